//! What the demo shows of one cycle, from the two daemons' own records.

use std::fmt;

use eps_operator::dispatch::{Dispatch, Inputs, dispatch};
use headroom_shared::exchange::message::{Region, Status};
use headroom_shared::exchange::time::clock_time;
use headroom_shared::exchange::wire::encode_region;
use headroom_shared::input::fault::printable;
use headroom_shared::output::exit::Failure;
use headroom_shared::runtime::by_period;
use ngs_operator::cycle::Cycle;
use ngs_operator::hydraulics::{Outlook, Place};
use prost::Message;
use serde::Serialize;
use serde_json::Value;

use crate::system::System;
use crate::system::leak_check::{LeakCheck, held_over};

#[derive(Serialize)]
pub(super) struct Scene {
    pub region: Region,
    message_bytes: usize,
    /// What the gas side says of them, and keeps to itself.
    contingencies: Option<String>,
    pub with_bounds: Outcome,
    without_bounds: Outcome,
}

/// A dispatch, and what it would do to the gas network under the worst leak.
#[derive(Serialize)]
pub(super) struct Outcome {
    pub units: Vec<Output>,
    cost_per_hour: f64,
    degraded: bool,
    lowest_mpa: f64,
    limit_mpa: f64,
    place: String,
    leak: String,
    /// The lowest pressure if the last period went on for another window. A dispatch can get through its own by
    /// draining the line pack.
    held_mpa: f64,
    held_limit_mpa: f64,
}

#[derive(Serialize)]
pub(super) struct Output {
    pub id: String,
    pub mw: Vec<f64>,
}

pub(super) fn read<T: serde::de::DeserializeOwned>(value: &Value) -> Result<T, Failure> {
    T::deserialize(value).map_err(|error| Failure::other(format!("a daemon's record: {error}")))
}

impl Scene {
    pub fn new(system: &System, cycle: &Value, dispatched: &Value) -> Result<Self, Failure> {
        let (cycle, recorded): (Cycle, Inputs) =
            (read(&cycle["body"])?, read(&dispatched["body"]["inputs"])?);
        let own = system.power.inputs(&cycle.inputs.window, &[]);
        let unbounded =
            Inputs { grid: own.grid, uncertainty: own.uncertainty, gas_bounds: Vec::new(), ..recorded };
        Ok(Self {
            message_bytes: encode_region(&cycle.region, cycle.inputs.window.start).encoded_len(),
            with_bounds: Outcome::new(system, &cycle, read(&dispatched["body"]["dispatch"])?)?,
            without_bounds: Outcome::new(system, &cycle, dispatch(&unbounded).map_err(Failure::other)?)?,
            contingencies: cycle.describe_contingencies(system.network()),
            region: cycle.region,
        })
    }

    pub fn is_degraded(&self) -> bool {
        self.region.status != Status::Safe || self.with_bounds.degraded
    }
}

impl Outcome {
    fn new(system: &System, cycle: &Cycle, dispatch: Dispatch) -> Result<Self, Failure> {
        let network = system.network();
        let draws = system.draws_kg_s(&dispatch.units.iter().map(|unit| unit.mw.clone()).collect::<Vec<_>>());
        let leak_check = LeakCheck::new(&system.gas);
        // The lowest pressure under the worst leak, over this many windows. All but the first hold its last period.
        let lowest = |windows: usize| {
            let outlook = cycle.inputs.outlook(cycle.found.as_ref().map_err(Failure::other)?.start.clone());
            let periods = windows * outlook.periods;
            let outlook = Outlook { periods, load_kg_s: held_over(periods, &outlook.load_kg_s), ..outlook };
            leak_check.lowest(&outlook, &cycle.plan.set_points_mpa, &draws, |_| true)
        };
        let ((reading, leaks), (held, _)) = (lowest(1)?, lowest(2)?);
        let leaks = leaks.iter().map(|leak| Place::Pipe(leak.site).describe(network));
        Ok(Self {
            units: dispatch.units.into_iter().map(|unit| Output { id: unit.id, mw: unit.mw }).collect(),
            cost_per_hour: dispatch.cost_per_hour,
            degraded: dispatch.degraded,
            lowest_mpa: reading.value,
            limit_mpa: reading.limit.bound,
            place: reading.limit.place.describe(network),
            leak: leaks.reduce(|all, one| format!("{all} and {one}")).unwrap_or("no pipe".into()),
            held_mpa: held.value,
            held_limit_mpa: held.limit.bound,
        })
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { cost_per_hour, lowest_mpa, limit_mpa, held_mpa, held_limit_mpa, .. } = *self;
        let judged = |mpa: f64, limit_mpa: f64| {
            format!("{mpa:.3} MPa, {} {limit_mpa:.3}", if mpa >= limit_mpa { "above" } else { "BELOW" })
        };
        let (place, leak) = (printable(&self.place), printable(&self.leak));
        writeln!(f, "{cost_per_hour:>12.0}  {}, at {place} (leak in {leak})", judged(lowest_mpa, limit_mpa))?;
        let held = judged(held_mpa, held_limit_mpa);
        write!(f, "{:34}{held}, if its last period went on for another window", "")
    }
}

impl fmt::Display for Scene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (region, starts) = (&self.region, &self.region.period_starts);
        let (start, end) = (clock_time(region.window().start), clock_time(region.window().end()));
        writeln!(f, "\n== {start} to {end} UTC ==\n")?;
        let (revision, summary) = (region.revision, region.summary());
        writeln!(f, "What crossed: revision {revision}, {summary}, {} bytes.", self.message_bytes)?;
        let has_floor = |mw: &Vec<f64>| mw.iter().any(|&mw| mw > 0.0);
        let bounds = region.units.iter().flat_map(|unit| {
            let floor = has_floor(&unit.min_mw).then(|| (format!("{} min", unit.id), &unit.min_mw));
            [(format!("{} max", unit.id), &unit.max_mw)].into_iter().chain(floor)
        });
        writeln!(f, "{}\n", by_period("MW", starts, 0, bounds))?;
        if let Some(contingencies) = &self.contingencies {
            writeln!(f, "What the gas side keeps to itself: {}\n", printable(contingencies))?;
        }

        let (gas, others): (Vec<_>, Vec<_>) =
            self.with_bounds.units.iter().partition(|unit| region.unit(&unit.id).is_some());
        let rest: Vec<f64> =
            (0..starts.len()).map(|period| others.iter().map(|unit| unit.mw[period]).sum()).collect();
        let outputs = gas.iter().map(|unit| (unit.id.clone(), &unit.mw)).chain([("others".into(), &rest)]);
        writeln!(f, "The dispatch{}:", if self.with_bounds.degraded { ", which is degraded" } else { "" })?;
        writeln!(f, "{}\n", by_period("MW", starts, 0, outputs))?;
        writeln!(f, "                    cost an hour  lowest pressure under the worst leak")?;
        write!(f, "With the bounds     {}\nWithout the bounds  {}", self.with_bounds, self.without_bounds)
    }
}
