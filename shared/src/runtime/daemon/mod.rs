//! A running daemon's state, and the work that it does between cycles.

mod drop_folder;
mod housekeeping;
mod keyring;
mod service;

pub use service::{Daemon, Progress, Service};
