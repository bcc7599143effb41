//! TOML and JSON files, read so that every fault has its file, line, item and field.
//!
//! A file that people write is read key by key through a [`Document`], which reports all of its faults at
//! once, unknown keys among them. A file that a program writes is read in one go by [`read_json`].

mod json;
mod node;
mod reader;
mod toml;

pub use crate::compat::input_document::*;
pub use reader::{Document, Section, read_json};
