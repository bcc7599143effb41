//! The gradient of a limit's slack in the draws, set-points and loads: the state elimination (9)-(10).
//!
//! It is the adjoint of the discrete equations. Going back from the limit's own step, each step costs one
//! transposed solve, whatever the number of inputs, and eight limits go back together.

use rayon::prelude::*;

use super::lanes::{Lanes, vectorised};
use super::limits::Slopes;
use super::simulation::{Simulation, Trajectory};
use super::solver::{Boundary, Linearised, SegmentTerms, Unknowns, mpa_per_squared, storage};
use crate::tuning::hydraulics::LANES;

/// One limit, after one step of one trajectory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LimitAt {
    pub trajectory: usize,
    pub limit: usize,
    pub step: usize,
}

/// Tables are flat, with each item's periods together.
#[derive(Clone, Default)]
pub(crate) struct Gradient {
    pub per_draw: Vec<f64>,
    pub per_set_point: Vec<f64>,
    /// For a change that lasts the whole run.
    pub per_load: Vec<f64>,
    /// These are empty unless the errors were asked for. The first is in the start's squared pressures and then its
    /// flows, and the second in the logarithm of each pipe's friction.
    pub per_start: Vec<f64>,
    pub per_friction: Vec<f64>,
    pub per_load_and_period: Vec<f64>,
}

/// The slack's derivatives in the unknowns of the step at hand, and in that step's inputs.
struct Adjoint {
    squared: Vec<Lanes>,
    flow: Vec<Lanes>,
    /// In gas put in at each point.
    supply: Vec<Lanes>,
    set_points: Vec<Lanes>,
    /// In the logarithm of each segment's friction, over the steps so far. It may be empty.
    friction: Vec<Lanes>,
}

impl Simulation<'_> {
    pub fn gradients(&self, trajectories: &[Trajectory], probes: &[LimitAt]) -> Vec<Gradient> {
        self.go_back_from_all(trajectories, probes, false)
    }

    /// The same, also in all that the model may have wrong.
    pub fn error_gradients(&self, trajectories: &[Trajectory], probes: &[LimitAt]) -> Vec<Gradient> {
        self.go_back_from_all(trajectories, probes, true)
    }

    fn go_back_from_all(
        &self,
        trajectories: &[Trajectory],
        probes: &[LimitAt],
        with_errors: bool,
    ) -> Vec<Gradient> {
        // A batch starts from its latest step, so like goes with like.
        let mut order: Vec<usize> = (0..probes.len()).collect();
        order.sort_by_key(|&index| (std::cmp::Reverse(probes[index].step), probes[index].trajectory));
        let sorted: Vec<LimitAt> = order.iter().map(|&index| probes[index]).collect();
        let found: Vec<Gradient> = sorted
            .par_chunks(LANES)
            .with_max_len(1)
            .flat_map_iter(|batch| self.go_back(trajectories, batch, with_errors))
            .collect();
        let mut gradients = vec![Gradient::default(); probes.len()];
        order.into_iter().zip(found).for_each(|(index, gradient)| gradients[index] = gradient);
        gradients
    }

    fn go_back(&self, trajectories: &[Trajectory], batch: &[LimitAt], with_errors: bool) -> Vec<Gradient> {
        let (network, mesh, periods) = (self.simulator.network, &self.simulator.mesh, self.outlook.periods);
        let lanes: [&Trajectory; LANES] =
            std::array::from_fn(|lane| &trajectories[batch[lane.min(batch.len() - 1)].trajectory]);
        // A trajectory may end before the batch's latest step, but not before its own probe's.
        let snapshots = |step: Option<usize>| {
            lanes.map(|trajectory| {
                step.map_or(trajectory.start.as_ref().unwrap_or(&self.start), |step| {
                    &trajectory.snapshots[step.min(trajectory.snapshots.len() - 1)]
                })
            })
        };
        let zeros = |count: usize| vec![Lanes::ZERO; count];
        let mut adjoint = Adjoint {
            squared: zeros(mesh.points()),
            flow: zeros(mesh.edges()),
            supply: zeros(mesh.points()),
            set_points: zeros(network.stations.len()),
            friction: zeros(if with_errors { mesh.segments.len() } else { 0 }),
        };
        let mut per_load_and_period = zeros(if with_errors { network.loads.len() * periods } else { 0 });
        let (mut per_draw, mut per_load) = (zeros(network.units.len() * periods), zeros(network.loads.len()));
        let mut per_set_point = zeros(network.stations.len() * periods);
        let (mut now, mut old, mut system) =
            (Unknowns::new(mesh), Unknowns::new(mesh), Linearised::new(mesh));
        let mut boundary = self.idle_boundary();
        old.load(mesh, snapshots(Some(batch[0].step)));

        for (index, step) in self.steps[..=batch[0].step].iter().enumerate().rev() {
            for (lane, probe) in batch.iter().enumerate().filter(|(_, probe)| probe.step == index) {
                let mut seed = Slopes::default();
                self.simulator.limits.slack_and_seed(
                    probe.limit,
                    &lanes[lane].snapshots[index],
                    Some(&mut seed),
                );
                seed.squared.iter().for_each(|&(point, slope)| adjoint.squared[point].0[lane] += slope);
                seed.flow.iter().for_each(|&(edge, slope)| adjoint.flow[edge].0[lane] += slope);
            }
            std::mem::swap(&mut now, &mut old);
            system.clamps.fill(Default::default());
            let before = snapshots(index.checked_sub(1));
            let stock_kg = |storage: usize, lane: usize| before[lane].stock_kg[storage];
            self.force(&mut boundary, step, lanes.map(|trajectory| &trajectory.scenario), stock_kg);
            vectorised(
                #[inline(always)]
                || {
                    old.load(mesh, before);
                    system.assemble(&boundary, &old, &mut now, false);
                    self.step_back(&mut adjoint, &system, &boundary, &old, &now);
                },
            );
            for (unit, item) in network.units.iter().enumerate() {
                per_draw[unit * periods + step.period] -= adjoint.supply[item.node];
            }
            per_load.iter_mut().zip(&network.loads).for_each(|(sum, load)| *sum -= adjoint.supply[load.node]);
            for (by_period, load) in per_load_and_period.chunks_mut(periods).zip(&network.loads) {
                by_period[step.period] -= adjoint.supply[load.node];
            }
            for (station, &slope) in adjoint.set_points.iter().enumerate() {
                for (period, share) in step.set_point_shares() {
                    per_set_point[station * periods + period] += slope * share;
                }
            }
        }
        let (mut per_start, mut per_friction) = (Vec::new(), Vec::new());
        if with_errors {
            per_start = [adjoint.squared, adjoint.flow].concat();
            let pipes = mesh.pipes.iter().map(|cells| &adjoint.friction[cells.segments()]);
            per_friction = pipes.map(|all| all.iter().fold(Lanes::ZERO, |sum, &one| sum + one)).collect();
        }
        let gradient = |lane: usize| {
            let of_lane = |table: &[Lanes]| table.iter().map(|lanes| lanes.0[lane]).collect();
            Gradient {
                per_draw: of_lane(&per_draw),
                per_set_point: of_lane(&per_set_point),
                per_load: of_lane(&per_load),
                per_start: of_lane(&per_start),
                per_friction: of_lane(&per_friction),
                per_load_and_period: of_lane(&per_load_and_period),
            }
        };
        (0..batch.len()).map(gradient).collect()
    }

    /// Turns the derivatives in `now` into those in `old`, and in the inputs of the step between them.
    #[inline(always)]
    fn step_back(
        &self,
        adjoint: &mut Adjoint,
        system: &Linearised,
        boundary: &Boundary,
        old: &Unknowns,
        now: &Unknowns,
    ) {
        let (mesh, per_s) = (&self.simulator.mesh, 1.0 / boundary.step_s);
        let Adjoint { squared, flow, supply, set_points, friction } = adjoint;
        supply.copy_from_slice(squared);
        for (edge, (tail, head)) in mesh.edge_ends().enumerate() {
            supply[tail] += system.edges[edge].push * flow[edge];
            supply[head] -= system.edges[edge].resist * flow[edge];
        }
        system.solve::<true>(supply);

        for point in 0..mesh.points() {
            squared[point] = supply[point]
                * storage(mesh.capacity_kg_per_mpa[point], mesh.compressibility_per_mpa, old.mpa[point]).1
                * per_s;
        }
        for (edge, segment) in mesh.segments.iter().enumerate() {
            let terms = SegmentTerms::new(
                segment,
                mesh.compressibility_per_mpa,
                old.mpa[segment.from] + old.mpa[segment.to],
                boundary.inertia_per_s,
            );
            let per_drive =
                (flow[edge] - supply[segment.from] + supply[segment.to]) / terms.resistance(now.flow[edge]);
            flow[edge] = per_drive * terms.inertia;
            if let Some(sum) = friction.get_mut(edge) {
                *sum -= per_drive * terms.friction_loss(now.flow[edge]);
            }
            let per_end_mpa =
                per_drive * terms.per_old_mpa(mesh, edge, old, now, boundary.inertia_per_s) * 0.5;
            squared[segment.from] -= per_end_mpa * mpa_per_squared(old.mpa[segment.from]);
            squared[segment.to] -= per_end_mpa * mpa_per_squared(old.mpa[segment.to]);
        }
        for (edge, element) in (mesh.segments.len()..).zip(&mesh.active_elements) {
            let per_flow = flow[edge] + supply[element.outlet]
                - element.inlet.map_or(Lanes::ZERO, |inlet| supply[inlet]);
            flow[edge] = Lanes::ZERO;
            if let Some(station) = element.station {
                let (aim, conductance) = system.per_set_point(edge - mesh.segments.len(), boundary, now);
                set_points[station] = per_flow * aim * conductance;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hydraulics::solver::Tolerance;
    use crate::hydraulics::{Outlook, Resolution, Scenario, Simulator, TimedScenario, steady_start_with};
    use crate::network::{Devices, Equipment, Leak, Network, Outage, Site, Station, StationKind};

    /// A loop on a hill, with two wells, one compressor on its set-point and one at its greatest boost.
    fn network() -> Network {
        let node = |elevation_m| serde_json::json!({"id": "", "min_mpa": 3, "max_mpa": 8, "elevation_m": elevation_m, "internal": false});
        let pipe = |from, to| {
            serde_json::json!({"id": "", "from": from, "to": to, "length_m": 2e4, "diameter_m": 0.6, "friction": 0.015,
                "min_mpa": 3, "max_mpa": 8, "flow_kg_s": {"max": 300}})
        };
        let station = |kind, outlet, start_mpa| {
            serde_json::json!({"id": "", "kind": kind, "outlet": outlet, "mode": "active", "min_set_point_mpa": 3,
                "max_set_point_mpa": 8, "max_move_mpa": 1, "start_mpa": start_mpa, "flow_kg_s": {"max": 200},
                "suction_mpa": {}, "discharge_mpa": {}, "can_bypass": false, "can_reverse": false})
        };
        let compressor = |inlet, boost| serde_json::json!({"compressor": {"inlet": inlet, "min_ratio": 1, "max_boost_mpa": boost, "max_power_mw": 9}});
        let unit = |node| serde_json::json!({"id": "", "node": node, "fuel": [0, 1, 0], "min_mw": 0, "max_mw": 99, "start_kg_s": 40, "weight": 1});
        let well = serde_json::json!("well");
        serde_json::from_value(serde_json::json!({
            "gas": {"sound_speed_m_s": 370, "heat_capacity_ratio": 1.3, "compressibility_per_mpa": -0.025},
            "nodes": ([0, 100, 100, 400, 50, 0, 50, 20].map(node)),
            "pipes": [pipe(0, 1), pipe(2, 3), pipe(3, 4), pipe(4, 2), pipe(5, 4), pipe(6, 7)],
            "links": [],
            "stations": [station(well.clone(), 0, 6.0), station(well, 5, 6.5), station(compressor(1, 3.0), 2, 6.5), station(compressor(4, 0.3), 6, 7.9)],
            "loads": [{"id": "", "node": 3, "kg_s": 60}],
            "units": [unit(3), unit(7)],
            "leaks": {"sites": "midpoints", "hole": {"diameter_m": 0.05, "discharge": 0.9}, "at_once": 1},
        }))
        .unwrap()
    }

    #[test]
    fn sensitivities_agree_with_finite_differences() {
        assert_slopes(&network(), &Devices::default(), &[]);
    }

    #[test]
    fn so_do_those_of_stations_that_saturate_or_fail() {
        let devices = Devices { saturate: true, ..Devices::default() };
        let changes: [fn(&mut Station); 3] = [
            |compressor| compressor.flow_kg_s.max = Some(50.0),
            |compressor| compressor.suction_mpa.min = Some(5.85),
            |compressor| {
                if let StationKind::Compressor { max_power_mw, .. } = &mut compressor.kind {
                    *max_power_mw = Some(0.5);
                }
            },
        ];
        for change in changes {
            let mut network = network();
            change(&mut network.stations[2]);
            let start = steady_start_with(&network, &devices, &[60.0]).unwrap();
            assert!(start.pressure_mpa[2] < 6.45, "the compressor still holds its set-point");
            assert_slopes(&network, &devices, &[]);
        }
        assert_slopes(&network(), &devices, &[Outage::new(Equipment::Compressor(2), 400.0)]);
    }

    fn assert_slopes(network: &Network, devices: &Devices, outages: &[Outage]) {
        let simulator =
            Simulator::with_devices(network, devices, Resolution { cell_m: 7000.0, step_s: 100.0 });
        let start = steady_start_with(network, devices, &[60.0]).unwrap();
        // Six draws, twelve set-points and a load.
        let run = |inputs: &[f64], probes: &[LimitAt]| {
            let table = |flat: &[f64]| flat.chunks(3).map(<[f64]>::to_vec).collect::<Vec<_>>();
            let outlook = Outlook {
                period_s: 300.0,
                periods: 3,
                start: start.clone(),
                load_kg_s: vec![vec![inputs[18]; 3]],
            };
            let leak = Leak { site: Site { pipe: 2, along: 0.4 }, hole: network.leaks.hole, start_s: 150.0 };
            let set_points = table(&inputs[6..18]);
            let mut simulation = Simulation::new(&simulator, &outlook, &set_points).unwrap().with_tail(None);
            simulation.tolerance = Tolerance(1e-11);
            let trajectories = simulation
                .trace(
                    &[TimedScenario::new(
                        Scenario { draw_kg_s: table(&inputs[..6]), leaks: vec![leak] },
                        outages,
                    )],
                    true,
                )
                .unwrap();
            let slack =
                |probe: &LimitAt| simulator.limits.slack(probe.limit, &trajectories[0].snapshots[probe.step]);
            (probes.iter().map(slack).collect::<Vec<_>>(), simulation.gradients(&trajectories, probes))
        };
        let inputs = [
            55.0, 30.0, 70.0, 45.0, 60.0, 35.0, 6.1, 6.2, 6.1, 6.5, 6.45, 6.5, 6.55, 6.5, 6.6, 7.9, 7.9, 7.9,
            60.0,
        ];
        let limits = 0..simulator.limits.all.len();
        let probes: Vec<LimitAt> = limits
            .flat_map(|limit| [1, 7, 11, 16].map(|step| LimitAt { trajectory: 0, limit, step }))
            .collect();
        let gradients = run(&inputs, &probes).1;

        // A station that saturates has fewer limits, and its set-point moves nothing.
        let (mut sizeable, least_compared) = (0, if devices.saturate { 500 } else { 1000 });
        for input in 0..inputs.len() {
            let delta = 1e-4 * inputs[input];
            let [above, below] = [delta, -delta].map(|by| {
                let mut moved = inputs;
                moved[input] += by;
                run(&moved, &probes).0
            });
            for (index, gradient) in gradients.iter().enumerate() {
                let found =
                    [&gradient.per_draw[..], &gradient.per_set_point, &gradient.per_load].concat()[input];
                let expected = (above[index] - below[index]) / (2.0 * delta);
                assert!(
                    (found - expected).abs() < 1e-6 + 1e-3 * expected.abs(),
                    "input {input}, {:?}: {found} against {expected}",
                    probes[index]
                );
                sizeable += usize::from(expected.abs() > 1e-3);
            }
        }
        assert!(sizeable > least_compared, "only {sizeable} slopes were compared");
    }
}
