//! The SQLite database in which a daemon keeps its records and readings.
//!
//! It uses a rollback journal, not a write-ahead log, since that can still be read on a full disk.
//! The tables and their format number are in `file.rs`. Rows are read and written by column, in `record.rs`.

mod file;
mod record;
mod salvage;
mod store;
#[cfg(test)]
mod tests;

pub use record::{Entry, StoreError, StoredModel};
pub use store::Store;
