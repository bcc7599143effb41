//! A running daemon's state, and the work that it does between cycles.

mod housekeeping;
mod keyring;
mod service;

pub use service::{Daemon, Progress, Service};
