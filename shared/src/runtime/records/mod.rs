//! The SQLite database in which a daemon keeps its records and readings.
//!
//! It uses a rollback journal, not a write-ahead log, since that can still be read on a full disk.

mod error;
mod file;
mod record;
mod salvage;
mod store;
#[cfg(test)]
mod tests;

pub use error::StoreError;
pub use record::{Entry, StoredModel};
pub use store::Store;

pub(crate) use record::Record;
