//! The line flows in a solution, and how the wind moves them.

use headroom_shared::lp::Solution;

use super::{Layout, Problem};
use crate::dispatch::boxes::Side;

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
        let (mut mw, mut response) = (Vec::new(), Vec::new());
        for now in &layout.periods {
            mw.push(problem.flow.with_circulation(now.outputs.added_to(now.fixed_mw.clone(), solution)));
            response.push(problem.flow.flows(now.shares.added_to(vec![0.0; now.fixed_mw.len()], solution)));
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
        let farms = problem.farm_factors(watched);
        farms.map(|own| own.map_or(0.0, |own| side.sign() * (response - own))).collect()
    }
}
