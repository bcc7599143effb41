//! The search for a safe region: column-and-constraint generation (20)-(21) on the nonlinear equations.
//!
//! Under one plan, more withdrawal or an earlier leak never raises a pressure. So the subproblems are
//! simulations of two corners, the upper one under each leak, and the master is an LP whose rows are the
//! limits that they break or come near, linearised about each one's own trajectory. Nothing is called safe
//! until it has passed the [`last_check`] on a finer grid.

mod balance;
mod check;
mod climb;
mod cuts;
mod engage;
mod evidence;
mod fallback;
mod goal;
mod hopeless;
mod master;
mod needs;
mod operating_point;
mod outcome;
mod plan;
mod request;
mod rounds;
mod search;
mod strained;
mod surge;
mod sweep;
mod threats;
mod ties;
mod trial;
mod weights;

pub use check::{Report, last_check};
pub use goal::{Columns, Goal};
pub use operating_point::operating_point;
pub use outcome::{Corner, Finding, Outcome, Shedding, Verdict};
pub use plan::Plan;
pub use request::{Objective, Previous, Request, Settings};
pub use search::{search, search_with};
pub use trial::leak_conditions;
pub use weights::follow_draws;

pub(crate) use hopeless::unsurvivable;
pub(crate) use operating_point::{Specification, is_operating_point, operating_point_for};
pub(crate) use search::accepted;

/// Why a search gave no outcome at all.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The simulator refused its input, or could not run even today's draws.
    #[error(transparent)]
    Hydraulics(#[from] crate::hydraulics::Error),
    /// A setting is out of its range.
    #[error("{0}")]
    Setting(&'static str),
    /// The first master problem could not be solved.
    #[error("the master problem: {0}")]
    Master(#[from] headroom_shared::lp::Unsolved),
    /// No steady flow was found that keeps every limit. This names the one that comes off worst.
    #[error("no operating point was found; the closest breaks the {0}")]
    NoOperatingPoint(String),
}
