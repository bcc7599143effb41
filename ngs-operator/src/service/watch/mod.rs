//! The daemon's watch on the plant, for a case that declares its `[uncertainty]`.
//!
//! `watcher` runs a [`crate::cycle::Monitor`] beside the cycles. What it has found stands in a `view`, for the
//! `alarms` and the page, and `file` keeps what it has learned over a restart.

mod alarms;
mod file;
mod view;
mod watcher;

pub(super) use alarms::{Answer, meter_fault_word};
pub(super) use view::View;
pub(super) use watcher::{Context, Watcher};
