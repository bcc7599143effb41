//! How a case's single values are read, whichever table they stand in.

mod columns;
mod item;
mod quantities;

pub(crate) use columns::columns_of;
pub(super) use item::{CaseItem, UNKNOWN_NODE, position_of};
pub(super) use quantities::Quantities;
