//! What the store holds. Each thing carries a digest, since SQLite does not notice a changed byte of text.

use jiff::Timestamp;
use rusqlite::{Connection, Row, params};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::StoreError;
use crate::exchange::tls::sha256_hex;

/// What `history` lists of a record.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// What it is, such as `region` or `dispatch`.
    pub kind: String,
    /// When it was made, by the daemon's clock.
    pub made_at: Timestamp,
    /// When its window starts.
    pub window_start: Option<Timestamp>,
    /// The revision that it concerns.
    pub revision: Option<u64>,
    /// A line for people.
    pub summary: String,
}

impl Entry {
    /// An entry that concerns no window.
    pub fn new(kind: &str, made_at: Timestamp, summary: String) -> Self {
        Self { kind: kind.into(), made_at, window_start: None, revision: None, summary }
    }

    /// Names the window and the revision, which may be 0 for none.
    pub fn about(self, window_start: Timestamp, revision: u64) -> Self {
        Self { window_start: Some(window_start), revision: (revision > 0).then_some(revision), ..self }
    }
}

/// Something stored.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// Its number, which rises.
    pub id: i64,
    /// What it is.
    pub entry: Entry,
    /// The digest of the model that it was made with.
    pub model: Option<String>,
    pub(super) body: String,
}

impl Record {
    /// Its content.
    pub fn body<T: DeserializeOwned>(&self) -> Result<T, StoreError> {
        Ok(serde_json::from_str(&self.body)?)
    }

    fn digest(&self) -> String {
        let Entry { kind, made_at, window_start, revision, summary } = &self.entry;
        let seconds = (made_at.as_second(), window_start.map(Timestamp::as_second));
        let whole =
            serde_json::json!([kind, seconds, revision, summary, self.model]).to_string() + &self.body;
        sha256_hex(whole.as_bytes())
    }

    pub(super) fn insert(&self, connection: &Connection, id: Option<i64>) -> Result<i64, StoreError> {
        let Entry { kind, made_at, window_start, revision, summary } = &self.entry;
        let (start, revision) = (window_start.map(Timestamp::as_second), revision.map(u64::cast_signed));
        let values = params![
            id,
            kind,
            made_at.as_second(),
            start,
            revision,
            summary,
            self.model,
            self.digest(),
            self.body
        ];
        connection.execute("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", values)?;
        Ok(connection.last_insert_rowid())
    }

    pub(super) fn of_row(row: &Row<'_>) -> Result<Self, StoreError> {
        let entry = Entry {
            kind: row.get(1)?,
            made_at: moment(row.get(2)?)?,
            window_start: row.get::<_, Option<i64>>(3)?.map(moment).transpose()?,
            revision: row.get::<_, Option<i64>>(4)?.map(i64::cast_unsigned),
            summary: row.get(5)?,
        };
        let record = Self { id: row.get(0)?, entry, model: row.get(6)?, body: row.get(8)? };
        if row.get::<_, String>(7)? != record.digest() {
            return Err(StoreError::Damaged(format!("record {} does not match its digest", record.id)));
        }
        Ok(record)
    }
}

pub(super) fn moment(second: i64) -> Result<Timestamp, StoreError> {
    Timestamp::from_second(second).map_err(|error| StoreError::Damaged(error.to_string()))
}

/// The part of a cycle's inputs that seldom changes, such as the network. It is stored once.
#[derive(Clone, Debug)]
pub struct StoredModel {
    /// The hash of its content.
    pub digest: String,
    pub(super) body: String,
}

impl StoredModel {
    /// Takes it as JSON.
    pub fn new(model: &impl Serialize) -> Result<Self, StoreError> {
        let body = serde_json::to_string(model)?;
        Ok(Self { digest: sha256_hex(body.as_bytes()), body })
    }

    pub(super) fn insert(&self, connection: &Connection) -> Result<usize, StoreError> {
        Ok(connection.execute("INSERT OR IGNORE INTO models VALUES (?, ?)", [&self.digest, &self.body])?)
    }

    pub(super) fn find(connection: &Connection, digest: &str) -> Result<Self, StoreError> {
        let body: String =
            connection.query_row("SELECT body FROM models WHERE digest = ?", [digest], |row| row.get(0))?;
        if sha256_hex(body.as_bytes()) != digest {
            return Err(StoreError::Damaged("a model does not match its digest".into()));
        }
        Ok(Self { digest: digest.into(), body })
    }
}
