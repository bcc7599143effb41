//! Takes in readings, from the operator API or the drop folder.

use super::service::Service;
use crate::exchange::time::shifted;
use crate::input::fault::{Fault, Faults};
use crate::runtime::feeds::{FeedKind, SentReading, notes};
use crate::runtime::lock::lock;
use crate::tuning::READINGS_HELD_S;

impl Service {
    /// Takes all of the readings, or none.
    pub(crate) fn take(&self, feed: &str, points: Vec<SentReading>) -> Result<usize, Faults> {
        let ((feed, held), now, count) = (self.feed(feed)?, self.clock.now(), points.len());
        if count == 0 {
            return Err(Fault::new("holds no reading").into());
        }
        let notes = notes(feed.name, &points);
        let new = feed.check(points, now, self.settings.max_skew_s)?;
        notes.iter().for_each(|note| tracing::warn!(feed = feed.name, note, "doubtful reading taken"));
        let held_s = match feed.kind {
            FeedKind::History => self.settings.retention_s(),
            _ => READINGS_HELD_S.max(self.settings.max_age_s.into()),
        };
        let mut held = lock(held);
        let change = held.merge(new, feed.kind == FeedKind::Forecast, shifted(now, -held_s));
        self.write(|store| store.change_readings(feed.name, &change));
        drop(held);
        self.metrics.count_readings(feed.name, count);
        tracing::debug!(feed = feed.name, count, "readings taken");
        self.check_feeds();
        Ok(count)
    }
}
