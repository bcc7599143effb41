//! What a case holds, and the inputs of a window that follow from it.

use std::path::Path;

use headroom_shared::exchange::agreement::{AgreedUnit, Agreement};
use headroom_shared::exchange::message::{Region, Status};
use headroom_shared::exchange::time::{self, Window};
use headroom_shared::input::fault::Faults;
use jiff::Timestamp;

use super::forecast::{LoadForecast, WindForecast};
use crate::dispatch::{BoundSource, GasBounds, Inputs, Settings};
use crate::formats::profile::Timeline;
use crate::formats::wind;
use crate::grid::Grid;
use crate::renewables::{History, Sampling, Uncertainty};

/// Everything from which the inputs of any window follow.
#[derive(Clone, Debug)]
pub struct Case {
    /// What it calls itself.
    pub name: String,
    /// When its first window starts.
    pub start: Timestamp,
    /// The grid.
    pub grid: Grid,
    /// The gas units and the time axis. With no file, there are no gas units and the axis is the usual one.
    pub agreement: Agreement,
    /// The wind record from which forecast errors are drawn.
    pub history: History,
    /// How they are drawn.
    pub sampling: Sampling,
    /// How to dispatch.
    pub settings: Settings,
    /// Each unit's output at [`Self::start`], where the case gives it.
    pub start_mw: Vec<Option<f64>>,
    pub(super) timeline: Timeline,
    pub(super) load: LoadForecast,
    pub(super) wind: WindForecast,
    pub(super) scale_wind: bool,
    pub(super) grid_notes: Vec<String>,
    pub(super) wind_notes: Vec<String>,
}

impl Case {
    /// What a user should know of how the files were read.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.grid_notes.iter().chain(&self.wind_notes).map(String::as_str)
    }

    /// The window that starts at a time or, with none, at the case's own start.
    pub fn window(&self, at: Option<Timestamp>) -> Window {
        self.agreement.window(at.unwrap_or(self.start))
    }

    /// Reads a wind file, and fits its columns to the farms.
    pub fn read_history(&self, path: &Path) -> Result<History, Faults> {
        Ok(wind::read(path, &self.timeline, &self.grid.farms, self.scale_wind)?.history)
    }

    /// Takes a wind file in place of the case's own history.
    pub fn use_history(&mut self, path: &Path) -> Result<(), Faults> {
        let record = wind::read(path, &self.timeline, &self.grid.farms, self.scale_wind)?;
        self.wind.hold_record(&record.history, record.start);
        let (name, steps) = (path.file_name().unwrap_or_default().display(), record.history.steps());
        self.wind_notes =
            [format!("wind history: {steps} steps from {name}")].into_iter().chain(record.notes).collect();
        if self.wind.is_synthetic() {
            self.wind_notes.push("the wind forecast is still the case's synthetic one".to_owned());
        }
        self.history = record.history;
        Ok(())
    }

    /// Faults if the case's forecast tables do not reach over a window.
    pub fn covers(&self, window: &Window) -> Result<(), Faults> {
        let load = self.load.table.as_ref().map(|table| table.covers(&self.timeline, window));
        let wind = self.wind.table.as_ref().map(|table| table.covers(&self.timeline, window));
        load.into_iter().chain(wind).filter_map(Result::err).collect::<Faults>().or(())
    }

    /// The inputs of a window. Where a forecast table has no row, the daily shape and persistence stand in.
    pub fn inputs(&self, window: &Window, regions: &[Region]) -> Inputs {
        let (at_start, farms) = (window.start == self.start, &self.grid.farms);
        Inputs {
            grid: self.grid.clone(),
            period_s: window.period_s.into(),
            load_mw: self.load.over(&self.grid, &self.timeline, window),
            wind_mw: self.wind.over(&self.timeline, window),
            uncertainty: Uncertainty::from_history(&self.history, farms, window.periods, self.sampling),
            start_mw: self.start_mw.iter().map(|mw| mw.filter(|_| at_start)).collect(),
            gas_bounds: self.gas_bounds(window, regions),
            settings: self.settings.clone(),
        }
    }

    /// In each period, the bounds of the highest revision that covers it, or else the firm ones.
    pub fn gas_bounds(&self, window: &Window, regions: &[Region]) -> Vec<GasBounds> {
        let of_unit = |unit: &AgreedUnit| {
            let in_period = |start: Timestamp| {
                let bounds_of = |region: &Region| region.bounds_mw(&unit.id, start);
                let covering = regions.iter().filter_map(|region| Some((region, bounds_of(region)?)));
                let ((min, max), source) = match covering.max_by_key(|(region, _)| region.revision) {
                    Some((region, mw)) if region.status == Status::Safe => (mw, BoundSource::Region),
                    Some((_, mw)) => (mw, BoundSource::DegradedRegion),
                    None => ((unit.firm_min_mw, unit.firm_max_mw), BoundSource::Firm),
                };
                (min, max, source)
            };
            let (min_mw, max_mw, source) = window.period_starts().into_iter().map(in_period).collect();
            GasBounds { id: unit.id.clone(), min_mw, max_mw, source }
        };
        self.agreement.units.iter().map(of_unit).collect()
    }
}

/// Says why a window cannot start at a time, if it cannot.
pub(crate) fn check_start(start: Timestamp, period_s: u32) -> Result<(), String> {
    let is_start = time::floor(start, period_s) == start;
    if is_start {
        Ok(())
    } else {
        Err(format!("is {start}, but must be the start of a period of {period_s} s"))
    }
}
