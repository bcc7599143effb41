//! The DC power flow, from one sparse factorisation of the susceptance matrix.
//!
//! Each island has a reference bus, which takes up whatever its injections leave over. With `B` the
//! susceptance matrix and the references' angles held at 0, injections `p` give the angles `B⁻¹ p`. As `B` is
//! symmetric, a line's distribution factors are the angles that a transfer between its own ends gives. So a
//! row of the PTDF matrix, or of the outage factors, is one solve, and neither matrix is ever formed.

use faer::MatMut;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};

use super::equipment::{Grid, Line};
use super::topology::islands;
use crate::tuning::{BALANCE_TOLERANCE_MW, BRIDGE_TOLERANCE};

/// A line's ends and susceptance, which is 0 while it is out of service.
struct Branch {
    from: usize,
    to: usize,
    mw_per_rad: f64,
}

/// Line flows as a linear function of bus injections.
pub(crate) struct PowerFlow {
    /// Each bus's island.
    pub island: Vec<usize>,
    references: Vec<usize>,
    branches: Vec<Branch>,
    factors: Lu<usize, f64>,
    /// What the phase shifters drive round the grid when nothing is injected.
    circulating_mw: Vec<f64>,
}

impl PowerFlow {
    /// `None` if reactances of opposite sign cancel, so that the flows are not determined.
    pub fn new(grid: &Grid) -> Option<Self> {
        let susceptance = |line: &Line| if line.in_service { line.mw_per_rad } else { 0.0 };
        let branch = |line: &Line| Branch { from: line.from, to: line.to, mw_per_rad: susceptance(line) };
        let branches: Vec<Branch> = grid.lines.iter().map(branch).collect();
        let (island, references) = islands(grid);
        let is_free = |bus: usize| references[island[bus]] != bus;
        let mut entries: Vec<_> = references.iter().map(|&bus| Triplet::new(bus, bus, 1.0)).collect();
        for &Branch { from, to, mw_per_rad } in branches.iter().filter(|branch| branch.mw_per_rad != 0.0) {
            for (row, col, sign) in [(from, from, 1.0), (to, to, 1.0), (from, to, -1.0), (to, from, -1.0)] {
                if is_free(row) && is_free(col) {
                    entries.push(Triplet::new(row, col, sign * mw_per_rad));
                }
            }
        }
        let factors =
            SparseColMat::try_new_from_triplets(island.len(), island.len(), &entries).ok()?.sp_lu().ok()?;
        let mut flow = Self { island, references, branches, factors, circulating_mw: Vec::new() };
        flow.circulating_mw = flow.circulation(grid);
        flow.balances().then_some(flow)
    }

    pub fn islands(&self) -> usize {
        self.references.len()
    }

    /// The flow that injections put on each line, apart from what the phase shifters drive.
    pub fn flows(&self, injections: Vec<f64>) -> Vec<f64> {
        let angles = self.angles(injections);
        self.branches.iter().map(|line| line.mw_per_rad * (angles[line.from] - angles[line.to])).collect()
    }

    /// The whole flow on each line.
    pub fn with_circulation(&self, injections: Vec<f64>) -> Vec<f64> {
        self.flows(injections).iter().zip(&self.circulating_mw).map(|(mw, driven)| mw + driven).collect()
    }

    /// The flow on one line for one MW injected at each bus.
    pub fn distribution_factors(&self, line: usize) -> Vec<f64> {
        let Branch { from, to, mw_per_rad } = self.branches[line];
        let mut transfer = vec![0.0; self.island.len()];
        transfer[from] += mw_per_rad;
        transfer[to] -= mw_per_rad;
        self.angles(transfer)
    }

    /// The part of a transfer between a line's ends that takes other ways, or `None` if its loss
    /// would split its island.
    pub fn bypassing_part(&self, line: usize) -> Option<f64> {
        let part = 1.0 - self.across(line, &self.distribution_factors(line));
        (part.abs() >= BRIDGE_TOLERANCE).then_some(part)
    }

    /// What a quantity at the buses loses from a line's first bus to its second.
    pub fn across(&self, line: usize, at_buses: &[f64]) -> f64 {
        at_buses[self.branches[line].from] - at_buses[self.branches[line].to]
    }

    fn angles(&self, mut injections: Vec<f64>) -> Vec<f64> {
        self.references.iter().for_each(|&bus| injections[bus] = 0.0);
        let buses = injections.len();
        self.factors.solve_in_place(MatMut::from_column_major_slice_mut(&mut injections, buses, 1));
        injections
    }

    fn circulation(&self, grid: &Grid) -> Vec<f64> {
        let pushed = |line: usize| self.branches[line].mw_per_rad * grid.lines[line].shift_rad;
        let mut injections = vec![0.0; self.island.len()];
        for (index, line) in self.branches.iter().enumerate() {
            injections[line.from] += pushed(index);
            injections[line.to] -= pushed(index);
        }
        self.flows(injections).iter().enumerate().map(|(line, mw)| mw - pushed(line)).collect()
    }

    /// Whether the flows for uneven injections add up at every bus, which those of a singular matrix do not.
    fn balances(&self) -> bool {
        let mut left: Vec<f64> = (0..self.island.len()).map(|bus| 1.0 + (bus as f64).sin() / 2.0).collect();
        for (line, mw) in self.branches.iter().zip(self.flows(left.clone())) {
            left[line.from] -= mw;
            left[line.to] += mw;
        }
        self.references.iter().for_each(|&bus| left[bus] = 0.0);
        left.iter().all(|mw| mw.abs() < BALANCE_TOLERANCE_MW)
    }
}
