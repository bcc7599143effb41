//! How a command gives its results: on the terminal, as a table ([`Sheet`]) or a [`chart`], in files that are
//! written whole or not at all, and as its [`exit`] status.

pub mod chart;
pub mod exit;
mod file;
mod sheet;
mod terminal;

pub use crate::compat::output::*;
pub use file::{Readers, Staged, write, write_json, write_private};
pub use sheet::{Cell, Sheet};
pub use terminal::{grouped, print, print_json};
