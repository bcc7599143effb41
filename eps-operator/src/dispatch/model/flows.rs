//! The line flows in a solution, and how the wind moves them.

use headroom_shared::lp::Solution;

use super::{Layout, Problem};
use crate::dispatch::boxes::{Side, add_scaled};

/// One line, or a line together with what it takes over from one that has tripped.
#[derive(Clone, Copy)]
pub(super) struct Watched {
    pub line: usize,
    /// The tripped line, and the part of its flow that moves to this one.
    pub outage: Option<(usize, f64)>,
}

impl Watched {
    /// The lines whose flows add up to this one, with their weights.
    pub fn parts(self) -> impl Iterator<Item = (usize, f64)> {
        [(self.line, 1.0)].into_iter().chain(self.outage)
    }
}

/// Tables are `[period][line]`.
pub(super) struct Flows {
    /// Before regulation.
    pub mw: Vec<Vec<f64>>,
    /// For each MW that the units make up by their shares.
    response: Vec<Vec<f64>>,
}

impl Flows {
    pub fn new(problem: &Problem, layout: &Layout, solution: &Solution) -> Self {
        let grid = &problem.inputs.grid;
        let (mut mw, mut response) = (Vec::new(), Vec::new());
        for period in &layout.periods {
            let mut injections = period.fixed_mw.clone();
            period
                .injections
                .iter()
                .for_each(|&(bus, col, factor)| injections[bus] += factor * solution[col]);
            let mut flows = problem.flow.flows(injections);
            add_scaled(&mut flows, 1.0, &problem.flow.circulating_mw);
            mw.push(flows);

            let mut shares = vec![0.0; grid.buses.len()];
            for (unit, slot) in grid.units.iter().zip(&period.units) {
                shares[unit.bus] += slot.share.map_or(0.0, |share| solution[share]);
            }
            response.push(problem.flow.flows(shares));
        }
        Self { mw, response }
    }

    /// The flow to one side before regulation.
    pub fn base_mw(&self, watched: Watched, period: usize, side: Side) -> f64 {
        side.sign() * watched.parts().map(|(line, weight)| weight * self.mw[period][line]).sum::<f64>()
    }

    /// The flow to one side for each MW that each farm falls short, once the units have made it up.
    pub fn per_shortfall(&self, problem: &Problem, watched: Watched, period: usize, side: Side) -> Vec<f64> {
        let response: f64 = watched.parts().map(|(line, weight)| weight * self.response[period][line]).sum();
        let farms = 0..problem.inputs.grid.farms.len();
        farms
            .map(|farm| problem.farm_factor(watched, farm).map_or(0.0, |own| side.sign() * (response - own)))
            .collect()
    }
}

impl Problem<'_> {
    /// The flow for one MW from a farm, or `None` if the farm is on another island.
    pub(super) fn farm_factor(&self, watched: Watched, farm: usize) -> Option<f64> {
        let (grid, island) = (&self.inputs.grid, &self.flow.island);
        (island[grid.farms[farm].bus] == island[grid.lines[watched.line].from])
            .then(|| watched.parts().map(|(line, weight)| weight * self.farm_factors[line][farm]).sum())
    }
}
