//! A solution of the program as it stands, with the line flows that follow from it.

use headroom_shared::lp::Solution;

use super::line_rows::{LineConstraints, LineLimit};
use super::parameters::{Flowgate, Parameters};
use super::slacks::SlackKey;
use super::variables::Variables;
use crate::dispatch::Direction;
use crate::tuning::TOLERANCE_MW;

pub(super) struct Candidate<'a> {
    pub params: &'a Parameters<'a>,
    pub vars: &'a Variables,
    pub lines: &'a LineConstraints,
    pub solution: &'a Solution,
    /// `[period][line]`: the flow before regulation.
    pub flow_mw: Vec<Vec<f64>>,
    /// The same, for each MW that the units make up by their shares.
    response: Vec<Vec<f64>>,
}

impl<'a> Candidate<'a> {
    pub fn new(
        params: &'a Parameters,
        vars: &'a Variables,
        lines: &'a LineConstraints,
        solution: &'a Solution,
    ) -> Self {
        let (mut flow_mw, mut response) = (Vec::new(), Vec::new());
        for now in &vars.periods {
            flow_mw.push(params.flow.with_circulation(now.outputs.added_to(now.fixed_mw.clone(), solution)));
            response.push(params.flow.flows(now.shares.added_to(vec![0.0; now.fixed_mw.len()], solution)));
        }
        Self { params, vars, lines, solution, flow_mw, response }
    }

    /// By how much a limit has given way.
    pub fn slack_mw(&self, what: SlackKey) -> f64 {
        self.vars.slacks.shared.get(&what).map_or(0.0, |&col| self.solution[col])
    }

    /// A flow before regulation, and its rise for each MW that each farm falls short, once the units have made that up.
    pub fn flow(&self, flowgate: Flowgate, period: usize, direction: Direction) -> (f64, Vec<f64>) {
        let total =
            |by_line: &[f64]| flowgate.parts().map(|(line, weight)| weight * by_line[line]).sum::<f64>();
        let (response, sign) = (total(&self.response[period]), direction.sign());
        let farms =
            self.params.farm_factors(flowgate).map(|own| own.map_or(0.0, |own| sign * (response - own)));
        (sign * total(&self.flow_mw[period]), farms.collect())
    }

    /// The limit at the worst corner, if a line carries more than it may there and the program lacks that limit.
    pub fn violation(&self, at: (Flowgate, usize, Direction), allowed_mw: f64) -> Option<LineLimit> {
        let ((flowgate, period, direction), set) = (at, &self.params.set);
        let (base_mw, factors) = self.flow(flowgate, period, direction);
        let margin_mw = allowed_mw + TOLERANCE_MW - base_mw;
        if set.bound(period, &factors).max(0.0) <= margin_mw {
            return None;
        }
        let (swing_mw, worst) = set.worst(period, &factors);
        let excess_mw = swing_mw - margin_mw;
        let limit = (excess_mw > 0.0).then(|| {
            let shortfall_mw = worst.map_or(Vec::new(), |index| set.corner(period, index, &factors));
            LineLimit { flowgate, period, direction, shortfall_mw, severity: excess_mw / allowed_mw.max(1.0) }
        });
        limit.filter(|limit| self.lines.lacks(limit))
    }
}
