//! Values over time for some items, and what may be made of them at a given moment.

use std::collections::BTreeMap;
use std::ops::Bound::{Excluded, Included};

use jiff::Timestamp;

use crate::exchange::time::shifted;
use crate::tuning::{FORECAST_HOLDS_S, RETIRED_S};

/// Values set, and with `None` removed, in order.
pub(crate) type Change = Vec<(String, Timestamp, Option<f64>)>;

/// The readings of one feed, by item and time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FeedReadings(pub(super) BTreeMap<String, BTreeMap<Timestamp, f64>>);

impl FeedReadings {
    /// Adds a reading, in place of any that the item has at that time.
    pub fn insert(&mut self, id: &str, time: Timestamp, value: f64) {
        self.0.entry(id.into()).or_default().insert(time, value);
    }

    /// Drops the readings before a moment.
    pub fn drop_before(&mut self, moment: Timestamp) {
        self.0.values_mut().for_each(|series| *series = series.split_off(&moment));
        self.0.retain(|_, series| !series.is_empty());
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The items that have readings.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// An item's readings after one moment and up to another, in order.
    pub fn between(
        &self,
        id: &str,
        after: Timestamp,
        until: Timestamp,
    ) -> impl DoubleEndedIterator<Item = (Timestamp, f64)> {
        let series = self.0.get(id).filter(|_| after < until).into_iter();
        series
            .flat_map(move |series| series.range((Excluded(after), Included(until))))
            .map(|(&time, &value)| (time, value))
    }

    /// An item's last reading at a moment, unless it is stale by then.
    pub fn fresh(&self, id: &str, moment: Timestamp, max_age_s: u32) -> Option<(Timestamp, f64)> {
        let (&time, &value) = self.0.get(id)?.range(..=moment).next_back()?;
        (shifted(time, max_age_s.into()) >= moment).then_some((time, value))
    }

    /// What is forecast for an item at a moment. A value holds until the next, and for an hour at most.
    pub fn forecast(&self, id: &str, moment: Timestamp) -> Option<f64> {
        self.fresh(id, moment, FORECAST_HOLDS_S).map(|(_, value)| value)
    }

    /// The items whose last reading is more than `max_age_s` old, each with its time.
    pub(crate) fn stale(&self, now: Timestamp, max_age_s: u32) -> Vec<(&str, Timestamp)> {
        let oldest = shifted(now, -i64::from(max_age_s));
        self.last_times().filter(|&(_, last)| last < oldest).collect()
    }

    /// The time of the last reading of any item.
    pub fn last_time(&self) -> Option<Timestamp> {
        self.last_times().map(|(_, last)| last).max()
    }

    fn last_times(&self) -> impl Iterator<Item = (&str, Timestamp)> {
        self.0.iter().filter_map(|(id, series)| Some((id.as_str(), *series.keys().next_back()?)))
    }

    /// Takes in new readings, and drops those before a moment, but for each item's last until it is retired.
    /// With `replace`, an item's new readings displace its old ones over the span that they cover.
    pub(crate) fn merge(&mut self, new: FeedReadings, replace: bool, keep_from: Timestamp) -> Change {
        let mut change = Change::new();
        for (id, points) in new.0 {
            let series = self.0.entry(id.clone()).or_default();
            if let (true, Some(&first), Some(&last)) =
                (replace, points.keys().next(), points.keys().next_back())
            {
                change.extend(
                    series.extract_if(first..=last, |_, _| true).map(|(time, _)| (id.clone(), time, None)),
                );
            }
            change.extend(points.iter().map(|(&time, &value)| (id.clone(), time, Some(value))));
            series.extend(points);
        }
        let retired_before = self.last_time().map_or(Timestamp::MIN, |last| shifted(last, -RETIRED_S));
        for (id, series) in &mut self.0 {
            let kept = series.keys().next_back().copied().filter(|&last| last >= retired_before);
            let dropped = series.extract_if(..keep_from, |&time, _| Some(time) != kept);
            change.extend(dropped.map(|(time, _)| (id.clone(), time, None)));
        }
        self.0.retain(|_, series| !series.is_empty());
        change
    }
}

impl<S: AsRef<str>> FromIterator<(S, Timestamp, f64)> for FeedReadings {
    fn from_iter<I: IntoIterator<Item = (S, Timestamp, f64)>>(points: I) -> Self {
        let mut readings = Self::default();
        points.into_iter().for_each(|(id, time, value)| readings.insert(id.as_ref(), time, value));
        readings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn minute(minutes: i64) -> Timestamp {
        shifted(Timestamp::UNIX_EPOCH, minutes * 60)
    }

    fn readings(points: &[(&str, i64, f64)]) -> FeedReadings {
        points.iter().map(|&(id, at, value)| (id, minute(at), value)).collect()
    }

    #[test]
    fn a_reading_is_used_neither_before_its_time_nor_once_stale() {
        let held = readings(&[("a", 10, 1.0)]);
        let fresh = [9, 10, 15, 16].map(|at| held.fresh("a", minute(at), 300).is_some());
        assert_eq!(fresh, [false, true, true, false]);
        assert_eq!(held.stale(minute(15), 300), []);
        assert_eq!(held.stale(minute(16), 300), [("a", minute(10))]);
    }

    #[test]
    fn an_hourly_forecast_displaces_the_finer_one_under_it() {
        let mut held = readings(&[("a", 0, 1.0), ("a", 30, 1.5), ("a", 90, 2.5), ("b", 30, 7.0)]);
        held.merge(readings(&[("a", 0, 5.0), ("a", 60, 6.0)]), true, Timestamp::MIN);
        let forecast = [30, 60, 149, 150].map(|at| held.forecast("a", minute(at)));
        assert_eq!(forecast, [Some(5.0), Some(6.0), Some(2.5), None]);
        assert_eq!(held.forecast("b", minute(30)), Some(7.0));
    }

    #[test]
    fn a_silent_item_stays_stale_until_the_others_have_gone_on_for_a_day() {
        let mut held = readings(&[("a", 0, 1.0), ("b", 0, 1.0)]);
        held.merge(readings(&[("a", 1440, 2.0)]), false, minute(1400));
        assert_eq!(held, readings(&[("a", 1440, 2.0), ("b", 0, 1.0)]));
        held.merge(readings(&[("a", 1441, 3.0)]), false, minute(1400));
        assert_eq!(held.ids().collect::<Vec<_>>(), ["a"]);
    }
}
