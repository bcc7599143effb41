//! Demo, baselines, replay and benchmark: the only crate that sees both sides.

pub mod compare;
pub mod demo;
mod methods;
mod progress;
mod report;
mod system;
mod table;
