//! What a run is given, and the steps by which a batch goes through it.

use serde::{Deserialize, Serialize};

use super::equations::{Field, Forcing, Frame, Holes};
use super::lanes::{LANES, Lanes};
use super::newton::{Stepper, Tolerance};
use super::state::{State, signed_root};
use super::{Error, Simulator};
use crate::network::Leak;

/// The tail's steps grow until they are this long (116 days), by when any network has settled.
const SETTLED_STEP_S: f64 = 1e7;
/// Steps longer than this see only the slow drift of line pack, and may grow quickly.
const DRIFT_STEP_S: f64 = 2e4;

/// Changes in flow die away, so a little less than the last one is expected.
const TREND: f64 = 0.85;

/// Where a window starts, and the loads expected in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outlook {
    /// The length of a period.
    pub period_s: f64,
    /// How many there are.
    pub periods: usize,
    /// The state at the start of the first.
    pub start: State,
    /// `[load][period]`. Each holds through its period.
    pub load_kg_s: Vec<Vec<f64>>,
}

/// One thing that may happen in a window.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    /// `[unit][period]`. Each holds through its period.
    pub draw_kg_s: Vec<Vec<f64>>,
    /// The leaks that open.
    pub leaks: Vec<Leak>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub end_s: f64,
    pub length_s: f64,
    /// The period whose draws and set-points act. In the tail it is the last.
    pub period: usize,
    /// The period, or the number of periods in the tail.
    pub slot: usize,
    /// How far the set-points have come towards this period's.
    pub ramp: f64,
}

impl Step {
    /// The periods whose set-points act at its end, each with its share.
    pub fn set_point_shares(&self) -> impl Iterator<Item = (usize, f64)> {
        let before = self.period.checked_sub(1).map(|period| (period, 1.0 - self.ramp));
        [(self.period, self.ramp)].into_iter().chain(before)
    }
}

/// An outlook under one schedule of set-points, on one grid.
pub(crate) struct Course<'a> {
    pub simulator: &'a Simulator<'a>,
    pub outlook: &'a Outlook,
    set_points_mpa: &'a [Vec<f64>],
    pub steps: Vec<Step>,
    pub start: Frame,
    pub tolerance: Tolerance,
    pub has_inertia: bool,
}

impl<'a> Course<'a> {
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
            Step { end_s: (period as f64 + ramp) * outlook.period_s, length_s, period, slot: period, ramp }
        });
        let start = outlook.start.frame(&simulator.mesh);
        Ok(Self {
            simulator,
            outlook,
            set_points_mpa,
            steps: steps.collect(),
            start,
            tolerance: Tolerance::RUN,
            has_inertia: true,
        })
    }

    /// Goes on after the last period, with its draws and set-points held, until the flow has settled.
    pub fn with_tail(mut self) -> Self {
        let mut step = Step { slot: self.outlook.periods, ..self.steps[self.steps.len() - 1] };
        let growth = (1.0 + step.length_s / 50.0).clamp(1.2, 3.0);
        while step.length_s < SETTLED_STEP_S {
            step.length_s =
                (step.length_s * if step.length_s < DRIFT_STEP_S { growth } else { 8.0 }).min(SETTLED_STEP_S);
            step.end_s += step.length_s;
            self.steps.push(step);
        }
        self
    }

    pub fn check(&self, scenario: &Scenario) -> Result<(), Error> {
        self.check_leaks(&scenario.leaks)?;
        check_table(
            &scenario.draw_kg_s,
            self.simulator.network.units.len(),
            self.outlook.periods,
            "the draws",
        )
    }

    pub fn check_leaks(&self, leaks: &[Leak]) -> Result<(), Error> {
        let network = self.simulator.network;
        let sound = |leak: &Leak| {
            let rate = leak.hole.kg_s_per_mpa(&network.gas);
            leak.site.pipe < network.pipes.len()
                && (0.0..=1.0).contains(&leak.site.along)
                && (0.0..f64::INFINITY).contains(&rate)
                && leak.start_s.is_finite()
        };
        if leaks.iter().all(sound) { Ok(()) } else { Err(Error::Mismatch("a leak")) }
    }

    /// Takes up to [`LANES`] scenarios through every step, and gives the lanes that could not be solved.
    pub fn march(
        &self,
        batch: &[Scenario],
        mut observe: impl FnMut(usize, &Field, &Forcing),
    ) -> [bool; LANES] {
        let lanes = std::array::from_fn(|lane| &batch[lane.min(batch.len() - 1)]);
        let mut stepper = Stepper::new(&self.simulator.mesh, &self.start, self.tolerance);
        let mut forcing = self.idle_forcing();
        for (index, step) in self.steps.iter().enumerate() {
            let new_period = index == 0 || self.steps[index - 1].period != step.period;
            self.force(&mut forcing, step, lanes, new_period);
            // Draws jump at the start of a period, which is no trend.
            let is_smooth = index >= 2 && self.has_inertia && self.steps[index - 2].period == step.period;
            forcing.trend = if is_smooth { TREND } else { 0.0 };
            stepper.advance(&mut forcing);
            observe(index, &stepper.now, &forcing);
        }
        stepper.failed
    }

    /// Where a station's set-point has ramped to by the end of a step.
    pub fn set_point_mpa(&self, station: usize, step: &Step) -> f64 {
        let schedule = &self.set_points_mpa[station];
        let before =
            step.period.checked_sub(1).map_or(self.outlook.start.set_points_mpa[station], |p| schedule[p]);
        before + (schedule[step.period] - before) * step.ramp
    }

    pub(super) fn idle_forcing(&self) -> Forcing {
        Forcing {
            step_s: 0.0,
            trend: 0.0,
            inertia_per_s: 0.0,
            withdrawal_kg_s: vec![Lanes::ZERO; self.simulator.mesh.nodes],
            leaks: Holes::new(self.simulator.mesh.points()),
            set_points_mpa: self.outlook.start.set_points_mpa.clone(),
        }
    }

    pub(super) fn force(
        &self,
        forcing: &mut Forcing,
        step: &Step,
        lanes: [&Scenario; LANES],
        new_period: bool,
    ) {
        let (network, mesh) = (self.simulator.network, &self.simulator.mesh);
        forcing.step_s = step.length_s;
        forcing.inertia_per_s = f64::from(self.has_inertia) / step.length_s;
        for (station, mpa) in forcing.set_points_mpa.iter_mut().enumerate() {
            *mpa = self.set_point_mpa(station, step);
        }
        if new_period {
            forcing.withdrawal_kg_s.fill(Lanes::ZERO);
            for (load, kg_s) in network.loads.iter().zip(&self.outlook.load_kg_s) {
                forcing.withdrawal_kg_s[load.node] += Lanes::splat(kg_s[step.period]);
            }
            for (index, unit) in network.units.iter().enumerate() {
                forcing.withdrawal_kg_s[unit.node] +=
                    Lanes::from_fn(|lane| lanes[lane].draw_kg_s[index][step.period]);
            }
        }
        forcing.leaks.clear();
        for (lane, scenario) in lanes.iter().enumerate() {
            for leak in scenario.leaks.iter().filter(|leak| leak.start_s < step.end_s) {
                let unseen_s =
                    if leak.start_s == 0.0 && step.slot == 0 { self.outlook.start.unseen_s } else { 0.0 };
                let open =
                    ((step.end_s - leak.start_s) / step.length_s).min(1.0) + unseen_s / self.outlook.period_s;
                let around = mesh.points_around(leak.site);
                let z = 1.0
                    + mesh.compressibility_per_mpa * signed_root(self.start.squared[around[0].0]).max(0.0);
                let rate = open * leak.hole.kg_s_per_mpa(&network.gas) / z.sqrt();
                for (point, share) in around.into_iter().filter(|near| near.1 > 0.0) {
                    forcing.leaks.add(point, lane, rate * share);
                }
            }
        }
    }
}

pub(crate) fn check_table(
    table: &[Vec<f64>],
    items: usize,
    periods: usize,
    name: &'static str,
) -> Result<(), Error> {
    let sound = |row: &Vec<f64>| row.len() == periods && row.iter().all(|value| value.is_finite());
    if table.len() == items && table.iter().all(sound) { Ok(()) } else { Err(Error::Mismatch(name)) }
}
