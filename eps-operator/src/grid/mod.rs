//! The grid as a DC power flow sees it: its equipment, its islands, and its flows with and without an outage.
//!
//! Items refer to buses by their place in [`Grid::buses`].

mod cost;
mod equipment;
mod flow;
mod outage_factors;
mod topology;

pub use cost::Cost;
pub use equipment::{Bus, DcLine, Farm, Grid, Line, Unit};
pub(crate) use flow::PowerFlow;
pub(crate) use outage_factors::OutageFactors;
pub(crate) use topology::{islands, spur_roots};
