//! Why a search gave no outcome.

use crate::hydraulics;

/// Why a search gave no outcome at all.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The simulator refused its input, or could not run even today's draws.
    #[error(transparent)]
    Hydraulics(#[from] hydraulics::Error),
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
