//! How small errors in the start, the friction, the withdrawals and the set-points go forward through a run.
//!
//! It is the transpose of `adjoint.rs`: one solve a step takes eight errors forward, whatever the number of limits.

use super::discretisation::Mesh;
use super::lanes::{Lanes, vectorised};
use super::simulation::{Simulation, Step, TimedScenario, Trajectory};
use super::solver::{Linearised, SegmentTerms, Unknowns, mpa_per_squared, storage};
use crate::tuning::hydraulics::{LANES, STEADY_ERROR_STEPS_S};

/// Eight errors. All but the first two stay as they are through the run.
pub(crate) struct Perturbation {
    pub squared: Vec<Lanes>,
    pub flow: Vec<Lanes>,
    /// In the logarithm of each pipe's.
    pub friction: Vec<Lanes>,
    /// At each point.
    pub withdrawal_kg_s: Vec<Lanes>,
    pub set_points_mpa: Vec<Lanes>,
}

/// A run's steps, each linearised about its own result.
pub(crate) struct Tangent<'a> {
    mesh: &'a Mesh,
    steps: Vec<LinearStep<'a>>,
}

struct LinearStep<'a> {
    system: Linearised<'a>,
    /// The gas that each point brings along for each unit of its old squared pressure.
    per_old_squared: Vec<f64>,
    /// Each segment's flow for each unit of its old flow, its ends' old squared pressures, and its friction.
    segments: Vec<[f64; 4]>,
    per_set_point: Vec<f64>,
}

impl Perturbation {
    pub fn none(mesh: &Mesh) -> Self {
        let zeros = |count: usize| vec![Lanes::ZERO; count];
        Self {
            squared: zeros(mesh.points()),
            flow: zeros(mesh.edges()),
            friction: zeros(mesh.pipes.len()),
            withdrawal_kg_s: zeros(mesh.points()),
            set_points_mpa: zeros(mesh.stations.len()),
        }
    }
}

impl<'a> Simulation<'a> {
    /// About the start, for long enough that lasting errors have had their whole effect.
    pub fn steady_tangent(mut self, scenario: TimedScenario) -> Tangent<'a> {
        let long = |length_s| Step { length_s, ramp: 0.0, is_settling: true, ..self.steps[0] };
        (self.steps, self.has_inertia) = (STEADY_ERROR_STEPS_S.map(long).into(), false);
        let snapshots = vec![self.start.clone(); self.steps.len()];
        self.tangent(&Trajectory { scenario, start: None, least: Vec::new(), snapshots })
    }

    /// About a trajectory whose snapshots were kept.
    pub fn tangent(&self, trajectory: &Trajectory) -> Tangent<'a> {
        let (mesh, mut boundary) = (&self.simulator.mesh, self.idle_boundary());
        let (mut old, mut now) = (Unknowns::new(mesh), Unknowns::new(mesh));
        let mut before = &self.start;
        let mut steps = Vec::new();
        for (step, after) in self.steps.iter().zip(&trajectory.snapshots) {
            self.force(&mut boundary, step, [&trajectory.scenario; LANES], |storage, _| {
                before.stock_kg[storage]
            });
            old.load(mesh, [before; LANES]);
            now.load(mesh, [after; LANES]);
            let mut system = Linearised::new(mesh);
            system.assemble(&boundary, &old, &mut now, false);

            let slope = mesh.compressibility_per_mpa;
            let stored = |(&capacity, &mpa)| storage(capacity, slope, mpa).1.0[0] / step.length_s;
            let segments = mesh.segments.iter().enumerate().map(|(edge, segment)| {
                let (from, to) = (old.mpa[segment.from], old.mpa[segment.to]);
                let terms = SegmentTerms::new(segment, slope, from + to, boundary.inertia_per_s);
                let per_end = terms.per_old_mpa(mesh, edge, &old, &now, boundary.inertia_per_s) * -0.5;
                let [from, to] = [from, to].map(|mpa| per_end * mpa_per_squared(mpa));
                let drives = [terms.inertia, from, to, -terms.friction_loss(now.flow[edge])];
                drives.map(|drive| (drive / terms.resistance(now.flow[edge])).0[0])
            });
            let elements =
                (0..mesh.active_elements.len()).map(|at| system.per_set_point(at, &boundary, &now));
            steps.push(LinearStep {
                per_old_squared: mesh.capacity_kg_per_mpa.iter().zip(&old.mpa).map(stored).collect(),
                segments: segments.collect(),
                per_set_point: elements.map(|(aim, conductance)| (aim * conductance).0[0]).collect(),
                system,
            });
            before = after;
        }
        Tangent { mesh, steps }
    }
}

impl Tangent<'_> {
    /// Takes the errors in pressures and flows from the run's start to its end.
    pub fn advance(&self, errors: &mut Perturbation) {
        for step in &self.steps {
            vectorised(
                #[inline(always)]
                || step.advance(self.mesh, errors),
            );
        }
    }
}

impl LinearStep<'_> {
    #[inline(always)]
    fn advance(&self, mesh: &Mesh, errors: &mut Perturbation) {
        let Perturbation { squared, flow, friction, withdrawal_kg_s, set_points_mpa } = errors;
        // First the flows that the edges would have at unchanged pressures.
        for (edge, (segment, per)) in mesh.segments.iter().zip(&self.segments).enumerate() {
            flow[edge] = flow[edge] * per[0] + squared[segment.from] * per[1] + squared[segment.to] * per[2];
        }
        for (cells, &friction) in mesh.pipes.iter().zip(&*friction) {
            for edge in cells.segments() {
                flow[edge] += friction * self.segments[edge][3];
            }
        }
        for (point, squared) in squared.iter_mut().enumerate() {
            *squared = *squared * self.per_old_squared[point] - withdrawal_kg_s[point];
        }
        for (segment, &flow) in mesh.segments.iter().zip(&*flow) {
            squared[segment.from] -= flow;
            squared[segment.to] += flow;
        }
        for (index, element) in mesh.active_elements.iter().enumerate() {
            let added =
                element.station.map_or(Lanes::ZERO, |at| set_points_mpa[at] * self.per_set_point[index]);
            flow[mesh.segments.len() + index] = added;
            squared[element.outlet] += added;
            if let Some(inlet) = element.inlet {
                squared[inlet] -= added;
            }
        }
        self.system.solve::<false>(squared);
        for ((flow, line), (tail, head)) in flow.iter_mut().zip(&self.system.edges).zip(mesh.edge_ends()) {
            *flow += line.push * squared[tail] - line.resist * squared[head];
        }
    }
}
