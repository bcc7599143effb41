//! An extended Kalman filter on the simulator's own linearisation.

mod correct;
mod faults;
mod predict;
mod state;

pub(crate) use state::{Fault, Filter, Finding};
