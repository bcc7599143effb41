//! One cycle of the power side, as plain functions: [`inputs`], then [`crate::dispatch::dispatch`], and then
//! [`note_targets`] for the next.

use std::collections::{BTreeMap, BTreeSet};

use headroom_shared::message::Region;
use headroom_shared::service::Readings;
use headroom_shared::time::{self, Window};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::case::Case;
use crate::dispatch::{Dispatch, Inputs};
use crate::grid::{Grid, Unit};
use crate::wind::{History, Uncertainty};

/// The item of a load forecast that stands for the whole grid.
pub(super) const TOTAL: &str = "total";

/// What the power side knows beyond its case. Readings are in MW.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Known {
    /// The regions that it holds.
    pub regions: Vec<Region>,
    /// Measured outputs, by unit.
    pub outputs: Readings,
    /// By bus, or `total`.
    pub load_forecast: Readings,
    /// By farm.
    pub wind_forecast: Readings,
    /// By farm. They extend the history, and the last one is the forecast where there is no other.
    pub wind_actuals: Readings,
    /// What earlier dispatches told each unit to reach, and by when.
    pub targets: Readings,
    /// What is out of service.
    pub outages: Outages,
}

/// The ids of what is out of service.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outages {
    /// Units.
    pub units: BTreeSet<String>,
    /// Lines, AC or DC.
    pub lines: BTreeSet<String>,
}

/// The inputs of the window that begins at `start`, as seen at `now`. A measurement older than `max_age_s`
/// is left out.
pub fn inputs(case: &Case, known: &Known, now: Timestamp, start: Timestamp, max_age_s: u32) -> Inputs {
    let window = case.window(Some(start));
    let mut inputs = case.inputs(&window, &known.regions);
    let fresh = |readings: &Readings, id: &str| readings.fresh(id, now, max_age_s).map(|(_, mw)| mw);

    let (grid, outages) = (&mut inputs.grid, &known.outages);
    grid.units.iter_mut().for_each(|unit| unit.in_service &= !outages.units.contains(&unit.id));
    grid.lines.iter_mut().for_each(|line| line.in_service &= !outages.lines.contains(&line.id));
    grid.dc_lines.iter_mut().for_each(|line| line.in_service &= !outages.lines.contains(&line.id));

    let minutes_left = time::seconds_between(now, start).max(0.0) / 60.0;
    for (unit, start_mw) in grid.units.iter().zip(&mut inputs.start_mw) {
        let target = known.targets.fresh(&unit.id, start, 0).map(|(_, mw)| mw);
        let reached = |mw| target.map_or(mw, |target| ramped(unit, mw, target, minutes_left));
        *start_mw = fresh(&known.outputs, &unit.id).map(reached).or(target).or(*start_mw);
    }

    for (period, moment) in window.period_starts().into_iter().enumerate() {
        forecast_loads(
            grid,
            &known.load_forecast,
            moment,
            inputs.load_mw.iter_mut().map(|mw| &mut mw[period]),
        );
        for (farm, mw) in grid.farms.iter().zip(&mut inputs.wind_mw) {
            let sent = known.wind_forecast.forecast(&farm.id, moment);
            mw[period] = sent.or_else(|| fresh(&known.wind_actuals, &farm.id)).unwrap_or(mw[period]);
        }
    }
    if !known.wind_actuals.is_empty() {
        let history = extended_history(case, &known.wind_actuals, now);
        inputs.uncertainty = Uncertainty::from_history(&history, &grid.farms, window.periods, case.sampling);
    }
    inputs
}

/// Adds a dispatch's targets, over those of earlier ones, and forgets those that are long past.
pub fn note_targets(targets: &mut Readings, window: Window, dispatch: &Dispatch) {
    for unit in &dispatch.units {
        for (period, &mw) in unit.mw.iter().enumerate() {
            targets.insert(&unit.id, window.period_start(period + 1), mw);
        }
    }
    targets.drop_before(window.start - window.end().duration_since(window.start));
}

/// How far a unit gets towards its target in the time left.
fn ramped(unit: &Unit, from_mw: f64, target_mw: f64, minutes: f64) -> f64 {
    let reach = |rate: Option<f64>| rate.map_or(f64::INFINITY, |rate| rate * minutes);
    target_mw.min(from_mw + reach(unit.ramp_up_mw_per_min)).max(from_mw - reach(unit.ramp_down_mw_per_min))
}

/// Buses with no forecast of their own share what the total leaves, in proportion to their usual loads.
fn forecast_loads<'a>(
    grid: &Grid,
    forecast: &Readings,
    moment: Timestamp,
    loads: impl Iterator<Item = &'a mut f64>,
) {
    let (mut sum_mw, mut sharing) = (0.0, Vec::new());
    for (bus, mw) in grid.buses.iter().zip(loads) {
        let own = forecast.forecast(&bus.id, moment);
        *mw = own.unwrap_or(*mw);
        sum_mw += *mw;
        sharing.extend((own.is_none() && bus.load_mw > 0.0).then_some((mw, bus.load_mw)));
    }
    let Some(total_mw) = forecast.forecast(TOTAL, moment) else { return };
    let weight: f64 = sharing.iter().map(|(_, usual_mw)| usual_mw).sum();
    sharing.into_iter().for_each(|(mw, usual_mw)| *mw += (total_mw - sum_mw) * usual_mw / weight);
}

/// The case's history, and then the mean of each period in which every farm was measured.
fn extended_history(case: &Case, actuals: &Readings, now: Timestamp) -> History {
    let (farms, period_s) = (&case.grid.farms, case.agreement.period_s);
    let mut sums: BTreeMap<Timestamp, Vec<(f64, f64)>> = BTreeMap::new();
    for (index, farm) in farms.iter().enumerate() {
        for (moment, mw) in actuals.between(&farm.id, Timestamp::MIN, now) {
            let period =
                sums.entry(time::floor(moment, period_s)).or_insert_with(|| vec![(0.0, 0.0); farms.len()]);
            period[index] = (period[index].0 + mw, period[index].1 + 1.0);
        }
    }
    let has_history = case.history.actual_mw().len() == farms.len();
    let mut history = if has_history { case.history.clone() } else { History::new(farms.len()) };
    let mut next = None;
    for (start, period) in sums.iter().filter(|(_, period)| period.iter().all(|&(_, count)| count > 0.0)) {
        if next.replace(time::shifted(*start, period_s.into())) != Some(*start) {
            history.push_gap();
        }
        history.push(period.iter().map(|(sum_mw, count)| (sum_mw / count, None)));
    }
    history
}
