//! The master's cuts: limits, linearised about the trajectories that come near them.

mod linearisation;
mod overloaded;
mod pool;

pub(crate) use linearisation::Linearisation;
pub(crate) use pool::Cuts;
