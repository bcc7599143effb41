//! Why a dispatch can fail.

use headroom_shared::lp::Unsolved;

/// Why there is no dispatch. A grid that cannot keep its limits is not an error: its dispatch is degraded.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The inputs do not fit together.
    #[error("{0}")]
    BadInput(String),
    /// The solver broke down.
    #[error("no dispatch was found: {0}")]
    Solver(#[from] Unsolved),
}
