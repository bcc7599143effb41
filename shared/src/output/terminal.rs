//! Printing on stdout.

use std::io::{self, ErrorKind, Write};

use serde::Serialize;

/// Prints text and a line end on stdout. A reader that has gone, such as `head`, is no error.
pub fn print(text: impl std::fmt::Display) -> io::Result<()> {
    match io::stdout().lock().write_all(format!("{text}\n").as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// Prints one JSON document on stdout.
pub fn print_json(value: &impl Serialize) -> io::Result<()> {
    print(serde_json::to_string_pretty(value)?)
}

/// A whole number with a mark between its thousands.
pub fn grouped(value: f64, mark: char) -> String {
    let mut text = format!("{:.0}", value.abs());
    (1..text.len()).rev().skip(2).step_by(3).for_each(|at| text.insert(at, mark));
    if value < -0.5 { format!("-{text}") } else { text }
}
