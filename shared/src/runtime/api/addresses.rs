//! How a client finds the daemon: a file in its state folder.

use std::path::Path;

use serde::{Deserialize, Serialize};

/// The addresses that a running daemon has bound, which matter where its settings say port 0.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Addresses {
    pub api: String,
    pub http: String,
    pub exchange: String,
}

impl Addresses {
    pub const FILE: &str = "addresses.json";

    pub fn read(state: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(state.join(Self::FILE)).ok()?).ok()
    }
}
