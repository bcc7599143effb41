//! The calls into HiGHS.
//!
//! Safety, for every call here: the pointer is the live instance that `self.highs` owns, and each array is
//! as long as the count passed with it or, for outputs, as the instance's own count. HiGHS checks indices.

use std::collections::BTreeMap;
use std::ffi::{CStr, c_void};
use std::ptr::null;

use highs_sys::{self as sys, HighsInt};

use super::solution::{Col, Row, Solution, Unsolved};

/// HiGHS's code for a basic variable.
const BASIC: HighsInt = 1;

/// Positions, with their lower and upper bounds.
type NewBounds = (Vec<HighsInt>, (Vec<f64>, Vec<f64>));
type BoundsBySet =
    unsafe extern "C" fn(*mut c_void, HighsInt, *const HighsInt, *const f64, *const f64) -> HighsInt;

fn count<T>(array: &[T]) -> HighsInt {
    array.len() as HighsInt
}

/// Columns that HiGHS has not seen yet.
#[derive(Default)]
pub(super) struct NewCols {
    pub costs: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub integers: Vec<Col>,
}

/// Rows that HiGHS has not seen yet. It takes one batch much faster than many single rows.
#[derive(Default)]
pub(super) struct NewRows {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub starts: Vec<i32>,
    pub cols: Vec<i32>,
    pub factors: Vec<f64>,
}

/// Changes to what HiGHS holds. It clears its derived data at every call, so they too go in one batch.
#[derive(Default)]
pub(super) struct Changes {
    pub costs: BTreeMap<Col, f64>,
    pub col_bounds: BTreeMap<Col, (f64, f64)>,
    pub row_bounds: BTreeMap<Row, (f64, f64)>,
}

pub(super) struct Solver {
    highs: highs::Model,
    has_integers: bool,
    has_basis: bool,
    /// The rows that HiGHS holds, in its order, which is rising.
    held: Vec<Row>,
    rows_ever: usize,
    /// Rows to delete once they are basic.
    pub dropped: Vec<Row>,
    /// The first change that HiGHS refused. The model is not the one meant from then on.
    refusal: Option<String>,
}

impl Default for Solver {
    fn default() -> Self {
        let highs = highs::RowProblem::default().optimise(highs::Sense::Minimise);
        let mut solver = Self {
            highs,
            has_integers: false,
            has_basis: false,
            held: Vec::new(),
            rows_ever: 0,
            dropped: Vec::new(),
            refusal: None,
        };
        // HiGHS keeps a thread pool for each OS thread, and fails if its size differs between solves.
        solver.set_option("threads", 1);
        solver
    }
}

impl Solver {
    pub fn set_option(&mut self, name: &str, value: impl highs::HighsOptionValue) {
        let accepted = self.highs.try_set_option(name, value).is_ok();
        self.expect(accepted, name);
    }

    pub fn change(&mut self, changes: &Changes) {
        let (cols, costs): (Vec<HighsInt>, Vec<f64>) =
            changes.costs.iter().map(|(col, cost)| (col.0 as HighsInt, cost)).unzip();
        if !cols.is_empty() {
            let (set, new) = (cols.as_ptr(), costs.as_ptr());
            let status = unsafe { sys::Highs_changeColsCostBySet(self.ptr(), count(&cols), set, new) };
            self.expect(status != sys::STATUS_ERROR && costs.iter().all(|cost| cost.is_finite()), "a cost");
        }
        let cols = changes.col_bounds.iter().map(|(col, &ends)| (col.0 as HighsInt, ends)).collect();
        self.change_bounds(sys::Highs_changeColsBoundsBySet, cols, "a variable's bounds");
        let held = |(row, &ends): (&Row, _)| Some((self.held.binary_search(row).ok()? as HighsInt, ends));
        let rows = changes.row_bounds.iter().filter_map(held).collect();
        self.change_bounds(sys::Highs_changeRowsBoundsBySet, rows, "a constraint's bounds");
    }

    fn change_bounds(&mut self, call: BoundsBySet, (set, (lower, upper)): NewBounds, what: &str) {
        if !set.is_empty() {
            let status =
                unsafe { call(self.ptr(), count(&set), set.as_ptr(), lower.as_ptr(), upper.as_ptr()) };
            let has_nan = lower.iter().chain(&upper).any(|end| end.is_nan());
            self.expect(status != sys::STATUS_ERROR && !has_nan, what);
        }
    }

    fn delete_dropped(&mut self) {
        if self.dropped.is_empty() || !self.has_basis {
            return;
        }
        let (mut cols, mut rows) = (vec![0; self.highs.num_cols()], vec![0; self.held.len()]);
        unsafe { sys::Highs_getBasis(self.ptr(), cols.as_mut_ptr(), rows.as_mut_ptr()) };
        let dropped = self.dropped.iter().filter_map(|row| self.held.binary_search(row).ok());
        let mut positions: Vec<HighsInt> =
            dropped.filter(|&at| rows[at] == BASIC).map(|at| at as HighsInt).collect();
        positions.sort_unstable();
        positions.dedup();
        if positions.is_empty() {
            return;
        }
        let status = unsafe { sys::Highs_deleteRowsBySet(self.ptr(), count(&positions), positions.as_ptr()) };
        self.expect(status != sys::STATUS_ERROR, "to delete constraints");
        for &position in positions.iter().rev() {
            let row = self.held.remove(position as usize);
            self.dropped.retain(|&dropped| dropped != row);
        }
    }

    pub fn add(&mut self, cols: &NewCols, rows: &NewRows) {
        self.delete_dropped();
        self.held.extend((self.rows_ever..).take(rows.lower.len()).map(Row));
        self.rows_ever += rows.lower.len();
        let finite = cols.costs.iter().chain(&rows.factors).all(|value| value.is_finite());
        let bounds = [&cols.lower, &cols.upper, &rows.lower, &rows.upper];
        let has_nan = bounds.into_iter().flatten().any(|value| value.is_nan());
        self.expect(finite && !has_nan, "a number that is not finite");
        let highs = self.ptr();
        if !cols.costs.is_empty() {
            let [costs, lower, upper] = [&cols.costs, &cols.lower, &cols.upper].map(|array| array.as_ptr());
            let added = count(&cols.costs);
            let status =
                unsafe { sys::Highs_addCols(highs, added, costs, lower, upper, 0, null(), null(), null()) };
            self.expect(status != sys::STATUS_ERROR, "new variables");
        }
        for &Col(at) in &cols.integers {
            let status = unsafe { sys::Highs_changeColIntegrality(highs, at as _, sys::VAR_TYPE_INTEGER) };
            self.expect(status != sys::STATUS_ERROR, "an integer variable");
            self.has_integers = true;
        }
        if !rows.lower.is_empty() {
            let [lower, upper, factors] = [&rows.lower, &rows.upper, &rows.factors].map(|all| all.as_ptr());
            let (starts, cols) = (rows.starts.as_ptr(), rows.cols.as_ptr());
            let (added, terms) = (count(&rows.lower), count(&rows.factors));
            let status =
                unsafe { sys::Highs_addRows(highs, added, lower, upper, terms, starts, cols, factors) };
            self.expect(status != sys::STATUS_ERROR, "new constraints");
        }
    }

    pub fn run(&mut self) -> Result<Solution, Unsolved> {
        if let Some(refusal) = &self.refusal {
            return Err(Unsolved::Failed(format!("it refused {refusal}")));
        }
        // The time limit is on a clock that would otherwise run on from solve to solve.
        unsafe { sys::Highs_zeroAllClocks(self.ptr()) };
        match self.run_once() {
            // An old basis can be too ill-conditioned for the changed model.
            Err(Unsolved::Failed(_)) => {
                unsafe { sys::Highs_clearSolver(self.ptr()) };
                self.run_once()
            }
            outcome => outcome,
        }
    }

    fn run_once(&mut self) -> Result<Solution, Unsolved> {
        unsafe { sys::Highs_run(self.ptr()) };
        self.has_basis = self.int_info(c"basis_validity") == 1;
        match unsafe { sys::Highs_getModelStatus(self.ptr()) } {
            sys::MODEL_STATUS_OPTIMAL | sys::MODEL_STATUS_MODEL_EMPTY => Ok(self.solution(true)),
            sys::MODEL_STATUS_INFEASIBLE => Err(Unsolved::Infeasible),
            sys::MODEL_STATUS_UNBOUNDED | sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => {
                Err(Unsolved::Unbounded)
            }
            sys::MODEL_STATUS_REACHED_TIME_LIMIT | sys::MODEL_STATUS_REACHED_SOLUTION_LIMIT => {
                let is_found = self.int_info(c"primal_solution_status") == sys::SOLUTION_STATUS_FEASIBLE;
                Err(Unsolved::OutOfTime(is_found.then(|| Box::new(self.solution(false)))))
            }
            other => Err(Unsolved::Failed(format!("HiGHS model status {other}"))),
        }
    }

    fn solution(&mut self, optimal: bool) -> Solution {
        let (cols, rows) = (self.highs.num_cols(), self.highs.num_rows());
        let (mut values, mut reduced_costs) = (vec![0.0; cols], vec![0.0; cols]);
        let (mut activities, mut duals) = (vec![0.0; rows], vec![0.0; rows]);
        let into = [&mut values, &mut reduced_costs, &mut activities, &mut duals].map(|all| all.as_mut_ptr());
        unsafe { sys::Highs_getSolution(self.ptr(), into[0], into[1], into[2], into[3]) };
        let by_row = |held: Vec<f64>| {
            let mut all = vec![0.0; self.rows_ever];
            self.held.iter().zip(held).for_each(|(row, value)| all[row.0] = value);
            all
        };
        let (activities, duals) = (by_row(activities), by_row(duals));
        let cost = unsafe { sys::Highs_getObjectiveValue(self.ptr()) };
        let bound = match (self.has_integers, optimal) {
            (true, _) => self.info(c"mip_dual_bound"),
            (false, true) => cost,
            (false, false) => f64::NEG_INFINITY,
        };
        Solution { cost, bound, values, reduced_costs, activities, duals }
    }

    fn int_info(&mut self, name: &CStr) -> HighsInt {
        let mut value = 0;
        unsafe { sys::Highs_getIntInfoValue(self.ptr(), name.as_ptr(), &mut value) };
        value
    }

    fn info(&mut self, name: &CStr) -> f64 {
        let mut value = f64::NEG_INFINITY;
        unsafe { sys::Highs_getDoubleInfoValue(self.ptr(), name.as_ptr(), &mut value) };
        value
    }

    fn expect(&mut self, accepted: bool, what: &str) {
        if !accepted {
            self.refusal.get_or_insert_with(|| what.to_owned());
        }
    }

    fn ptr(&mut self) -> *mut c_void {
        self.highs.as_mut_ptr()
    }
}
