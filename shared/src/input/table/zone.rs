//! The time zone of times that carry no offset.

use jiff::tz::TimeZone;

use super::cells::Table;
use super::date::{self, parse_zone};
use super::heading::Heading;
use crate::input::fault::Fault;

/// What stands before the slash in the names of zones.
const AREAS: [&str; 7] = ["Europe", "America", "Asia", "Africa", "Australia", "US", "Canada"];

impl Table {
    /// What these columns' headings, the table or the options say; UTC only if none speaks of a zone.
    pub(super) fn zone(&self, columns: &[usize]) -> Result<TimeZone, Fault> {
        let headings = || columns.iter().map(|&column| &self.headings[column]);
        let zone = (headings().find_map(noted))
            .or_else(|| self.stated_zone.as_deref().and_then(date::zone))
            .or_else(|| self.options.time_zone.clone())
            .or_else(|| headings().find_map(in_words));
        if let Some(zone) = zone {
            return Ok(zone);
        }
        match self.stated_zone.as_deref().or_else(|| headings().find_map(unknown)).map(parse_zone) {
            Some(Err(message)) => {
                Err(self.column_fault(columns[0], format!("{message}, here or as time_zone")))
            }
            _ => Ok(TimeZone::UTC),
        }
    }
}

/// As in `Time (CET)` and `time_utc`.
fn noted(heading: &Heading) -> Option<TimeZone> {
    let is_utc = heading.folded.split('_').any(|word| word == "utc" || word == "gmt");
    let utc = || is_utc.then(|| in_words(heading).unwrap_or(TimeZone::UTC));
    heading.note.as_deref().and_then(date::zone).or_else(utc)
}

/// As in `Time CET` and `time_cet`.
fn in_words(heading: &Heading) -> Option<TimeZone> {
    let written = &heading.written;
    written.match_indices([' ', '_']).find_map(|(at, _)| date::zone(&written[at + 1..]))
}

/// What looks like a zone and is none, as in `Time (BST)`, `Time (Berlin)` and `Local time`.
fn unknown(heading: &Heading) -> Option<&str> {
    let is_zone_like = |note: &&str| {
        let is_place = |area: &&str| {
            note.starts_with(&format!("{area}/"))
                || date::zone(&format!("{area}/{}", note.replace(' ', "_"))).is_some()
        };
        (note.ends_with('T') && note.len() <= 4) || AREAS.iter().any(is_place)
    };
    heading.note.as_deref().filter(is_zone_like).or(heading.folded.contains("local").then_some("local"))
}
