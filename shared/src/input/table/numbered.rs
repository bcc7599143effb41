//! Times of day that are numbers: hours and minutes, or the number of a period in its day.

use std::collections::BTreeMap;

use super::cells::Table;
use super::date::{DateOrder, WrittenTime};
use super::heading::TimePart;
use super::unit::Quantity;
use crate::input::fault::{Fault, Faults, quoted};

/// Finds the column that holds a part of the time.
pub(super) type Parts<'a> = &'a dyn Fn(TimePart) -> Option<usize>;

/// A row's time before its date order and zone are known.
#[derive(Clone, Copy, Default)]
pub(super) struct RowTime {
    pub spelt: WrittenTime,
    /// Real seconds after that: a period's number counts on through a change of the clocks.
    pub after_s: i64,
}

impl Table {
    pub(super) fn count(&self, row: usize, column: usize) -> Result<i64, Fault> {
        let is_hour_ending = self.headings[column].time_part() == Some(TimePart::HourEnding);
        let on_the_hour =
            self.text(row, column).split_once(':').filter(|(_, rest)| ["00", "00:00"].contains(rest));
        let number = match on_the_hour.filter(|_| is_hour_ending) {
            Some((hour, _)) => hour.parse().ok(),
            None => self.number(row, column, Quantity::Plain)?,
        };
        let whole = number.filter(|number| number.fract() == 0.0 && (0.0..=1e5).contains(number));
        let fault =
            || self.fault(row, column, format!("{} is not a whole number", quoted(self.text(row, column))));
        whole.map(|number| number as i64).ok_or_else(fault)
    }

    /// Adds the time of day from columns of hours and minutes, or of the period's number in its day.
    pub(super) fn add_counts(&self, times: &mut [RowTime], part: Parts, period_s: u32) -> Result<(), Faults> {
        let counts =
            |part: Option<usize>| part.map(|column| self.each_row(|row| self.count(row, column))).transpose();
        let ending = part(TimePart::HourEnding);
        let (hours, periods) = (counts(ending.or(part(TimePart::Hour)))?, counts(part(TimePart::Period))?);
        let minutes = counts(part(TimePart::Minute))?;
        let minutes_s = |row: usize| minutes.as_ref().map_or(0, |all| all[row] * 60);
        let is_ending = ending.is_some();
        let (numbers, step_s) = match (hours, periods) {
            (Some(hours), _) if is_ending || (hours.contains(&24) && !hours.contains(&0)) => (hours, 3600),
            (Some(hours), periods) if periods.is_none() || minutes.is_some() => {
                for (row, time) in times.iter_mut().enumerate() {
                    time.spelt.clock_s = Some(hours[row] * 3600 + minutes_s(row));
                }
                return Ok(());
            }
            (_, Some(periods)) => {
                let step_s = period_length_s(times, &periods).unwrap_or(period_s.into());
                (periods, step_s)
            }
            _ => return Ok(()),
        };
        let first = i64::from(is_ending || !numbers.contains(&0));
        for (row, time) in times.iter_mut().enumerate() {
            time.after_s = (numbers[row] - first) * step_s + minutes_s(row);
        }
        Ok(())
    }
}

/// The length of a numbered period, from how many a day has; `None` if no day is whole.
fn period_length_s(times: &[RowTime], periods: &[i64]) -> Option<i64> {
    let first = i64::from(!periods.contains(&0));
    let mut last_of_day = BTreeMap::new();
    for (time, period) in times.iter().zip(periods) {
        let day = time.spelt.day.map(|day| [day.read(DateOrder::DayFirst), day.read(DateOrder::MonthFirst)]);
        let last = last_of_day.entry(day).or_insert(0);
        *last = (period + 1 - first).max(*last);
    }
    let most = *last_of_day.values().max()?;
    // A day on which the clocks change has 23 or 25 hours.
    let hours: &[i64] = if last_of_day.len() > 1 { &[24, 23, 25] } else { &[24] };
    let fits = |step_s: &i64| hours.iter().any(|hours| most * step_s == hours * 3600);
    [3600, 1800, 900, 600, 300, 60].into_iter().find(fits)
}
