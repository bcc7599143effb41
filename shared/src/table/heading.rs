//! A column's heading: its name, its unit, and whether it tells the time.

/// What a column measures, and so the unit that it is read in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// Power, in MW.
    Mw,
    /// Mass flow, in kg/s.
    KgS,
    /// Absolute pressure, in MPa.
    Mpa,
    /// The number as it stands, whatever its unit.
    Plain,
}

const ATMOSPHERE_MPA: f64 = 0.101_325;
const PSI_MPA: f64 = 0.006_894_757_293_168;

/// Each unit as [`fold`] leaves it, with its quantity, factor and offset.
const UNITS: [(&str, Quantity, f64, f64); 16] = [
    ("mw", Quantity::Mw, 1.0, 0.0),
    ("kw", Quantity::Mw, 1e-3, 0.0),
    ("gw", Quantity::Mw, 1e3, 0.0),
    ("kg_s", Quantity::KgS, 1.0, 0.0),
    ("kg_h", Quantity::KgS, 1.0 / 3600.0, 0.0),
    ("t_h", Quantity::KgS, 1.0 / 3.6, 0.0),
    ("mpa", Quantity::Mpa, 1.0, 0.0),
    ("kpa", Quantity::Mpa, 1e-3, 0.0),
    ("pa", Quantity::Mpa, 1e-6, 0.0),
    ("bar", Quantity::Mpa, 0.1, 0.0),
    ("bara", Quantity::Mpa, 0.1, 0.0),
    ("barg", Quantity::Mpa, 0.1, ATMOSPHERE_MPA),
    ("bar_g", Quantity::Mpa, 0.1, ATMOSPHERE_MPA),
    ("psi", Quantity::Mpa, PSI_MPA, 0.0),
    ("psia", Quantity::Mpa, PSI_MPA, 0.0),
    ("psig", Quantity::Mpa, PSI_MPA, ATMOSPHERE_MPA),
];
/// Units that are known, so as to be refused: they need a density, a duration or a base.
const OTHER_UNITS: [&str; 15] = [
    "mwh", "kwh", "gwh", "kwh_h", "m3_h", "m³_h", "nm3_h", "nm³_h", "sm3_h", "m3_s", "mmscfd", "mmbtu", "%",
    "pu", "p_u",
];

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
}

impl Heading {
    pub fn new(written: &str, under: &str) -> Self {
        // Our own CSV guards a name that looks like a formula with an apostrophe.
        let guarded = written.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@']));
        let written = guarded.unwrap_or(written);
        let (name, note) = bracketed(written).or_else(|| unit_suffix(written)).unwrap_or((written, under));
        let note = note.trim_matches(['(', ')', '[', ']', ' ']);
        Self {
            written: written.to_owned(),
            name: name.to_owned(),
            folded: fold(written),
            folded_name: fold(name),
            note: (!note.is_empty()).then(|| note.to_owned()),
        }
    }

    /// The factor and the offset that turn its numbers into the quantity's unit.
    pub fn conversion(&self, quantity: Quantity) -> Result<(f64, f64), String> {
        let Some(note) = self.note.as_ref().filter(|_| quantity != Quantity::Plain) else {
            return Ok((1.0, 0.0));
        };
        let unit = fold(note);
        match UNITS.iter().find(|known| known.0 == unit && known.1 == quantity) {
            Some(&(_, _, factor, offset)) => Ok((factor, offset)),
            None if is_unit(note) || note.contains('/') => {
                let wanted = match quantity {
                    Quantity::Mw => "MW, kW or GW",
                    Quantity::KgS => "kg/s, kg/h or t/h",
                    _ => "MPa, kPa, Pa, bar, barg, psi or psig",
                };
                Err(format!("is in {note}, but must be in {wanted}"))
            }
            None => Ok((1.0, 0.0)),
        }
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
            | (
                "start" | "start_time" | "period_start" | "interval_start" | "datum" | "zeit" | "uhrzeit",
                _,
            ) => TimePart::Stamp,
            ("end" | "end_time" | "period_end" | "interval_end", _) => TimePart::End,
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

fn bracketed(heading: &str) -> Option<(&str, &str)> {
    let (name, note) = heading.strip_suffix([')', ']'])?.split_once(['(', '['])?;
    Some((name.trim(), note)).filter(|(name, _)| !name.is_empty())
}

fn unit_suffix(heading: &str) -> Option<(&str, &str)> {
    let mut splits =
        heading.rmatch_indices(['_', ' ']).take(2).map(|(at, _)| (&heading[..at], &heading[at + 1..]));
    splits.find(|&(name, unit)| !name.is_empty() && is_unit(unit))
}

pub(super) fn is_unit(text: &str) -> bool {
    let folded = fold(text);
    UNITS.iter().any(|unit| unit.0 == folded) || OTHER_UNITS.contains(&folded.as_str())
}

/// Lower case, with one underscore between words.
pub(super) fn fold(name: &str) -> String {
    let is_gap = |c: char| c.is_whitespace() || "_/.()[]".contains(c);
    name.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_lowercase()
}
