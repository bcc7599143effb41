//! What the demo shows of a reported trip, from the two daemons' own records.

use std::fmt;

use eps_operator::dispatch::Dispatch;
use headroom_shared::exchange::message::{Region, Status};
use headroom_shared::input::fault::printable;
use headroom_shared::output::exit::Failure;
use headroom_shared::runtime::by_period;
use jiff::Timestamp;
use ngs_operator::cycle::Cycle;
use serde::Serialize;
use serde_json::Value;

use super::scene::{Output, read};
use crate::system::System;

#[derive(Serialize)]
pub(super) struct Trip {
    compressor: String,
    /// The region that was in force.
    before: Region,
    region: Region,
    contingencies: Option<String>,
    /// Why the new region is degraded, if it is.
    cause: Option<String>,
    dispatch_start: Timestamp,
    dispatch_degraded: bool,
    /// The gas units.
    units: Vec<Output>,
}

impl Trip {
    pub fn new(
        system: &System,
        compressor: &str,
        before: &Region,
        cycle: &Value,
        dispatched: &Value,
    ) -> Result<Self, Failure> {
        let (cycle, dispatch): (Cycle, Dispatch) =
            (read(&cycle["body"])?, read(&dispatched["body"]["dispatch"])?);
        let units = dispatch.units.into_iter().filter(|unit| before.unit(&unit.id).is_some());
        Ok(Self {
            compressor: compressor.to_owned(),
            before: before.clone(),
            contingencies: cycle.describe_contingencies(system.network()),
            cause: cycle.cause(system.network()),
            region: cycle.region,
            dispatch_start: read(&dispatched["window_start"])?,
            dispatch_degraded: dispatch.degraded,
            units: units.map(|unit| Output { id: unit.id, mw: unit.mw }).collect(),
        })
    }

    pub fn is_degraded(&self) -> bool {
        self.region.status != Status::Safe || self.dispatch_degraded
    }
}

impl fmt::Display for Trip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (compressor, region) = (printable(&self.compressor), &self.region);
        writeln!(f, "\n== Compressor {compressor} trips ==\n")?;
        writeln!(f, "The gas control room reports it: ngs-operator trip GAS {compressor}")?;
        let (revision, summary) = (region.revision, region.summary());
        writeln!(f, "What crossed at once: revision {revision}, {summary}. It does not say why.")?;
        let bounds = self.before.units.iter().zip(&region.units).flat_map(|(before, unit)| {
            [(format!("{} before", unit.id), &before.max_mw), (format!("{} max", unit.id), &unit.max_mw)]
        });
        writeln!(f, "{}\n", by_period("MW", &region.period_starts, 0, bounds))?;
        for line in [&self.contingencies, &self.cause].into_iter().flatten() {
            writeln!(f, "On top of the trip: {}\n", printable(line))?;
        }
        let mut window = region.window();
        window.start = self.dispatch_start;
        let outputs = self.units.iter().map(|unit| (unit.id.clone(), &unit.mw));
        writeln!(f, "The new dispatch{}:", if self.dispatch_degraded { ", which is degraded" } else { "" })?;
        write!(f, "{}", by_period("MW", &window.period_starts(), 0, outputs))
    }
}
