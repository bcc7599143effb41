//! Finds the table in a file: its separator, its header and its rows.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::cells::{MOST_FAULTS_A_COLUMN, Options, Row, Table};
use super::date;
use super::heading::Heading;
use super::number::{self, Decimal};
use super::unit::{Quantity, is_unit};
use crate::input::fault::{Fault, Faults, quoted};
use crate::input::limits;
use crate::input::text::{self, Lines, fold};

/// How far down the header may stand.
const MOST_ROWS_ABOVE_HEADER: usize = 50;

impl Table {
    /// Reads a file. It has at least one row.
    pub fn read(path: &Path, options: &Options) -> Result<Self, Faults> {
        Self::parse(&text::read(path)?, path, options)
    }

    /// Parses decoded text that faults will say came from `path`.
    pub fn parse(text: &str, path: &Path, options: &Options) -> Result<Self, Faults> {
        table(text, path, options).map_err(|faults| faults.in_file(path))
    }
}

fn table(text: &str, path: &Path, options: &Options) -> Result<Table, Faults> {
    let separator = separator(text);
    let mut rows = rows(text, separator)?;
    if rows.is_empty() {
        return Err(Fault::new("is empty").into());
    }
    let at = header_position(&rows[..rows.len().min(MOST_ROWS_ABOVE_HEADER)])?;
    let above: Vec<Row> = rows.drain(..at).collect();
    let header = rows.remove(0);
    let has_units = rows.first().is_some_and(|row| is_units_row(row) || has_only_a_unit_of_time(row));
    let units = has_units.then(|| rows.remove(0));
    rows.retain(|row| !is_comment(row));
    while rows.pop_if(|row| is_total(row)).is_some() {}
    if rows.is_empty() {
        return Err(Fault::new("has a header but no rows").line(header.line).into());
    }
    let under = |column| units.as_ref().map_or("", |units| units.cell(column));
    let headings = (0..header.width()).map(|column| Heading::new(header.cell(column), under(column)));
    let headings: Vec<Heading> = headings.collect();
    let table = Table {
        path: path.to_owned(),
        options: options.clone(),
        seen_decimal: decimal(&rows, separator),
        stated_zone: above.iter().find_map(stated_zone).or_else(|| listed_zones(&headings, &rows)),
        unit_hints: unit_hints(&above, &headings, &rows),
        normal_density_kg_m3: None,
        header_line: header.line,
        headings,
        rows,
    };
    shape_faults(&table).or(table)
}

fn separator(text: &str) -> u8 {
    let named = text.lines().next().and_then(|line| line.trim_matches('"').strip_prefix("sep="));
    if let Some([named]) = named.map(str::as_bytes) {
        return *named;
    }
    // Titles stand at the top, so the last lines are the surest. Commas come last, being decimal marks too.
    let last: Vec<&str> = text.lines().rev().filter(|line| !line.trim().is_empty()).take(6).collect();
    let parts =
        |line: &str, mark: u8| line.split('"').step_by(2).any(|unquoted| unquoted.contains(char::from(mark)));
    let is_used = |mark: &u8| last.iter().filter(|line| parts(line, *mark)).count() >= last.len().min(2);
    [b';', b'\t', b'|'].into_iter().find(is_used).unwrap_or(b',')
}

/// The rows that hold anything.
fn rows(text: &str, separator: u8) -> Result<Vec<Row>, Fault> {
    let lines = Lines::new(text);
    let (mut builder, bytes) = (csv::ReaderBuilder::new(), text.as_bytes());
    let mut reader = builder.delimiter(separator).has_headers(false).flexible(true).from_reader(bytes);
    let (mut rows, mut values) = (Vec::new(), 0);
    let mut cells = csv::StringRecord::new();
    while reader.read_record(&mut cells).map_err(|error| Fault::new(error.to_string()))? {
        let start = cells.position().map_or(0, |position| position.byte() as usize);
        let source = &bytes[start..reader.position().byte() as usize];
        let line = lines.at(start + source.iter().take_while(|&&byte| byte == b'\n').count());
        values += cells.len();
        let counts = [
            (cells.len(), limits::COLUMNS, "columns"),
            (rows.len(), limits::PERIODS, "rows"),
            (values, limits::VALUES, "cells"),
        ];
        if let Some((_, limit, what)) = counts.iter().find(|(count, limit, _)| count > limit) {
            return Err(Fault::new(format!("has more than the limit of {limit} {what}")).line(line));
        }
        if cells.as_slice().contains('\n') && source.iter().filter(|&&byte| byte == b'"').count() % 2 == 1 {
            return Err(Fault::new("a quote that opens here is never closed").line(line));
        }
        let row = Row { line, cells: cells.clone() };
        if row.width() > 0 && !row.cell(0).starts_with("```") && !row.cell(0).starts_with("sep=") {
            rows.push(row);
        }
    }
    Ok(rows)
}

fn header_position(rows: &[Row]) -> Result<usize, Fault> {
    let has_date = |row: &Row| row.filled().any(date::is_spelt_time);
    let has_value = |row: &Row| has_date(row) || row.filled().any(number::is_number);
    let names_time = |row: &Row| row.filled().any(|cell| Heading::new(cell, "").time_part().is_some());
    let can_be_header =
        |at: &usize| !is_units_row(&rows[*at]) && !is_comment(&rows[*at]) && !has_date(&rows[*at]);
    let fullest = |at: &usize| rows[*at].filled().count();

    let timed = (0..rows.len()).filter(|&at| names_time(&rows[at]) && rows[at].width() > 1);
    if let Some(at) = timed.filter(can_be_header).max_by_key(fullest) {
        return Ok(at);
    }
    let width = rows.iter().rev().take(3).map(Row::width).max().unwrap_or(0);
    let first_values = rows.iter().position(|row| row.width() >= width && has_value(row) && !is_comment(row));
    let above = first_values.unwrap_or(rows.len().min(1));
    // Numbered nodes make a header of whole numbers, which an unnamed column of dates may precede.
    let is_named = |row: &Row| row.cell(0).is_empty() || !row.filled().all(number::is_number);
    let fullest_above = (0..above).filter(can_be_header).max_by_key(fullest);
    let numbered = rows.get(above).filter(|row| {
        let is_id = |cell: &str| !number::is_number(cell) || cell.bytes().all(|byte| byte.is_ascii_digit());
        let is_first_wide = fullest_above.is_none_or(|at| rows[at].width() < width && is_named(row));
        is_first_wide && !has_date(row) && row.filled().all(is_id)
    });
    let no_header = || Fault::new("has no header: the first row must name the columns").line(rows[0].line);
    numbered.map(|_| above).or(fullest_above).ok_or_else(no_header)
}

fn is_units_row(row: &Row) -> bool {
    let is_bracketed = |cell: &str| cell.starts_with(['(', '[']) && !number::is_number(cell);
    // A dash is a missing value, unless the row has no time either.
    let is_no_unit = |cell: &str| cell == "-" && row.cell(0).is_empty();
    let is_word = |cell: &str| !number::is_number(cell) && !date::is_spelt_time(cell);
    let units = row.filled().filter(|cell| is_unit(cell) || is_bracketed(cell) || is_no_unit(cell)).count();
    // One cell may be a label, or the time's format.
    units > 0
        && units + 1 >= row.filled().count()
        && row.filled().all(is_word)
        && row.filled().all(|cell| fold(cell) == "utc" || Heading::new(cell, "").time_part().is_none())
}

fn has_only_a_unit_of_time(row: &Row) -> bool {
    let [unit] = row.filled().filter(|&cell| cell != "-").collect::<Vec<_>>()[..] else { return false };
    ["s", "sec", "seconds", "min", "minutes", "h", "hours"].contains(&fold(unit).as_str())
}

/// `#N/A` and its like are a spreadsheet's errors, not comments.
fn is_comment(row: &Row) -> bool {
    row.cell(0).starts_with("# ") || row.cell(0) == "#"
}

fn is_total(row: &Row) -> bool {
    const LABELS: [&str; 7] = ["total", "totals", "grand_total", "sum", "summe", "average", "mean"];
    let is_label = |cell: &str| LABELS.contains(&fold(cell.trim_end_matches(':')).as_str());
    // In a later cell, or beside a time, such a word is a remark on a row of data.
    row.filled().next().is_some_and(is_label) && !row.filled().any(date::is_spelt_time)
}

/// The zone in a row such as `Time zone: Europe/Berlin`.
fn stated_zone(row: &Row) -> Option<String> {
    let text = row.text();
    let text = text.trim_start_matches(['#', ' ']);
    let starts =
        |label: &&str| text.get(..label.len()).is_some_and(|start| start.eq_ignore_ascii_case(label));
    let label = ["time zone", "time_zone", "timezone"].into_iter().find(starts)?;
    Some(text[label.len()..].trim_matches([':', '=', ' ']).to_owned())
}

/// The zones in a column of them, as one name such as `CET/CEST`.
fn listed_zones(headings: &[Heading], rows: &[Row]) -> Option<String> {
    let column = headings.iter().position(Heading::is_of_zones)?;
    let zones: BTreeSet<_> =
        rows.iter().map(|row| row.cell(column)).filter(|zone| !zone.is_empty()).collect();
    (!zones.is_empty()).then(|| zones.into_iter().rev().collect::<Vec<_>>().join("/"))
}

fn unit_hints(above: &[Row], headings: &[Heading], rows: &[Row]) -> Vec<(Quantity, usize)> {
    let mut texts: BTreeMap<String, usize> = above.iter().map(|row| (row.text(), row.line)).collect();
    if let Some(column) = headings.iter().position(Heading::is_of_units) {
        texts.extend(rows.iter().rev().map(|row| (row.cell(column).to_owned(), row.line)));
    }
    let first_line = |quantity: Quantity| {
        let hints = texts.iter().filter(|(text, _)| quantity.is_hinted_otherwise(text));
        Some((quantity, *hints.map(|(_, line)| line).min()?))
    };
    [Quantity::Mw, Quantity::KgS, Quantity::Mpa].into_iter().filter_map(first_line).collect()
}

/// The decimal mark by which to read cells such as 1,234, which could have either.
fn decimal(rows: &[Row], separator: u8) -> Option<Decimal> {
    let cells = || rows.iter().flat_map(Row::filled);
    let any_comma = cells().any(|cell| cell.contains(',') && number::is_number(cell));
    let shown = |mark| cells().any(|cell| number::only_mark(cell) == Some(mark));
    let is_dotted = |cell: &str| cell.matches('.').count() == 2 && date::is_spelt_time(cell);
    match (shown(Decimal::Point), any_comma && shown(Decimal::Comma)) {
        (true, true) => None,
        (true, false) => Some(Decimal::Point),
        (false, true) => Some(Decimal::Comma),
        // Semicolons are used where the comma is the decimal mark.
        (false, false) if any_comma => (separator == b';').then_some(Decimal::Comma),
        (false, false) => (separator == b',' || !rows[0].filled().any(is_dotted)).then_some(Decimal::Point),
    }
}

fn shape_faults(table: &Table) -> Faults {
    let mut first_with = BTreeMap::new();
    let twice = table.columns().filter_map(|column| {
        let first = *first_with.entry(table.heading(column)).or_insert(column);
        (first != column)
            .then(|| table.column_fault(column, format!("is the heading of column {} too", first + 1)))
    });
    let too_wide = table.rows.iter().filter(|row| row.width() > table.headings.len()).map(|row| {
        let advice = "with decimal commas, part the columns by semicolons";
        let cell = quoted(row.cell(row.width() - 1));
        Fault::new(format!("{cell} stands beyond the last heading; {advice}")).line(row.line)
    });
    twice.chain(too_wide.take(MOST_FAULTS_A_COLUMN)).collect()
}
