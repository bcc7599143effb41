//! The check at high line pack: the lower corner from the fullest state, which the search does not see.

use rayon::prelude::*;

use super::Inputs;
use super::estimate::out_from_start;
use crate::contingency::Contingency;
use crate::hydraulics::{Error, LimitStatus, Outlook, Run, Scenario, Simulator, State};
use crate::network::{Equipment, Outage};
use crate::region::{Outcome, Plan, in_periods};

/// A limit that is broken, and the equipment whose trip breaks it.
pub(super) type Breach = (LimitStatus, Option<Equipment>);

/// Every unit at its lower bound, under a plan.
struct LowerCorner<'a> {
    simulator: &'a Simulator<'a>,
    inputs: &'a Inputs,
    plan: &'a Plan,
}

/// The worst breach with no contingency, or under a covered outage that may raise a pressure.
pub(super) fn worst_breach(
    simulator: &Simulator,
    inputs: &Inputs,
    fullest: &State,
    outcome: &Outcome,
) -> Result<Option<Breach>, Error> {
    let (corner, periods) = (LowerCorner { simulator, inputs, plan: &outcome.plan }, inputs.window.periods);
    let mut tightest = vec![(corner.run(fullest, 0, periods, None)?.judgement.tightest(), None)];
    let is_covered_trip = |equipment: &Equipment| {
        equipment.may_raise_pressure(&inputs.devices)
            && !inputs.outages.contains(equipment)
            && !outcome.accepted.contains(&Contingency::Outage(*equipment))
    };
    let trips: Vec<Equipment> =
        inputs.contingencies.outages.iter().copied().filter(is_covered_trip).collect();
    let mut state = fullest.clone();
    for period in (0..periods).filter(|_| !trips.is_empty()) {
        let tripped =
            trips.par_iter().map(|&trip| Ok((corner.under_trip(&state, period, trip)?, Some(trip))));
        tightest.extend(tripped.collect::<Result<Vec<Breach>, Error>>()?);
        state = corner.run(&state, period, 1, None)?.end;
    }
    let broken = tightest.into_iter().filter(|(reading, _)| reading.is_broken());
    Ok(broken.min_by(|a, b| a.0.slack.total_cmp(&b.0.slack)))
}

impl LowerCorner<'_> {
    /// The closest approach to a limit while a trip in this period is ridden through. One that lasts for ever
    /// settles alike from every state, so the search has judged what comes after the window.
    fn under_trip(&self, start: &State, period: usize, trip: Equipment) -> Result<LimitStatus, Error> {
        let period_s = f64::from(self.inputs.window.period_s);
        let rest_s = (self.inputs.window.periods - period) as f64 * period_s;
        let ride_through_s = self.inputs.contingencies.ride_through_s.unwrap_or(rest_s);
        let periods = (ride_through_s / period_s).ceil().max(1.0);
        let outage = Outage::new(trip, periods * period_s - ride_through_s);
        let mut reading = self.run(start, period, periods as usize, Some(outage))?.judgement.tightest();
        reading.time_s += period as f64 * period_s;
        Ok(reading)
    }

    /// Runs some periods from the first of them on. The window's last period stands for all later ones.
    fn run(&self, start: &State, first: usize, periods: usize, trip: Option<Outage>) -> Result<Run, Error> {
        let Self { simulator, inputs, plan } = self;
        let plan = plan.in_periods(first..first + periods);
        let load_kg_s = in_periods(&inputs.load_kg_s, first..first + periods);
        let outlook = Outlook { periods, load_kg_s, ..inputs.outlook(start.clone()) };
        let scenario = Scenario { draw_kg_s: plan.min_kg_s, leaks: inputs.leaks.clone() };
        let outages: Vec<Outage> = out_from_start(&inputs.outages).into_iter().chain(trip).collect();
        simulator.run_with(&outlook, &plan.set_points_mpa, &scenario, &outages)
    }
}
