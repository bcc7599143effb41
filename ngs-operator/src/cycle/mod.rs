//! One cycle of the gas side, as plain functions: [`Inputs::gather`], and then [`Cycle::run`].
//!
//! A cycle runs before its window starts, and not every draw is metered. So it carries two states forward:
//! the *emptiest*, with each unknown draw at its upper bound, and the *fullest*, with each at its lower.
//! The search starts from the emptiest, and its lower corner must also hold from the fullest.

mod estimate;
mod gather;
mod high_line_pack;
mod inputs;
mod intervals;
mod operating_data;
mod plan_in_force;
mod run;
mod search;

pub use estimate::Estimate;
pub use inputs::Inputs;
pub use operating_data::OperatingData;
pub use plan_in_force::PlanInForce;
pub use run::Cycle;
pub use search::SearchResult;

pub(crate) use estimate::{Stocks, out_from_start};
pub(crate) use intervals::Interval;
