//! Wind records, the forecast errors in them, and the uncertainty set (2) that is built on those errors.

mod history;
mod synthetic;
mod uncertainty;

pub use history::{ErrorPath, History};
pub use uncertainty::{Calibration, Sampling, Uncertainty};
