//! A table's headings and cells, the options by which they are read, and which columns hold values.

use std::path::PathBuf;

use csv::StringRecord;
use jiff::tz::TimeZone;

use super::date::{DateOrder, parse_zone};
use super::heading::Heading;
use super::number::{self, Decimal};
use super::unit::{Quantity, Unit, is_unit};
use crate::input::document::Section;
use crate::input::fault::{Fault, Faults, quoted, suggestion};
use crate::input::text::fold;

/// How many bad cells of one column are reported.
pub(super) const MOST_FAULTS_A_COLUMN: usize = 5;

/// What a table may not say for itself.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The zone of times that carry no offset; UTC if neither this nor the table gives one.
    pub time_zone: Option<TimeZone>,
    /// How to read 01/02/2026.
    pub date_order: Option<DateOrder>,
    /// How to read 1,234.
    pub decimal: Option<Decimal>,
}

impl Options {
    /// Reads the keys `time_zone`, `date_order` and `decimal`, which a case has under `[tables]`.
    pub fn read(section: &Section<'_>) -> Self {
        let zone = |name: String| parse_zone(&name).map_err(|why| section.fault("time_zone", why)).ok();
        Self {
            time_zone: section.optional("time_zone").and_then(zone),
            date_order: section.optional("date_order"),
            decimal: section.optional("decimal"),
        }
    }
}

/// Headings, and the rows of cells under them.
#[derive(Clone, Debug)]
pub struct Table {
    pub(crate) path: PathBuf,
    pub(super) options: Options,
    /// What the file's numbers say of their decimal mark.
    pub(super) seen_decimal: Option<Decimal>,
    /// The zone that a row above the header states, or a column of zones.
    pub(super) stated_zone: Option<String>,
    /// The lines on which a title, or a column of units, speaks of another unit for a quantity than its own.
    pub(super) unit_hints: Vec<(Quantity, usize)>,
    /// Of the gas, where flows may be volumes.
    pub(super) normal_density_kg_m3: Option<f64>,
    pub(super) header_line: usize,
    pub(super) headings: Vec<Heading>,
    pub(super) rows: Vec<Row>,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) line: usize,
    pub(super) cells: StringRecord,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        let cell = self.cells.get(column).unwrap_or_default().trim();
        // The CSV reader leaves the quotes on a cell that starts with a space.
        cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).map_or(cell, str::trim)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        (0..self.cells.len()).map(|column| self.cell(column)).filter(|cell| !cell.is_empty())
    }

    pub fn text(&self) -> String {
        self.filled().collect::<Vec<_>>().join(" ")
    }

    /// How many cells it has, up to its last filled one.
    pub fn width(&self) -> usize {
        (0..self.cells.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }
}

impl Table {
    /// Lets its flows be volumes, of a gas that has this density at 0 °C and 1 atm.
    pub fn with_normal_density(self, kg_m3: f64) -> Self {
        Self { normal_density_kg_m3: Some(kg_m3), ..self }
    }

    /// Whether any column is a flow by volume.
    pub fn has_volumes(&self) -> bool {
        self.headings.iter().any(Heading::is_by_volume)
    }

    /// How many rows it has.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The columns that have a heading.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        (0..self.headings.len()).filter(|&column| !self.heading(column).is_empty())
    }

    /// A column's heading as written.
    pub fn heading(&self, column: usize) -> &str {
        &self.headings[column].written
    }

    /// A column's heading without its unit.
    pub fn name(&self, column: usize) -> &str {
        &self.headings[column].name
    }

    /// The column with this heading, in any letter case and with or without a unit after it.
    pub fn find(&self, name: &str) -> Option<usize> {
        let folded = fold(name);
        let by = |matches: &dyn Fn(&Heading) -> bool| self.headings.iter().position(matches);
        by(&|heading| heading.written == name)
            .or_else(|| by(&|heading| heading.folded == folded))
            .or_else(|| by(&|heading| heading.folded_name == folded))
    }

    /// As [`Table::find`], for a column that must be there.
    pub fn require(&self, name: &str) -> Result<usize, Fault> {
        self.find(name).ok_or_else(|| {
            let hint = suggestion(name, self.columns().map(|column| self.heading(column)));
            Fault::new(format!("has no column {name}{hint}")).file(&self.path).line(self.header_line)
        })
    }

    /// A cell as text, trimmed.
    pub fn text(&self, row: usize, column: usize) -> &str {
        self.rows[row].cell(column)
    }

    /// A cell as a finite number, converted from the unit in its heading if there is one; `None` if empty.
    pub fn number(&self, row: usize, column: usize, quantity: Quantity) -> Result<Option<f64>, Fault> {
        let cell = self.text(row, column);
        if cell.is_empty() {
            return Ok(None);
        }
        let unit = self.unit(column, quantity)?;
        let number = number::parse(cell, self.options.decimal, self.seen_decimal);
        number.map(|number| Some(unit.to_own(number))).map_err(|message| self.fault(row, column, message))
    }

    /// A whole column of numbers, in which an empty cell is a fault.
    pub fn numbers(&self, column: usize, quantity: Quantity) -> Result<Vec<f64>, Faults> {
        self.unit(column, quantity)?;
        let gap = |row| self.fault(row, column, "is empty; a gap is not filled in");
        self.each_row(|row| self.number(row, column, quantity)?.ok_or_else(|| gap(row)))
    }

    /// A fault in a cell.
    pub fn fault(&self, row: usize, column: usize, message: impl Into<String>) -> Fault {
        self.column_fault(column, message).line(self.rows[row].line)
    }

    /// A fault in a whole column.
    pub fn column_fault(&self, column: usize, message: impl Into<String>) -> Fault {
        let field = match self.heading(column) {
            "" => format!("column {}", column + 1),
            heading => format!("column {}", quoted(heading)),
        };
        Fault::new(message).file(&self.path).line(self.header_line).field(field)
    }

    fn unit(&self, column: usize, quantity: Quantity) -> Result<Unit, Fault> {
        let stated = self.headings[column].unit(quantity, self.normal_density_kg_m3);
        let hint = self.unit_hints.iter().find(|hint| hint.0 == quantity);
        let stated = stated.map_err(|message| self.column_fault(column, message))?;
        let (None, Some((_, line))) = (stated, hint) else { return Ok(stated.unwrap_or(Unit::OWN)) };
        let advice = "write its unit in brackets after its name";
        Err(self.column_fault(column, format!("has no unit, though line {line} names one; {advice}")))
    }

    /// A value from each row, or the first few faults.
    pub(super) fn each_row<T>(&self, read: impl Fn(usize) -> Result<T, Fault>) -> Result<Vec<T>, Faults> {
        let mut faults = Faults::new();
        let mut values = Vec::with_capacity(self.rows.len());
        for row in 0..self.rows.len() {
            values.extend(faults.keep(read(row)));
            if faults.len() >= MOST_FAULTS_A_COLUMN {
                break;
            }
        }
        faults.or(values)
    }

    /// Whether its heading says that it holds words, and it holds no number.
    pub(crate) fn is_headed_as_words(&self, column: usize) -> bool {
        self.headings[column].is_of_words() && !self.cells(column).any(number::is_number)
    }

    /// Whether it holds values, or what is left where they are missing. A column that is taken for remarks is
    /// never read, so doubt counts for values.
    pub(super) fn holds_values(&self, column: usize) -> bool {
        !self.is_headed_as_words(column)
            && (self.cells(column).any(is_value) || self.cells(column).all(is_missing))
    }

    /// A fault for each column of numbers that has no heading. The first may number the rows.
    pub(crate) fn unheaded_values(&self, time_columns: &[usize]) -> Faults {
        let is_unheaded = |at: &usize| self.heading(*at).is_empty() && !time_columns.contains(at);
        let fault = |at| self.column_fault(at, "has values, but no heading to say what they are for");
        let unheaded = (1..self.headings.len()).filter(is_unheaded);
        unheaded.filter(|&at| self.cells(at).any(is_value)).map(fault).collect()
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
