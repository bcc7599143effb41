//! One cycle of the gas side, as plain functions: [`Inputs::gather`], and then [`Cycle::run`].
//!
//! A cycle runs before its window starts, and not every draw is metered. So it carries two states forward:
//! the *emptiest*, with each unknown draw at its upper bound, and the *fullest*, with each at its lower.
//! The search starts from the emptiest, and its lower corner must also hold from the fullest.
//!
//! Where the case declares its errors, a [`Monitor`] learns the plant from its meters and gathers the inputs.

mod estimate;
mod gather;
mod inputs;
mod intervals;
mod monitor;
mod operating_data;
mod orders;
mod plan_in_force;
mod run;
mod scans;
mod search;

pub use estimate::Estimate;
pub use inputs::Inputs;
pub use monitor::Monitor;
pub use operating_data::OperatingData;
pub use plan_in_force::PlanInForce;
pub use run::Cycle;
pub use search::SearchResult;

pub(crate) use estimate::{Stocks, out_from_start};
pub(crate) use inputs::Tracked;
pub(crate) use intervals::Interval;
pub(crate) use orders::{Order, Orders};
pub(crate) use plan_in_force::Stray;
