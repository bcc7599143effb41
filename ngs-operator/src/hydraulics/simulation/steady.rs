//! The steady flow under the starting set-points and draws.

use super::inputs::{Outlook, Scenario, Step, TimedScenario, held};
use super::march::Simulation;
use super::simulator::Simulator;
use super::trajectory::Trajectory;
use crate::hydraulics::discretisation::Resolution;
use crate::hydraulics::error::Error;
use crate::hydraulics::limits::pressure_ranges;
use crate::hydraulics::solver::{Snapshot, Tolerance, signed_root};
use crate::hydraulics::state::State;
use crate::network::{Devices, Network, connected_parts};
use crate::tuning::hydraulics::{DRIFT_MPA, EXTRA_SUPPLY, FILLING_STEPS, RESTING_MPA, STEADY_STEPS_S};

/// A steady, level pipe is exact on any grid. This one is for slopes and compressibility.
const RESOLUTION: Resolution = Resolution { cell_m: 2500.0, step_s: f64::INFINITY };

/// The state that the network settles to under these loads, with each station at its starting set-point and
/// each unit at its starting draw. Limits are not judged.
pub fn steady_start(network: &Network, load_kg_s: &[f64]) -> Result<State, Error> {
    steady_start_with(network, &Devices::default(), load_kg_s)
}

/// The same for a network whose devices saturate or store gas.
pub fn steady_start_with(network: &Network, devices: &Devices, load_kg_s: &[f64]) -> Result<State, Error> {
    devices.validate(network).map_err(Error::Mismatch)?;
    let simulator = Simulator::with_devices(network, devices, RESOLUTION);
    simulator.settle(load_kg_s, |simulation, trajectory| {
        let [.., before, last] = &trajectory.snapshots[..] else { return Err(Error::Unsolved) };
        let worst = |badness: &dyn Fn(usize) -> f64| {
            let point =
                (0..simulator.mesh.points()).max_by(|&a, &b| badness(a).total_cmp(&badness(b))).unwrap_or(0);
            (simulator.limits.all[point].place.describe(network), badness(point))
        };
        let (lowest, depth) = worst(&|point| -last.squared[point]);
        if depth > 0.0 {
            return Err(Error::Starved(lowest));
        }
        let (fastest, drift) =
            worst(&|point| (signed_root(last.squared[point]) - signed_root(before.squared[point])).abs());
        let (highest, height) = worst(&|point| last.squared[point]);
        if height > simulator.mesh.roof {
            return Err(Error::Unsettled(highest));
        }
        if drift > DRIFT_MPA {
            return Err(Error::Unsettled(fastest));
        }
        Ok(simulation.end_state(&trajectory))
    })?
}

impl Simulator<'_> {
    /// Runs to the steady flow, whose step alone is in slot 1, and lends the result to `inspect`.
    pub(crate) fn settle<R>(
        &self,
        load_kg_s: &[f64],
        inspect: impl FnOnce(Simulation, Trajectory) -> R,
    ) -> Result<R, Error> {
        let outlook = self.at_rest(load_kg_s);
        let set_points = held(&outlook.start.set_points_mpa);
        let mut simulation = Simulation::new(self, &outlook, &set_points)?;
        let mut end_s = 0.0;
        let step = |(index, length_s): (usize, f64)| {
            end_s += length_s;
            let extra_supply = if index < FILLING_STEPS { EXTRA_SUPPLY.0 } else { EXTRA_SUPPLY.1 };
            let slot = usize::from(index + 1 == STEADY_STEPS_S.len());
            Step { end_s, length_s, period: 0, slot, ramp: 1.0, is_settling: true, extra_supply }
        };
        simulation.steps = STEADY_STEPS_S.into_iter().enumerate().map(step).collect();
        simulation.tolerance = Tolerance::TIGHT;
        // Inertia would carry gas past a station's check valve, and trap it there above the set-point.
        simulation.has_inertia = false;
        let scenario = Scenario { draw_kg_s: held(&outlook.start.draw_kg_s), leaks: Vec::new() };
        let trajectory = simulation
            .trace(&[TimedScenario::new(scenario, &[])], true)
            .ok_or(Error::Unsolved)?
            .swap_remove(0);
        Ok(inspect(simulation, trajectory))
    }

    /// One period that starts from still gas, at the lowest pressure that suits each part of the network, so
    /// that every part fills up to its set-point.
    fn at_rest(&self, load_kg_s: &[f64]) -> Outlook {
        let (network, mesh) = (self.network, &self.mesh);
        let parts =
            connected_parts(mesh.points(), mesh.segments.iter().map(|segment| (segment.from, segment.to)));
        let mut shared = vec![(0.0_f64, f64::INFINITY); mesh.points()];
        for (range, &part) in pressure_ranges(network, mesh).iter().zip(&parts) {
            shared[part] = (shared[part].0.max(range.min_mpa), shared[part].1.min(range.max_mpa));
        }
        let resting = |&part: &usize| {
            let (least, greatest) = shared[part];
            (least + RESTING_MPA).min((least + greatest) / 2.0).powi(2)
        };
        let snapshot = Snapshot::still(mesh, parts.iter().map(resting).collect());
        let set_points = network.stations.iter().map(|station| station.start_mpa).collect();
        let draws = network.units.iter().map(|unit| unit.start_kg_s).collect();
        let start = State::of_snapshot(network, mesh, &snapshot, set_points, draws);
        Outlook { period_s: STEADY_STEPS_S[0], periods: 1, start, load_kg_s: held(load_kg_s) }
    }
}

impl Simulation<'_> {
    /// Forgets all but the last step of a trajectory. A steady flow has, and its gradients come cheaper so.
    pub fn keep_last_step(&mut self, trajectory: &mut Trajectory) {
        let last = self.steps.len() - 1;
        self.steps.drain(..last);
        self.start = trajectory.snapshots.drain(..last).next_back().unwrap_or_else(|| self.start.clone());
    }

    /// The state at the end of a trajectory whose snapshots were kept, under set-points and draws that were held.
    pub fn end_state(&self, trajectory: &Trajectory) -> State {
        let (start, last) = (&self.outlook.start, &trajectory.snapshots[self.steps.len() - 1]);
        let Simulator { network, mesh, .. } = self.simulator;
        State::of_snapshot(network, mesh, last, start.set_points_mpa.clone(), start.draw_kg_s.clone())
    }
}
