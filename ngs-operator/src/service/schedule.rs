//! When the gas side plans which window, and how long it may take.

use headroom_shared::exchange::agreement::Agreement;
use headroom_shared::exchange::time::{floor, shifted};
use jiff::Timestamp;

/// A period that began this recently may still be planned.
const GRACE_S: i64 = 10;

pub(super) struct Schedule<'a> {
    pub agreement: &'a Agreement,
    pub lead_s: u32,
    pub deadline_s: u32,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Due {
    pub start: Timestamp,
    pub deadline: Timestamp,
}

impl Schedule<'_> {
    /// The window to plan now, given the start of the last one and whether something has changed since.
    ///
    /// Off schedule, that is the next period to begin: set-points cannot be given for time that has passed.
    pub fn due(&self, now: Timestamp, planned: Option<Timestamp>, has_news: bool) -> Option<Due> {
        let scheduled = self.agreement.cycle_start(shifted(now, self.lead_s.into()));
        let is_scheduled = planned.is_none_or(|planned| planned < scheduled);
        let period_s = self.agreement.period_s;
        let next_period = shifted(floor(shifted(now, -GRACE_S), period_s), period_s.into());
        let start = planned.unwrap_or(scheduled).max(scheduled).max(next_period);
        let on_time =
            Some(shifted(start, -i64::from(self.deadline_s))).filter(|&end| is_scheduled && end > now);
        let usual = shifted(now, (self.lead_s - self.deadline_s).into());
        (is_scheduled || has_news)
            .then(|| Due { start, deadline: on_time.map_or(usual, |end| end.min(usual)) })
    }

    /// Whether a window lies so far ahead that it was planned by a wrong clock.
    pub fn is_far_ahead(&self, now: Timestamp, planned: Timestamp) -> bool {
        planned > shifted(now, 2 * i64::from(self.agreement.cycle_s()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn due(now: &str, planned: Option<&str>, has_news: bool) -> Option<(String, String)> {
        let at = |time: &str| format!("2026-01-15T{time}Z").parse().unwrap();
        let schedule = Schedule { agreement: &Agreement::new(Vec::new()), lead_s: 180, deadline_s: 90 };
        let shown = |time: Timestamp| time.strftime("%T").to_string();
        schedule.due(at(now), planned.map(at), has_news).map(|due| (shown(due.start), shown(due.deadline)))
    }

    fn window(start: &str, deadline: &str) -> Option<(String, String)> {
        Some((start.into(), deadline.into()))
    }

    #[test]
    fn each_quarter_hour_is_planned_once_and_ahead_of_its_deadline() {
        assert_eq!(due("10:11:59", Some("10:00"), false), None);
        assert_eq!(due("10:12:00", Some("10:00"), false), window("10:15:00", "10:13:30"));
        assert_eq!(due("10:13:00", Some("10:00"), false), window("10:15:00", "10:13:30"));
        assert_eq!(due("10:12:01", Some("10:15"), false), None);
    }

    #[test]
    fn a_late_start_plans_the_next_period_to_begin() {
        assert_eq!(due("10:00:09", None, false), window("10:00:00", "10:01:39"));
        assert_eq!(due("10:00:10", None, false), window("10:05:00", "10:01:40"));
        assert_eq!(due("13:21:00", Some("10:00"), false), window("13:25:00", "13:22:30"));
    }

    #[test]
    fn news_is_planned_at_once_and_never_before_the_last_window() {
        assert_eq!(due("10:06:00", Some("10:00"), true), window("10:10:00", "10:07:30"));
        assert_eq!(due("10:13:29", Some("10:15"), true), window("10:15:00", "10:14:59"));
    }
}
