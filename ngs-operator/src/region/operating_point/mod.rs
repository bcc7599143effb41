//! Finds a steady operating point for a network that comes with none.
//!
//! A sequence of mixed-integer programs chooses the modes, pressures and flows. The flow equations then judge the
//! set-points that follow from them, and a local search mends what they find broken. Of the points that keep every
//! limit, the one that survives most contingencies is taken. When all that fails, a point may still exist.
//!
//! `sequence` solves the programs, which `milp` builds from each element's `linearisation`. `steady` judges a point.
//! `switching` is the local search, which changes the `line_up` of valves and stations and adjusts the `set_points`.

mod advice;
mod line_up;
mod linearisation;
mod milp;
mod search;
mod sequence;
mod set_points;
mod specification;
mod steady;
mod switching;

pub use search::operating_point;
pub(crate) use search::{is_operating_point, operating_point_for};
pub(crate) use specification::Specification;
