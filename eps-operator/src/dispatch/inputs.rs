//! All that one dispatch depends on.

use serde::{Deserialize, Serialize};

use super::{Error, Relief};
use crate::grid::Grid;
use crate::wind::Uncertainty;

/// One window's data. The same inputs always give the same dispatch. Outages are set in the grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Inputs {
    /// The grid as it stands.
    pub grid: Grid,
    /// The length of a period.
    pub period_s: f64,
    /// The load forecast: `[bus][period]`.
    pub load_mw: Vec<Vec<f64>>,
    /// The wind forecast: `[farm][period]`.
    pub wind_mw: Vec<Vec<f64>>,
    /// How far the wind may miss it.
    pub uncertainty: Uncertainty,
    /// Each unit's output as the window starts. Where it is unknown, the first period has no ramp limit.
    pub start_mw: Vec<Option<f64>>,
    /// The gas units' bounds. With none, this is the dispatch that ignores the gas network.
    pub gas_bounds: Vec<GasBounds>,
    /// How to dispatch.
    pub settings: Settings,
}

/// What a gas unit may produce in each period.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct GasBounds {
    /// The unit.
    pub id: String,
    /// Its least output.
    pub min_mw: Vec<f64>,
    /// Its greatest output.
    pub max_mw: Vec<f64>,
    /// Where each period's bounds come from.
    pub source: Vec<BoundSource>,
}

/// Where a period's gas bounds come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BoundSource {
    /// A safe region.
    Region,
    /// A region that the gas side marked as degraded.
    DegradedRegion,
    /// The agreement, since no region covers the period.
    Firm,
}

/// How to dispatch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// The least upward reserve of the whole system (4c), whatever the wind needs.
    pub reserve_up_mw: f64,
    /// The same, downward.
    pub reserve_down_mw: f64,
    /// Whether lines must also keep their emergency ratings after any one other line trips.
    pub n_minus_1: bool,
    /// Curved costs are refined until the optimum is proved to within this part of the cost.
    pub cost_tolerance: f64,
    /// The prices of giving way.
    pub penalties: Penalties,
    /// Which program to solve.
    pub formulation: Formulation,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            reserve_up_mw: 0.0,
            reserve_down_mw: 0.0,
            n_minus_1: false,
            cost_tolerance: 1e-7,
            penalties: Penalties::default(),
            formulation: Formulation::Compact,
        }
    }
}

/// Two programs with the same optimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Formulation {
    /// Rows only for the corners of the uncertainty set that can bind.
    Compact,
    /// The paper's (24)-(25): dual variables for each uncertain limit, and a row for each path.
    Dual,
}

/// The price per MWh of each [`Relief`]. They rise in the order in which things give way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Penalties {
    reserve: f64,
    curtailment: f64,
    overload: f64,
    shedding: f64,
    ramp: f64,
    least_output: f64,
    gas_bound: f64,
}

impl Default for Penalties {
    fn default() -> Self {
        Self {
            reserve: 1e4,
            curtailment: 2e4,
            overload: 1e5,
            shedding: 5e5,
            ramp: 1e6,
            least_output: 2e6,
            gas_bound: 1e7,
        }
    }
}

impl Penalties {
    /// The price of one kind of relief.
    pub fn price(&self, relief: Relief) -> f64 {
        match relief {
            Relief::Reserve => self.reserve,
            Relief::Curtailment => self.curtailment,
            Relief::Overload | Relief::OutageOverload => self.overload,
            Relief::Shedding => self.shedding,
            Relief::Ramp => self.ramp,
            Relief::LeastOutput => self.least_output,
            Relief::GasBound => self.gas_bound,
        }
    }

    pub(crate) fn are_in_order(&self) -> bool {
        let Self { reserve, curtailment, overload, shedding, ramp, least_output, gas_bound } = *self;
        [0.0, reserve, curtailment, overload, shedding, ramp, least_output, gas_bound, 1e12]
            .is_sorted_by(|a, b| a < b)
    }
}

impl Inputs {
    /// A grid with its own loads held flat, its farms still, and nothing else known.
    pub fn flat(grid: Grid, period_s: f64, periods: usize) -> Self {
        Self {
            period_s,
            load_mw: grid.buses.iter().map(|bus| vec![bus.load_mw; periods]).collect(),
            wind_mw: vec![vec![0.0; periods]; grid.farms.len()],
            uncertainty: Uncertainty::default(),
            start_mw: vec![None; grid.units.len()],
            gas_bounds: Vec::new(),
            settings: Settings::default(),
            grid,
        }
    }

    /// The number of periods.
    pub fn periods(&self) -> usize {
        self.load_mw.first().map_or(0, Vec::len)
    }

    /// A unit's gas bounds, if it has any.
    pub(super) fn gas_bounds_of(&self, unit: usize) -> Option<&GasBounds> {
        self.gas_bounds.iter().find(|bounds| bounds.id == self.grid.units[unit].id)
    }

    /// The first period alone, if every period is the same and nothing ties them to a starting point.
    pub(super) fn as_one_period(&self) -> Option<Self> {
        let is_flat = |series: &Vec<f64>| series.iter().all(|&mw| mw == series[0]);
        let alike = self.uncertainty.paths.is_empty()
            && self.gas_bounds.is_empty()
            && self.start_mw.iter().all(Option::is_none)
            && self.load_mw.iter().chain(&self.wind_mw).all(is_flat);
        (alike && self.periods() > 1).then(|| {
            let mut one = self.clone();
            one.load_mw.iter_mut().chain(&mut one.wind_mw).for_each(|series| series.truncate(1));
            one
        })
    }

    /// Refuses tables of the wrong shape, and numbers that have no meaning.
    pub(super) fn validate(&self) -> Result<(), Error> {
        let (grid, periods) = (&self.grid, self.periods());
        let need = |holds: bool, item: &str, what: &str| {
            if holds { Ok(()) } else { Err(Error::BadInput(format!("{item} needs {what}"))) }
        };
        let is_series = |series: &Vec<f64>| series.len() == periods && series.iter().all(|mw| mw.is_finite());
        let is_table = |table: &[Vec<f64>], rows: usize| table.len() == rows && table.iter().all(is_series);
        let is_amount = |value: f64| value.is_finite() && value >= 0.0;
        let is_range = |min: f64, max: f64| is_amount(max - min);
        let (buses, farms) = (grid.buses.len(), grid.farms.len());

        need(periods > 0 && self.period_s > 0.0, "the window", "a bus, and a period of some length")?;
        need(is_table(&self.load_mw, buses), "load_mw", "a number for each bus and period")?;
        need(is_table(&self.wind_mw, farms), "wind_mw", "a number for each farm and period")?;
        let Uncertainty { paths, radius_mw, .. } = &self.uncertainty;
        let set_fits = paths.iter().chain([radius_mw]).all(|table| is_table(table, farms))
            && radius_mw.iter().flatten().all(|&mw| mw >= 0.0);
        need(paths.is_empty() || set_fits, "uncertainty", "an error and a radius for each farm and period")?;
        let starts_fit = self.start_mw.len() == grid.units.len()
            && self.start_mw.iter().flatten().all(|mw| mw.is_finite());
        need(starts_fit, "start_mw", "a number or nothing for each unit")?;
        need(self.settings.penalties.are_in_order(), "penalties", "prices that rise in order")?;
        for line in &grid.lines {
            let rated = line.limit_mw.into_iter().chain(line.emergency_mw).all(is_amount);
            need(
                line.from.max(line.to) < buses && rated,
                &line.id,
                "buses of the grid, and ratings of 0 or more",
            )?;
        }
        for line in &grid.dc_lines {
            let sound = line.from.max(line.to) < buses && is_range(line.min_mw, line.max_mw);
            need(
                sound && line.cost.is_well_formed(),
                &line.id,
                "buses of the grid, a range of flows and a cost",
            )?;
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
            need(
                farm.bus < buses && is_amount(farm.capacity_mw),
                &farm.id,
                "a bus of the grid, and a capacity",
            )?;
        }
        for (index, bounds) in self.gas_bounds.iter().enumerate() {
            let named_once = grid.units.iter().filter(|unit| unit.id == bounds.id).count() == 1
                && self.gas_bounds[..index].iter().all(|earlier| earlier.id != bounds.id);
            need(named_once, &bounds.id, "to be one unit of the grid, with one set of gas bounds")?;
            let complete =
                is_series(&bounds.min_mw) && is_series(&bounds.max_mw) && bounds.source.len() == periods;
            let ordered =
                bounds.min_mw.iter().zip(&bounds.max_mw).all(|(&min, &max)| 0.0 <= min && min <= max);
            need(complete && ordered, &bounds.id, "gas bounds with 0 <= min_mw <= max_mw in each period")?;
        }
        Ok(())
    }

    /// A farm's forecast, kept within what it can produce.
    pub(super) fn forecast_mw(&self, farm: usize, period: usize) -> f64 {
        self.wind_mw[farm][period].clamp(0.0, self.grid.farms[farm].capacity_mw)
    }
}
