//! What the control room has reported. Items are named by id, so that a report outlasts a change to the case.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

/// The leaks that are open, by pipe.
pub(crate) type ReportedLeaks = BTreeMap<String, ReportedLeak>;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct ReportedLeak {
    pub along: f64,
    pub diameter_m: f64,
}

/// The equipment that is out.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ReportedOutages {
    pub compressors: BTreeSet<String>,
    pub supplies: BTreeSet<String>,
}
