//! The run's grid.

use headroom_shared::exchange::time;
use headroom_shared::input::fault::{Allowed, Fault};
use headroom_shared::input::limits;
use jiff::Timestamp;

use super::draws::Draws;
use crate::case::Case;
use crate::commands::common::flag;

/// The most cells that a finer grid may be asked to have.
const MOST_CELLS: f64 = 1e6;

#[derive(Debug, clap::Args)]
pub(super) struct Grid {
    /// How long to run; the last draws and set-points hold [default: as long as --draws, or one window]
    #[arg(long)]
    hours: Option<f64>,
    /// The longest cell [default: that of the last check]
    #[arg(long, value_name = "METRES")]
    cell_m: Option<f64>,
    /// The longest time step [default: that of the last check]
    #[arg(long, value_name = "SECONDS")]
    step_s: Option<f64>,
}

/// Each step is given to the simulator as a period of its own, so that draws can ramp.
pub(super) struct Steps {
    pub cell_m: f64,
    pub length_s: f64,
    pub a_period: usize,
    pub count: usize,
    /// The start of the run, on the clock of the table of draws.
    pub table_offset_s: f64,
}

impl Steps {
    pub fn new(grid: &Grid, case: &Case, draws: Option<&Draws>, at: Timestamp) -> Result<Self, Fault> {
        let (network, usual, period_s) =
            (&case.network, case.settings.check, f64::from(case.agreement.period_s));
        let pipe_m: f64 = network.pipes.iter().map(|pipe| pipe.length_m).sum();
        let cell_m = flag("--cell-m", grid.cell_m, Allowed::AtLeast((pipe_m / MOST_CELLS).ceil().max(1.0)))?;
        let step_s = flag("--step-s", grid.step_s, Allowed::AtLeast(0.01))?.unwrap_or(usual.step_s);
        let step_s = draws.map_or(step_s, |draws| step_s.min(draws.least_step_s()));
        let a_period = (period_s / step_s - 1e-9).ceil().max(1.0);
        let length_s = period_s / a_period;

        let table_offset_s =
            draws.and_then(|draws| draws.start).map_or(0.0, |start| time::seconds_between(start, at));
        let window_s = period_s * case.agreement.periods as f64;
        let table_s = draws.map(|draws| draws.span_s - table_offset_s);
        if let (Some(Draws { path, .. }), Some(table_s)) = (draws, table_s)
            && (table_s < 0.0 || -table_offset_s >= window_s)
        {
            return Err(Fault::new(format!("has no rows in the window that starts at {at}")).file(path));
        }
        let hours = flag("--hours", grid.hours, Allowed::Positive)?;
        let table_s = table_s.filter(|&table_s| table_s > 0.0);
        let span_s = hours.map(|hours| hours * 3600.0).or(table_s).unwrap_or(window_s);
        let count = (span_s / length_s - 1e-9).ceil().max(1.0);
        let values_a_step =
            network.nodes.len() + network.loads.len() + network.stations.len() + network.units.len();
        let most = limits::PERIODS.min(limits::VALUES / values_a_step);
        if count > most as f64 {
            return Err(Fault::new(format!(
                "the run would take {count} steps, beyond the limit of {most}; give a longer --step-s or fewer --hours"
            )));
        }
        let cell_m = cell_m.unwrap_or(usual.cell_m);
        Ok(Self { cell_m, length_s, a_period: a_period as usize, count: count as usize, table_offset_s })
    }

    pub fn each(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.count).map(value).collect()
    }

    pub fn held(&self, by_period: &[f64], step: usize) -> f64 {
        by_period[(step / self.a_period).min(by_period.len() - 1)]
    }

    /// A set-point at the end of a step.
    pub fn ramped(&self, start: f64, by_period: &[f64], step: usize) -> f64 {
        let before = step.checked_sub(self.a_period).map_or(start, |earlier| self.held(by_period, earlier));
        before
            + (self.held(by_period, step) - before) * (step % self.a_period + 1) as f64 / self.a_period as f64
    }
}
