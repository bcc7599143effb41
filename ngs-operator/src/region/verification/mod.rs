//! The last check, which alone can call a plan safe, and the test of whether any bound can help.

mod last_check;
mod surge;
mod unsurvivable;
mod worse_paths;

pub(crate) use last_check::{LastCheck, check_lower_corner};
pub use last_check::{Report, last_check};
pub(crate) use unsurvivable::{Failure, Failures, accepted, failures_at_rest, unaccepted, unsurvivable};
