//! A titled table that the terminal, Markdown and the HTML report all show alike.

use std::fmt;

use comfy_table::presets::ASCII_MARKDOWN;
use headroom_shared::output::{Cell, Sheet};

pub(crate) struct Table {
    pub title: &'static str,
    pub headings: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
    pub notes: Vec<String>,
}

impl Table {
    pub fn new(title: &'static str, headings: &'static [&'static str]) -> Self {
        Self { title, headings, rows: Vec::new(), notes: Vec::new() }
    }

    pub fn markdown(&self) -> String {
        let mut table = comfy_table::Table::new();
        table.load_style(ASCII_MARKDOWN).set_header(self.headings).add_rows(&self.rows);
        let mut text = format!("{table}\n");
        text.extend(self.notes.iter().map(|note| format!("\n{note}\n")));
        text
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut sheet = Sheet::new(self.headings.iter().copied());
        self.rows.iter().for_each(|row| sheet.row(row.iter().map(Cell::from)));
        writeln!(f, "{}\n\n{sheet}", self.title)?;
        if !self.notes.is_empty() {
            writeln!(f)?;
        }
        self.notes
            .iter()
            .try_for_each(|note| writeln!(f, "{}", headroom_shared::input::fault::printable(note)))
    }
}

/// A time to about three figures, with its unit.
pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.1} ms", seconds * 1e3),
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        ..10.0 => format!("{seconds:.2} s"),
        _ => format!("{seconds:.1} s"),
    }
}

/// A whole number with commas between its thousands.
pub(crate) fn grouped(value: f64) -> String {
    headroom_shared::output::grouped(value, ',')
}

/// A ratio as a percentage. Only 0 itself is shown as 0.
pub(crate) fn percent(ratio: f64) -> String {
    match ratio {
        0.0 => "0".to_owned(),
        ..5e-4 => "<0.1 %".to_owned(),
        _ => format!("{:.1} %", ratio * 100.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thousands_are_grouped_from_the_right() {
        assert_eq!(
            [999.0, 1000.0, -123_456.4, 7_392_438.0].map(grouped),
            ["999", "1,000", "-123,456", "7,392,438"]
        );
    }

    #[test]
    fn a_rare_violation_is_never_rounded_to_none() {
        assert_eq!([0.0, 1e-5, 0.432].map(percent), ["0", "<0.1 %", "43.2 %"]);
    }
}
