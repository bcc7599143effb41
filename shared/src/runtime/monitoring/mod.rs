//! What a daemon tells people of itself: alarms, metrics, the log, and the content of its status page.
//!
//! A new alarm is a line in `alarm.rs`, a row in docs/runbook.md, and a call of `Service::set_alarm` or `note_event`.

mod alarm;
mod metrics;
pub mod page;

pub use alarm::Alarm;
pub use metrics::Metrics;

pub(crate) use alarm::{Alarms, Raised, start_log};
