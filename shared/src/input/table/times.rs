//! The time of each row, from whichever columns tell it, and the zone of times that carry no offset.

use jiff::Timestamp;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::cells::Table;
use super::date::{self, DateOrder, Day, WrittenTime, parse_zone};
use super::heading::{Heading, TimePart};
use super::number::is_number;
use super::numbered::{Parts, RowTime};
use super::unit::Quantity;
use crate::input::fault::{Fault, Faults, quoted};

const DAY_S: i64 = 86_400;
/// A spreadsheet's serial number for 1 January 1970.
const SERIAL_OF_1970: f64 = 25_569.0;

/// What a table's times are counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    /// From 1970 in UTC: the rows have dates.
    Dated,
    /// From midnight: the rows have times of day.
    TimeOfDay,
    /// From the start: the rows have a `time_s` or the like.
    Elapsed,
    /// From the start: each row is one period.
    Periods,
}

/// The time of each row of a table, in the file's order.
#[derive(Clone, Debug, PartialEq)]
pub struct Times {
    /// What they are counted from.
    pub axis: Axis,
    /// One for each row.
    pub seconds: Vec<f64>,
    /// The columns that told them.
    pub columns: Vec<usize>,
}

impl Table {
    /// The time of each row. Where the table does not tell how long its periods are, they are `period_s`.
    pub fn times(&self, period_s: u32) -> Result<Times, Faults> {
        let is_named = |column: &usize| self.headings[*column].time_part().is_some();
        let mut columns: Vec<usize> = (0..self.headings.len()).filter(is_named).collect();
        let stamps = self.stamp_columns()?;
        columns.extend(stamps.iter().filter(|column| !is_named(column)));
        let part = |part| self.with_part(part).find(|column| !stamps.contains(column));
        let elapsed = columns.iter().find_map(|&column| match self.headings[column].time_part()? {
            TimePart::Elapsed(unit_s) => Some((column, unit_s)),
            _ => None,
        });
        let counted = |column, first: f64, unit_s: f64| -> Result<Vec<f64>, Faults> {
            Ok(self.numbers(column, Quantity::Plain)?.iter().map(|count| (count - first) * unit_s).collect())
        };
        let (axis, seconds) = if !stamps.is_empty() || part(TimePart::Day).is_some() {
            self.calendar(&stamps, &part, period_s)?
        } else if let Some((column, unit_s)) = elapsed {
            (Axis::Elapsed, counted(column, 0.0, unit_s)?)
        } else if part(TimePart::Hour).or(part(TimePart::HourEnding)).is_some() {
            self.calendar(&stamps, &part, period_s)?
        } else if let Some(column) = part(TimePart::Period) {
            let first = if self.numbers(column, Quantity::Plain)?.contains(&0.0) { 0.0 } else { 1.0 };
            (Axis::Periods, counted(column, first, period_s.into())?)
        } else {
            (Axis::Periods, (0..self.rows.len()).map(|row| row as f64 * f64::from(period_s)).collect())
        };
        Ok(Times { axis, seconds, columns })
    }

    /// The columns of dates and times of day at which rows start: by their headings, and else by their cells.
    fn stamp_columns(&self) -> Result<Vec<usize>, Fault> {
        let part = |column: usize| self.headings[column].time_part();
        let is_end = |column| matches!(part(column), Some(TimePart::End | TimePart::HourEnding));
        let first = |column: usize| date::spelt(self.text(0, column));
        let is_spelt = |column: &usize| date::is_spelt_time(self.text(0, *column));
        let mut spelt = (0..self.headings.len()).filter(is_spelt).filter(|&column| !is_end(column));
        let mut stamps: Vec<usize> = self.with_part(TimePart::Stamp).collect();
        if stamps.is_empty() {
            stamps.extend(spelt.take(2));
        } else if stamps.iter().all(|&column| first(column).is_some_and(|time| time.day.is_none())) {
            let dates = spelt.find(|&column| first(column).is_some_and(|time| time.clock_s.is_none()));
            stamps.splice(..0, dates);
        }
        match self.with_part(TimePart::End).find(is_spelt) {
            Some(end) if stamps.is_empty() && self.with_part(TimePart::Day).next().is_none() => Err(self
                .column_fault(end, "tells when each row ends; add a column time that tells when it starts")),
            _ => Ok(stamps),
        }
    }

    fn with_part(&self, part: TimePart) -> impl Iterator<Item = usize> {
        (0..self.headings.len()).filter(move |&column| self.headings[column].time_part() == Some(part))
    }

    fn calendar(&self, stamps: &[usize], part: Parts, period_s: u32) -> Result<(Axis, Vec<f64>), Faults> {
        let hour = part(TimePart::Hour).or(part(TimePart::HourEnding));
        let column = stamps.first().copied().or(part(TimePart::Day)).or(hour).unwrap_or(0);
        let mut times = self.each_row(|row| self.row_time(row, stamps, part))?;
        if times.iter().all(|time| time.spelt.clock_s.is_none()) {
            self.add_counts(&mut times, part, period_s)?;
        }
        if times.iter().all(|time| time.spelt.day.is_none()) {
            let seconds = times.iter().map(|time| (time.spelt.clock_s.unwrap_or(0) + time.after_s) as f64);
            return Ok((Axis::TimeOfDay, seconds.collect()));
        }
        let others = stamps.iter().copied().chain(hour).chain(part(TimePart::Period));
        let telling: Vec<usize> = [column].into_iter().chain(others).collect();
        let has_offsets = times.iter().all(|time| time.spelt.offset.is_some());
        let zone = if has_offsets { TimeZone::UTC } else { self.zone(&telling)? };
        let read = |order| self.instants(&times, order, &zone, column);
        if let Some(order) = self.options.date_order {
            return Ok((Axis::Dated, read(order)?));
        }
        let Some(row) = times.iter().position(|time| matches!(time.spelt.day, Some(Day::Either(..)))) else {
            return Ok((Axis::Dated, read(DateOrder::DayFirst)?));
        };
        let is_even =
            |seconds: &[f64]| seconds.windows(2).all(|pair| pair[1] - pair[0] == seconds[1] - seconds[0]);
        let seconds = match (read(DateOrder::DayFirst), read(DateOrder::MonthFirst)) {
            (Ok(first), Ok(second)) if first == second || (is_even(&first) && !is_even(&second)) => first,
            (Ok(first), Ok(second)) if is_even(&second) && !is_even(&first) => second,
            (Ok(_), Ok(_)) => {
                let message = format!(
                    "{} could have the day or the month first; set date_order to \"day-first\" or \"month-first\", \
                     or write dates like 2026-01-31",
                    quoted(self.text(row, column))
                );
                return Err(self.fault(row, column, message).into());
            }
            (Ok(seconds), Err(_)) | (Err(_), Ok(seconds)) => seconds,
            // The order that got further is the likelier one.
            (Err(first), Err(second)) => Err(if second.line > first.line { second } else { first })?,
        };
        Ok((Axis::Dated, seconds))
    }

    fn row_time(&self, row: usize, stamps: &[usize], part: Parts) -> Result<RowTime, Fault> {
        let mut spelt = WrittenTime::default();
        for &column in stamps {
            let cell = self.stamp(row, column)?;
            // A date column may show midnight on every row, beside a column with the time of day.
            let has_clock = spelt.clock_s.is_some() && (spelt.day.is_none() || cell.day.is_some());
            if !has_clock && cell.clock_s.is_some() {
                (spelt.clock_s, spelt.offset) = (cell.clock_s, cell.offset);
            }
            spelt.day = spelt.day.or(cell.day);
        }
        if let (None, Some(day)) = (spelt.day, part(TimePart::Day)) {
            let (Some(year), Some(month)) = (part(TimePart::Year), part(TimePart::Month)) else {
                return Err(self.column_fault(day, "needs columns Year and Month beside it"));
            };
            let date = date::date(self.count(row, year)?, self.count(row, month)?, self.count(row, day)?);
            let date = date.ok_or_else(|| self.fault(row, day, "is no day of that month and year"))?;
            spelt.day = Some(Day::Known(date));
        }
        Ok(RowTime { spelt, after_s: 0 })
    }

    fn stamp(&self, row: usize, column: usize) -> Result<WrittenTime, Fault> {
        let cell = self.text(row, column);
        let counted = || {
            let number = self.number(row, column, Quantity::Plain).ok()??;
            let (seconds, offset) = match number {
                // A serial number keeps too few digits for the second.
                20_000.0..80_000.0 if number.fract() != 0.0 || self.has_serial_dates(column) => {
                    (((number - SERIAL_OF_1970) * 1440.0).round() * 60.0, None)
                }
                5e8..5e9 => (number, Some(Offset::UTC)),
                5e11..5e12 => (number / 1e3, Some(Offset::UTC)),
                _ => return None,
            };
            let time = Offset::UTC.to_datetime(Timestamp::from_second(seconds.round() as i64).ok()?);
            let clock_s =
                Some(seconds.round() as i64 % DAY_S).filter(|&clock_s| clock_s != 0 || offset.is_some());
            Some(WrittenTime { day: Some(Day::Known(time.date())), clock_s, offset })
        };
        date::spelt(cell).or_else(counted).ok_or_else(|| {
            let hint = if is_number(cell) { "; a column of seconds is headed time_s" } else { "" };
            self.fault(row, column, format!("{} is not a time like 2026-01-15 06:00{hint}", quoted(cell)))
        })
    }

    /// Whether the first rows are at most a day apart as serial numbers, which seconds would not be.
    fn has_serial_dates(&self, column: usize) -> bool {
        let number =
            |row: usize| self.number(row.min(self.rows.len() - 1), column, Quantity::Plain).ok().flatten();
        number(0).zip(number(1)).is_some_and(|(first, second)| (second - first).abs() <= 1.0)
    }

    fn instants(
        &self,
        times: &[RowTime],
        order: DateOrder,
        zone: &TimeZone,
        column: usize,
    ) -> Result<Vec<f64>, Fault> {
        let date_of = |time: &RowTime| time.spelt.day.and_then(|day| day.read(order));
        let key = |time: Option<&RowTime>| time.map(|time| (date_of(time), time.spelt.clock_s));
        let is_newest_first = key(times.first()) > key(times.last());
        let mut seconds = vec![0.0; times.len()];
        let mut previous_s = i64::MIN;
        for step in 0..times.len() {
            let row = if is_newest_first { times.len() - 1 - step } else { step };
            let RowTime { spelt, after_s } = times[row];
            let fault =
                |why: &str| self.fault(row, column, format!("{} {why}", quoted(self.text(row, column))));
            let local = date_of(&times[row]).and_then(|day| date::on_clock(day, spelt.clock_s.unwrap_or(0)));
            let local = local.ok_or_else(|| fault("has no date that fits the other rows"))?;
            let instant = |offset: Offset| offset.to_timestamp(local).map_err(|_| fault("is out of range"));
            let at = |offset| instant(offset).map(Timestamp::as_second);
            previous_s = match (spelt.offset, zone.to_ambiguous_timestamp(local).offset()) {
                (Some(offset), _) | (None, AmbiguousOffset::Unambiguous { offset }) => at(offset)?,
                // The hour that comes twice is in summer time until the clock runs back.
                (None, AmbiguousOffset::Fold { before, .. }) if at(before)? > previous_s => at(before)?,
                (None, AmbiguousOffset::Fold { after, .. }) => at(after)?,
                (None, AmbiguousOffset::Gap { before, .. }) if spelt.clock_s.is_none() => at(before)?,
                (None, AmbiguousOffset::Gap { .. }) => Err(fault("does not exist: the clocks skip it"))?,
            };
            seconds[row] = (previous_s + after_s) as f64;
        }
        Ok(seconds)
    }
}

/// What stands before the slash in the names of zones.
const AREAS: [&str; 7] = ["Europe", "America", "Asia", "Africa", "Australia", "US", "Canada"];

impl Table {
    /// What these columns' headings, the table or the options say; UTC only if none speaks of a zone.
    fn zone(&self, columns: &[usize]) -> Result<TimeZone, Fault> {
        let headings = || columns.iter().map(|&column| &self.headings[column]);
        let zone = (headings().find_map(noted_zone))
            .or_else(|| self.stated_zone.as_deref().and_then(date::zone))
            .or_else(|| self.options.time_zone.clone())
            .or_else(|| headings().find_map(zone_in_words));
        if let Some(zone) = zone {
            return Ok(zone);
        }
        match self.stated_zone.as_deref().or_else(|| headings().find_map(unknown_zone)).map(parse_zone) {
            Some(Err(why)) => Err(self.column_fault(columns[0], format!("{why}, here or as time_zone"))),
            _ => Ok(TimeZone::UTC),
        }
    }
}

/// As in `Time (CET)` and `time_utc`.
fn noted_zone(heading: &Heading) -> Option<TimeZone> {
    let is_utc = heading.folded.split('_').any(|word| word == "utc" || word == "gmt");
    let utc = || is_utc.then(|| zone_in_words(heading).unwrap_or(TimeZone::UTC));
    heading.note.as_deref().and_then(date::zone).or_else(utc)
}

/// As in `Time CET` and `time_cet`.
fn zone_in_words(heading: &Heading) -> Option<TimeZone> {
    let written = &heading.written;
    written.match_indices([' ', '_']).find_map(|(at, _)| date::zone(&written[at + 1..]))
}

/// What looks like a zone and is none, as in `Time (BST)`, `Time (Berlin)` and `Local time`.
fn unknown_zone(heading: &Heading) -> Option<&str> {
    let is_zone_like = |note: &&str| {
        let is_place = |area: &&str| {
            note.starts_with(&format!("{area}/"))
                || date::zone(&format!("{area}/{}", note.replace(' ', "_"))).is_some()
        };
        (note.ends_with('T') && note.len() <= 4) || AREAS.iter().any(is_place)
    };
    heading.note.as_deref().filter(is_zone_like).or(heading.folded.contains("local").then_some("local"))
}
