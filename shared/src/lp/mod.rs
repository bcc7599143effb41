//! Linear and mixed-integer programs, solved by HiGHS.
//!
//! Write a model that is solved once with `good_lp`, and pass it to [`solve_once`]. `good_lp` hides the basis, the
//! bound and the gap, so a loop that adds rows and solves again uses [`Model`], a thin layer over HiGHS.

mod model;
mod once;
mod solution;
mod solver;

pub use model::Model;
pub use once::solve_once;
pub use solution::{Col, Row, Solution, Unsolved};
