//! What the store holds, and how damage is told from other failures. Each thing carries a digest, since SQLite does
//! not notice a changed byte of text.

use jiff::Timestamp;
use rusqlite::{Connection, Row, params};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use crate::exchange::tls::sha256_hex;

/// Why the store could not do something.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// The file is not as it was written.
    #[error("the database is damaged: {0}")]
    Damaged(String),
    /// The file is whole, but not for this daemon or this release.
    #[error("{0}")]
    Foreign(String),
    /// Anything else, such as a full disk.
    #[error("the database cannot be used: {0}")]
    Failed(String),
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        use rusqlite::Error::{FromSqlConversionFailure, InvalidColumnType, Utf8Error};
        use rusqlite::ErrorCode::{DatabaseCorrupt, NotADatabase};
        let is_damage = matches!(error, FromSqlConversionFailure(..) | InvalidColumnType(..) | Utf8Error(..))
            || matches!(error.sqlite_error_code(), Some(DatabaseCorrupt | NotADatabase));
        if is_damage { Self::Damaged(error.to_string()) } else { Self::Failed(error.to_string()) }
    }
}

impl From<std::io::Error> for StoreError {
    fn from(error: std::io::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

impl From<serde_json::Error> for StoreError {
    fn from(error: serde_json::Error) -> Self {
        Self::Failed(error.to_string())
    }
}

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

    /// Format 1 of a record as `history` exports it.
    pub fn exported(&self) -> Result<Value, StoreError> {
        let mut whole = Map::from_iter([("format".into(), json!(1)), ("id".into(), json!(self.id))]);
        whole.append(&mut serde_json::from_value(json!(self.entry))?);
        whole.insert("body".into(), self.body()?);
        Ok(whole.into())
    }

    fn digest(&self) -> String {
        let Entry { kind, made_at, window_start, revision, summary } = &self.entry;
        let seconds = (made_at.as_second(), window_start.map(Timestamp::as_second));
        let whole = json!([kind, seconds, revision, summary, self.model]).to_string() + &self.body;
        sha256_hex(whole.as_bytes())
    }

    pub(super) fn insert(&self, connection: &Connection, id: Option<i64>) -> Result<i64, StoreError> {
        let Entry { kind, made_at, window_start, revision, summary } = &self.entry;
        let (start, revision) = (window_start.map(Timestamp::as_second), revision.map(u64::cast_signed));
        let (made_at, digest) = (made_at.as_second(), self.digest());
        let values = params![id, kind, made_at, start, revision, summary, self.model, digest, self.body];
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
        let query = "SELECT body FROM models WHERE digest = ?";
        let body: String = connection.query_row(query, [digest], |row| row.get(0))?;
        if sha256_hex(body.as_bytes()) != digest {
            return Err(StoreError::Damaged("a model does not match its digest".into()));
        }
        Ok(Self { digest: digest.into(), body })
    }
}
