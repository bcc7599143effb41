//! What the farms produced, and by how much the forecasts missed it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// One window's shortfall, forecast less actual, in MW: `[farm][period]`.
pub type ErrorPath = Vec<Vec<f64>>;

/// The farms' output, one step a period, the oldest first.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct History {
    actual_mw: Vec<Vec<f64>>,
    /// `[farm][step]`. Where a step has none, the forecast is persistence.
    forecast_mw: Vec<Vec<Option<f64>>>,
    /// The steps that follow a gap.
    gaps: Vec<usize>,
}

impl History {
    /// A record of this many farms, with no steps yet.
    pub fn new(farms: usize) -> Self {
        Self { actual_mw: vec![Vec::new(); farms], forecast_mw: vec![Vec::new(); farms], gaps: Vec::new() }
    }

    /// Adds a step: each farm's output, and the forecast that was made for it, if one was.
    ///
    /// # Panics
    /// If there is not one pair for each farm.
    pub fn push(&mut self, farms: impl IntoIterator<Item = (f64, Option<f64>)>) {
        let mut count = 0;
        for (farm, (actual, forecast)) in farms.into_iter().enumerate() {
            self.actual_mw[farm].push(actual);
            self.forecast_mw[farm].push(forecast);
            count += 1;
        }
        assert_eq!(count, self.actual_mw.len(), "a step holds every farm");
    }

    /// Says that the next step does not follow on from the last. No error path spans a gap.
    pub fn push_gap(&mut self) {
        if self.gaps.last() != Some(&self.steps()) {
            self.gaps.push(self.steps());
        }
    }

    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.actual_mw.first().map_or(0, Vec::len)
    }

    /// The outputs: `[farm][step]`.
    pub fn actual_mw(&self) -> &[Vec<f64>] {
        &self.actual_mw
    }

    /// A part of the record, as for holding the rest out.
    pub fn slice(&self, steps: Range<usize>) -> Self {
        Self {
            actual_mw: self.actual_mw.iter().map(|farm| farm[steps.clone()].to_vec()).collect(),
            forecast_mw: self.forecast_mw.iter().map(|farm| farm[steps.clone()].to_vec()).collect(),
            gaps: self.gaps.iter().filter(|gap| steps.contains(gap)).map(|gap| gap - steps.start).collect(),
        }
    }

    /// The error paths of up to `count` windows, evenly spread over the record.
    pub fn error_paths(&self, periods: usize, count: usize) -> Vec<ErrorPath> {
        let starts = self.window_starts(0..self.steps(), periods);
        spread(&starts, count).map(|start| self.error_path(start, periods)).collect()
    }

    /// The first steps of the windows that lie in a range, together with the step that persistence holds.
    pub(super) fn window_starts(&self, steps: Range<usize>, periods: usize) -> Vec<usize> {
        let unbroken = |&start: &usize| {
            let next_gap = self.gaps.get(self.gaps.partition_point(|&gap| gap < start));
            next_gap.is_none_or(|&gap| gap >= start + periods)
        };
        (steps.start + 1..(steps.end + 1).saturating_sub(periods)).filter(unbroken).collect()
    }

    pub(super) fn error_path(&self, start: usize, periods: usize) -> ErrorPath {
        (0..self.actual_mw.len()).map(|farm| self.shortfalls(farm, start, periods).collect()).collect()
    }

    /// Writes the shortfall of all farms together in each period of a window.
    pub(super) fn total_shortfall(&self, start: usize, total_mw: &mut [f64]) {
        total_mw.fill(0.0);
        for farm in 0..self.actual_mw.len() {
            let shortfalls = self.shortfalls(farm, start, total_mw.len());
            total_mw.iter_mut().zip(shortfalls).for_each(|(total, mw)| *total += mw);
        }
    }

    fn shortfalls(&self, farm: usize, start: usize, periods: usize) -> impl Iterator<Item = f64> {
        let held = self.actual_mw[farm][start - 1];
        let steps = start..start + periods;
        (self.forecast_mw[farm][steps.clone()].iter().zip(&self.actual_mw[farm][steps]))
            .map(move |(forecast, actual)| forecast.unwrap_or(held) - actual)
    }
}

/// Up to `count` of the items, evenly spread.
pub(super) fn spread(items: &[usize], count: usize) -> impl Iterator<Item = usize> {
    let count = count.min(items.len());
    (0..count).map(move |index| items[(2 * index + 1) * items.len() / (2 * count)])
}
