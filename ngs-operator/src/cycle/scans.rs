//! Cuts the readings into the scans that the estimator takes.

use headroom_shared::exchange::time::{self, Window};
use headroom_shared::runtime::FeedReadings;
use jiff::Timestamp;

use super::OperatingData;
use super::orders::Orders;
use crate::case::Case;
use crate::estimation::{Draw, Meter, Scan};
use crate::tuning::cycle::{DRAW_HOLDS_S, LONGEST_DRAW_GAP_S};
use crate::tuning::estimation::SCAN_S;

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub case: &'a Case,
    pub data: &'a OperatingData,
    pub orders: &'a Orders,
}

pub(super) fn moment(second: i64) -> Timestamp {
    time::shifted(Timestamp::UNIX_EPOCH, second)
}

/// An item's readings after one second and up to another.
fn between(
    feed: &FeedReadings,
    id: &str,
    after_s: i64,
    until_s: i64,
) -> impl DoubleEndedIterator<Item = (i64, f64)> {
    feed.between(id, moment(after_s), moment(until_s)).map(|(time, value)| (time.as_second(), value))
}

impl<'a> Scanner<'a> {
    /// Every meter that there may be, with its feed and its name there.
    fn meters(self) -> impl Iterator<Item = (Meter, &'a FeedReadings, &'a str)> {
        let (network, data) = (&self.case.network, self.data);
        let nodes = network
            .nodes
            .iter()
            .enumerate()
            .map(|(at, node)| (Meter::Pressure(at), &data.pressures, &node.id[..]));
        let stations =
            network.stations.iter().enumerate().map(|(at, one)| (Meter::Flow(at), &data.flows, &one.id[..]));
        let units =
            network.units.iter().enumerate().map(|(at, unit)| (Meter::Draw(at), &data.draws, &unit.id[..]));
        nodes.chain(stations).chain(units)
    }

    /// The times of the pressures and flows in a span, meter by meter.
    pub fn times_s(
        self,
        after_s: i64,
        until_s: i64,
    ) -> impl Iterator<Item = impl DoubleEndedIterator<Item = i64>> {
        let correcting = self.meters().filter(|one| !matches!(one.0, Meter::Draw(_)));
        correcting.map(move |(_, feed, id)| between(feed, id, after_s, until_s).map(|reading| reading.0))
    }

    /// Each ends with the last reading of its minute, so that most readings are taken at their own time.
    pub fn scans(self, mut from_s: i64, until_s: i64) -> impl Iterator<Item = Scan> {
        std::iter::from_fn(move || {
            let latest_s = Some((from_s + SCAN_S).min(until_s)).filter(|&end_s| end_s > from_s)?;
            let last_s =
                self.times_s(from_s + SCAN_S / 2, latest_s).filter_map(|mut times| times.next_back()).max();
            let end_s = last_s.unwrap_or(latest_s);
            Some(self.scan(std::mem::replace(&mut from_s, end_s), end_s))
        })
    }

    pub fn scan(self, from_s: i64, end_s: i64) -> Scan {
        let (agreement, order) = (&self.case.agreement, self.orders.at(self.case, end_s));
        let period = time::floor(moment((from_s + end_s) / 2), agreement.period_s);
        let last = |(meter, feed, id)| Some((meter, between(feed, id, from_s, end_s).next_back()?.1));
        let draw =
            |(unit, &bounds_kg_s)| Draw { metered_kg_s: self.metered_kg_s(unit, from_s, end_s), bounds_kg_s };
        Scan {
            end_s,
            load_kg_s: self
                .data
                .load_kg_s(self.case, Window { periods: 1, ..agreement.window(period) })
                .concat(),
            draws: order.bounds_kg_s.iter().enumerate().map(draw).collect(),
            set_points_mpa: order.set_points_mpa,
            readings: self.meters().filter_map(last).collect(),
        }
    }

    /// A draw is taken to run straight from one reading to the next.
    fn metered_kg_s(self, unit: usize, from_s: i64, end_s: i64) -> Option<(f64, f64, f64)> {
        let (feed, id) = (&self.data.draws, &self.case.network.units[unit].id);
        let at = |time_s: i64| {
            let before = between(feed, id, time_s - LONGEST_DRAW_GAP_S, time_s).next_back();
            let after = between(feed, id, time_s - 1, time_s + LONGEST_DRAW_GAP_S).next();
            match (before, after) {
                (Some((first_s, first)), Some((next_s, next))) if next_s - first_s <= LONGEST_DRAW_GAP_S => {
                    let (gap_s, change) = ((next_s - first_s).max(1) as f64, next - first);
                    // The error lasts through the whole gap, while the filter takes it as new in each scan.
                    let off_line = change.abs() * (gap_s / SCAN_S as f64).sqrt();
                    Some((first + change * (time_s - first_s) as f64 / gap_s, off_line))
                }
                _ => [before, after]
                    .into_iter()
                    .flatten()
                    .find(|one| (one.0 - time_s).abs() <= DRAW_HOLDS_S)
                    .map(|one| (one.1, 0.0)),
            }
        };
        let (start, end) = (at(from_s)?, at(end_s)?);
        Some((start.0, end.0, (end.0 - start.0).abs().max(start.1).max(end.1)))
    }
}
