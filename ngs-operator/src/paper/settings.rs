//! What a caller may choose of the paper's method.

use serde::{Deserialize, Serialize};

/// How the subproblems are arranged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Variant {
    /// One for each leak condition, in parallel, and each adds its own worst vertex: the paper's PC&CG.
    #[default]
    Parallel,
    /// One over all conditions, which adds one vertex a round: plain C&CG.
    Plain,
}

/// How the search is run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// How the subproblems are arranged.
    pub variant: Variant,
    /// When the search gives up, and reports its box as not proved.
    pub time_limit_s: f64,
    /// The length that the box scheme's cells come nearest to.
    pub cell_m: f64,
    /// A vertex is bad if no set-points bring it within this much of every limit.
    pub tolerance_mpa: f64,
    /// Whether to call the MILP once the alternating LPs find no bad vertex.
    pub prove: bool,
}

impl Default for Settings {
    fn default() -> Self {
        let variant = Variant::default();
        Self { variant, time_limit_s: 60.0, cell_m: 5000.0, tolerance_mpa: 1e-3, prove: true }
    }
}
