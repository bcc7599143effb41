//! Which columns hold values. One that is taken for remarks is never read, so doubt counts for values.

use super::cells::Table;
use super::number;
use super::unit::is_unit;
use crate::input::fault::Faults;

impl Table {
    /// Whether its heading says that it holds words, and it holds no number.
    pub(crate) fn is_headed_as_words(&self, column: usize) -> bool {
        self.headings[column].is_of_words() && !self.cells(column).any(number::is_number)
    }

    /// Whether it holds values, or what is left where they are missing.
    pub(super) fn holds_values(&self, column: usize) -> bool {
        !self.is_headed_as_words(column)
            && (self.cells(column).any(is_value) || self.cells(column).all(is_missing))
    }

    /// A fault for each column of numbers that has no heading. The first may number the rows.
    pub(crate) fn unheaded_values(&self, time_columns: &[usize]) -> Faults {
        let unheaded = (1..self.headings.len()).filter(|&column| self.heading(column).is_empty());
        unheaded
            .filter(|column| !time_columns.contains(column) && self.cells(*column).any(is_value))
            .map(|column| self.column_fault(column, "has values, but no heading to say what they are for"))
            .collect()
    }

    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.cell(column))
    }
}

/// A number, with or without a unit after it.
fn is_value(cell: &str) -> bool {
    let (figure, unit) = cell.split_at(cell.find(char::is_alphabetic).unwrap_or(0));
    number::is_number(cell) || (number::is_number(figure.trim_end()) && is_unit(unit))
}

/// Nothing, a spreadsheet's error, or a program's word for no value.
fn is_missing(cell: &str) -> bool {
    let is_error = cell.starts_with('#') && (cell.ends_with(['!', '?']) || cell == "#N/A");
    is_error || ["", "n/a", "na", "nan", "null"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}
