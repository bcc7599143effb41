//! The time axis that both sides use: equal periods in UTC.

use jiff::{SignedDuration, Timestamp};

/// A run of equal periods. Each includes its start and excludes its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// When the first period starts.
    pub start: Timestamp,
    /// The length of each period, above 0.
    pub period_s: u32,
    /// How many periods there are.
    pub periods: usize,
}

impl Window {
    /// When a period starts. Periods past the last one continue the same axis.
    pub fn period_start(&self, period: usize) -> Timestamp {
        shifted(self.start, (period as i64).saturating_mul(self.period_s.into()))
    }

    /// When each period starts.
    pub fn period_starts(&self) -> Vec<Timestamp> {
        (0..self.periods).map(|period| self.period_start(period)).collect()
    }

    /// When the last period ends.
    pub fn end(&self) -> Timestamp {
        self.period_start(self.periods)
    }

    /// The period in which a moment falls, if it is inside the window.
    pub fn period_at(&self, time: Timestamp) -> Option<usize> {
        let inside = self.start <= time && time < self.end();
        inside.then(|| (time.duration_since(self.start).as_secs() / i64::from(self.period_s)) as usize)
    }
}

/// A moment moved by whole seconds. It stops at the ends of the calendar.
pub fn shifted(time: Timestamp, seconds: i64) -> Timestamp {
    let limit = if seconds < 0 { Timestamp::MIN } else { Timestamp::MAX };
    time.checked_add(SignedDuration::from_secs(seconds)).unwrap_or(limit)
}

/// The seconds from one moment to another, negative if `to` is the earlier.
pub fn seconds_between(from: Timestamp, to: Timestamp) -> f64 {
    to.duration_since(from).as_secs_f64()
}

/// The last moment, at or before `time`, that is a whole number of steps after midnight UTC.
/// The step must divide a day.
pub fn floor(time: Timestamp, step_s: u32) -> Timestamp {
    let second = time.as_second() - i64::from(time.subsec_nanosecond() < 0);
    shifted(Timestamp::UNIX_EPOCH, second - second.rem_euclid(step_s.into()))
}

/// A time of day, in UTC, as pages and tables show it.
pub fn clock_time(time: Timestamp) -> String {
    time.strftime("%H:%M").to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str) -> Timestamp {
        text.parse().unwrap()
    }

    #[test]
    fn a_period_holds_its_start_and_not_its_end() {
        let window = Window { start: at("2026-03-29T00:45:00Z"), period_s: 300, periods: 12 };
        assert_eq!(window.end(), at("2026-03-29T01:45:00Z"));
        assert_eq!(window.period_at(at("2026-03-29T00:44:59.9Z")), None);
        assert_eq!(window.period_at(window.start), Some(0));
        assert_eq!(window.period_at(at("2026-03-29T00:49:59.9Z")), Some(0));
        assert_eq!(window.period_at(at("2026-03-29T01:40:00Z")), Some(11));
        assert_eq!(window.period_at(window.end()), None);
    }

    #[test]
    fn floor_finds_the_quarter_hour_on_both_sides_of_the_epoch() {
        assert_eq!(floor(at("2026-01-01T10:29:59.5Z"), 900), at("2026-01-01T10:15:00Z"));
        assert_eq!(floor(at("2026-01-01T10:30:00Z"), 900), at("2026-01-01T10:30:00Z"));
        assert_eq!(floor(at("1969-12-31T23:59:59.5Z"), 900), at("1969-12-31T23:45:00Z"));
    }

    #[test]
    fn a_window_at_the_end_of_the_calendar_does_not_overflow() {
        let window = Window { start: Timestamp::MAX, period_s: u32::MAX, periods: 12 };
        assert_eq!(window.end(), Timestamp::MAX);
    }
}
