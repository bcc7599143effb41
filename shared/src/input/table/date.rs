//! One cell's date and time, in its common spellings.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::{Offset, TimeZone};
use serde::{Deserialize, Serialize};

use crate::input::fault::quoted;

const MONTHS: &str = "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// Abbreviations that mean one offset, in hours, wherever they are used.
const ABBREVIATIONS: [(&str, i32); 9] = [
    ("z utc gmt wet", 0),
    ("west cet mez", 1),
    ("cest mesz eet", 2),
    ("eest", 3),
    ("edt", -4),
    ("est cdt", -5),
    ("mdt", -6),
    ("mst pdt", -7),
    ("pst", -8),
];
/// No spelling of a time is longer.
const MOST_BYTES: usize = 100;

/// Which of a date's first two numbers is the day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    /// 31/01/2026
    DayFirst,
    /// 01/31/2026
    MonthFirst,
}

/// A calendar day as written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Day {
    Known(Date),
    /// As in 01/02/2026: what it is with the day first, and with the month first.
    Either(Option<Date>, Option<Date>),
}

impl Day {
    pub fn read(self, order: DateOrder) -> Option<Date> {
        match self {
            Self::Known(date) => Some(date),
            Self::Either(day_first, _) if order == DateOrder::DayFirst => day_first,
            Self::Either(_, month_first) => month_first,
        }
    }
}

/// As much of a time as one cell gives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct WrittenTime {
    pub day: Option<Day>,
    /// Seconds on the clock since midnight, up to 24:00.
    pub clock_s: Option<i64>,
    pub offset: Option<Offset>,
}

/// A time that a user typed, such as `2026-01-15T06:00Z` or `15 Jan 2026 06:00`; UTC if it has no offset.
pub fn parse_time(text: &str) -> Result<Timestamp, String> {
    let time = spelt(text).and_then(|spelt| {
        let Day::Known(date) = spelt.day? else { return None };
        spelt.offset.unwrap_or(Offset::UTC).to_timestamp(on_clock(date, spelt.clock_s.unwrap_or(0))?).ok()
    });
    time.ok_or_else(|| format!("{} is not a time like 2026-01-15T06:00:00Z", quoted(text)))
}

pub(super) fn on_clock(date: Date, clock_s: i64) -> Option<DateTime> {
    DateTime::from(date).checked_add(jiff::SignedDuration::from_secs(clock_s)).ok()
}

/// Whether a cell is a date or a time of day, and no plain number.
pub(super) fn is_spelt_time(cell: &str) -> bool {
    !super::number::is_number(cell) && spelt(cell).is_some()
}

pub(super) fn spelt(cell: &str) -> Option<WrittenTime> {
    if cell.len() > MOST_BYTES {
        return None;
    }
    let cell = cell.trim().to_ascii_lowercase();
    // An interval stands for its start, and a zone in square brackets repeats the offset before it.
    let cell = cell.split_once(" - ").map_or(cell.as_str(), |(start, _)| start);
    let zoned = cell.split_once('[').filter(|(time, _)| time.contains(['+', '-', 'z']));
    let cell = zoned.map_or(cell, |(time, _)| time);
    let Some(colon) = cell.find(':') else {
        return compact(cell).or_else(|| Some(WrittenTime { day: Some(day(cell)?), ..Default::default() }));
    };
    let (date, time) = cell.split_at(cell[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let date = date.strip_suffix('t').unwrap_or(date).trim_matches([' ', ',', '_']);
    let day = if date.is_empty() { None } else { Some(day(date)?) };
    let (clock, suffix) =
        time.split_at(time.find(|c: char| !"0123456789:.,".contains(c)).unwrap_or(time.len()));
    let suffix = suffix.trim();
    let half_day = [("am", 0), ("a.m.", 0), ("pm", 12), ("p.m.", 12)]
        .into_iter()
        .find_map(|(word, hours)| Some((suffix.strip_prefix(word)?.trim(), hours)));
    let zone = half_day.map_or(suffix, |(rest, _)| rest);
    let offset = if zone.is_empty() { None } else { Some(offset(zone)?) };
    Some(WrittenTime { day, clock_s: Some(clock_s(clock, half_day.map(|(_, hours)| hours))?), offset })
}

fn clock_s(clock: &str, half_day_hours: Option<i64>) -> Option<i64> {
    let mut parts = clock.split(':');
    let (hour, minute) = (whole(parts.next()?)?, whole(parts.next()?)?);
    let second: f64 = parts.next().map_or(Some(0.0), |text| text.replace(',', ".").parse().ok())?;
    let hour = match half_day_hours {
        Some(added) => (1..=12).contains(&hour).then_some(hour % 12 + added)?,
        None => hour,
    };
    let total = (minute < 60 && second < 60.0).then(|| hour * 3600 + minute * 60 + second.round() as i64)?;
    (total <= 86_400 && parts.next().is_none()).then_some(total)
}

/// 20260115, 202601150605 and 20260115T060500Z.
fn compact(cell: &str) -> Option<WrittenTime> {
    let (digits, offset) = cell.strip_suffix('z').map_or((cell, None), |digits| (digits, Some(Offset::UTC)));
    let digits = digits.replacen(['t', ' '], "", 1);
    if ![8, 10, 12, 14].contains(&digits.len()) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let pair = |at: usize| digits.get(at..at + 2).unwrap_or("0");
    let year = whole(&digits[..4]).filter(|year| (1900..2200).contains(year))?;
    let day = Day::Known(date(year, whole(pair(4))?, whole(pair(6))?)?);
    let clock = clock_s(&format!("{}:{}:{}", pair(8), pair(10), pair(12)), None)?;
    Some(WrittenTime { day: Some(day), clock_s: (digits.len() > 8).then_some(clock), offset })
}

fn day(text: &str) -> Option<Day> {
    let position =
        |names: &str, word: &str| names.split(' ').position(|name| word.len() >= 3 && name.starts_with(word));
    let words = text.split([' ', ',', '-', '/', '.']).filter(|word| !word.is_empty());
    let words: Vec<&str> = words.filter(|word| position(WEEKDAYS, word).is_none()).collect();
    let [first, second, third] = words[..] else { return None };
    let month = |word| position(MONTHS, word).map(|index| index as i64 + 1);
    let ordinal = |word: &str| {
        whole(["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end)).unwrap_or(word))
    };
    if let Some(year) = whole(first).filter(|_| first.len() == 4) {
        return date(year, month(second).or_else(|| whole(second))?, whole(third)?).map(Day::Known);
    }
    let year = match (third.len(), whole(third)?) {
        (4, year) => year,
        (2, year) => year + if year < 70 { 2000 } else { 1900 },
        _ => return None,
    };
    let named = month(first).map(|month| (month, second)).or_else(|| Some((month(second)?, first)));
    if let Some((month, day)) = named {
        return date(year, month, ordinal(day)?).map(Day::Known);
    }
    let (first, second) = (whole(first)?, whole(second)?);
    match (date(year, second, first), date(year, first, second)) {
        (day_first, _) if text.contains('.') => day_first.map(Day::Known),
        (None, None) => None,
        (day_first, month_first) => Some(Day::Either(day_first, month_first)),
    }
}

pub(super) fn date(year: i64, month: i64, day: i64) -> Option<Date> {
    Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()
}

fn whole(digits: &str) -> Option<i64> {
    (digits.len() <= 4 && digits.bytes().all(|byte| byte.is_ascii_digit())).then(|| digits.parse().ok())?
}

fn offset(text: &str) -> Option<Offset> {
    let text = text.trim_matches(['(', ')']);
    let is_named = |(names, _): &(&str, i32)| names.split(' ').any(|name| name == text);
    if let Some((_, hours)) = ABBREVIATIONS.into_iter().find(is_named) {
        return Offset::from_seconds(hours * 3600).ok();
    }
    let text = text.trim_start_matches("utc").trim_start_matches("gmt").trim();
    let behind = || Some((-1, text.strip_prefix(['-', '\u{2212}'])?));
    let (sign, digits) = text.strip_prefix('+').map(|rest| (1, rest)).or_else(behind)?;
    let unparted = || digits.split_at_checked(2).filter(|_| digits.len() == 4).unwrap_or((digits, "0"));
    let (hours, minutes) = digits.split_once(':').unwrap_or_else(unparted);
    let (hours, minutes) = (whole(hours)?, whole(minutes).filter(|&minutes| minutes < 60)?);
    Offset::from_seconds((sign * (hours * 3600 + minutes * 60)) as i32).ok()
}

/// A zone by its name, such as `Europe/Berlin`, or its offset, such as `+01:00` or `UTC-5`.
pub fn parse_zone(name: &str) -> Result<TimeZone, String> {
    zone(name)
        .ok_or_else(|| format!("{} is no time zone; write one like Europe/Berlin or +01:00", quoted(name)))
}

pub(super) fn zone(name: &str) -> Option<TimeZone> {
    let name = name.trim();
    // "CET/CEST" is the zone that changes between the two.
    let winter = name.split_once('/').filter(|(winter, _)| ["CET", "EET", "WET"].contains(winter));
    let named = TimeZone::get(winter.map_or(name, |(winter, _)| winter));
    named.ok().or_else(|| offset(&name.to_ascii_lowercase()).map(TimeZone::fixed))
}
