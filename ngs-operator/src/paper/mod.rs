//! The region as the paper finds it: a linear model with recourse (18), solved by parallel C&CG.
//!
//! The model underestimates friction at high flow, and lets the stations know the leak and the draws in advance.
//! Its region is therefore only a claim, until the last check has judged it on the nonlinear equations.
//!
//! `model` writes a window as linear limits, `ccg` finds the widest box within them, and `search` runs both.

mod ccg;
mod model;
mod outcome;
mod search;
mod settings;
mod shedding;
#[cfg(test)]
mod tests;

pub use outcome::{Assessment, Outcome, Proof, Refusal};
pub use search::search;
pub use settings::{Settings, Variant};
