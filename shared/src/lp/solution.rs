//! What a solve gives: an optimum to be read by variable and constraint, or the reason why there is none.

use std::ops::Index;

/// A variable of one [`Model`](super::Model).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Col(pub(super) usize);

/// A constraint of one [`Model`](super::Model).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Row(pub(super) usize);

/// Why a solve gave no optimum.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Unsolved {
    /// No point satisfies the constraints.
    #[error("the program is infeasible")]
    Infeasible,
    /// The cost has no least value, or the solver could not tell that from infeasibility.
    #[error("the program is unbounded or infeasible")]
    Unbounded,
    /// The time limit, or a limit on branching, came first. This proves nothing.
    #[error("the solver ran out of time")]
    OutOfTime(Option<Box<Solution>>),
    /// The solver refused the model or broke down.
    #[error("the solver failed: {0}")]
    Failed(String),
}

/// A feasible point, which is optimal unless it comes with [`Unsolved::OutOfTime`].
#[derive(Clone, Debug)]
pub struct Solution {
    /// Its cost.
    pub cost: f64,
    /// No feasible point costs less than this.
    pub bound: f64,
    pub(super) values: Vec<f64>,
    pub(super) reduced_costs: Vec<f64>,
    pub(super) activities: Vec<f64>,
    pub(super) duals: Vec<f64>,
}

impl Solution {
    /// The value of a row's left side.
    pub fn activity(&self, row: Row) -> f64 {
        self.activities[row.0]
    }

    /// The rise in cost for each unit by which a row's binding bound rises. It is 0 in a mixed-integer program.
    pub fn dual(&self, row: Row) -> f64 {
        self.duals[row.0]
    }

    /// The same as [`Self::dual`], for a column's own bound.
    pub fn reduced_cost(&self, col: Col) -> f64 {
        self.reduced_costs[col.0]
    }
}

impl Index<Col> for Solution {
    type Output = f64;

    fn index(&self, col: Col) -> &f64 {
        &self.values[col.0]
    }
}
