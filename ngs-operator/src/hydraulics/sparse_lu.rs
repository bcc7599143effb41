//! Sparse LU for the nodal equations, with one symbolic factorisation for every step and scenario.
//!
//! Each edge's flow rises with the pressure behind it and falls with the one ahead, so the matrix has
//! non-positive off-diagonals and non-negative column sums. It needs no pivoting, and each pivot is a sum of
//! positive terms (Grassmann, Taksar and Heyman), which stays exact beside conductances 10^14 apart.
//! A general sparse LU offers neither that, nor eight matrices at once.

use std::collections::{BTreeMap, BTreeSet};

use super::lanes::Lanes;

/// An uneliminated neighbour of a pivot, and where the weights between the two are kept.
#[derive(Clone, Copy)]
struct Neighbour {
    point: u32,
    /// The flow into the neighbour for each unit of the pivot. `away ^ 1` is the other direction.
    away: u32,
}

/// The order of elimination and all its fill.
pub(crate) struct Pattern {
    /// Each pivot, and the end of its run in `neighbours`.
    pivots: Vec<(u32, u32)>,
    neighbours: Vec<Neighbour>,
    /// For each pair of a pivot's neighbours, in order: the weight from the first into the second.
    fill: Vec<u32>,
    /// For each edge: the weight from its tail into its head.
    edges: Vec<u32>,
    weights: usize,
}

impl Pattern {
    /// Orders by least degree.
    pub fn new(points: usize, edges: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut graph = Graph { slots: vec![BTreeMap::new(); points], weights: 2 };
        let edges = edges.map(|(from, to)| graph.slot(from, to)).collect();
        let key = |graph: &Graph, point: usize| (graph.slots[point].len(), point);
        let mut queue: BTreeSet<_> = (0..points).map(|point| key(&graph, point)).collect();
        let (mut pivots, mut neighbours, mut fill) = (Vec::new(), Vec::new(), Vec::new());
        while let Some((_, pivot)) = queue.pop_first() {
            let around: Vec<(usize, u32)> = std::mem::take(&mut graph.slots[pivot]).into_iter().collect();
            for &(point, away) in &around {
                queue.remove(&key(&graph, point));
                graph.slots[point].remove(&pivot);
                neighbours.push(Neighbour { point: point as u32, away });
            }
            for (index, first) in around.iter().enumerate() {
                fill.extend(around[index + 1..].iter().map(|second| graph.slot(first.0, second.0)));
            }
            queue.extend(around.iter().map(|&(point, _)| key(&graph, point)));
            pivots.push((pivot as u32, neighbours.len() as u32));
        }
        Self { pivots, neighbours, fill, edges, weights: graph.weights as usize }
    }

    #[inline(always)]
    fn around(&self, index: usize) -> (usize, &[Neighbour]) {
        let start = index.checked_sub(1).map_or(0, |before| self.pivots[before].1);
        let (pivot, end) = self.pivots[index];
        (pivot as usize, &self.neighbours[start as usize..end as usize])
    }
}

struct Graph {
    slots: Vec<BTreeMap<usize, u32>>,
    weights: u32,
}

impl Graph {
    /// An edge from a point to itself changes no balance, and gets the spare slot 0.
    fn slot(&mut self, from: usize, to: usize) -> u32 {
        if from == to {
            return 0;
        }
        if let Some(&slot) = self.slots[from].get(&to) {
            return slot;
        }
        let slot = self.weights;
        self.weights += 2;
        self.slots[from].insert(to, slot);
        self.slots[to].insert(from, slot ^ 1);
        slot
    }
}

/// The matrices of one batch, before or after factoring.
pub(crate) struct Matrix<'a> {
    pattern: &'a Pattern,
    /// Each column's sum: what leaves the network, or is stored, for each unit of that point's value.
    /// Factoring replaces it with the reciprocal of the pivot.
    pub ground: Vec<Lanes>,
    weights: Vec<Lanes>,
}

impl<'a> Matrix<'a> {
    pub fn new(pattern: &'a Pattern) -> Self {
        Self {
            pattern,
            ground: vec![Lanes::ZERO; pattern.pivots.len()],
            weights: vec![Lanes::ZERO; pattern.weights],
        }
    }

    #[inline(always)]
    pub fn clear_edges(&mut self) {
        self.weights.fill(Lanes::ZERO);
    }

    /// Adds an edge whose flow is `push * x[tail] - resist * x[head]`.
    #[inline(always)]
    pub fn add_edge(&mut self, edge: usize, push: Lanes, resist: Lanes) {
        let slot = self.pattern.edges[edge] as usize;
        self.weights[slot] += push;
        self.weights[slot ^ 1] += resist;
    }

    #[inline(always)]
    pub fn factor(&mut self) {
        let (ground, weights) = (&mut self.ground[..], &mut self.weights[..]);
        let mut fill = self.pattern.fill.iter();
        for index in 0..self.pattern.pivots.len() {
            let (pivot, around) = self.pattern.around(index);
            let own = ground[pivot];
            let mut total = own;
            for neighbour in around {
                total += weights[neighbour.away as usize];
            }
            let inverse = total.recip();
            ground[pivot] = inverse;
            for (position, first) in around.iter().enumerate() {
                let (to_first, from_first) =
                    (weights[first.away as usize] * inverse, weights[first.away as usize ^ 1] * inverse);
                ground[first.point as usize] += from_first * own;
                for (second, &slot) in around[position + 1..].iter().zip(&mut fill) {
                    let (to_second, from_second) =
                        (weights[second.away as usize], weights[second.away as usize ^ 1]);
                    weights[slot as usize] += to_second * from_first;
                    weights[slot as usize ^ 1] += to_first * from_second;
                }
            }
        }
    }

    /// Solves in place, with the factored matrix or with its transpose.
    #[inline(always)]
    pub fn solve<const TRANSPOSED: bool>(&self, values: &mut [Lanes]) {
        let flip = usize::from(TRANSPOSED);
        for index in 0..self.pattern.pivots.len() {
            let (pivot, around) = self.pattern.around(index);
            let scaled = values[pivot] * self.ground[pivot];
            for neighbour in around {
                values[neighbour.point as usize] += self.weights[neighbour.away as usize ^ flip] * scaled;
            }
        }
        for index in (0..self.pattern.pivots.len()).rev() {
            let (pivot, around) = self.pattern.around(index);
            let mut total = values[pivot];
            for neighbour in around {
                total += self.weights[neighbour.away as usize ^ 1 ^ flip] * values[neighbour.point as usize];
            }
            values[pivot] = total * self.ground[pivot];
        }
    }
}
