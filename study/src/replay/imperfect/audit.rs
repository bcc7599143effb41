//! Tries a published region on the true plant, from its true state.

use headroom_shared::exchange::message::Region;
use headroom_shared::output::exit::Failure;
use ngs_operator::contingency::Contingency;
use ngs_operator::hydraulics::{Judgement, LimitStatus, Outlook, Place, Resolution, Scenario, Simulator};
use ngs_operator::network::{Equipment, Leak, Network, Outage};
use ngs_operator::region::{Plan, last_check};
use rayon::prelude::*;
use serde::Serialize;

use super::plant::Plant;
use super::truth::Truth;
use crate::system::leak_check::leaks_to_survive;

/// A region's closest approach to a limit.
#[derive(Clone, Serialize)]
pub(super) struct Closest {
    /// Below 0 if the limit is broken.
    pub slack_mpa: f64,
    pub is_broken: bool,
    pub what: String,
}

impl Closest {
    fn new(status: LimitStatus, what: String) -> Self {
        Self { slack_mpa: status.slack, is_broken: status.is_broken(), what }
    }
}

pub(super) struct Auditor<'a> {
    truth: &'a Truth,
    simulator: Simulator<'a>,
    leaks: Vec<Vec<Leak>>,
    outages: Vec<Equipment>,
}

/// A corner of the box, with what goes wrong in it beyond what is wrong already.
#[derive(Clone, Copy)]
struct Trial<'a> {
    is_upper: bool,
    leaks: &'a [Leak],
    outage: Option<Equipment>,
}

impl Trial<'_> {
    fn describe(&self, network: &Network) -> String {
        let leak = |leak: &Leak| format!(" and a leak in {}", Place::Pipe(leak.site).describe(network));
        let outage = self.outage.map(|out| format!(" and {}", Contingency::Outage(out).describe(network)));
        let events: String = self.leaks.iter().map(leak).chain(outage).collect();
        format!("with every unit at its {} bound{events}", if self.is_upper { "upper" } else { "lower" })
    }
}

impl<'a> Auditor<'a> {
    pub fn new(truth: &'a Truth) -> Self {
        let (case, check) = (&truth.case, truth.case.settings.check);
        let finer = Resolution { cell_m: check.cell_m / 2.0, ..check };
        let is_covered = |&out: &Equipment| !case.contingencies.accepted.contains(&Contingency::Outage(out));
        Self {
            truth,
            simulator: Simulator::with_devices(&case.network, &case.devices, finer),
            leaks: leaks_to_survive(case),
            outages: case.contingencies.outages.iter().copied().filter(is_covered).collect(),
        }
    }

    /// Through the region's window, which begins now: the closest approach to any limit, and to a least pressure.
    ///
    /// A leak or outage that the gas side had not named is the one contingency that the region answers for. It does so
    /// for the rest of the ride-through time, given the tick at which that began, and at least until the next cycle.
    pub fn in_window(
        &self,
        plant: &Plant,
        region: &Region,
        plan: &Plan,
        unnamed_since: Option<usize>,
    ) -> Result<[Closest; 2], Failure> {
        let (truth, window) = (self.truth, region.window());
        let (first, ticks) = (truth.tick(window.start), window.periods * truth.period_ticks());
        let ride_through_s = truth.case.contingencies.ride_through_s;
        let ride_ticks =
            ride_through_s.map_or(usize::MAX, |s| ((s / f64::from(truth.tick_s)) as usize).max(1));
        let corners = [true, false].map(|is_upper| Trial { is_upper, leaks: &[], outage: None });
        let mut trials = corners.to_vec();
        let mut spans = Vec::new();
        if let Some(since) = unnamed_since {
            spans.push((0, ride_ticks.saturating_sub(first - since).max(truth.cycle_ticks()).min(ticks)));
        } else {
            trials.extend(self.leaks.iter().skip(1).map(|leaks| Trial { leaks, ..corners[0] }));
            let outages = self.outages.iter().map(|&out| Some(out));
            trials.extend(outages.flat_map(|outage| corners.map(|corner| Trial { outage, ..corner })));
            spans.extend(
                (0..ticks).step_by(ride_ticks).map(|from| (from, from.saturating_add(ride_ticks).min(ticks))),
            );
        }
        let mut found = Vec::new();
        for span in spans {
            found.extend(self.try_all(plant, region, plan, &trials, span)?);
        }
        let closest = |of: fn(&Judgement) -> LimitStatus| {
            let statuses = found.iter().map(|(judgement, trial)| (of(judgement), trial));
            let (status, trial) =
                statuses.min_by(|a, b| a.0.slack.total_cmp(&b.0.slack)).expect("both corners are tried");
            let network = &truth.case.network;
            Closest::new(status, format!("{}, {}", status.describe(network), trial.describe(network)))
        };
        Ok([closest(Judgement::tightest), closest(|judgement| judgement.low_pressure)])
    }

    /// Each trial's contingency begins at the span's first tick, and the run ends with the span.
    fn try_all<'t>(
        &self,
        plant: &Plant,
        region: &Region,
        plan: &Plan,
        trials: &[Trial<'t>],
        (from, ticks): (usize, usize),
    ) -> Result<Vec<(Judgement, Trial<'t>)>, Failure> {
        let (truth, period_s) = (self.truth, f64::from(self.truth.tick_s));
        let load_kg_s = truth.load_kg_s(truth.tick(region.window().start), ticks, 1);
        let outlook = Outlook { period_s, periods: ticks, start: plant.state.clone(), load_kg_s };
        let (set_points_mpa, start_s) = (self.set_points_mpa(plant, plan, ticks), from as f64 * period_s);
        let draws = [false, true].map(|is_upper| self.draw_kg_s(plant, region, is_upper, ticks));
        let scenario = |trial: &Trial| Scenario {
            draw_kg_s: draws[usize::from(trial.is_upper)].clone(),
            leaks: trial
                .leaks
                .iter()
                .map(|&leak| Leak { start_s, ..leak })
                .chain(plant.leaks.clone())
                .collect(),
        };
        // Only runs with no outage can go eight at a time.
        let (batched, single): (Vec<Trial>, Vec<Trial>) =
            trials.iter().partition(|trial| trial.outage.is_none() && plant.outages.is_empty());
        let alone = |trial: &Trial| {
            let outages: Vec<Outage> = trial
                .outage
                .map(|out| Outage::new(out, start_s))
                .into_iter()
                .chain(plant.outages.clone())
                .collect();
            self.simulator
                .run_with(&outlook, &set_points_mpa, &scenario(trial), &outages)
                .map(|run| run.judgement)
        };
        let failed = |error| Failure::other(format!("the audit at {}: {error}", region.window().start));
        let scenarios: Vec<Scenario> = batched.iter().map(scenario).collect();
        let mut judged = self.simulator.judge(&outlook, &set_points_mpa, &scenarios).map_err(failed)?;
        judged.extend(single.par_iter().map(alone).collect::<Result<Vec<_>, _>>().map_err(failed)?);
        Ok(judged.into_iter().zip(batched.into_iter().chain(single)).collect())
    }

    /// `[station][tick]`, as the stations will really move.
    fn set_points_mpa(&self, plant: &Plant, plan: &Plan, ticks: usize) -> Vec<Vec<f64>> {
        let period_ticks = self.truth.period_ticks();
        let at = |station: usize, tick: usize| {
            let (planned, now_mpa) = (&plan.set_points_mpa[station], plant.state.set_points_mpa[station]);
            let (period, share) =
                (tick / period_ticks, (tick % period_ticks + 1) as f64 / period_ticks as f64);
            let from_mpa = period.checked_sub(1).map_or(now_mpa, |before| planned[before]);
            let is_stuck = plant.stuck_stations.contains(&station);
            if is_stuck { now_mpa } else { from_mpa + (planned[period] - from_mpa) * share }
        };
        (0..plan.set_points_mpa.len())
            .map(|station| (0..ticks).map(|tick| at(station, tick)).collect())
            .collect()
    }

    /// `[unit][tick]` at the published bounds. A unit that is above them comes down no faster than it can.
    fn draw_kg_s(&self, plant: &Plant, region: &Region, is_upper: bool, ticks: usize) -> Vec<Vec<f64>> {
        let (units, period_ticks) = (&self.truth.case.network.units, self.truth.period_ticks());
        let at = |unit: usize, tick: usize| {
            let (bounds, period, real) = (&region.units[unit], tick / period_ticks, &plant.units);
            let ramping_mw = real.output_mw[unit] - real.step_mw(unit) * (tick as f64 + 0.5);
            let upper_mw = bounds.max_mw[period].max(real.rogue_mw[unit].unwrap_or(ramping_mw));
            units[unit].draw_kg_s(if is_upper { upper_mw } else { bounds.min_mw[period] })
        };
        (0..units.len()).map(|unit| (0..ticks).map(|tick| at(unit, tick)).collect()).collect()
    }

    /// The gas side's own last check, given the truth. It also swings the draws, and holds the last period for ever
    /// at that period's true loads.
    pub fn held_on(&self, plant: &Plant, region: &Region, plan: &Plan) -> Result<Closest, Failure> {
        let (truth, case, window) = (self.truth, &self.truth.case, region.window());
        let load_kg_s = truth.load_kg_s(truth.tick(window.start), window.periods, truth.period_ticks());
        let (period_s, start) = (window.period_s.into(), plant.state.clone());
        let outlook = Outlook { period_s, periods: window.periods, start, load_kg_s };
        let report = last_check(&case.network, &outlook, plan, &case.request()).map_err(Failure::other)?;
        Ok(Closest::new(report.tightest.reading, report.tightest.describe(&case.network)))
    }
}
