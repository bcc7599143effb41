//! Feeds: the kinds of reading that a daemon takes, and the checks on them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use jiff::Timestamp;

use super::readings::FeedReadings;
use crate::exchange::time::{self, shifted};
use crate::input::fault::{Allowed, Fault, Faults, quoted, suggestion};
use crate::input::table::{Axis, Quantity, Table};
use crate::input::units::ATMOSPHERE_MPA;
use crate::runtime::config::Side;
use crate::tuning::FORECAST_REACH_S;

/// The length of a period in a table that only numbers them.
const NUMBERED_PERIOD_S: u32 = 300;
/// How many items an alarm names.
const MOST_NAMED: usize = 5;
const MOST_FAULTS: usize = 20;
const PRESSURES: &str = "pressures";

/// One kind of reading.
#[derive(Clone, Debug)]
pub struct Feed {
    /// Its name in the API, and the start of a dropped file's name.
    pub name: &'static str,
    /// What its readings are for.
    pub kind: FeedKind,
    /// What its items are, such as `node`.
    pub noun: &'static str,
    /// The ids of its items, each with the values that it may take.
    pub items: BTreeMap<String, Allowed>,
}

/// What a feed's readings are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FeedKind {
    /// They tell how things are now, and go stale.
    Measurement,
    /// They tell how things will be.
    Forecast,
    /// Measurements that are kept as long as records are.
    History,
}

/// A reading as it came: an item, a time unless it is now, and a value.
pub(crate) type SentReading = (String, Option<Timestamp>, f64);

/// What a feed measures.
pub(crate) fn quantity(side: Side, feed: &str) -> Quantity {
    match side {
        Side::Gas if feed == PRESSURES => Quantity::Mpa,
        Side::Gas => Quantity::KgS,
        Side::Power => Quantity::Mw,
    }
}

fn gauge_doubt(feed: &str, value: f64) -> Option<&'static str> {
    (feed == PRESSURES && value < ATMOSPHERE_MPA).then_some(
        "is below the atmosphere's pressure: is it a gauge value? Then give its unit, such as barg or psig",
    )
}

/// What the sender should know of readings that may be taken all the same.
pub(crate) fn notes(feed: &str, points: &[SentReading]) -> Vec<String> {
    let note =
        |(id, _, value): &SentReading| Some(format!("a reading at node {id} {}", gauge_doubt(feed, *value)?));
    points.iter().filter_map(note).collect::<BTreeSet<_>>().into_iter().take(MOST_NAMED).collect()
}

/// The readings in a file's table, which has a column for each item. An empty cell is no reading.
pub(crate) fn readings_in(
    table: Table,
    path: &Path,
    quantity: Quantity,
    normal_density_kg_m3: Option<f64>,
) -> Result<Vec<SentReading>, Faults> {
    let table = normal_density_kg_m3.into_iter().fold(table, Table::with_normal_density);
    let times = table.times(NUMBERED_PERIOD_S)?;
    let is_now = times.columns.is_empty() && table.row_count() == 1;
    if times.axis != Axis::Dated && !is_now {
        return Err(Fault::new("needs a column with each row's date and time").file(path).into());
    }
    let (mut points, mut faults) = (Vec::new(), table.unheaded_values(&times.columns));
    // Any other column of words may be a sensor that has failed, which must not pass unseen.
    let is_read = |&column: &usize| !times.columns.contains(&column) && !table.is_headed_as_words(column);
    for column in table.columns().filter(is_read) {
        for (row, &second) in times.seconds.iter().enumerate() {
            let time = (!is_now).then(|| shifted(Timestamp::UNIX_EPOCH, second as i64));
            let value = faults.keep(table.number(row, column, quantity)).flatten();
            points.extend(value.map(|value| (table.name(column).to_owned(), time, value)));
            if faults.len() >= MOST_FAULTS {
                return Err(faults);
            }
        }
    }
    faults.or(points)
}

impl Feed {
    /// The item that a name stands for: the same, or else the only one that differs in letter case alone.
    fn item(&self, name: &str) -> Result<(&String, &Allowed), Fault> {
        if let Some(item) = self.items.get_key_value(name) {
            return Ok(item);
        }
        let mut alike = self.items.iter().filter(|(id, _)| id.eq_ignore_ascii_case(name));
        alike.next().filter(|_| alike.next().is_none()).ok_or_else(|| {
            let hint = suggestion(name, self.items.keys().map(String::as_str));
            Fault::new(format!("there is no {} {}{hint}", self.noun, quoted(name)))
        })
    }

    pub(crate) fn check(
        &self,
        points: Vec<SentReading>,
        now: Timestamp,
        max_skew_s: u32,
    ) -> Result<FeedReadings, Faults> {
        let is_forecast = self.kind == FeedKind::Forecast;
        let latest = shifted(now, if is_forecast { FORECAST_REACH_S } else { max_skew_s.into() });
        let mut checked = BTreeMap::new();
        let mut check = |(name, time, value): SentReading| {
            let (id, allowed) = self.item(&name)?;
            let fault = |message: String| Fault::new(message).item(format!("{} {id}", self.noun));
            let time = time::floor(time.unwrap_or(now), 1);
            allowed.check(value).map_err(|message| {
                let doubt = gauge_doubt(self.name, value).map(|doubt| format!(". It {doubt}"));
                fault(format!("the value at {time} {message}{}", doubt.unwrap_or_default()))
            })?;
            if time > latest {
                return Err(fault(format!("{time} is too far ahead of the daemon's clock, {now:.0}")));
            }
            match checked.insert((id, time), value) {
                Some(other) if other != value => {
                    Err(fault(format!("has both {other} and {value} at {time}")))
                }
                _ => Ok(()),
            }
        };
        let faults: Faults =
            points.into_iter().filter_map(|point| check(point).err()).take(MOST_FAULTS).collect();
        faults.or(checked.into_iter().map(|((id, time), value)| (id, time, value)).collect())
    }

    /// What an alarm says of these stale items, if there are any.
    pub(crate) fn describe_stale(&self, stale: &[(&str, Timestamp)]) -> Option<String> {
        let last = stale.iter().map(|&(_, last)| last).max()?;
        let mut ids: Vec<String> = stale.iter().take(MOST_NAMED).map(|&(id, _)| id.into()).collect();
        ids.extend((stale.len() > MOST_NAMED).then(|| format!("and {} more", stale.len() - MOST_NAMED)));
        Some(format!("{}: nothing after {last} for {} {}", self.name, self.noun, ids.join(", ")))
    }
}
