//! The rows that state line limits.
//!
//! A row is dense, and slows every step of the solver. So it enters only for a corner and an outage that a
//! solution violates, and leaves once it is idle. A limit whose row has left is checked like any other.

use std::collections::{HashMap, HashSet};

use headroom_shared::lp::{Model, Row, Solution};

use super::dual_form;
use super::parameters::{Flowgate, Parameters};
use super::slacks::Item;
use super::terms::{Terms, auxiliary, scaled};
use super::variables::Variables;
use crate::dispatch::uncertainty_set::add_scaled;
use crate::dispatch::{Direction, Formulation, Relief};
use crate::tuning::{IDLE_MARGIN, IDLE_ROUNDS, MOST_RETURNS, ROWS_FOR_SPUR_SUMS};

/// A line's limit in one period, in one direction, at one corner of the set.
pub(super) struct LineLimit {
    pub flowgate: Flowgate,
    pub period: usize,
    pub direction: Direction,
    /// Each farm's shortfall. It is empty for the flow before regulation.
    pub shortfall_mw: Vec<f64>,
    /// By what part of its rating the line was overloaded.
    pub severity: f64,
}

type LimitKey = (usize, Option<usize>, usize, Direction, Vec<u64>);

impl LineLimit {
    fn key(&self) -> LimitKey {
        let corner = self.shortfall_mw.iter().map(|mw| mw.to_bits()).collect();
        (self.flowgate.line, self.flowgate.outage.map(|outage| outage.0), self.period, self.direction, corner)
    }
}

/// A limit that is in the program.
pub(super) struct LineConstraint {
    pub limit: LineLimit,
    pub rows: Vec<Row>,
    /// The value of its one row below which it is idle. `None` if it stays for good.
    idle_below_mw: Option<f64>,
    idle_rounds: usize,
}

/// What the lines have added to a program.
#[derive(Default)]
pub(super) struct LineConstraints {
    /// The distribution factors of those lines alone that have been in a row.
    pub factors: HashMap<usize, Vec<f64>>,
    pub stated: Vec<LineConstraint>,
    keys: HashSet<LimitKey>,
    times_dropped: HashMap<LimitKey, usize>,
}

impl LineConstraints {
    /// A limit that is already stated can be violated only by the solver's rounding.
    pub fn lacks(&self, limit: &LineLimit) -> bool {
        !self.keys.contains(&limit.key())
    }

    /// How many limits each period has.
    pub fn counts(&self, periods: usize) -> Vec<usize> {
        let mut counts = vec![0; periods];
        self.stated.iter().for_each(|stated| counts[stated.limit.period] += 1);
        counts
    }

    pub fn drop_idle(&mut self, program: &mut Model, solution: &Solution) {
        for stated in &mut self.stated {
            let is_idle = stated.idle_below_mw.is_some_and(|mw| solution.activity(stated.rows[0]) < mw);
            stated.idle_rounds = if is_idle { stated.idle_rounds + 1 } else { 0 };
        }
        for stated in self.stated.extract_if(.., |stated| stated.idle_rounds >= IDLE_ROUNDS) {
            let key = stated.limit.key();
            program.drop_row(stated.rows[0]);
            self.keys.remove(&key);
            *self.times_dropped.entry(key).or_default() += 1;
        }
    }

    pub fn add(
        &mut self,
        params: &Parameters,
        vars: &mut Variables,
        program: &mut Model,
        new: Vec<LineLimit>,
    ) {
        let mut counts = self.counts(vars.periods.len());
        new.iter().for_each(|limit| counts[limit.period] += 1);
        for (now, _) in vars.periods.iter_mut().zip(counts).filter(|&(_, rows)| rows >= ROWS_FOR_SPUR_SUMS) {
            now.outputs.sum_by_spur(program, &params.spur_roots);
            now.shares.sum_by_spur(program, &params.spur_roots);
        }
        new.into_iter().for_each(|limit| self.add_one(params, vars, program, limit));
    }

    fn add_one(&mut self, params: &Parameters, vars: &mut Variables, program: &mut Model, limit: LineLimit) {
        let LineLimit { flowgate, period, direction, .. } = limit;
        let line = &params.inputs.grid.lines[flowgate.line];
        let (relief, limit_mw) = match flowgate.outage {
            None => (Relief::Overload, line.limit_mw),
            Some(_) => (Relief::OutageOverload, line.emergency_mw),
        };
        let Some(limit_mw) = limit_mw else { return };
        let overload = vars.slacks.shared(program, (relief, Item::Line(flowgate.line), period));
        let (mut flow, response, fixed_mw) = self.flow_terms(params, vars, &limit);
        flow.extend(overload.map(|col| (col, -1.0)));
        let farms = (params.farm_factors(flowgate).take(limit.shortfall_mw.len()).enumerate())
            .filter_map(|(farm, own)| Some((farm, direction.sign() * own?)));
        let (key, mut idle_below_mw) = (limit.key(), None);
        let is_dual = params.inputs.settings.formulation == Formulation::Dual;
        let rows = if is_dual && !limit.shortfall_mw.is_empty() {
            let [flow, response] = [flow, response].map(|terms| vec![(auxiliary(program, terms), 1.0)]);
            let term =
                |constant, shortfall| dual_form::Uncertain { terms: response.clone(), constant, shortfall };
            let terms: Vec<_> =
                farms.map(|(farm, own)| term(-own, &params.set.farms[period][farm])).collect();
            dual_form::for_every_box(program, flow, &terms, limit_mw - fixed_mw)
        } else {
            let (total_mw, own_mw) = farms.fold((0.0, 0.0), |(total, flow), (farm, own)| {
                (total + limit.shortfall_mw[farm], flow + own * limit.shortfall_mw[farm])
            });
            let most_mw = limit_mw - fixed_mw + own_mw;
            let may_leave = self.times_dropped.get(&key).is_none_or(|&times| times < MOST_RETURNS);
            idle_below_mw = may_leave.then(|| most_mw - IDLE_MARGIN * limit_mw.max(1.0));
            vec![program.row(..=most_mw, scaled(&response, total_mw).chain(flow))]
        };
        self.keys.insert(key);
        self.stated.push(LineConstraint { limit, rows, idle_below_mw, idle_rounds: 0 });
    }

    /// The flow in a limit's direction: from the columns, for each MW that the shares make up, and from what is fixed.
    fn flow_terms(
        &mut self,
        params: &Parameters,
        vars: &Variables,
        limit: &LineLimit,
    ) -> (Terms, Terms, f64) {
        let (now, grid) = (&vars.periods[limit.period], &params.inputs.grid);
        let (mut factors, mut fixed_mw) = (vec![0.0; grid.buses.len()], 0.0);
        for (line, weight) in limit.flowgate.parts() {
            let own = self.factors.entry(line).or_insert_with(|| params.flow.distribution_factors(line));
            add_scaled(&mut factors, limit.direction.sign() * weight, own);
            fixed_mw += limit.direction.sign() * weight * now.fixed_flow_mw[line];
        }
        (now.outputs.flow(&factors), now.shares.flow(&factors), fixed_mw)
    }
}
