//! Finds the contingencies that no bound can help.
//!
//! One is survivable if it keeps the search's margin with every unit at its least draw, or with each where it is
//! now. Anything that only just survives would leave the search no room, and so counts as unsurvivable.

use std::collections::{BTreeMap, BTreeSet};

use super::surge::{failing_surges, surge_screen};
use crate::contingency::{Contingency, ContingencySet, Event, Starts};
use crate::hydraulics::{self, Limit, Outlook, RequiredSlack, Resolution};
use crate::network::Network;
use crate::region::error::Error;
use crate::region::margins::needed;
use crate::region::plan::Plan;
use crate::region::problem::Problem;
use crate::region::request::Request;
use crate::region::screening::{PlanRun, Room, Screen, least_spare, required_slack};
use crate::tuning::check::STRIDE_S;
use crate::tuning::hydraulics::ROUNDING_MPA;

/// A contingency that breaks a limit, or that could not be solved.
pub(crate) struct Failure {
    pub contingency: Contingency,
    pub limit: Option<Limit>,
    pub short_mpa: f64,
}

#[derive(Default)]
pub(crate) struct Failures {
    pub all: Vec<Failure>,
    /// Whether the plan keeps its clearance with no contingency.
    pub holds: bool,
}

/// Every contingency of a request that no bound helps, from steady flow and with the set-points held.
pub(crate) fn unsurvivable(
    network: &Network,
    outlook: &Outlook,
    request: &Request,
) -> Result<Vec<Contingency>, Error> {
    let problem = Problem::new(network, outlook, request)?;
    let all = request.contingencies.all(network);
    let mut found = among(problem, all.clone())?;
    if request.needs_margins() {
        // Those that fail anyway would ask for margins that nothing else needs.
        let margins = Some(needed(problem, &*problem.spread()?, &problem.holding(), &found)?.table);
        let rest = all.into_iter().filter(|contingency| !found.contains(contingency)).collect();
        found.extend(among(Problem { request: &Request { margins, ..request.clone() }, ..problem }, rest)?);
        found.sort();
    }
    Ok(found)
}

fn among(problem: Problem, mut doubtful: Vec<Contingency>) -> Result<Vec<Contingency>, hydraulics::Error> {
    let Problem { network, outlook, request } = problem;
    let is_flat = outlook.load_kg_s.iter().all(|kg_s| kg_s.iter().all(|&each| each == kg_s[0]));
    for plan in extremes(problem, &problem.holding()).into_iter().rev() {
        // While nothing changes, one start is like any other.
        let is_at_rest =
            is_flat && plan == Plan::holding(network, outlook) && request.devices.storages.is_empty();
        doubtful = failing_under(problem, doubtful, &plan, !is_at_rest)?;
    }
    Ok(doubtful)
}

/// Those of the contingencies listed as accepted that no bound can help.
///
/// A promise is not taken back for one of them, unless something has gone wrong that takes it back anyway.
pub(crate) fn accepted(problem: Problem) -> Result<Vec<Contingency>, hydraulics::Error> {
    let (request, mut plans) = (problem.request, extremes(problem, &problem.starting_plan()));
    if request.known_leaks.is_empty() && request.known_outages.is_empty() {
        plans = plans.iter().map(|plan| request.with_promise(plan)).collect();
        plans.dedup();
    }
    let listed = request.contingencies.accepted.clone();
    plans.iter().try_fold(listed, |doubtful, plan| failing_under(problem, doubtful, plan, true))
}

/// Those that are not listed as accepted, and that no bound helps under the set-points found or those at the start.
pub(crate) fn unaccepted(problem: Problem, found: &Plan) -> Result<Vec<Contingency>, hydraulics::Error> {
    let mut others = problem.request.contingencies.all(problem.network);
    others.retain(|contingency| !problem.request.contingencies.accepted.contains(contingency));
    let plans = [extremes(problem, found), extremes(problem, &problem.starting_plan())].concat();
    plans.iter().try_fold(others, |doubtful, plan| failing_under(problem, doubtful, plan, true))
}

/// The contingencies that break the steady flow under a network's own loads, set-points and draws, on the coarse grid.
pub(crate) fn failures_at_rest(network: &Network, request: &Request) -> Result<Failures, hydraulics::Error> {
    let loads: Vec<f64> = network.loads.iter().map(|load| load.kg_s).collect();
    let start = hydraulics::steady_start_with(network, &request.devices, &loads)?;
    let outlook = &Outlook { period_s: STRIDE_S, periods: 1, start, load_kg_s: hydraulics::held(&loads) };
    let (problem, plan) = (Problem { network, outlook, request }, Plan::holding(network, outlook));
    failing(problem, &problem.guarding(|_| true), request.settings.search, &plan, None)
}

/// The plans that show whether a bound can help: the least draws, and then today's, under this plan's set-points.
fn extremes(problem: Problem, plan: &Plan) -> Vec<Plan> {
    let today = Plan { set_points_mpa: plan.set_points_mpa.clone(), ..problem.holding() };
    let mut plans = vec![problem.least_draws(&today), today];
    plans.dedup();
    plans
}

/// Those that fail on either grid. The cheapest runs go first, and what fails them is not run again.
fn failing_under(
    problem: Problem,
    candidates: Vec<Contingency>,
    plan: &Plan,
    from_every_start: bool,
) -> Result<Vec<Contingency>, hydraulics::Error> {
    let (mut open, mut failed) = (BTreeSet::from_iter(candidates), Vec::new());
    for grid in [problem.request.settings.search, problem.request.settings.check] {
        for starts in [None].into_iter().chain(from_every_start.then_some(Some(Starts::Bounded))) {
            if open.is_empty() {
                break;
            }
            let guarded = problem.guarding(|contingency| open.contains(&contingency));
            let broken = failing(problem, &guarded, grid, plan, starts)?;
            failed.extend(broken.all.iter().filter_map(|failure| open.take(&failure.contingency)));
        }
    }
    failed.sort();
    Ok(failed)
}

/// Tries each single event from these starts, or else from the first.
fn failing(
    problem: Problem,
    guarded: &ContingencySet,
    grid: Resolution,
    plan: &Plan,
    starts: Option<Starts>,
) -> Result<Failures, hydraulics::Error> {
    let screen = Screen::new(problem, guarded, grid, Room::Margin);
    let events = guarded.single_events(guarded.sites(&screen.simulator.mesh));
    let mut what_ifs = guarded.what_ifs(&events, starts.unwrap_or(Starts::Ends));
    what_ifs.retain(|what_if| starts.is_some() || what_if.starts_s.0 <= 0.0);
    let run = screen.run(plan)?.sharing_lead_ins();
    let (required, holds) = required_beyond_corner(problem, &run);
    let examined = PlanRun { required: &required, ..run }.examine(what_ifs);

    let mut worst: BTreeMap<Contingency, Failure> = BTreeMap::new();
    let mut note = |event: &Event, limit: Option<Limit>, short_mpa: f64| {
        for contingency in guarded.contingencies_of(event) {
            if short_mpa > worst.get(&contingency).map_or(0.0, |known| known.short_mpa) {
                worst.insert(contingency, Failure { contingency, limit, short_mpa });
            }
        }
    };
    let verdicts = || examined.what_ifs.iter().zip(&examined.approaches);
    for (what_if, approaches) in verdicts() {
        let spare = least_spare(approaches.as_ref());
        let nearest = approaches.iter().flatten().find(|approach| approach.spare == spare);
        note(&what_if.event, nearest.map(|approach| screen.simulator.limits.all[approach.limit]), -spare);
    }
    if grid == problem.request.settings.check
        && let Some(finer) = surge_screen(problem, guarded)
    {
        let solved = verdicts().filter_map(|(what_if, approaches)| Some((what_if, approaches.as_ref()?)));
        for surge in failing_surges(&screen, &finer, plan, solved)? {
            note(&surge.what_if.event, Some(surge.finding.reading.limit), -surge.spare_mpa);
        }
    }
    Ok(Failures { all: worst.into_values().collect(), holds })
}

/// A contingency is not to blame for what the plan does with none. Where that is inside the margin, the clearance
/// will do; and where it is inside the clearance, the limit is not judged. Also says whether there is no such limit.
fn required_beyond_corner(problem: Problem, run: &PlanRun) -> (RequiredSlack, bool) {
    let mut margins = run.required.clone();
    let clearances = required_slack(problem, run.simulation.simulator, Room::Clearance);
    let mut plain = run.scenario(&run.guarded.corners()[1]);
    plain.watched_s.1 = f64::INFINITY;
    let Some(plain) = run.simulation.trace(&[plain], false).and_then(|mut all| all.pop()) else {
        return (margins, false);
    };
    for ((margins, clearances), least) in margins.iter_mut().zip(&clearances).zip(&plain.least) {
        for ((need, &clearance), &(slack, _)) in margins.iter_mut().zip(clearances).zip(least) {
            if slack < clearance {
                *need = f64::MIN;
            } else if slack < *need + ROUNDING_MPA {
                *need = clearance;
            }
        }
    }
    let holds = !margins.iter().flatten().any(|&need| need == f64::MIN);
    (margins, holds)
}
