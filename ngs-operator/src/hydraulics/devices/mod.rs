//! How wells, compressors, regulators and check valves set their flow.

mod active_element;
mod saturation;
mod target;

pub(crate) use active_element::ActiveElement;
pub(crate) use saturation::{Capability, Guess, LinearFlow, Ratings, Rule};
pub(crate) use target::Target;
