//! Why a simulation gave no result.

/// Why a simulation gave no result.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input has the wrong size for the network or the window, or holds a number that is not finite.
    #[error("{0}: the sizes or numbers do not fit this network and window")]
    Mismatch(&'static str),
    /// Newton's method did not converge.
    #[error("the flow equations could not be solved")]
    Unsolved,
    /// The steady flow would need a pressure below 0 at this place.
    #[error("there is no steady start: the starting set-points cannot bring enough gas to {0}")]
    Starved(String),
    /// Gas builds up, or drains away, without end at this place.
    #[error(
        "there is no steady start: the pressure at {0} never settles, since no well balances the flow there"
    )]
    Unsettled(String),
}
