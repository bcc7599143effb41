//! Tables of MW over time, such as load and wind forecasts.

use std::path::{Path, PathBuf};

use headroom_shared::exchange::time::{self, Window};
use headroom_shared::input::fault::{Allowed, Fault, Faults};
use headroom_shared::input::table::{Axis, Between, Options, Quantity, Series};
use jiff::Timestamp;
use jiff::tz::TimeZone;

pub(crate) const DAY_S: f64 = 86_400.0;

/// What is needed to put a table's rows on the case's time axis.
#[derive(Clone, Debug)]
pub(crate) struct Timeline {
    pub options: Options,
    pub start: Timestamp,
    pub period_s: u32,
}

impl Timeline {
    /// The seconds since midnight, in the tables' time zone.
    pub fn time_of_day_s(&self, moment: Timestamp) -> f64 {
        let zone = self.options.time_zone.clone().unwrap_or(TimeZone::UTC);
        zone.to_datetime(moment).time().duration_since(jiff::civil::Time::midnight()).as_secs_f64()
    }
}

/// Named columns of MW. A table of times of day repeats every day.
#[derive(Clone, Debug)]
pub(crate) struct Profile<Key> {
    path: PathBuf,
    axis: Axis,
    first_s: f64,
    periods: usize,
    /// What each column is for, and its value in each period.
    columns: Vec<(Key, Vec<f64>)>,
}

impl<Key: PartialEq> Profile<Key> {
    /// Reads a table. `key` says what a heading names, or why it names nothing.
    pub fn read(
        path: &Path,
        timeline: &Timeline,
        allowed: Allowed,
        key: impl Fn(&str) -> Result<Key, String>,
    ) -> Result<Self, Faults> {
        let series = Series::read(path, &timeline.options, timeline.period_s)?;
        series.step_s()?;
        let (table, mut faults, mut columns) = (series.table(), Faults::new(), Vec::<(Key, Vec<f64>)>::new());
        for column in series.columns() {
            let named = key(table.heading(column)).or_else(|_| key(table.name(column))).and_then(|key| {
                let is_repeat = columns.iter().any(|earlier| earlier.0 == key);
                if is_repeat { Err("names the same as an earlier column".to_owned()) } else { Ok(key) }
            });
            let key = faults.keep(named.map_err(|message| table.column_fault(column, message)));
            let values = faults.keep(series.by_period(column, Quantity::Mw, allowed, Between::Hold));
            columns.extend(key.zip(values));
        }
        // The first column may be a row number with no heading.
        let has_values = |column| (0..table.row_count()).any(|row| !table.text(row, column).is_empty());
        for column in 1..table.columns().last().unwrap_or(0) {
            if table.heading(column).is_empty() && has_values(column) {
                let message = "has values, but no heading to say what they are for";
                faults.push(table.column_fault(column, message));
            }
        }
        if columns.is_empty() && faults.is_empty() {
            faults.push(Fault::new("has no column of numbers").file(path));
        }
        let periods = columns.first().map_or(0, |column| column.1.len());
        let first_s = if series.axis() == Axis::Periods { 0.0 } else { series.seconds()[0] };
        faults.or(Self { path: path.to_owned(), axis: series.axis(), first_s, periods, columns })
    }

    /// Each column's value in the period that starts at a moment. There are none if the table does not cover it.
    pub fn at(&self, timeline: &Timeline, moment: Timestamp) -> impl Iterator<Item = (&Key, f64)> {
        let period = self.period_at(timeline, moment);
        self.columns.iter().filter_map(move |(key, values)| Some((key, values[period?])))
    }

    /// A fault if some period of a window is not in the table.
    pub fn covers(&self, timeline: &Timeline, window: &Window) -> Result<(), Fault> {
        let gap = window.period_starts().into_iter().find(|&start| self.period_at(timeline, start).is_none());
        let Some(start) = gap else { return Ok(()) };
        Err(Fault::new(format!("has no row for the period that starts at {start}")).file(&self.path))
    }

    fn period_at(&self, timeline: &Timeline, moment: Timestamp) -> Option<usize> {
        let since_first_s = match self.axis {
            Axis::Dated => time::seconds_between(Timestamp::UNIX_EPOCH, moment) - self.first_s,
            Axis::TimeOfDay => (timeline.time_of_day_s(moment) - self.first_s).rem_euclid(DAY_S),
            Axis::Elapsed | Axis::Periods => time::seconds_between(timeline.start, moment) - self.first_s,
        };
        let period = (since_first_s / f64::from(timeline.period_s)).floor();
        (0.0..self.periods as f64).contains(&period).then_some(period as usize)
    }
}
