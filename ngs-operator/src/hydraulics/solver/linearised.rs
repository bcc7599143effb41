//! The equations of one step, linearised about a guess and factored.
//!
//! Each pipe's inner points are eliminated as they are assembled, in one pass from its head, which leaves the
//! sparse [`Matrix`] only the network's own nodes. A large network does not fit in the processor's cache, and
//! passes over it are what costs.

use super::boundary::Boundary;
use super::equations::{SegmentTerms, element_line, element_target, relief};
use super::unknowns::{Unknowns, mpa_per_squared, storage};
use crate::hydraulics::devices::{LinearFlow, Rule};
use crate::hydraulics::discretisation::{Chain, Mesh};
use crate::hydraulics::lanes::Lanes;
use crate::hydraulics::sparse_lu::Matrix;
use crate::tuning::hydraulics::LANES;

/// What is kept of an eliminated inner point.
#[derive(Clone, Copy, Default)]
struct Pivot {
    inverse: Lanes,
    /// The flow into it for each unit of the head's change, and into the head for each unit of its own.
    from_head: Lanes,
    to_head: Lanes,
}

pub(crate) struct Linearised<'a> {
    mesh: &'a Mesh,
    matrix: Matrix<'a>,
    pivots: Vec<Pivot>,
    /// The gas that each point gains at the guess, beyond what it stores. Solving turns it into the change of `s`.
    pub change: Vec<Lanes>,
    pub edges: Vec<LinearFlow>,
    /// The line pack for each unit of `s`.
    pub kg_per_squared: Vec<Lanes>,
    /// What each active element was last linearised as. Cleared between steps.
    pub clamps: Vec<Lanes>,
    /// The same for an active element that saturates.
    pub rules: Vec<[Rule; LANES]>,
    /// Whether the guess may be far off.
    pub far: bool,
}

impl<'a> Linearised<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self {
            mesh,
            matrix: Matrix::new(&mesh.pattern),
            pivots: vec![Pivot::default(); mesh.points()],
            change: vec![Lanes::ZERO; mesh.points()],
            edges: vec![LinearFlow::default(); mesh.edges()],
            kg_per_squared: vec![Lanes::ZERO; mesh.points()],
            clamps: vec![Default::default(); mesh.active_elements.len()],
            rules: vec![Default::default(); mesh.active_elements.len()],
            far: false,
        }
    }

    /// Linearises about `now`, whose line pack it brings into line with its pressures, and factors.
    ///
    /// If a step is `beginning`, `now` still holds the state before `old`. The guess is then `old`, with its
    /// flows' trend; the inner points' pressures are not copied to `now`, but read where they are.
    #[inline(always)]
    pub fn assemble(&mut self, boundary: &Boundary, old: &Unknowns, now: &mut Unknowns, beginning: bool) {
        let (mesh, per_s) = (self.mesh, 1.0 / boundary.step_s);
        self.matrix.clear_edges();
        for node in 0..mesh.nodes {
            if beginning {
                (now.squared[node], now.mpa[node]) = (old.squared[node], old.mpa[node]);
            }
            let (kg, slope) =
                storage(mesh.capacity_kg_per_mpa[node], mesh.compressibility_per_mpa, now.mpa[node]);
            (now.kg[node], self.kg_per_squared[node]) = (kg, slope);
            let (leaked, leak_slope) = boundary.leaks.at(node, now.mpa[node]);
            let (relieved, relief_slope) = relief(mesh, now.squared[node]);
            self.matrix.ground[node] = slope * per_s + leak_slope + relief_slope;
            self.change[node] =
                (old.kg[node] - kg) * per_s - boundary.withdrawal_kg_s[node] - leaked - relieved;
        }
        for (index, chain) in mesh.chains.iter().enumerate() {
            // The usual case gets a loop of its own, with no branches.
            if !self.far && mesh.segments[chain.first_segment].gravity == 0.0 {
                self.linearise_segments::<true>(chain, boundary, old, now, beginning);
            } else {
                self.linearise_segments::<false>(chain, boundary, old, now, beginning);
            }
            if chain.inner.is_empty() {
                let line = &self.edges[chain.first_segment];
                self.change[chain.from] -= line.flow;
                self.change[chain.to] += line.flow;
                self.matrix.add_edge(index, line.push, line.resist);
            } else {
                self.linearise_points(chain, boundary, old, now, beginning);
                self.eliminate(index, chain);
            }
        }
        for (index, element) in mesh.active_elements.iter().enumerate() {
            let edge = mesh.segments.len() + index;
            if beginning {
                now.flow[edge] = old.flow[edge];
            }
            let line = element_line(
                element,
                boundary,
                now,
                now.flow[edge],
                &mut self.clamps[index],
                &mut self.rules[index],
            );
            self.change[element.outlet] += line.flow;
            match element.inlet {
                Some(inlet) => {
                    self.change[inlet] -= line.flow;
                    self.matrix.add_edge(mesh.chains.len() + index, line.push, line.resist);
                }
                None => self.matrix.ground[element.outlet] += line.resist,
            }
            self.edges[edge] = line;
        }
        self.matrix.factor();
    }

    /// `PLAIN` segments are level, and their guess is near.
    #[inline(always)]
    fn linearise_segments<const PLAIN: bool>(
        &mut self,
        chain: &Chain,
        boundary: &Boundary,
        old: &Unknowns,
        now: &mut Unknowns,
        beginning: bool,
    ) {
        let (edges, slope) =
            (chain.first_segment..chain.last_segment() + 1, self.mesh.compressibility_per_mpa);
        let (squared, old_mpa) = (if beginning { &old.squared[..] } else { &now.squared[..] }, &old.mpa[..]);
        let flows = now.flow[edges.clone()].iter_mut().zip(&old.flow[edges.clone()]);
        let segments = self.mesh.segments[edges.clone()].iter().zip(&mut self.edges[edges]);
        for ((segment, line), (flow, &old_flow)) in segments.zip(flows) {
            if beginning {
                // A good guess of the flows often saves the second iteration.
                *flow = old_flow + (old_flow - *flow) * boundary.trend;
            }
            let terms = SegmentTerms::new(
                segment,
                slope,
                old_mpa[segment.from] + old_mpa[segment.to],
                boundary.inertia_per_s,
            );
            let (from, to) = (squared[segment.from], squared[segment.to]);
            *line = if PLAIN {
                terms.level_line(*flow, old_flow, from, to)
            } else {
                terms.line(*flow, old_flow, from, to, self.far)
            };
        }
    }

    /// Leaves each inner point's own conductance to ground in its pivot's place.
    #[inline(always)]
    fn linearise_points(
        &mut self,
        chain: &Chain,
        boundary: &Boundary,
        old: &Unknowns,
        now: &mut Unknowns,
        beginning: bool,
    ) {
        let (mesh, inner, per_s) = (self.mesh, chain.inner.clone(), 1.0 / boundary.step_s);
        let mpa = if beginning { &old.mpa } else { &now.mpa };
        // Slices of one known length spare the loop its bounds checks.
        let (kg, slopes) = (&mut now.kg[inner.clone()], &mut self.kg_per_squared[inner.clone()]);
        let (pivots, surpluses) = (&mut self.pivots[inner.clone()], &mut self.change[inner.clone()]);
        let (capacities, old_kg) = (&mesh.capacity_kg_per_mpa[inner.clone()], &old.kg[inner.clone()]);
        for (point, &mpa) in mpa[inner.clone()].iter().enumerate() {
            let (stored, slope) = storage(capacities[point], mesh.compressibility_per_mpa, mpa);
            (kg[point], slopes[point]) = (stored, slope);
            (pivots[point].inverse, surpluses[point]) = (slope * per_s, (old_kg[point] - stored) * per_s);
        }
        for &(point, rate) in boundary.leaks.open.iter().filter(|hole| inner.contains(&hole.0)) {
            self.pivots[point].inverse += rate * mpa_per_squared(mpa[point]);
            self.change[point] -= rate * mpa[point];
        }
    }

    /// Reduces a chain to one edge between its ends, by the same sums of positive terms as [`Matrix`].
    #[inline(always)]
    fn eliminate(&mut self, index: usize, chain: &Chain) {
        let first = &self.edges[chain.first_segment];
        let (mut from_head, mut to_head) = (first.push, first.resist);
        let (mut head_ground, mut head_surplus) = (Lanes::ZERO, -first.flow);
        let (mut passed_ground, mut passed_surplus) = (Lanes::ZERO, first.flow);
        let points = self.pivots[chain.inner.clone()].iter_mut().zip(&mut self.change[chain.inner.clone()]);
        for ((pivot, surplus), onward) in points.zip(&self.edges[chain.first_segment + 1..]) {
            let ground = pivot.inverse + passed_ground;
            *surplus += passed_surplus - onward.flow;
            let inverse = (ground + onward.push + to_head).recip();
            *pivot = Pivot { inverse, from_head, to_head };
            let (kept, spread) = (ground * inverse, *surplus * inverse);
            head_ground += from_head * kept;
            head_surplus += to_head * spread;
            (passed_ground, passed_surplus) = (onward.resist * kept, onward.flow + onward.push * spread);
            (from_head, to_head) = (from_head * onward.push * inverse, to_head * onward.resist * inverse);
        }
        self.matrix.ground[chain.from] += head_ground;
        self.matrix.ground[chain.to] += passed_ground;
        self.change[chain.from] += head_surplus;
        self.change[chain.to] += passed_surplus;
        self.matrix.add_edge(index, from_head, to_head);
    }

    #[inline(always)]
    pub fn solve_nodes(&mut self) {
        self.matrix.solve::<false>(&mut self.change);
    }

    /// Once the nodes are solved.
    #[inline(always)]
    pub fn solve_chain(&mut self, chain: &Chain) {
        let (head, mut next) = (self.change[chain.from], self.change[chain.to]);
        for (point, edge) in chain.inner.clone().rev().zip((0..=chain.last_segment()).rev()) {
            let pivot = &self.pivots[point];
            next = (self.change[point] + pivot.from_head * head + self.edges[edge].resist * next)
                * pivot.inverse;
            self.change[point] = next;
        }
    }

    /// Solves the system, or its transpose, in place for a value at every point.
    #[inline(always)]
    pub fn solve<const TRANSPOSED: bool>(&self, values: &mut [Lanes]) {
        let turned = |pair: (Lanes, Lanes)| if TRANSPOSED { (pair.1, pair.0) } else { pair };
        let of_head = |point: usize| turned((self.pivots[point].to_head, self.pivots[point].from_head));
        let of_edge = |edge: usize| turned((self.edges[edge].push, self.edges[edge].resist));
        for chain in &self.mesh.chains {
            let (mut head, mut passed) = (Lanes::ZERO, Lanes::ZERO);
            for (edge, point) in (chain.first_segment + 1..).zip(chain.inner.clone()) {
                values[point] += passed;
                let spread = values[point] * self.pivots[point].inverse;
                head += of_head(point).0 * spread;
                passed = of_edge(edge).0 * spread;
            }
            values[chain.from] += head;
            values[chain.to] += passed;
        }
        self.matrix.solve::<TRANSPOSED>(values);
        for chain in &self.mesh.chains {
            let (head, mut next) = (values[chain.from], values[chain.to]);
            for (point, edge) in chain.inner.clone().rev().zip((0..=chain.last_segment()).rev()) {
                next = (values[point] + of_head(point).1 * head + of_edge(edge).1 * next)
                    * self.pivots[point].inverse;
                values[point] = next;
            }
        }
    }

    /// The rise in an active element's squared target for each MPa of its set-point, and in its flow for each of those.
    #[inline(always)]
    pub fn per_set_point(&self, index: usize, boundary: &Boundary, now: &Unknowns) -> (Lanes, Lanes) {
        let element = &self.mesh.active_elements[index];
        let mut free = Lanes::splat(1.0) - element_target(element, boundary, now).clamp.abs();
        if boundary.limits_on(element).is_some() {
            free = free * Lanes::from_fn(|lane| f64::from(self.rules[index][lane] == Rule::SetPoint));
        }
        let mpa = element.station.map_or(0.0, |station| boundary.set_points_mpa[station]);
        (free * (2.0 * mpa), self.edges[self.mesh.segments.len() + index].resist)
    }
}
