//! How a command ends: 0 done, 1 anything else, 2 bad input, 3 a degraded result.

use std::io::Write;
use std::process::ExitCode;

use crate::input::fault::{Fault, Faults};

/// What `--help` says of the statuses.
pub const HELP: &str = "Exit status: 0 done, 2 bad input, 3 a degraded result, 1 anything else.";

/// How a command that gave a result ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// Status 0.
    Done,
    /// Status 3: the result was printed, and is a degraded one.
    Degraded,
}

/// Why a command gave no result.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// Status 2.
    #[error(transparent)]
    BadInput(#[from] Faults),
    /// Status 1.
    #[error("{0}")]
    Other(String),
}

impl Failure {
    /// A failure that is not the input's fault.
    pub fn other(cause: impl std::fmt::Display) -> Self {
        Self::Other(cause.to_string())
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::BadInput(fault.into())
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::other(error)
    }
}

/// Prints a failure on stderr, and gives the status for `main` to return.
pub fn finish(result: Result<Exit, Failure>) -> ExitCode {
    let failure = match result {
        Ok(Exit::Done) => return ExitCode::SUCCESS,
        Ok(Exit::Degraded) => return ExitCode::from(3),
        Err(failure) => failure,
    };
    for line in failure.to_string().lines() {
        // With stderr closed, the status is all that is left to say.
        let _ = writeln!(std::io::stderr(), "error: {line}");
    }
    ExitCode::from(if matches!(failure, Failure::BadInput(_)) { 2 } else { 1 })
}
