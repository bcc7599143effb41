//! A column's heading: its name, its unit, and whether it tells the time.

use super::unit::{Quantity, Unit, is_multiple, is_unit, is_volume};
use crate::input::text::fold;

/// Headings, as [`fold`] leaves them, of columns that tell of the others.
const OF_REMARKS: [&str; 6] = ["remark", "remarks", "note", "notes", "comment", "comments"];
const OF_UNITS: [&str; 2] = ["unit", "units"];
const OF_ZONES: [&str; 3] = ["time_zone", "timezone", "tz"];

/// The part of a time that a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum TimePart {
    /// A date, a time of day, or both.
    Stamp,
    /// The end of a row's interval, which its start makes needless.
    End,
    /// Time since the start, with the seconds in its unit.
    Elapsed(f64),
    Year,
    Month,
    Day,
    Hour,
    HourEnding,
    Minute,
    Period,
}

#[derive(Clone, Debug)]
pub(super) struct Heading {
    pub written: String,
    pub name: String,
    pub folded: String,
    pub folded_name: String,
    /// What stands in brackets after the name, or under it, or a unit after an underscore.
    pub note: Option<String>,
    /// Its cell in the row of units.
    under: String,
}

impl Heading {
    pub fn new(written: &str, under: &str) -> Self {
        // Our own CSV guards a name that looks like a formula with an apostrophe.
        let guarded = written.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
        let written = guarded.unwrap_or(written);
        let (name, note) = bracketed(written).or_else(|| unit_suffix(written)).unwrap_or((written, under));
        let note = unbracketed(note);
        Self {
            written: written.to_owned(),
            name: name.to_owned(),
            folded: fold(written),
            folded_name: fold(name),
            note: (!note.is_empty()).then(|| note.to_owned()),
            under: under.to_owned(),
        }
    }

    /// The unit that stands in it or under it, if one does.
    pub fn unit(&self, quantity: Quantity, normal_kg_m3: Option<f64>) -> Result<Option<Unit>, String> {
        let Some(note) = self.note.as_ref().filter(|_| quantity != Quantity::Plain) else { return Ok(None) };
        let (under, noted) = (unbracketed(&self.under), |text| quantity.noted_unit(text, normal_kg_m3));
        match (noted(note)?, noted(under)?) {
            (Some(own), Some(below)) if own != below => {
                Err(format!("is in {note}, but has {under} under it"))
            }
            _ if self.is_by_volume() && (is_multiple(note) || is_multiple(under)) => {
                Err(format!("has {note} with {under} under it; write them together, as in 1000 Nm3/h"))
            }
            // A bare word in the row of units can be nothing but a unit.
            (None, None) if under == self.under && !["", "-"].contains(&under) => {
                Err(quantity.refusal(under, normal_kg_m3))
            }
            (own, below) => Ok(own.or(below)),
        }
    }

    pub fn is_by_volume(&self) -> bool {
        self.note.as_deref().is_some_and(is_volume) || is_volume(&self.under)
    }

    pub fn is_of_units(&self) -> bool {
        OF_UNITS.contains(&self.folded.as_str())
    }

    pub fn is_of_zones(&self) -> bool {
        OF_ZONES.contains(&self.folded.as_str())
    }

    pub fn is_of_words(&self) -> bool {
        OF_REMARKS.contains(&self.folded.as_str()) || self.is_of_units() || self.is_of_zones()
    }

    pub fn time_part(&self) -> Option<TimePart> {
        let name = self.folded_name.as_str();
        let name = ["_utc", "_gmt", "_local"].iter().find_map(|end| name.strip_suffix(end)).unwrap_or(name);
        let unit = self.note.as_deref().map(fold).unwrap_or_default();
        Some(match (name, unit.as_str()) {
            ("time_s" | "seconds", _) | ("time" | "t", "s" | "sec" | "seconds") => TimePart::Elapsed(1.0),
            ("time_min" | "minutes", _) | ("time" | "t", "min" | "minutes") => TimePart::Elapsed(60.0),
            ("time_h" | "hours", _) | ("time" | "t", "h" | "hours") => TimePart::Elapsed(3600.0),
            ("time" | "date" | "datetime" | "date_time" | "timestamp" | "time_stamp" | "utc" | "mtu", _)
            | ("start" | "start_time" | "period_start" | "interval_start", _)
            | ("datum" | "zeit" | "uhrzeit", _) => TimePart::Stamp,
            ("end" | "end_time" | "period_end" | "interval_end", _)
            | ("period_ending" | "interval_ending" | "time_ending", _) => TimePart::End,
            ("year", _) => TimePart::Year,
            ("month", _) => TimePart::Month,
            ("day", _) => TimePart::Day,
            ("hour", _) => TimePart::Hour,
            ("hour_ending" | "hourending" | "he", _) => TimePart::HourEnding,
            ("minute", _) => TimePart::Minute,
            ("period" | "interval" | "settlement_period", _) => TimePart::Period,
            _ => return None,
        })
    }
}

fn unbracketed(note: &str) -> &str {
    note.trim_matches(['(', ')', '[', ']', ' '])
}

fn bracketed(heading: &str) -> Option<(&str, &str)> {
    let (name, note) = heading.strip_suffix([')', ']'])?.split_once(['(', '['])?;
    Some((name.trim(), note)).filter(|(name, _)| !name.is_empty())
}

fn unit_suffix(heading: &str) -> Option<(&str, &str)> {
    let mut splits =
        heading.rmatch_indices(['_', ' ']).take(2).map(|(at, _)| (&heading[..at], &heading[at + 1..]));
    splits.find(|&(name, unit)| !name.is_empty() && is_unit(unit))
}
