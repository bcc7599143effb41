//! The rows that state line limits.
//!
//! A row is dense, and slows every step of the solver. So it enters only for a corner and an outage that a
//! solution breaks, and leaves once it is idle. A limit whose row has left is checked like any other.

use std::collections::{HashMap, HashSet};

use headroom_shared::lp::{self, Row, Solution};

use super::lines::{Cut, CutKey};
use super::{Item, Layout, Problem, Terms, dual, named, scaled};
use crate::dispatch::boxes::add_scaled;
use crate::dispatch::{Formulation, Relief};

/// A row is idle while its flow is short of the rating by this part of it.
const IDLE_MARGIN: f64 = 0.01;
/// It leaves after this many idle rounds in a row.
const IDLE_ROUNDS: usize = 2;
/// A row that has come back this often stays, so the rounds cannot go in a circle.
const MOST_RETURNS: usize = 3;
/// With this many rows in a period, it pays to sum its injections by hub.
const ROWS_FOR_HUBS: usize = 40;

/// A limit that is in the program.
pub(super) struct Stated {
    pub cut: Cut,
    pub rows: Vec<Row>,
    /// The value of its one row below which it is idle. `None` if it stays for good.
    idle_below_mw: Option<f64>,
    idle_rounds: usize,
}

/// What the lines have added to a program.
#[derive(Default)]
pub(super) struct Rows {
    /// The distribution factors of those lines alone that have been in a row.
    pub factors: HashMap<usize, Vec<f64>>,
    pub limits: Vec<Stated>,
    stated: HashSet<CutKey>,
    times_dropped: HashMap<CutKey, usize>,
}

impl Rows {
    /// A cut that is already stated can be broken only by the solver's rounding.
    pub fn lacks(&self, cut: &Cut) -> bool {
        !self.stated.contains(&cut.key())
    }

    /// How many limits each period has.
    pub fn counts(&self, periods: usize) -> Vec<usize> {
        let mut counts = vec![0; periods];
        self.limits.iter().for_each(|limit| counts[limit.cut.period] += 1);
        counts
    }

    pub fn drop_idle(&mut self, program: &mut lp::Model, solution: &Solution) {
        for limit in &mut self.limits {
            let is_idle = limit.idle_below_mw.is_some_and(|mw| solution.activity(limit.rows[0]) < mw);
            limit.idle_rounds = if is_idle { limit.idle_rounds + 1 } else { 0 };
        }
        for limit in self.limits.extract_if(.., |limit| limit.idle_rounds >= IDLE_ROUNDS) {
            let key = limit.cut.key();
            program.drop_row(limit.rows[0]);
            self.stated.remove(&key);
            *self.times_dropped.entry(key).or_default() += 1;
        }
    }
}

pub(super) fn add(problem: &Problem, layout: &mut Layout, program: &mut lp::Model, cuts: Vec<Cut>) {
    let mut counts = layout.lines.counts(layout.periods.len());
    cuts.iter().for_each(|cut| counts[cut.period] += 1);
    for (now, _) in layout.periods.iter_mut().zip(counts).filter(|&(_, rows)| rows >= ROWS_FOR_HUBS) {
        now.outputs.sum_by_hub(program, &problem.hubs);
        now.shares.sum_by_hub(program, &problem.hubs);
    }
    cuts.into_iter().for_each(|cut| add_one(problem, layout, program, cut));
}

fn add_one(problem: &Problem, layout: &mut Layout, program: &mut lp::Model, cut: Cut) {
    let Cut { watched, period, side, .. } = cut;
    let line = &problem.inputs.grid.lines[watched.line];
    let (relief, limit_mw) = match watched.outage {
        None => (Relief::Overload, line.limit_mw),
        Some(_) => (Relief::OutageOverload, line.emergency_mw),
    };
    let Some(limit_mw) = limit_mw else { return };
    let overload = layout.slacks.shared(problem, program, (relief, Item::Line(watched.line), period));
    let (mut flow, response, fixed_mw) = flow_terms(problem, layout, &cut);
    flow.extend(overload.map(|col| (col, -1.0)));
    let farms = (problem.farm_factors(watched).take(cut.shortfall_mw.len()).enumerate())
        .filter_map(|(farm, own)| Some((farm, side.sign() * own?)));
    let (key, mut idle_below_mw) = (cut.key(), None);
    let rows = if problem.inputs.settings.formulation == Formulation::Dual && !cut.shortfall_mw.is_empty() {
        let [flow, response] = [flow, response].map(|terms| vec![(named(program, terms), 1.0)]);
        let spans = &problem.boxes.farms[period];
        let term = |(farm, own): (usize, f64)| dual::Uncertain {
            terms: response.clone(),
            constant: -own,
            spans: &spans[farm],
        };
        dual::for_every_box(program, flow, &farms.map(term).collect::<Vec<_>>(), limit_mw - fixed_mw)
    } else {
        let (total_mw, own_mw) = farms.fold((0.0, 0.0), |(total, flow), (farm, own)| {
            (total + cut.shortfall_mw[farm], flow + own * cut.shortfall_mw[farm])
        });
        let most_mw = limit_mw - fixed_mw + own_mw;
        let may_leave = layout.lines.times_dropped.get(&key).is_none_or(|&times| times < MOST_RETURNS);
        idle_below_mw = may_leave.then(|| most_mw - IDLE_MARGIN * limit_mw.max(1.0));
        vec![program.row(..=most_mw, scaled(&response, total_mw).chain(flow))]
    };
    layout.lines.stated.insert(key);
    layout.lines.limits.push(Stated { cut, rows, idle_below_mw, idle_rounds: 0 });
}

/// The flow to a cut's side: from the columns, for each MW that the shares make up, and from what is fixed.
fn flow_terms(problem: &Problem, layout: &mut Layout, cut: &Cut) -> (Terms, Terms, f64) {
    let (now, grid) = (&layout.periods[cut.period], &problem.inputs.grid);
    let (mut factors, mut fixed_mw) = (vec![0.0; grid.buses.len()], 0.0);
    for (line, weight) in cut.watched.parts() {
        let own = layout.lines.factors.entry(line).or_insert_with(|| problem.flow.distribution_factors(line));
        add_scaled(&mut factors, cut.side.sign() * weight, own);
        fixed_mw += cut.side.sign() * weight * now.fixed_flow_mw[line];
    }
    (now.outputs.flow(&factors), now.shares.flow(&factors), fixed_mw)
}
