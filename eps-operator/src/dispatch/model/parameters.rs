//! The program's constants: what follows from the inputs alone, whichever program they are put in.

use std::sync::OnceLock;

use crate::dispatch::output_range::OutputRange;
use crate::dispatch::uncertainty_set::UncertaintySet;
use crate::dispatch::{Error, Inputs};
use crate::grid::{OutageFactors, PowerFlow, spur_roots};

/// A monitored line, alone or together with what it takes over from one that has tripped.
#[derive(Clone, Copy)]
pub(super) struct Flowgate {
    pub line: usize,
    /// The tripped line, and the part of its flow that moves to this one.
    pub outage: Option<(usize, f64)>,
}

impl Flowgate {
    /// The lines whose flows add up to this one, with their weights.
    pub fn parts(self) -> impl Iterator<Item = (usize, f64)> {
        [(self.line, 1.0)].into_iter().chain(self.outage)
    }
}

pub(super) struct Parameters<'a> {
    pub inputs: &'a Inputs,
    pub flow: PowerFlow,
    pub spur_roots: Vec<usize>,
    pub set: UncertaintySet,
    /// `[unit][period]`.
    pub ranges: Vec<Vec<OutputRange>>,
    /// `[line][farm]`: the flow for one MW from the farm.
    farm_factors: Vec<Vec<f64>>,
    /// Ranked by the flows of the first solution that is checked for N-1.
    pub outages: OnceLock<OutageFactors>,
}

impl<'a> Parameters<'a> {
    pub fn new(inputs: &'a Inputs) -> Result<Self, Error> {
        inputs.validate()?;
        let grid = &inputs.grid;
        let undetermined = "the lines' reactances cancel each other, so their flows are not determined";
        let flow = PowerFlow::new(grid).ok_or_else(|| Error::BadInput(undetermined.into()))?;
        let mut farm_factors = vec![Vec::with_capacity(grid.farms.len()); grid.lines.len()];
        for farm in &grid.farms {
            let mut injections = vec![0.0; grid.buses.len()];
            injections[farm.bus] = 1.0;
            farm_factors.iter_mut().zip(flow.flows(injections)).for_each(|(line, factor)| line.push(factor));
        }
        let set = UncertaintySet::new(inputs, &flow.island, flow.islands());
        let ranges = (0..grid.units.len()).map(|unit| OutputRange::of_unit(inputs, unit)).collect();
        let spur_roots = spur_roots(grid);
        Ok(Self { inputs, flow, spur_roots, set, ranges, farm_factors, outages: OnceLock::new() })
    }

    pub fn island_of_unit(&self, unit: usize) -> usize {
        self.flow.island[self.inputs.grid.units[unit].bus]
    }

    pub fn regulates(&self, unit: usize, period: usize) -> bool {
        let range = &self.ranges[unit][period];
        self.inputs.grid.units[unit].agc && range.ceiling_mw > range.floor_mw
    }

    /// The flow for one MW from each farm, or `None` for a farm on another island.
    pub fn farm_factors(&self, flowgate: Flowgate) -> impl Iterator<Item = Option<f64>> {
        let (grid, island) = (&self.inputs.grid, &self.flow.island);
        let home = island[grid.lines[flowgate.line].from];
        let (tripped, moved) = flowgate.outage.unwrap_or((flowgate.line, 0.0));
        let factors = self.farm_factors[flowgate.line].iter().zip(&self.farm_factors[tripped]);
        (factors.zip(&grid.farms))
            .map(move |((own, lost), farm)| (island[farm.bus] == home).then_some(own + moved * lost))
    }
}
