//! The first line of the estimator's file, and the record of what the estimator suspects.

use serde::{Deserialize, Serialize};

use crate::estimation::Uncertainty;
use crate::network::Devices;

/// What the first line has in every format.
#[derive(Deserialize)]
pub(crate) struct EstimatorFormat {
    pub format: u32,
}

impl EstimatorFormat {
    pub const CURRENT: u32 = 1;
}

#[derive(Serialize, Deserialize)]
pub(crate) struct EstimatorHeader {
    pub format: u32,
    pub origin: EstimatorOrigin,
    /// The SHA-256 of the second line.
    pub digest: String,
}

/// What was learned holds only while all this stays the same.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct EstimatorOrigin {
    /// Its digest.
    pub network: String,
    pub devices: Devices,
    pub cell_m: f64,
    pub uncertainty: Option<Uncertainty>,
}

/// The anomalies after a change, and those that a person has just answered.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Suspicions {
    pub standing: Vec<Suspicion>,
    pub confirmed: Vec<Suspicion>,
    pub dismissed: Vec<Suspicion>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Suspicion {
    /// The name of the alarm that it raises.
    pub alarm: String,
    /// Of the pipe, node, station, load or unit. It is empty if there is none.
    pub id: String,
    pub detail: String,
}
