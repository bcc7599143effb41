//! Takes a batch of scenarios through a window and its tail, step by step.

use super::inputs::{Outlook, Step, TimedScenario, check_table, held};
use super::simulator::Simulator;
use crate::hydraulics::error::Error;
use crate::hydraulics::lanes::Lanes;
use crate::hydraulics::solver::{Boundary, Snapshot, Stepper, Tolerance, Unknowns};
use crate::network::{Equipment, Leak, Outage};
use crate::tuning::hydraulics::{DRIFT_STEP_S, LANES, SETTLED_S, SETTLED_STEP_S, TREND};

/// An outlook under one schedule of set-points, on one grid.
pub(crate) struct Simulation<'a> {
    pub simulator: &'a Simulator<'a>,
    pub outlook: &'a Outlook,
    pub set_points_mpa: &'a [Vec<f64>],
    pub steps: Vec<Step>,
    pub start: Snapshot,
    pub tolerance: Tolerance,
    pub has_inertia: bool,
    lead_ins: Vec<LeadIn>,
}

/// A run with no contingency, and its state after some steps.
struct LeadIn {
    scenario: TimedScenario,
    snapshots: Vec<(usize, Snapshot)>,
}

/// What an observer sees after each step.
pub(crate) struct AfterStep<'a> {
    pub step: usize,
    pub before: &'a Unknowns,
    pub field: &'a Unknowns,
    pub boundary: &'a Boundary,
    /// To add to each slack: 0, or infinity in the lanes whose limits do not count now.
    pub unwatched: Lanes,
    /// The lanes that could not be solved so far.
    pub failed: [bool; LANES],
}

impl<'a> Simulation<'a> {
    pub fn new(
        simulator: &'a Simulator,
        outlook: &'a Outlook,
        set_points_mpa: &'a [Vec<f64>],
    ) -> Result<Self, Error> {
        let network = simulator.network;
        outlook.start.fits(network)?;
        if outlook.periods == 0 || !outlook.period_s.is_finite() || outlook.period_s <= 0.0 {
            return Err(Error::Mismatch("the periods"));
        }
        check_table(&outlook.load_kg_s, network.loads.len(), outlook.periods, "the loads")?;
        check_table(set_points_mpa, network.stations.len(), outlook.periods, "the set-points")?;

        let count = (outlook.period_s / simulator.resolution.step_s - 1e-9).ceil().max(1.0) as usize;
        let length_s = outlook.period_s / count as f64;
        let steps = (0..outlook.periods * count).map(|index| {
            let (period, ramp) = (index / count, (index % count + 1) as f64 / count as f64);
            let end_s = (period as f64 + ramp) * outlook.period_s;
            Step { end_s, length_s, period, slot: period, ramp, is_settling: false, extra_supply: 0.0 }
        });
        let start = outlook.start.snapshot(&simulator.mesh);
        Ok(Self {
            simulator,
            outlook,
            set_points_mpa,
            steps: steps.collect(),
            start,
            tolerance: Tolerance::RUN,
            has_inertia: true,
            lead_ins: Vec::new(),
        })
    }

    /// Goes on after the last period, with its draws and set-points held, until the flow has settled.
    /// A contingency that starts as the window ends, or in the settled flow, gets steps for its ride-through time.
    pub fn with_tail(mut self, ride_through_s: Option<f64>) -> Self {
        let (usual, periods) = (self.steps[self.steps.len() - 1], self.outlook.periods);
        let ride_steps = ride_through_s.map_or(0, |ride_s| (ride_s / usual.length_s - 1e-9).ceil() as usize);
        let riding = |from_s: f64, index: usize, slot: usize| Step {
            end_s: from_s + (index + 1) as f64 * usual.length_s,
            slot,
            ..usual
        };
        let a_period = self.steps.len() / periods;
        self.steps
            .extend((0..ride_steps).map(|index| riding(usual.end_s, index, periods + index / a_period)));

        let last = self.steps[self.steps.len() - 1];
        let mut step = Step { slot: last.slot + 1, is_settling: true, ..last };
        let growth = (1.0 + step.length_s / 50.0).clamp(1.2, 3.0);
        while step.length_s < SETTLED_STEP_S {
            step.length_s =
                (step.length_s * if step.length_s < DRIFT_STEP_S { growth } else { 8.0 }).min(SETTLED_STEP_S);
            if ride_steps > 0 && step.length_s == SETTLED_STEP_S {
                step.length_s = SETTLED_S - step.end_s;
                step.end_s = SETTLED_S;
            } else {
                step.end_s += step.length_s;
            }
            self.steps.push(step);
        }
        self.steps.extend((0..ride_steps).map(|index| riding(SETTLED_S, index, step.slot + 1)));
        self
    }

    /// How many slots a simulation with a tail has.
    pub fn slots(outlook: &Outlook, ride_through_s: Option<f64>) -> usize {
        let riding = |ride_s: f64| (ride_s / outlook.period_s - 1e-9).ceil() as usize + 1;
        outlook.periods + 1 + ride_through_s.map_or(0, riding)
    }

    /// Runs these once, so that a sweep can take up a scenario that begins as one of them where it is first watched.
    pub fn share_lead_ins(&mut self, plain: &[TimedScenario]) {
        let blank = |scenario| LeadIn { scenario, snapshots: Vec::new() };
        let mut lead_ins: Vec<LeadIn> = plain.iter().cloned().map(blank).collect();
        let failed = self.march(plain, false, |AfterStep { step, field, .. }| {
            if self.steps.get(step + 1).is_some_and(|next| next.slot != self.steps[step].slot) {
                (0..plain.len()).for_each(|lane| lead_ins[lane].snapshots.push((step, field.snapshot(lane))));
            }
        });
        self.lead_ins = lead_ins.into_iter().zip(failed).filter(|one| !one.1).map(|one| one.0).collect();
    }

    /// The latest shared state from which each of a batch can go on, with the step that follows it.
    fn resumption(&self, batch: &[TimedScenario]) -> Option<(usize, &Snapshot)> {
        let from_s = batch.iter().map(|scenario| scenario.watched_s.0).fold(f64::INFINITY, f64::min);
        let fits = |lead_in: &&LeadIn| batch.iter().all(|scenario| scenario.begins_as(&lead_in.scenario));
        let lead_in = self.lead_ins.iter().find(fits)?;
        let (step, snapshot) =
            lead_in.snapshots.iter().rfind(|(step, _)| self.steps[*step].end_s <= from_s)?;
        Some((step + 1, snapshot))
    }

    pub fn check(&self, scenario: &TimedScenario) -> Result<(), Error> {
        let network = self.simulator.network;
        self.check_leaks(&scenario.leaks)?;
        let is_sound = |outage: &Outage| outage.equipment.is_in(network) && outage.start_s < f64::INFINITY;
        if !scenario.outages.iter().all(is_sound) {
            return Err(Error::Mismatch("an outage"));
        }
        check_table(&scenario.draw_kg_s, network.units.len(), self.outlook.periods, "the draws")
    }

    pub fn check_leaks(&self, leaks: &[Leak]) -> Result<(), Error> {
        let network = self.simulator.network;
        let sound = |leak: &Leak| {
            let rate = leak.hole.kg_s_per_mpa(&network.gas);
            leak.site.pipe < network.pipes.len()
                && (0.0..=1.0).contains(&leak.site.along)
                && (0.0..f64::INFINITY).contains(&rate)
                && leak.start_s < f64::INFINITY
        };
        if leaks.iter().all(sound) { Ok(()) } else { Err(Error::Mismatch("a leak")) }
    }

    /// Takes up to [`LANES`] scenarios through their steps, and gives the lanes that could not be solved.
    /// If it `may_resume`, the steps of a shared lead-in are skipped.
    pub fn march(
        &self,
        batch: &[TimedScenario],
        may_resume: bool,
        mut observe: impl FnMut(AfterStep),
    ) -> [bool; LANES] {
        let lanes: [&TimedScenario; LANES] = std::array::from_fn(|lane| &batch[lane.min(batch.len() - 1)]);
        let (first, start) = may_resume.then(|| self.resumption(batch)).flatten().unwrap_or((0, &self.start));
        let (own_starts, mut failed) = self.starts_after_unseen(lanes);
        let starts = std::array::from_fn(|lane| own_starts.get(lane).unwrap_or(start));
        let mut stepper = Stepper::new(&self.simulator.mesh, starts, self.tolerance);
        let mut boundary = self.idle_boundary();
        let mut outages = batch.iter().flat_map(|scenario| &scenario.outages);
        let loses_a_load = outages.any(|outage| matches!(outage.equipment, Equipment::FixedSupply(_)));
        for (index, step) in self.steps.iter().enumerate().skip(first) {
            if batch.iter().all(|scenario| scenario.is_over(step)) {
                break;
            }
            self.force(&mut boundary, step, lanes, |storage, lane| stepper.now.stock_kg[storage].0[lane]);
            if index == first || self.steps[index - 1].period != step.period || loses_a_load {
                self.withdraw(&mut boundary, step, lanes);
            }
            // Draws jump at the start of a period, which is no trend.
            let is_smooth =
                index >= first + 2 && self.has_inertia && self.steps[index - 2].period == step.period;
            boundary.trend = if is_smooth { TREND } else { 0.0 };
            stepper.advance(&mut boundary);
            for (lane, scenario) in lanes.iter().enumerate() {
                failed[lane] |= stepper.failed[lane] && !scenario.is_over(step);
            }
            let unwatched =
                Lanes::from_fn(|lane| if lanes[lane].is_watched(step) { 0.0 } else { f64::INFINITY });
            observe(AfterStep {
                step: index,
                before: &stepper.old,
                field: &stepper.now,
                boundary: &boundary,
                unwatched,
                failed,
            });
        }
        failed
    }

    /// Each lane's own start, if any has an event before time 0 that the outlook's start does not show, and the lanes
    /// for which none was found.
    ///
    /// The time before the run is not at hand. So the start is held for as long with the event and without it, and
    /// moved by the difference.
    fn starts_after_unseen(&self, lanes: [&TimedScenario; LANES]) -> (Vec<Snapshot>, [bool; LANES]) {
        let from_s = lanes.iter().map(|scenario| scenario.unseen_from_s()).fold(0.0, f64::min);
        if from_s == 0.0 {
            return (Vec::new(), [false; LANES]);
        }
        let hold = |keeps: fn(f64) -> bool| {
            let held = lanes.map(|scenario| TimedScenario {
                draw_kg_s: held(&self.outlook.start.draw_kg_s),
                leaks: scenario.leaks.iter().copied().filter(|leak| keeps(leak.start_s)).collect(),
                outages: scenario.outages.iter().copied().filter(|outage| keeps(outage.start_s)).collect(),
                watched_s: scenario.watched_s,
            });
            let mut stepper = Stepper::new(&self.simulator.mesh, [&self.start; LANES], self.tolerance);
            let (mut boundary, usual) = (self.idle_boundary(), self.steps[0]);
            for left in (0..(-from_s / usual.length_s - 1e-9).ceil() as usize).rev() {
                let step = Step { end_s: -(left as f64) * usual.length_s, ramp: 0.0, ..usual };
                let stock_kg = |storage: usize, lane: usize| stepper.now.stock_kg[storage].0[lane];
                self.force(&mut boundary, &step, held.each_ref(), stock_kg);
                self.withdraw(&mut boundary, &step, held.each_ref());
                stepper.advance(&mut boundary);
            }
            stepper
        };
        let (with, without) = (hold(|_| true), hold(f64::is_infinite));
        let moved = |lane: usize| self.start.moved(&without.now.snapshot(lane), &with.now.snapshot(lane));
        (
            (0..LANES).map(moved).collect(),
            std::array::from_fn(|lane| with.failed[lane] || without.failed[lane]),
        )
    }

    /// Where a station's set-point has ramped to by the end of a step.
    pub fn set_point_mpa(&self, station: usize, step: &Step) -> f64 {
        let schedule = &self.set_points_mpa[station];
        let before =
            step.period.checked_sub(1).map_or(self.outlook.start.set_points_mpa[station], |p| schedule[p]);
        before + (schedule[step.period] - before) * step.ramp
    }
}
