//! One cycle of the gas side, as plain functions: [`Inputs::gather`], and then [`Cycle::run`].
//!
//! A cycle runs before its window starts, and not every draw is metered. So it carries two states forward:
//! the *emptiest*, with each unknown draw at its upper bound, and the *fullest*, with each at its lower.
//! The search starts from the emptiest, and its lower corner must also hold from the fullest.

mod course;
mod inputs;

pub use course::Course;
pub use inputs::{Inputs, Known};

use std::sync::atomic::{AtomicUsize, Ordering};

use headroom_shared::message::Region;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::hydraulics::{self, Outlook, Reading, Scenario, Simulator, State, steady_start};
use crate::network::{Leak, Network};
use crate::region::{Error, Outcome, Plan, Request, Verdict, search};
use inputs::Leg;

/// How often the search is run again with a wider margin, for the sake of the fullest state.
const MOST_WIDENINGS: usize = 2;
/// Keeps the widened margin within what the search accepts.
const MOST_MARGIN_MPA: f64 = 1.9;
/// Pressures at the nodes miss the sag around a leak inside a pipe, which holds about this much of its flow.
const SAG_S: f64 = 150.0;
/// An older leak is fed from upstream more than from line pack, and the bounds' own tail covers that.
const MOST_UNSEEN_S: f64 = 450.0;
/// A pressure that is measured this far below the model's is a sign of a leak.
const SUSPECT_MPA: f64 = 0.01;

/// What is known of the network's state at one moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// With each unmetered draw at its upper bound.
    pub emptiest: State,
    /// With each at its lower bound.
    pub fullest: State,
}

/// A cycle with all that went into it. The next one goes on from here.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cycle {
    /// Enough, with the network, to run it again.
    pub inputs: Inputs,
    /// What was found, or why nothing was.
    pub found: Result<Found, String>,
    /// The plan to follow: the one found or, failing that, the last one held on.
    pub plan: Plan,
    /// The message to publish.
    pub region: Region,
    /// How many times the search was let go on before it was told to stop, if it was.
    pub stopped_after: Option<usize>,
}

/// The result of a search.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Found {
    /// The state when the cycle ran, corrected by the measurements.
    pub estimate: Estimate,
    /// The emptiest state at the start of the window.
    pub start: State,
    /// The search's own account.
    pub outcome: Outcome,
    /// A limit that the lower corner breaks from the fullest state.
    pub overfull: Option<Reading>,
}

impl Cycle {
    /// Runs it. There is always a region: after an error it is the last promise, held on and marked degraded.
    pub fn run(case: &Case, inputs: Inputs, stop: &(dyn Fn() -> bool + Sync)) -> Self {
        let (asked, stopped_after) = (AtomicUsize::new(0), std::sync::OnceLock::new());
        let counted = || {
            let count = asked.fetch_add(1, Ordering::Relaxed);
            stopped_after.get().is_some() || (stop() && stopped_after.set(count).is_ok())
        };
        let found = find(&case.network, &inputs, &counted).map_err(|error| error.to_string());
        Self { stopped_after: stopped_after.into_inner(), ..Self::of(case, inputs, found) }
    }

    pub(super) fn of(case: &Case, inputs: Inputs, found: Result<Found, String>) -> Self {
        let outcome = found.as_ref().ok().map(|found| &found.outcome);
        let plan = outcome.map_or_else(|| inputs.course.over(inputs.window), |outcome| outcome.plan.clone());
        let is_safe =
            found.as_ref().is_ok_and(|found| found.outcome.verdict.is_safe() && found.overfull.is_none());
        let region = Region {
            revision: inputs.revision,
            tightened: outcome.is_some_and(|outcome| outcome.tightened),
            ..case.message(inputs.window.start, &plan, is_safe)
        };
        Self { inputs, found, plan, region, stopped_after: None }
    }

    /// Searches again from the record, and stops where it stopped then.
    pub fn rerun(&self, network: &Network) -> Result<Found, Error> {
        let asked = AtomicUsize::new(0);
        let stop = || self.stopped_after.is_some_and(|count| asked.fetch_add(1, Ordering::Relaxed) >= count);
        find(network, &self.inputs, &stop)
    }

    /// The bounds and set-points in force from when it ran.
    pub fn course(&self) -> Course {
        self.inputs.course.then(self.inputs.now, self.inputs.window.start, &self.plan)
    }

    /// The last estimate that it has, and its time.
    fn estimate(&self) -> Option<(Timestamp, &Estimate)> {
        let own = self.found.as_ref().ok().map(|found| (self.inputs.now, &found.estimate));
        own.or(self.inputs.origin.as_ref().map(|(time, estimate)| (*time, estimate)))
    }

    /// Why its region may not be safe, for the gas operator alone.
    pub fn cause(&self, network: &Network) -> Option<String> {
        let found = match &self.found {
            Ok(found) => found,
            Err(error) => return Some(error.clone()),
        };
        let Verdict::NoSafeRegion { cause, shedding } = &found.outcome.verdict else {
            let overfull = found.overfull?.describe(network);
            return Some(format!("{overfull}, if unmetered units have been at their lower bounds"));
        };
        let cuts = shedding
            .iter()
            .flatten()
            .map(|cut| format!("{:.1} kg/s at {}", cut.kg_s, network.loads[cut.load].id));
        let cuts = cuts.collect::<Vec<_>>().join(", ");
        let remedy = if cuts.is_empty() { cuts } else { format!("; shedding {cuts} would make one safe") };
        Some(cause.describe(network) + &remedy)
    }
}

fn find(network: &Network, inputs: &Inputs, stop: &(dyn Fn() -> bool + Sync)) -> Result<Found, Error> {
    let simulator = Simulator::new(network, inputs.settings.check);
    let origin = match &inputs.origin {
        Some((_, estimate)) => estimate.clone(),
        None => {
            let loads: Vec<f64> = inputs.load_kg_s.iter().map(|kg_s| kg_s[0]).collect();
            steady_start(network, &loads).map(|state| Estimate { emptiest: state.clone(), fullest: state })?
        }
    };
    let estimate = origin.carried(&simulator, network, &inputs.past, &inputs.past_leaks)?;
    let Estimate { mut emptiest, fullest } =
        estimate.carried(&simulator, network, &inputs.ahead, &inputs.leaks)?;
    emptiest.draw_kg_s.clone_from(&inputs.draw_kg_s);
    emptiest.unseen_s = unseen_s(inputs);
    let mut outlook = inputs.outlook(emptiest);
    let when_full = inputs.outlook(fullest);

    let mut request = Request {
        firm_kg_s: inputs.firm_kg_s.clone(),
        previous: inputs.previous.clone(),
        known_leaks: inputs.leaks.iter().map(|&leak| Leak { start_s: -outlook.period_s, ..leak }).collect(),
        weights: inputs.weights.clone(),
        stop: Some(stop),
        ..Request::new(inputs.settings.clone())
    };
    let is_losing_gas = || {
        let unmeasured = inputs.past.iter().map(|leg| Leg { pressures_mpa: Vec::new(), ..leg.clone() });
        let expected =
            origin.carried(&simulator, network, &unmeasured.collect::<Vec<_>>(), &inputs.past_leaks)?;
        let mut pressures = expected.emptiest.pressure_mpa.iter().zip(&estimate.emptiest.pressure_mpa);
        Ok::<_, Error>(pressures.any(|(expected, measured)| expected - measured > SUSPECT_MPA))
    };
    let mut widenings = 0;
    loop {
        let outcome = search(network, &outlook, &request)?;
        // The promise was checked with leaks that open earlier still, so only a sign of one may break it.
        if (outcome.tightened || !outcome.verdict.is_safe())
            && outlook.start.unseen_s > 0.0
            && !is_losing_gas()?
        {
            outlook.start.unseen_s = 0.0;
            continue;
        }
        let lower = Scenario { draw_kg_s: outcome.plan.min_kg_s.clone(), leaks: inputs.leaks.clone() };
        let tightest = simulator.run(&when_full, &outcome.plan.set_points_mpa, &lower)?.judgement.tightest();
        let overfull = Some(tightest).filter(|reading| reading.is_broken() && outcome.verdict.is_safe());
        if overfull.is_none() || widenings == MOST_WIDENINGS || stop() {
            return Ok(Found { estimate, start: outlook.start, outcome, overfull });
        }
        widenings += 1;
        let margin_mpa = &mut request.settings.margin_mpa;
        *margin_mpa = (*margin_mpa + inputs.settings.clearance_mpa - tightest.slack).min(MOST_MARGIN_MPA);
    }
}

/// The state is carried to the window's start as if no unreported leak were open, so the search must make up
/// for the gas that one may have lost since pressures were last measured.
fn unseen_s(inputs: &Inputs) -> f64 {
    let legs = inputs.past.iter().chain(&inputs.ahead).rev();
    let unmeasured_s: f64 = legs.take_while(|leg| leg.pressures_mpa.is_empty()).map(|leg| leg.length_s).sum();
    if inputs.origin.is_some() { (unmeasured_s + SAG_S).min(MOST_UNSEEN_S) } else { 0.0 }
}

impl Estimate {
    fn carried(
        &self,
        simulator: &Simulator,
        network: &Network,
        legs: &[Leg],
        leaks: &[Leak],
    ) -> Result<Self, hydraulics::Error> {
        let carry = |state: &State, draws: fn(&Leg) -> &Vec<f64>| {
            let mut measured: Vec<(usize, f64)> = Vec::new();
            legs.iter().try_fold(state.clone(), |mut state, leg| {
                if leg.length_s > 0.0 {
                    let held = |values: &[f64]| values.iter().map(|&value| vec![value]).collect::<Vec<_>>();
                    let outlook = Outlook {
                        period_s: leg.length_s,
                        periods: 1,
                        start: state,
                        load_kg_s: held(&leg.load_kg_s),
                    };
                    let scenario = Scenario { draw_kg_s: held(draws(leg)), leaks: leaks.to_vec() };
                    state = simulator.run(&outlook, &held(&leg.set_points_mpa), &scenario)?.end;
                }
                if leg.pressures_mpa.is_empty() {
                    return Ok(state);
                }
                // Nodes that were measured a little earlier stay where the model has taken them since.
                measured.iter_mut().for_each(|(node, mpa)| *mpa = state.pressure_mpa[*node]);
                measured.extend(&leg.pressures_mpa);
                state.corrected(network, &measured)
            })
        };
        Ok(Self {
            emptiest: carry(&self.emptiest, |leg| &leg.greatest_kg_s)?,
            fullest: carry(&self.fullest, |leg| &leg.least_kg_s)?,
        })
    }
}
