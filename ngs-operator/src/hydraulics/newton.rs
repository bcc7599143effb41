//! Advances a batch by one step, with Newton's method.

use super::equations::OPEN_CONDUCTANCE;
use super::equations::{FLOOR_MPA, Field, Forcing, Frame, Linearised, gate_target, pressure};
use super::lanes::{LANES, Lanes, vectorised};
use super::mesh::Mesh;

const MOST_ITERATIONS: usize = 40;
/// When Newton fails, the same step is solved for these shares of its length, each from the one before.
const CONTINUATION: [f64; 8] = [1e-4, 1e-3, 0.01, 0.04, 0.125, 0.25, 0.5, 1.0];
/// The gas that a gate may pass backwards in one step, so that one with no flow need not choose a side.
const BACKFLOW_KG: f64 = 0.5;

/// The error left in the equations, in MPa², summed over the network.
#[derive(Clone, Copy)]
pub(crate) struct Tolerance(pub f64);

impl Tolerance {
    /// At most 0.0001 MPa along any route, at 4 MPa.
    pub const RUN: Self = Self(8e-4);
    pub const TIGHT: Self = Self(1e-9);
}

pub(super) struct Stepper<'a> {
    mesh: &'a Mesh,
    tolerance: f64,
    pub now: Field,
    old: Field,
    system: Linearised<'a>,
    /// Lanes in which some step found no solution. Nothing in them means anything from then on.
    pub failed: [bool; LANES],
}

impl<'a> Stepper<'a> {
    pub fn new(mesh: &'a Mesh, start: &Frame, tolerance: Tolerance) -> Self {
        let mut now = Field::new(mesh);
        now.load(mesh, [start; LANES]);
        Self {
            mesh,
            tolerance: tolerance.0,
            old: now.clone(),
            now,
            system: Linearised::new(mesh),
            failed: [false; LANES],
        }
    }

    pub fn advance(&mut self, forcing: &mut Forcing) {
        std::mem::swap(&mut self.old.kg, &mut self.now.kg);
        self.old.squared.copy_from_slice(&self.now.squared);
        self.old.mpa.copy_from_slice(&self.now.mpa);
        self.old.flow.copy_from_slice(&self.now.flow);
        let mut unsolved = self.converge(forcing);
        if unsolved != self.failed {
            self.now.clone_from(&self.old);
            let step_s = forcing.step_s;
            for share in CONTINUATION {
                forcing.step_s = step_s * share;
                unsolved = self.converge(forcing);
            }
        }
        self.failed = unsolved;
    }

    /// Gives the lanes that have failed, now or before.
    fn converge(&mut self, forcing: &Forcing) -> [bool; LANES] {
        let mut unsolved = self.failed;
        for _ in 0..MOST_ITERATIONS {
            let error = vectorised(
                #[inline(always)]
                || self.iterate(forcing),
            );
            unsolved = std::array::from_fn(|lane| {
                self.failed[lane] || !(0.0..self.tolerance).contains(&error.0[lane])
            });
            if unsolved == self.failed {
                break;
            }
        }
        unsolved
    }

    /// One iteration. It gives the error that is left, which is of second order and so known from the change.
    #[inline(always)]
    fn iterate(&mut self, forcing: &Forcing) -> Lanes {
        let (mesh, now, system) = (self.mesh, &mut self.now, &mut self.system);
        system.assemble(mesh, forcing, &self.old, now);
        system.matrix.solve::<false>(&mut system.surplus);
        let change = &system.surplus[..];

        let mut greatest_move_mpa = Lanes::ZERO;
        for (point, &change) in change.iter().enumerate() {
            now.squared[point] += change;
            now.kg[point] += system.kg_per_squared[point] * change;
            let mpa = pressure(now.squared[point]);
            // Below the floor the equations are linear, and a move there leaves no error.
            greatest_move_mpa =
                (mpa.at_least(FLOOR_MPA) - now.mpa[point].at_least(FLOOR_MPA)).abs().max(greatest_move_mpa);
            now.mpa[point] = mpa;
        }
        let mut error = greatest_move_mpa * greatest_move_mpa;
        for (edge, duct) in mesh.ducts.iter().enumerate() {
            let line = &system.edges[edge];
            let flow = line.flow + line.push * change[duct.from] - line.resist * change[duct.to];
            let moved = flow - now.flow[edge];
            error += moved * moved * duct.friction;
            now.flow[edge] = flow;
        }
        for (edge, gate) in (mesh.ducts.len()..).zip(&mesh.gates) {
            let line = &system.edges[edge];
            let flow = line.flow + line.push * change[gate.inlet.unwrap_or(gate.outlet)]
                - line.resist * change[gate.outlet];
            now.flow[edge] = flow;
            for lane in 0..LANES {
                let shortfall =
                    gate_target(gate, forcing, now, lane).squared - now.squared[gate.outlet].0[lane];
                error.0[lane] += if line.resist.0[lane] == 0.0 {
                    shortfall.max(0.0)
                } else if flow.0[lane] * forcing.step_s < -BACKFLOW_KG {
                    f64::INFINITY
                } else {
                    (shortfall - flow.0[lane] / OPEN_CONDUCTANCE).abs()
                };
            }
        }
        error
    }
}
