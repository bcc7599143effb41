//! What both Headroom operators need. It knows nothing of pipes or power lines.
//!
//! | Folder | What it holds |
//! |---|---|
//! | [`input`] | Reading TOML, JSON, CSV and MATLAB files, and saying what is wrong with them |
//! | [`output`] | Printing, tables, charts, saving files, and the exit status |
//! | [`exchange`] | What passes between the companies: the agreement, the region, its receipt, and TLS |
//! | [`runtime`] | What both daemons are made of: settings, feeds, records, alarms, the API and the status page |
//! | [`lp`] | Linear and mixed-integer programs |
//!
//! Each of the first four uses only those above it, and `lp` uses none. Time-outs and intervals are in `tuning.rs`,
//! and the keys of what is saved are in `stored.rs`. Every other module at the top is a path of release
//! 0.1.0, which `compat.rs` keeps working.

mod compat;
pub mod exchange;
pub mod input;
pub mod lp;
pub mod output;
pub mod runtime;
mod stored;
mod tuning;

pub use compat::*;
