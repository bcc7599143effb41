//! All that one dispatch depends on.

use serde::{Deserialize, Serialize};

use super::Relief;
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

    /// A farm's forecast, kept within what it can produce.
    pub(super) fn forecast_mw(&self, farm: usize, period: usize) -> f64 {
        self.wind_mw[farm][period].clamp(0.0, self.grid.farms[farm].capacity_mw)
    }
}
