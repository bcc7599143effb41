//! The gradient of a limit's slack in the draws, set-points and loads: the state elimination (9)-(10).
//!
//! It is the adjoint of the discrete equations. Going back from the limit's own step, each step costs one
//! transposed solve, whatever the number of inputs, and eight limits go back together.

use rayon::prelude::*;

use super::course::Course;
use super::equations::{DuctTerms, Field, Forcing, Linearised, gate_target, mpa_per_squared, storage};
use super::lanes::{LANES, Lanes, vectorised};
use super::limits::Seed;
use super::trace::Trace;

/// One limit, after one step of one trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Probe {
    pub trace: usize,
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
}

/// The slack's derivatives in the unknowns of the step at hand, and in that step's inputs.
struct Adjoint {
    squared: Vec<Lanes>,
    flow: Vec<Lanes>,
    /// In gas put in at each point.
    supply: Vec<Lanes>,
    set_points: Vec<Lanes>,
}

impl Course<'_> {
    pub fn gradients(&self, traces: &[Trace], probes: &[Probe]) -> Vec<Gradient> {
        // A batch starts from its latest step, so like goes with like.
        let mut order: Vec<usize> = (0..probes.len()).collect();
        order.sort_by_key(|&index| (std::cmp::Reverse(probes[index].step), probes[index].trace));
        let sorted: Vec<Probe> = order.iter().map(|&index| probes[index]).collect();
        let found: Vec<Gradient> = sorted
            .par_chunks(LANES)
            .with_max_len(1)
            .flat_map_iter(|batch| self.go_back(traces, batch))
            .collect();
        let mut gradients = vec![Gradient::default(); probes.len()];
        order.into_iter().zip(found).for_each(|(index, gradient)| gradients[index] = gradient);
        gradients
    }

    fn go_back(&self, traces: &[Trace], batch: &[Probe]) -> Vec<Gradient> {
        let (network, mesh, periods) = (self.simulator.network, &self.simulator.mesh, self.outlook.periods);
        let lanes: [&Trace; LANES] =
            std::array::from_fn(|lane| &traces[batch[lane.min(batch.len() - 1)].trace]);
        let frames =
            |step: Option<usize>| lanes.map(|trace| step.map_or(&self.start, |step| &trace.frames[step]));
        let zeros = |count: usize| vec![Lanes::ZERO; count];
        let mut adjoint = Adjoint {
            squared: zeros(mesh.points()),
            flow: zeros(mesh.edges()),
            supply: zeros(mesh.points()),
            set_points: zeros(network.stations.len()),
        };
        let (mut per_draw, mut per_load) = (zeros(network.units.len() * periods), zeros(network.loads.len()));
        let mut per_set_point = zeros(network.stations.len() * periods);
        let (mut now, mut old, mut system) = (Field::new(mesh), Field::new(mesh), Linearised::new(mesh));
        let mut forcing = self.idle_forcing();
        old.load(mesh, frames(Some(batch[0].step)));

        for (index, step) in self.steps[..=batch[0].step].iter().enumerate().rev() {
            for (lane, probe) in batch.iter().enumerate().filter(|(_, probe)| probe.step == index) {
                let mut seed = Seed::default();
                self.simulator.limits.slack_and_seed(
                    probe.limit,
                    &lanes[lane].frames[index],
                    Some(&mut seed),
                );
                seed.squared.iter().for_each(|&(point, slope)| adjoint.squared[point].0[lane] += slope);
                seed.flow.iter().for_each(|&(edge, slope)| adjoint.flow[edge].0[lane] += slope);
            }
            std::mem::swap(&mut now, &mut old);
            self.force(&mut forcing, step, lanes.map(|trace| &trace.scenario), false);
            vectorised(
                #[inline(always)]
                || {
                    old.load(mesh, frames(index.checked_sub(1)));
                    system.assemble(mesh, &forcing, &old, &mut now);
                    self.step_back(&mut adjoint, &system, &forcing, &old, &now);
                },
            );
            for (unit, item) in network.units.iter().enumerate() {
                per_draw[unit * periods + step.period] -= adjoint.supply[item.node];
            }
            per_load.iter_mut().zip(&network.loads).for_each(|(sum, load)| *sum -= adjoint.supply[load.node]);
            for (station, &slope) in adjoint.set_points.iter().enumerate() {
                per_set_point[station * periods + step.period] += slope * step.ramp;
                if step.period > 0 {
                    per_set_point[station * periods + step.period - 1] += slope * (1.0 - step.ramp);
                }
            }
        }
        let gradient = |lane: usize| {
            let of_lane = |table: &[Lanes]| table.iter().map(|lanes| lanes.0[lane]).collect();
            Gradient {
                per_draw: of_lane(&per_draw),
                per_set_point: of_lane(&per_set_point),
                per_load: of_lane(&per_load),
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
        forcing: &Forcing,
        old: &Field,
        now: &Field,
    ) {
        let (mesh, per_s) = (&self.simulator.mesh, 1.0 / forcing.step_s);
        let Adjoint { squared, flow, supply, set_points } = adjoint;
        supply.copy_from_slice(squared);
        let duct_ends = mesh.ducts.iter().map(|duct| (duct.from, duct.to));
        let gate_ends = mesh.gates.iter().map(|gate| (gate.inlet.unwrap_or(gate.outlet), gate.outlet));
        for (edge, (tail, head)) in duct_ends.chain(gate_ends).enumerate() {
            supply[tail] += system.edges[edge].push * flow[edge];
            supply[head] -= system.edges[edge].resist * flow[edge];
        }
        system.matrix.solve::<true>(supply);

        for point in 0..mesh.points() {
            squared[point] = supply[point] * storage(mesh, point, old.mpa[point]).1 * per_s;
        }
        for (edge, duct) in mesh.ducts.iter().enumerate() {
            let terms = DuctTerms::new(mesh, duct, old, per_s);
            let per_drive =
                (flow[edge] - supply[duct.from] + supply[duct.to]) / terms.resistance(now.flow[edge]);
            flow[edge] = per_drive * terms.inertia;
            let per_end_mpa = per_drive * terms.per_old_mpa(mesh, edge, old, now, per_s) * 0.5;
            squared[duct.from] -= per_end_mpa * mpa_per_squared(old.mpa[duct.from]);
            squared[duct.to] -= per_end_mpa * mpa_per_squared(old.mpa[duct.to]);
        }
        for (edge, gate) in (mesh.ducts.len()..).zip(&mesh.gates) {
            let per_flow =
                flow[edge] + supply[gate.outlet] - gate.inlet.map_or(Lanes::ZERO, |inlet| supply[inlet]);
            flow[edge] = Lanes::ZERO;
            if let Some(station) = gate.station {
                let aim = Lanes::from_fn(|lane| gate_target(gate, forcing, now, lane).per_set_point);
                set_points[station] = per_flow * aim * system.edges[edge].resist;
            }
        }
    }
}
