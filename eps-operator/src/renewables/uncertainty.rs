//! The uncertainty set (2): boxes around past error paths, with a radius calibrated on held-out windows.
//!
//! The record is cut into stretches. The paths come from every other one. The radius is the least with which
//! the paths' envelope covers the wanted part of the windows in *each* of the rest, so a calm month cannot
//! make up for a stormy one. It grows over the window as the errors' own spread does.

use serde::{Deserialize, Serialize};

use super::history::{ErrorPath, History, spread};
use crate::grid::Farm;
use crate::tuning::{CONFIDENCE, MAX_HELD_OUT, MOST_MARGIN, STRETCH_WINDOWS};

/// How to build the set from a history.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sampling {
    /// The number of error paths.
    pub paths: usize,
    /// The part of all windows whose total shortfall should stay within the set's envelope in every period.
    pub coverage: f64,
}

impl Default for Sampling {
    fn default() -> Self {
        Self { paths: 100, coverage: 0.99 }
    }
}

/// The union of a box around each path. With no paths, the forecast is taken as certain.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Uncertainty {
    /// The boxes' centres.
    pub paths: Vec<ErrorPath>,
    /// Their half-width: `[farm][period]`.
    pub radius_mw: Vec<Vec<f64>>,
    /// How the radius did on held-out windows, if there were any.
    pub calibration: Option<Calibration>,
}

/// The evidence for a radius.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// The coverage that was asked for.
    pub target: f64,
    /// The coverage of the held-out windows.
    pub coverage: f64,
    /// How many there were. They overlap.
    pub windows: usize,
}

impl Uncertainty {
    /// Draws the paths from a history of these farms, and calibrates the radius on the rest of it.
    pub fn from_history(history: &History, farms: &[Farm], periods: usize, sampling: Sampling) -> Self {
        let steps = history.steps();
        let stretches = 2 * (steps / (2 * STRETCH_WINDOWS * periods.max(1))).clamp(1, MAX_HELD_OUT);
        let stretch = |index: usize| {
            history.window_starts(index * steps / stretches..(index + 1) * steps / stretches, periods)
        };
        let mut pool: Vec<usize> = (0..stretches).step_by(2).flat_map(stretch).collect();
        let mut held_out: Vec<Vec<usize>> = (1..stretches).step_by(2).map(stretch).collect();
        held_out.retain(|starts| !starts.is_empty());
        if pool.is_empty() || held_out.is_empty() {
            (pool, held_out) = (history.window_starts(0..steps, periods), Vec::new());
        }
        let starts: Vec<usize> = spread(&pool, sampling.paths).collect();
        let (radius_mw, calibration) = if held_out.is_empty() || starts.is_empty() {
            (vec![0.0; periods], None)
        } else {
            let (radius_mw, calibration) = calibrate(history, &starts, &held_out, periods, sampling.coverage);
            (radius_mw, Some(calibration))
        };
        let capacity_mw: f64 = farms.iter().map(|farm| farm.capacity_mw).sum();
        let part = |farm: &Farm| farm.capacity_mw / capacity_mw.max(f64::MIN_POSITIVE);
        let radius_of = |farm: &Farm| radius_mw.iter().map(|mw| mw * part(farm)).collect();
        let paths = starts.iter().map(|&start| history.error_path(start, periods)).collect();
        Self { paths, radius_mw: farms.iter().map(radius_of).collect(), calibration }
    }
}

/// The radius of the total shortfall in each period.
fn calibrate(
    history: &History,
    path_starts: &[usize],
    held_out: &[Vec<usize>],
    periods: usize,
    target: f64,
) -> (Vec<f64>, Calibration) {
    let totals = |starts: &[usize]| {
        let mut totals = vec![0.0; starts.len() * periods];
        let windows = starts.iter().zip(totals.chunks_mut(periods));
        windows.for_each(|(&start, mw)| history.total_shortfall(start, mw));
        totals
    };
    let paths = totals(path_starts);
    let stretches: Vec<Vec<f64>> = held_out.iter().map(|starts| totals(starts)).collect();
    let windows: usize = held_out.iter().map(Vec::len).sum();
    let in_period =
        |totals: &[f64], period: usize| totals[period..].iter().step_by(periods).copied().collect::<Vec<_>>();
    let widened = |ends: (f64, f64), mw: f64| (ends.0.min(mw), ends.1.max(mw));
    let ends_in = |period| in_period(&paths, period).into_iter().fold((f64::MAX, f64::MIN), widened);
    let envelope: Vec<(f64, f64)> = (0..periods).map(ends_in).collect();
    let spread_in = |period| {
        let squares = stretches.iter().flat_map(|totals| in_period(totals, period)).map(|mw| mw * mw);
        (squares.sum::<f64>() / windows as f64).sqrt().max(f64::EPSILON)
    };
    let spread_mw: Vec<f64> = (0..periods).map(spread_in).collect();
    let spreads_needed = |window: &[f64]| {
        (window.iter().zip(&envelope).zip(&spread_mw))
            .map(|((mw, (least, greatest)), spread)| (mw - greatest).max(least - mw) / spread)
            .fold(0.0, f64::max)
    };
    let mut needs: Vec<Vec<f64>> =
        stretches.iter().map(|totals| totals.chunks(periods).map(spreads_needed).collect()).collect();
    let spreads = needs.iter_mut().map(|needs| cautious_quantile(needs, target, periods)).fold(0.0, f64::max);
    let covered = needs.iter().flatten().filter(|&&need| need <= spreads).count();
    let calibration = Calibration { target, coverage: covered as f64 / windows as f64, windows };
    (spread_mw.iter().map(|mw| mw * spreads).collect(), calibration)
}

/// A value that the true quantile is unlikely to exceed. Only windows that do not overlap count as independent.
fn cautious_quantile(values: &mut [f64], level: f64, periods: usize) -> f64 {
    let independent = values.len() as f64 / periods as f64;
    let margin = CONFIDENCE * (level * (1.0 - level) / independent).sqrt();
    let level = level + margin.min(MOST_MARGIN * (1.0 - level));
    let rank = ((level * values.len() as f64).ceil() as usize).clamp(1, values.len());
    *values.select_nth_unstable_by(rank - 1, f64::total_cmp).1
}
