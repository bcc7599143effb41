//! Advances a batch by one step, with Newton's method.

use std::ops::Range;

use super::boundary::Boundary;
use super::damping::shorten;
use super::equations::{element_guess, element_target};
use super::linearised::Linearised;
use super::unknowns::{Snapshot, Unknowns, pressure};
use crate::hydraulics::discretisation::Mesh;
use crate::hydraulics::lanes::{Lanes, vectorised};
use crate::tuning::hydraulics::*;

/// The error left in the equations, in MPa², summed over the network.
#[derive(Clone, Copy)]
pub(crate) struct Tolerance(pub f64);

impl Tolerance {
    /// At most 0.0001 MPa along any route, at 4 MPa.
    pub const RUN: Self = Self(8e-4);
    pub const TIGHT: Self = Self(1e-8);
}

pub(crate) struct Stepper<'a> {
    mesh: &'a Mesh,
    tolerance: f64,
    pub now: Unknowns,
    pub old: Unknowns,
    system: Linearised<'a>,
    /// Lanes in which some step found no solution. Nothing in them means anything from then on.
    pub failed: [bool; LANES],
}

impl<'a> Stepper<'a> {
    pub fn new(mesh: &'a Mesh, starts: [&Snapshot; LANES], tolerance: Tolerance) -> Self {
        let mut now = Unknowns::new(mesh);
        now.load(mesh, starts);
        Self {
            mesh,
            tolerance: tolerance.0,
            old: now.clone(),
            now,
            system: Linearised::new(mesh),
            failed: [false; LANES],
        }
    }

    pub fn advance(&mut self, boundary: &mut Boundary) {
        std::mem::swap(&mut self.old, &mut self.now);
        let mut unsolved = self.converge(boundary, false);
        let (step_s, inertia_per_s) = (boundary.step_s, boundary.inertia_per_s);
        for shares in [&[1.0][..], &CONTINUATION] {
            if unsolved == self.failed {
                break;
            }
            self.now.clone_from(&self.old);
            for share in shares {
                (boundary.step_s, boundary.inertia_per_s) = (step_s * share, inertia_per_s / share);
                unsolved = self.converge(boundary, true);
            }
        }
        self.failed = unsolved;
        for (index, storage) in self.mesh.storages.iter().enumerate() {
            let given = self.mesh.stations[storage.station].first().filter(|_| !boundary.is_settling);
            let given_kg = given.map_or(Lanes::ZERO, |&(edge, _)| self.now.flow[edge] * step_s);
            self.now.stock_kg[index] = self.old.stock_kg[index] - given_kg;
        }
    }

    /// Gives the lanes that have failed, now or before.
    fn converge(&mut self, boundary: &Boundary, careful: bool) -> [bool; LANES] {
        let mut unsolved = self.failed;
        self.system.clamps.fill(Default::default());
        self.system.far = careful || boundary.inertia_per_s == 0.0;
        let most = if careful {
            CAREFUL_ITERATIONS.0 + CAREFUL_ITERATIONS.1 * self.mesh.active_elements.len()
        } else {
            BOLD_ITERATIONS
        };
        for iteration in 0..most {
            let error = vectorised(
                #[inline(always)]
                || self.iterate(boundary, careful, iteration == 0 && !careful),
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
    fn iterate(&mut self, boundary: &Boundary, careful: bool, beginning: bool) -> Lanes {
        let (mesh, old, now, system) = (self.mesh, &self.old, &mut self.now, &mut self.system);
        system.assemble(boundary, old, now, beginning);
        system.solve_nodes();
        let mut error = Lanes::ZERO;
        if careful {
            for chain in &mesh.chains {
                system.solve_chain(chain);
            }
            error = shorten(mesh, boundary, now, system);
        }

        let mut greatest_move_mpa = move_points(0..mesh.nodes, system, None, now);
        for chain in &mesh.chains {
            if !chain.inner.is_empty() {
                if !careful {
                    system.solve_chain(chain);
                }
                let moved_mpa = move_points(chain.inner.clone(), system, beginning.then_some(old), now);
                greatest_move_mpa = moved_mpa.max(greatest_move_mpa);
            }
            let (edges, change) = (chain.first_segment..chain.last_segment() + 1, &system.change[..]);
            let lines = system.edges[edges.clone()].iter().zip(&mesh.segments[edges.clone()]);
            for (flow, (line, segment)) in now.flow[edges].iter_mut().zip(lines) {
                let before = std::mem::replace(
                    flow,
                    line.flow + line.push * change[segment.from] - line.resist * change[segment.to],
                );
                error += (*flow - before) * (*flow - before) * segment.friction;
            }
        }
        error += greatest_move_mpa * greatest_move_mpa;
        let change = &system.change;
        for (edge, element) in (mesh.segments.len()..).zip(&mesh.active_elements) {
            let line = &system.edges[edge];
            let flow = line.flow + line.push * change[element.inlet.unwrap_or(element.outlet)]
                - line.resist * change[element.outlet];
            now.flow[edge] = flow;
            let target = element_target(element, boundary, now);
            let leeway_kg_s = (BACKFLOW_KG / boundary.step_s).max(2.0 * PAST_THE_SWITCH);
            if let Some((ratings, capability)) = boundary.limits_on(element) {
                let rules = &system.rules[edge - mesh.segments.len()];
                let leeway_kg_s = leeway_kg_s.min(LEEWAY_KG_S);
                let guess = |lane: usize| element_guess(element, now, flow, &target, lane);
                error += Lanes::from_fn(|lane| {
                    ratings.error(guess(lane), rules[lane], capability, lane, leeway_kg_s)
                });
                continue;
            }
            let shortfall = target.squared - now.squared[element.outlet];
            let backflow = Lanes::splat(-leeway_kg_s);
            let off_target = (shortfall - flow * (1.0 / OPEN_CONDUCTANCE)).abs();
            let if_open = flow.if_below(backflow, Lanes::splat(f64::INFINITY), off_target);
            error += Lanes::ZERO.if_below(line.resist, if_open, shortfall.at_least(0.0));
        }
        error
    }
}

/// Applies the solved change to the pressures of `guess`, or of `now`, and gives the greatest move.
#[inline(always)]
fn move_points(
    points: Range<usize>,
    system: &Linearised,
    guess: Option<&Unknowns>,
    now: &mut Unknowns,
) -> Lanes {
    let mut greatest_mpa = Lanes::ZERO;
    let (changes, slopes) = (&system.change[points.clone()], &system.kg_per_squared[points.clone()]);
    let guess = guess.map(|guess| (&guess.squared[points.clone()], &guess.mpa[points.clone()]));
    let (squared, mpa) = (&mut now.squared[points.clone()], &mut now.mpa[points.clone()]);
    for (point, kg) in now.kg[points].iter_mut().enumerate() {
        let before = match guess {
            Some((squared, mpa)) => (squared[point], mpa[point]),
            None => (squared[point], mpa[point]),
        };
        *kg += slopes[point] * changes[point];
        let after = before.0 + changes[point];
        let after_mpa = pressure(after);
        (squared[point], mpa[point]) = (after, after_mpa);
        greatest_mpa = (after_mpa - before.1).abs().max(greatest_mpa);
    }
    greatest_mpa
}
