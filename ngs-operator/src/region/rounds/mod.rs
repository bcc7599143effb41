//! Rounds of master and subproblems on the coarse grid, until the width has settled.

mod bottlenecks;
mod progress;
mod recovery;
mod settle;
mod state;
mod subproblems;

pub(crate) use settle::Ending;
pub(crate) use state::Rounds;
