//! The nonlinear transient simulator.
//!
//! From the bottom up: `devices` says what a station does, `discretisation` puts a network on a grid, `solver` takes
//! one time step, `limits` measures the room that is left, `simulation` runs whole scenarios, and `adjoint` and
//! `tangent` give their gradients. The equations stand at the top of `solver/equations.rs`.

mod adjoint;
mod correction;
mod devices;
mod discretisation;
mod error;
mod lanes;
mod limits;
mod simulation;
mod solver;
mod sparse_lu;
mod state;
mod tangent;

pub(crate) use adjoint::{Gradient, LimitAt};
pub(crate) use discretisation::Mesh;
pub use discretisation::Resolution;
pub use error::Error;
pub use limits::{Limit, LimitStatus, Place, Quantity};
pub(crate) use simulation::{
    Approach, RequiredSlack, Simulation, TimedScenario, Trajectory, check_table, held,
};
pub use simulation::{Judgement, Outlook, Run, Scenario, Simulator, steady_start, steady_start_with};
pub(crate) use solver::{Snapshot, signed_root};
pub(crate) use state::Profile;
pub use state::State;
pub(crate) use tangent::{Perturbation, Tangent};

pub use crate::compat::hydraulics::*;
