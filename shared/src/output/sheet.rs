//! Rows and columns of results, for the terminal or as CSV.

use std::fmt;
use std::io;
use std::path::Path;

use comfy_table::presets::NOTHING;
use comfy_table::{CellAlignment, Table};

use super::write::write;
use crate::input::fault::printable;

/// One value of a [`Sheet`].
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// Text, which a spreadsheet will never take for a formula.
    Text(String),
    /// A number, and how many decimals the terminal shows. CSV has all its digits.
    Number(f64, usize),
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<&String> for Cell {
    fn from(text: &String) -> Self {
        Self::Text(text.clone())
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Number(count as f64, 0)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number, 3)
    }
}

impl Cell {
    fn shown(&self) -> String {
        match *self {
            Self::Text(ref text) => printable(text).into_owned(),
            Self::Number(number, decimals) => {
                let text = format!("{number:.decimals$}");
                let is_zero = text.chars().all(|c| "-0.".contains(c));
                if is_zero { text.replace('-', "") } else { text }
            }
        }
    }

    fn saved(&self) -> String {
        match self {
            Self::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
            Self::Text(text) if text.starts_with(['\t', '\r']) => format!("'{text}"),
            Self::Text(text) => text.clone(),
            // Adding 0 turns -0 into 0.
            Self::Number(number, _) => (number + 0.0).to_string(),
        }
    }
}

/// A table of results. It prints with aligned columns, numbers to the right.
#[derive(Clone, Debug, PartialEq)]
pub struct Sheet {
    rows: Vec<Vec<Cell>>,
}

impl Sheet {
    /// A table with these headings and no rows.
    pub fn new(headings: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { rows: vec![headings.into_iter().map(|heading| Cell::Text(heading.into())).collect()] }
    }

    /// Adds a row.
    pub fn row(&mut self, cells: impl IntoIterator<Item = Cell>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// Whether it has only its headings.
    pub fn is_empty(&self) -> bool {
        self.rows.len() == 1
    }

    /// The table as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe.
    pub fn csv(&self) -> String {
        let field = |cell: &Cell| {
            let text = cell.saved();
            // Where semicolons or tabs part the columns, a formula could hide behind one.
            let needs_quotes = text.contains([',', ';', '\t', '"', '\n', '\r']);
            if needs_quotes { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
        };
        self.rows.iter().map(|row| row.iter().map(field).collect::<Vec<_>>().join(",") + "\n").collect()
    }

    /// Saves the table as CSV, whole or not at all.
    pub fn write_csv(&self, path: &Path) -> io::Result<()> {
        write(path, self.csv())
    }
}

impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new();
        table.load_style(NOTHING).add_rows(self.rows.iter().map(|row| row.iter().map(Cell::shown)));
        for column in table.column_iter_mut() {
            let is_numeric =
                self.rows.iter().any(|row| matches!(row.get(column.index), Some(Cell::Number(..))));
            column.set_cell_alignment(if is_numeric { CellAlignment::Right } else { CellAlignment::Left });
            column.set_padding((0, 2));
        }
        f.write_str(&table.trim_fmt())
    }
}
