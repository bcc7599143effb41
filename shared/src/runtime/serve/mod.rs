//! The `serve` command: it starts a daemon's listeners and threads, and stops them.

mod rate_limit;
mod run;

pub use rate_limit::rate_limited;
pub use run::{Tasks, run};
