//! Format 1 of a record as `history` exports it.

use jiff::Timestamp;
use serde_json::Value;

use super::error::StoreError;
use super::record::{Entry, Record};
use crate::stored::stored;

stored! {
    #[serde(remote = "Entry")]
    struct EntryV1 for Entry {
        "kind" => kind: String,
        "made_at" => made_at: Timestamp,
        "window_start" => window_start: Option<Timestamp>,
        "revision" => revision: Option<u64>,
        "summary" => summary: String,
    }
}

#[derive(serde::Serialize)]
struct ExportV1<'a> {
    format: u32,
    id: i64,
    #[serde(flatten)]
    entry: &'a Entry,
    body: Value,
}

impl Record {
    /// All of it, as JSON.
    pub fn exported(&self) -> Result<Value, StoreError> {
        Ok(serde_json::to_value(ExportV1 { format: 1, id: self.id, entry: &self.entry, body: self.body()? })?)
    }
}
