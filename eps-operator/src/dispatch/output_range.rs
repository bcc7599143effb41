//! The outputs open to a unit: its own limits, and its gas bounds (23).

use super::Inputs;

/// A gas bound, and the period that it belongs to.
#[derive(Clone, Copy)]
pub(super) struct GasBound {
    pub mw: f64,
    pub period: usize,
}

/// What a unit's output must stay within at the end of a period.
#[derive(Clone, Copy)]
pub(super) struct OutputRange {
    pub floor_mw: f64,
    pub ceiling_mw: f64,
    /// False if it is out of service, or its gas is not enough for its least output.
    pub runs: bool,
    pub gas_min: Option<GasBound>,
    pub gas_max: Option<GasBound>,
}

impl OutputRange {
    /// A unit's range in each period. It ramps from one target to the next, so the target at the border of two
    /// periods obeys the gas bounds of both. Where those conflict, the upper one wins.
    pub fn of_unit(inputs: &Inputs, index: usize) -> Vec<Self> {
        let (unit, periods) = (&inputs.grid.units[index], inputs.periods());
        let gas = inputs.gas_bounds_of(index);
        let range = |period: usize| {
            let next = (period + 1).min(periods - 1);
            let tighter = |series: &[f64], sign: f64| {
                let period = if sign * series[next] < sign * series[period] { next } else { period };
                GasBound { mw: series[period], period }
            };
            let gas_min = gas.map(|gas| tighter(&gas.min_mw, -1.0));
            let gas_max = gas.map(|gas| tighter(&gas.max_mw, 1.0));
            let ceiling_mw = gas_max.map_or(unit.max_mw, |gas| gas.mw.min(unit.max_mw));
            let floor_mw = gas_min.map_or(unit.min_mw, |gas| gas.mw.max(unit.min_mw)).min(ceiling_mw);
            let runs = unit.in_service && ceiling_mw >= unit.min_mw;
            let (floor_mw, ceiling_mw) = if runs { (floor_mw, ceiling_mw) } else { (0.0, 0.0) };
            Self { floor_mw, ceiling_mw, runs, gas_min, gas_max }
        };
        (0..periods).map(range).collect()
    }
}
