//! The equations of one step, linearised about a guess and factored.
//!
//! Each pipe's inner points are eliminated as they are assembled, in one pass from its head, which leaves the
//! sparse [`Matrix`] only the network's own nodes. A large network does not fit in the processor's cache, and
//! passes over it are what costs.

use super::elimination::Matrix;
use super::equations::{DuctTerms, EdgeLine, Field, Forcing, gate_line, relief, storage};
use super::gate::Clamp;
use super::lanes::{LANES, Lanes};
use super::mesh::{Chain, Mesh};

/// What is kept of an eliminated inner point.
#[derive(Clone, Copy, Default)]
struct Pivot {
    inverse: Lanes,
    /// The flow into it for each unit of the head's change, and into the head for each unit of its own.
    from_head: Lanes,
    to_head: Lanes,
}

pub(super) struct Linearised<'a> {
    mesh: &'a Mesh,
    matrix: Matrix<'a>,
    pivots: Vec<Pivot>,
    /// The gas that each point gains at the guess, beyond what it stores. Solving turns it into the change of `s`.
    pub change: Vec<Lanes>,
    pub edges: Vec<EdgeLine>,
    /// The line pack for each unit of `s`.
    pub kg_per_squared: Vec<Lanes>,
    /// What each gate was last linearised as. Cleared between steps.
    pub clamps: Vec<[Clamp; LANES]>,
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
            edges: vec![EdgeLine::default(); mesh.edges()],
            kg_per_squared: vec![Lanes::ZERO; mesh.points()],
            clamps: vec![Default::default(); mesh.gates.len()],
            far: false,
        }
    }

    /// Linearises about `now`, whose line pack it brings into line with its pressures, and factors.
    /// If a step is `beginning`, the pressures and flows of `now` become those of `old` on the way.
    #[inline(always)]
    pub fn assemble(&mut self, forcing: &Forcing, old: &mut Field, now: &mut Field, beginning: bool) {
        let (mesh, per_s) = (self.mesh, 1.0 / forcing.step_s);
        self.matrix.clear_edges();
        for node in 0..mesh.nodes {
            if beginning {
                (old.squared[node], old.mpa[node]) = (now.squared[node], now.mpa[node]);
            }
            let (kg, slope) =
                storage(mesh.capacity_kg_per_mpa[node], mesh.compressibility_per_mpa, now.mpa[node]);
            (now.kg[node], self.kg_per_squared[node]) = (kg, slope);
            let (leaked, leak_slope) = forcing.leaks.at(node, now.mpa[node]);
            let (relieved, relief_slope) = relief(mesh, now.squared[node]);
            self.matrix.ground[node] = slope * per_s + leak_slope + relief_slope;
            self.change[node] =
                (old.kg[node] - kg) * per_s - forcing.withdrawal_kg_s[node] - leaked - relieved;
        }
        for (index, chain) in mesh.chains.iter().enumerate() {
            self.eliminate(index, chain, forcing, old, now, beginning);
        }
        for (index, gate) in mesh.gates.iter().enumerate() {
            let edge = mesh.ducts.len() + index;
            if beginning {
                old.flow[edge] = now.flow[edge];
            }
            let line = gate_line(gate, forcing, now, now.flow[edge], &mut self.clamps[index]);
            self.change[gate.outlet] += line.flow;
            match gate.inlet {
                Some(inlet) => {
                    self.change[inlet] -= line.flow;
                    self.matrix.add_edge(mesh.chains.len() + index, line.push, line.resist);
                }
                None => self.matrix.ground[gate.outlet] += line.resist,
            }
            self.edges[edge] = line;
        }
        self.matrix.factor();
    }

    /// Reduces a chain to one edge between its ends, by the same sums of positive terms as [`Matrix`].
    #[inline(always)]
    fn eliminate(
        &mut self,
        index: usize,
        chain: &Chain,
        forcing: &Forcing,
        old: &mut Field,
        now: &mut Field,
        beginning: bool,
    ) {
        let (mesh, far, per_s) = (self.mesh, self.far, 1.0 / forcing.step_s);
        let (inner, edges) = (chain.inner.clone(), chain.first_duct..chain.last_duct() + 1);
        // Slices of one known length spare the loop its bounds checks.
        let count = inner.len();
        let (ducts, lines) = (&mesh.ducts[edges.clone()][..=count], &mut self.edges[edges.clone()][..=count]);
        let (flow, old_flow) = (&mut now.flow[edges.clone()][..=count], &mut old.flow[edges][..=count]);
        let (squared, old_squared) =
            (&now.squared[inner.clone()][..count], &mut old.squared[inner.clone()][..count]);
        let head = (now.squared[chain.from], old.mpa[chain.from]);
        let tail = (now.squared[chain.to], old.mpa[chain.to]);
        let (mpa, old_mpa) = (&now.mpa[inner.clone()][..count], &mut old.mpa[inner.clone()][..count]);
        let (kg, old_kg) = (&mut now.kg[inner.clone()][..count], &old.kg[inner.clone()][..count]);
        let (slopes, pivots) =
            (&mut self.kg_per_squared[inner.clone()][..count], &mut self.pivots[inner.clone()][..count]);
        let (surpluses, capacities) =
            (&mut self.change[inner.clone()][..count], &mesh.capacity_kg_per_mpa[inner.clone()][..count]);
        if beginning {
            old_squared.copy_from_slice(squared);
            old_mpa.copy_from_slice(mpa);
            for (flow, old_flow) in flow.iter_mut().zip(old_flow.iter_mut()) {
                // A good guess of the flows often saves the second iteration.
                (*old_flow, *flow) = (*flow, *flow + (*flow - *old_flow) * forcing.trend);
            }
        }
        let (slope, inertia_per_s) = (mesh.compressibility_per_mpa, forcing.inertia_per_s);

        let mut behind = head;
        let (mut from_head, mut to_head) = (Lanes::ZERO, Lanes::ZERO);
        let (mut head_ground, mut head_surplus) = (Lanes::ZERO, Lanes::ZERO);
        let (mut passed_ground, mut passed_surplus) = (Lanes::ZERO, Lanes::ZERO);
        for duct in 0..count + 1 {
            let ahead = if duct < count { (squared[duct], old_mpa[duct]) } else { tail };
            let terms = DuctTerms::new(&ducts[duct], slope, behind.1 + ahead.1, inertia_per_s);
            let onward = terms.line(flow[duct], old_flow[duct], behind.0, ahead.0, far);
            (lines[duct], behind) = (onward, ahead);
            let Some(point) = duct.checked_sub(1) else {
                (from_head, to_head, head_surplus, passed_surplus) =
                    (onward.push, onward.resist, -onward.flow, onward.flow);
                continue;
            };
            (kg[point], slopes[point]) = storage(capacities[point], slope, mpa[point]);
            let (leaked, leak_slope) = forcing.leaks.at(inner.start + point, mpa[point]);
            let ground = slopes[point] * per_s + leak_slope + passed_ground;
            let surplus = (old_kg[point] - kg[point]) * per_s - leaked - onward.flow + passed_surplus;
            let inverse = (ground + onward.push + to_head).recip();
            (pivots[point], surpluses[point]) = (Pivot { inverse, from_head, to_head }, surplus);
            let (kept, spread) = (ground * inverse, surplus * inverse);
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
        for (point, edge) in chain.inner.clone().rev().zip((0..=chain.last_duct()).rev()) {
            let pivot = &self.pivots[point];
            next = (self.change[point] + pivot.from_head * head + self.edges[edge].resist * next)
                * pivot.inverse;
            self.change[point] = next;
        }
    }

    /// Solves the transposed system in place, for a value at every point.
    #[inline(always)]
    pub fn solve_transposed(&self, values: &mut [Lanes]) {
        for chain in &self.mesh.chains {
            let (mut head, mut passed) = (Lanes::ZERO, Lanes::ZERO);
            for (edge, point) in (chain.first_duct + 1..).zip(chain.inner.clone()) {
                values[point] += passed;
                let spread = values[point] * self.pivots[point].inverse;
                head += self.pivots[point].from_head * spread;
                passed = self.edges[edge].resist * spread;
            }
            values[chain.from] += head;
            values[chain.to] += passed;
        }
        self.matrix.solve::<true>(values);
        for chain in &self.mesh.chains {
            let (head, mut next) = (values[chain.from], values[chain.to]);
            for (point, edge) in chain.inner.clone().rev().zip((0..=chain.last_duct()).rev()) {
                let pivot = &self.pivots[point];
                next = (values[point] + pivot.to_head * head + self.edges[edge].push * next) * pivot.inverse;
                values[point] = next;
            }
        }
    }
}
