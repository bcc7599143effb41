//! The last check: the only thing that can call a plan safe.

use serde::{Deserialize, Serialize};

use super::climb::steeper;
use super::needs::needs;
use super::trial::{self, Path, Trial};
use super::{Error, Finding, Plan, Request};
use crate::hydraulics::{self, Approach, Course, Needs, Outlook, ROUNDING_MPA, Simulator};
use crate::network::{Leak, Network};

/// The swinging paths share this many of the worst leak conditions.
const WORST_LEAKS: usize = 4;
/// How often the worst paths so far are made worse along their gradients.
const CLIMBS: usize = 3;

/// What the last check found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// Whether every scenario kept its clearance from every limit, in the window and ever after.
    pub passed: bool,
    /// The closest approach, or the worst breach.
    pub tightest: Finding,
    /// How many scenarios were run.
    pub scenarios: usize,
}

/// Simulates a plan on the fine grid until the flow has settled: the lower corner, the upper corner under
/// every leak condition, alternating, stepping and random paths with and without a late leak, and the
/// vertices that the gradients of the nearest limits point to.
/// Of the request it uses the settings and the known leaks.
pub fn last_check(
    network: &Network,
    outlook: &Outlook,
    plan: &Plan,
    request: &Request,
) -> Result<Report, Error> {
    request.validate(network, outlook)?;
    plan.fits(network, outlook.periods)?;
    Ok(Checker::new(network, outlook, request).run(plan)?.0)
}

pub(super) struct Checker<'a> {
    pub simulator: Simulator<'a>,
    pub needs: Needs,
    outlook: &'a Outlook,
    known: &'a [Leak],
}

impl<'a> Checker<'a> {
    pub fn new(network: &'a Network, outlook: &'a Outlook, request: &'a Request) -> Self {
        let simulator = Simulator::new(network, request.settings.check);
        let needs = needs(&simulator, outlook, request.settings.clearance_mpa);
        Self { simulator, needs, outlook, known: &request.known_leaks }
    }

    pub fn course<'b>(&'b self, plan: &'b Plan) -> Result<Course<'b>, hydraulics::Error> {
        Ok(Course::new(&self.simulator, self.outlook, &plan.set_points_mpa)?.with_tail())
    }

    /// Also gives, worst first, the trials that fail, one for each limit.
    pub fn run(&self, plan: &Plan) -> Result<(Report, Vec<Trial>), hydraulics::Error> {
        let course = self.course(plan)?;
        let mut trials = trial::corners(self.simulator.network, &self.simulator.mesh, self.known);
        trials.iter().try_for_each(|trial| course.check_leaks(&trial.leaks))?;
        let mut approaches = sweep(&course, plan, &trials, &self.needs)?;

        let upper = |&&(index, _): &&(usize, Approach)| trials[index].path == Path::Upper;
        let ranked = worst_for_each_limit(&approaches);
        let listed =
            ranked.iter().filter(upper).map(|&(index, _)| trials[index].leaks[self.known.len()..].to_vec());
        let mut worst: Vec<Vec<Leak>> = listed.filter(|leaks| !leaks.is_empty()).take(WORST_LEAKS).collect();
        if worst.is_empty() && trials.last().is_some_and(|last| !last.leaks.is_empty()) {
            worst.push(trials[trials.len() - 1].leaks[self.known.len()..].to_vec());
        }
        let swings = trial::swings(
            plan.max_kg_s.len(),
            self.outlook.periods,
            self.outlook.period_s,
            self.known,
            &worst,
        );
        approaches.extend(sweep(&course, plan, &swings, &self.needs)?);
        trials.extend(swings);
        for _ in 0..CLIMBS {
            let steeper = steeper(&course, plan, &trials, &worst_for_each_limit(&approaches), &self.needs)?;
            if steeper.is_empty() {
                break;
            }
            approaches.extend(sweep(&course, plan, &steeper, &self.needs)?);
            trials.extend(steeper);
        }

        let ranked = worst_for_each_limit(&approaches);
        let least_spare = ranked[0].1.spare;
        // Paths that end alike tie once the flow has settled. The corner among them is the plainest to report.
        let ties = |approach: &Approach| approach.spare <= least_spare + ROUNDING_MPA;
        let first_tie = approaches
            .iter()
            .enumerate()
            .find_map(|(index, kinds)| Some((index, kinds.iter().copied().find(ties)?)));
        let (index, closest) = first_tie.unwrap_or(ranked[0]);
        let tightest = trials[index].finding(course.reading(closest, Some(&self.needs)));
        let failing = ranked.iter().filter(|entry| entry.1.spare < 0.0).map(|entry| trials[entry.0].clone());
        Ok((Report { passed: least_spare >= 0.0, tightest, scenarios: trials.len() }, failing.collect()))
    }
}

/// A scenario that cannot be solved is an error, and so never a pass.
pub(super) fn sweep(
    course: &Course,
    plan: &Plan,
    trials: &[Trial],
    needs: &Needs,
) -> Result<Vec<[Approach; 3]>, hydraulics::Error> {
    let found = course.sweep(trials.len(), |index| trials[index].scenario(plan), Some(needs));
    found.into_iter().collect::<Option<_>>().ok_or(hydraulics::Error::Unsolved)
}

/// For each limit that is the tightest of its kind in some trial, the trial in which it is worst; worst first.
pub(super) fn worst_for_each_limit(approaches: &[[Approach; 3]]) -> Vec<(usize, Approach)> {
    let all =
        approaches.iter().enumerate().flat_map(|(index, kinds)| kinds.map(|approach| (index, approach)));
    let mut all: Vec<(usize, Approach)> = all.filter(|entry| entry.1.spare < f64::INFINITY).collect();
    all.sort_by(|a, b| a.1.spare.total_cmp(&b.1.spare));
    let mut seen = std::collections::HashSet::new();
    all.retain(|entry| seen.insert(entry.1.limit));
    all
}
