//! A linear or mixed-integer program that can be changed and solved again from its last basis.

use std::ops::{Bound, RangeBounds};

use super::solution::{Col, Row, Solution, Unsolved};
use super::solver::{Changes, NewCols, NewRows, Solver};

/// A minimisation. It stays on the thread that made it.
#[derive(Default)]
pub struct Model {
    solver: Solver,
    cols: usize,
    rows: usize,
    new_cols: NewCols,
    new_rows: NewRows,
    changes: Changes,
}

impl Model {
    /// An empty program.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a variable with a cost for each unit, such as `col(2.0, 0.0..=5.0)` or `col(0.0, ..)`.
    pub fn col(&mut self, cost: f64, bounds: impl RangeBounds<f64>) -> Col {
        let (lower, upper) = ends(&bounds);
        self.new_cols.costs.push(cost);
        self.new_cols.lower.push(lower);
        self.new_cols.upper.push(upper);
        self.cols += 1;
        Col(self.cols - 1)
    }

    /// Adds a variable that takes whole values.
    pub fn integer_col(&mut self, cost: f64, bounds: impl RangeBounds<f64>) -> Col {
        let col = self.col(cost, bounds);
        self.new_cols.integers.push(col);
        col
    }

    /// Adds a constraint. Terms in the same column are summed.
    pub fn row(&mut self, bounds: impl RangeBounds<f64>, terms: impl IntoIterator<Item = (Col, f64)>) -> Row {
        let mut terms: Vec<(Col, f64)> = terms.into_iter().collect();
        terms.sort_by_key(|term| term.0);
        let (lower, upper) = ends(&bounds);
        let rows = &mut self.new_rows;
        rows.lower.push(lower);
        rows.upper.push(upper);
        rows.starts.push(rows.cols.len() as i32);
        for same in terms.chunk_by(|a, b| a.0 == b.0) {
            let factor: f64 = same.iter().map(|term| term.1).sum();
            if factor != 0.0 {
                rows.cols.push(same[0].0.0 as i32);
                rows.factors.push(factor);
            }
        }
        self.rows += 1;
        Row(self.rows - 1)
    }

    /// Changes a variable's cost.
    pub fn set_cost(&mut self, col: Col, cost: f64) {
        match self.unsent_col(col) {
            Some(index) => self.new_cols.costs[index] = cost,
            None => _ = self.changes.costs.insert(col, cost),
        }
    }

    /// Changes a variable's bounds.
    pub fn set_col_bounds(&mut self, col: Col, bounds: impl RangeBounds<f64>) {
        let (lower, upper) = ends(&bounds);
        match self.unsent_col(col) {
            Some(index) => (self.new_cols.lower[index], self.new_cols.upper[index]) = (lower, upper),
            None => _ = self.changes.col_bounds.insert(col, (lower, upper)),
        }
    }

    /// Changes a constraint's bounds.
    pub fn set_row_bounds(&mut self, row: Row, bounds: impl RangeBounds<f64>) {
        let (lower, upper) = ends(&bounds);
        match (row.0 + self.new_rows.lower.len()).checked_sub(self.rows) {
            Some(index) => (self.new_rows.lower[index], self.new_rows.upper[index]) = (lower, upper),
            None => _ = self.changes.row_bounds.insert(row, (lower, upper)),
        }
    }

    /// Lifts a constraint for good. It leaves the program as soon as that keeps the basis whole.
    pub fn drop_row(&mut self, row: Row) {
        self.set_row_bounds(row, ..);
        self.solver.dropped.push(row);
    }

    /// Limits each later solve to this many seconds.
    pub fn set_time_limit(&mut self, seconds: f64) {
        self.set_option("time_limit", seconds.max(0.0));
    }

    /// Sets one of HiGHS's own options, such as `("presolve", "off")`. If HiGHS refuses it, the next solve fails.
    pub fn set_option(&mut self, name: &str, value: impl highs::HighsOptionValue) {
        self.solver.set_option(name, value);
    }

    /// The numbers of variables and of constraints.
    pub fn size(&self) -> (usize, usize) {
        (self.cols, self.rows)
    }

    /// Finds the least cost, starting from the last solve's basis.
    pub fn solve(&mut self) -> Result<Solution, Unsolved> {
        self.solver.change(&std::mem::take(&mut self.changes));
        self.solver.add(&std::mem::take(&mut self.new_cols), &std::mem::take(&mut self.new_rows));
        self.solver.run()
    }

    fn unsent_col(&self, col: Col) -> Option<usize> {
        (col.0 + self.new_cols.costs.len()).checked_sub(self.cols)
    }
}

fn ends(bounds: &impl RangeBounds<f64>) -> (f64, f64) {
    let end = |bound: Bound<&f64>, open: f64| match bound {
        Bound::Included(&value) | Bound::Excluded(&value) => value,
        Bound::Unbounded => open,
    };
    (end(bounds.start_bound(), f64::NEG_INFINITY), end(bounds.end_bound(), f64::INFINITY))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_again_after_changes_and_gives_duals() {
        let mut model = Model::new();
        let cheap = model.col(1.0, 0.0..=4.0);
        let dear = model.col(3.0, 0.0..);
        let demand = model.row(6.0..=6.0, [(cheap, 0.5), (dear, 1.0), (cheap, 0.5)]);
        let first = model.solve().unwrap();
        assert_eq!((first.cost, first[dear]), (10.0, 2.0));
        assert_eq!((first.dual(demand), first.reduced_cost(cheap)), (3.0, -2.0));

        model.set_row_bounds(demand, 3.0..=3.0);
        assert_eq!(model.solve().unwrap().cost, 3.0);
        model.row(5.0.., [(dear, 1.0)]);
        assert!(matches!(model.solve(), Err(Unsolved::Infeasible)));
    }

    #[test]
    fn dropped_rows_leave_the_others_their_names() {
        let mut model = Model::new();
        let col = model.col(1.0, ..);
        let floors = [1.0, 4.0, 2.0, 3.0].map(|floor| model.row(floor.., [(col, 1.0)]));
        assert_eq!(model.solve().unwrap()[col], 4.0);
        model.drop_row(floors[0]);
        model.drop_row(floors[1]);
        assert_eq!(model.solve().unwrap().dual(floors[3]), 1.0);
        model.set_row_bounds(floors[2], 3.5..);
        let last = model.solve().unwrap();
        assert_eq!((last[col], last.dual(floors[2]), last.dual(floors[3])), (3.5, 1.0, 0.0));
    }

    #[test]
    fn integers_stay_whole() {
        let mut model = Model::new();
        let count = model.integer_col(-1.0, 0.0..);
        model.row(..=7.0, [(count, 2.0)]);
        assert_eq!(model.solve().unwrap()[count], 3.0);
    }

    #[test]
    fn a_number_that_is_not_one_fails_the_solve() {
        let mut model = Model::new();
        let col = model.col(1.0, 0.0..);
        model.row(1.0.., [(col, f64::NAN)]);
        assert!(matches!(model.solve(), Err(Unsolved::Failed(_))));
    }
}
