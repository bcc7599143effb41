//! Every limit of a network, and how much room a state leaves to it.

mod ranges;
mod slack;
mod status;

pub(crate) use ranges::pressure_ranges;
pub(crate) use slack::{Limits, Slopes};
pub use status::{Limit, LimitStatus, Place, Quantity};
