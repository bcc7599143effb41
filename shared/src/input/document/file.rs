//! A whole file, and the faults found in it.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::node::Node;
use super::{json, toml};
use crate::input::fault::{Fault, Faults};
use crate::input::{limits, text};

/// Reads a whole JSON file into a type. A `format` above `newest_format` is refused before all else.
pub fn read_json<T: DeserializeOwned>(path: &Path, newest_format: u32) -> Result<T, Faults> {
    Document::json(path)?.whole(newest_format)
}

/// A parsed file, with the faults found in it so far.
#[derive(Debug)]
pub struct Document {
    pub(super) path: PathBuf,
    pub(super) root: Node,
    faults: RefCell<Faults>,
}

impl Document {
    /// Reads a TOML file.
    pub fn toml(path: &Path) -> Result<Self, Faults> {
        Self::parse_toml(&read(path)?, path)
    }

    /// Reads a JSON file.
    pub fn json(path: &Path) -> Result<Self, Faults> {
        Self::parse_json(&read(path)?, path)
    }

    /// Parses TOML that faults will say came from `path`.
    pub fn parse_toml(text: &str, path: &Path) -> Result<Self, Faults> {
        Self::new(toml::parse(text), path)
    }

    /// Parses JSON that faults will say came from `path`.
    pub fn parse_json(text: &str, path: &Path) -> Result<Self, Faults> {
        if text.trim().is_empty() {
            return Err(Fault::new("is empty").file(path).line(1).into());
        }
        Self::new(json::parse(text).map_err(Faults::from), path)
    }

    fn new(root: Result<Node, Faults>, path: &Path) -> Result<Self, Faults> {
        let root = root.map_err(|faults| faults.in_file(path))?;
        Ok(Self { path: path.to_owned(), root, faults: RefCell::default() })
    }

    /// Refuses a `format` newer than `newest`, whose other keys cannot be judged. None given means 1.
    pub fn check_format(&self, newest: u32) -> Result<(), Faults> {
        let Some(node) = self.root.ask("format") else { return Ok(()) };
        let message = match node.parse::<u32>() {
            Ok(format) if (1..=newest).contains(&format) => return Ok(()),
            Ok(format) if format > newest => {
                format!("is {format}, but this release reads up to format {newest}; use a newer release")
            }
            _ => format!("is {}, but must be a format's number, such as {newest}", node.described()),
        };
        Err(Fault::new(message).file(&self.path).line(node.line).field("format").into())
    }

    /// Adds faults found elsewhere, such as in a file that this one names, and gives the value if any.
    pub fn keep<T>(&self, result: Result<T, impl Into<Faults>>) -> Option<T> {
        self.faults.borrow_mut().keep(result)
    }

    /// Adds a fault.
    pub fn push(&self, fault: Fault) {
        self.faults.borrow_mut().push(fault);
    }

    /// All the faults, with one for each key that nothing asked for.
    pub fn finish(self) -> Faults {
        let mut faults = self.faults.into_inner();
        self.root.report_unknown_keys(&mut faults);
        faults.in_file(&self.path)
    }

    /// The whole document as one type.
    pub fn whole<T: DeserializeOwned>(&self, newest_format: u32) -> Result<T, Faults> {
        self.check_format(newest_format)?;
        self.root.parse().map_err(|fault| fault.file(&self.path).into())
    }
}

fn read(path: &Path) -> Result<String, Fault> {
    text::decode(&text::read_bytes(path, limits::DOCUMENT_BYTES)?).map_err(|fault| fault.file(path))
}
