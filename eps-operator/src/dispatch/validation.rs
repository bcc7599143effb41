//! The checks that inputs pass before any program is built on them, and the error if they do not.

use headroom_shared::lp::Unsolved;

use super::{GasBounds, Inputs};
use crate::renewables::Uncertainty;

/// Why there is no dispatch. A grid that cannot keep its limits is not an error: its dispatch is degraded.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The inputs do not fit together.
    #[error("{0}")]
    BadInput(String),
    /// The solver broke down.
    #[error("no dispatch was found: {0}")]
    Solver(#[from] Unsolved),
}

impl Inputs {
    /// Whether it has a finite number for each period.
    fn is_series(&self, series: &[f64]) -> bool {
        series.len() == self.periods() && series.iter().all(|mw| mw.is_finite())
    }

    pub(super) fn is_table(&self, table: &[Vec<f64>], rows: usize) -> bool {
        table.len() == rows && table.iter().all(|series| self.is_series(series))
    }

    /// Refuses tables of the wrong shape, and numbers that have no meaning.
    pub(super) fn validate(&self) -> Result<(), Error> {
        let (grid, periods) = (&self.grid, self.periods());
        let need = |holds: bool, item: &str, what: &str| {
            if holds { Ok(()) } else { Err(Error::BadInput(format!("{item} needs {what}"))) }
        };
        let is_amount = |value: f64| value.is_finite() && value >= 0.0;
        let is_range = |min: f64, max: f64| is_amount(max - min);
        let (buses, farms) = (grid.buses.len(), grid.farms.len());

        need(periods > 0 && self.period_s > 0.0, "the window", "a bus, and a period of some length")?;
        need(self.is_table(&self.load_mw, buses), "load_mw", "a number for each bus and period")?;
        need(self.is_table(&self.wind_mw, farms), "wind_mw", "a number for each farm and period")?;
        let Uncertainty { paths, radius_mw, .. } = &self.uncertainty;
        let set_fits = paths.iter().chain([radius_mw]).all(|table| self.is_table(table, farms))
            && radius_mw.iter().flatten().all(|&mw| mw >= 0.0);
        need(paths.is_empty() || set_fits, "uncertainty", "an error and a radius for each farm and period")?;
        let starts_fit = self.start_mw.len() == grid.units.len()
            && self.start_mw.iter().flatten().all(|mw| mw.is_finite());
        need(starts_fit, "start_mw", "a number or nothing for each unit")?;
        need(self.settings.penalties.are_in_order(), "penalties", "prices that rise in order")?;
        for line in &grid.lines {
            let rated = line.limit_mw.into_iter().chain(line.emergency_mw).all(is_amount);
            let sound = line.from.max(line.to) < buses && rated;
            need(sound, &line.id, "buses of the grid, and ratings of 0 or more")?;
        }
        for line in &grid.dc_lines {
            let sound = line.from.max(line.to) < buses && is_range(line.min_mw, line.max_mw);
            let sound = sound && line.cost.is_well_formed();
            need(sound, &line.id, "buses of the grid, a range of flows and a cost")?;
        }
        for unit in &grid.units {
            let sound = unit.bus < buses && is_range(unit.min_mw, unit.max_mw) && unit.cost.is_well_formed();
            need(sound, &unit.id, "a bus of the grid, a range of outputs and a cost")?;
            let amounts = [unit.up_price, unit.down_price, unit.regulation_price].map(Some);
            let mut amounts =
                amounts.into_iter().chain([unit.ramp_up_mw_per_min, unit.ramp_down_mw_per_min]).flatten();
            need(amounts.all(is_amount), &unit.id, "ramp rates and reserve prices of 0 or more")?;
        }
        for farm in &grid.farms {
            let sound = farm.bus < buses && is_amount(farm.capacity_mw);
            need(sound, &farm.id, "a bus of the grid, and a capacity")?;
        }
        for (index, GasBounds { id, min_mw, max_mw, source }) in self.gas_bounds.iter().enumerate() {
            let named_once = grid.units.iter().filter(|unit| unit.id == *id).count() == 1
                && self.gas_bounds[..index].iter().all(|earlier| earlier.id != *id);
            need(named_once, id, "to be one unit of the grid, with one set of gas bounds")?;
            let complete = self.is_series(min_mw) && self.is_series(max_mw) && source.len() == periods;
            let ordered = min_mw.iter().zip(max_mw).all(|(&min, &max)| 0.0 <= min && min <= max);
            need(complete && ordered, id, "gas bounds with 0 <= min_mw <= max_mw in each period")?;
        }
        Ok(())
    }
}
