//! Arithmetic that knows nothing of gas.

mod lanes;
mod sparse_lu;

pub(crate) use lanes::{Lanes, vectorised};
pub(crate) use sparse_lu::{Matrix, Pattern};
