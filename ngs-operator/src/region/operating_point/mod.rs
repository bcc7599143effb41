//! Finds a steady operating point for a network that comes with none.
//!
//! A sequence of mixed-integer programs chooses the modes, pressures and flows. The flow equations then judge the
//! set-points that follow from them, and a local search mends what they find broken. Of the points that keep every
//! limit, the one that survives most contingencies is taken. When all that fails, a point may still exist.
//!
//! `sequence` solves the programs, which `milp` builds from each element's `linearisation`. `steady` judges a point.
//! `switching` is the local search, which changes the `line_up` of valves and stations and adjusts the `set_points`.
//! Where a case declares `errors`, the best points are adjusted again to leave room for them.

mod advice;
mod errors;
mod line_up;
mod linearisation;
mod milp;
mod search;
mod sequence;
mod set_points;
mod settle;
mod specification;
mod steady;
mod switching;

pub use search::operating_point;
pub(crate) use search::{is_operating_point, operating_point_for, unheld_errors};
pub(crate) use specification::Specification;
