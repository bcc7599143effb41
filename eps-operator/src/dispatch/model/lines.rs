//! Line limits (4d), before and after regulation.
//!
//! A row is dense, with a term for every unit, so it enters only for a corner and an outage that a solution breaks.

use std::collections::{HashMap, HashSet};

use headroom_shared::lp::{self, Col, Row, Solution};

use super::flows::{Flows, Watched};
use super::{Item, Layout, Problem, TOLERANCE_MW, Terms, dual, scaled};
use crate::dispatch::boxes::{Side, add_scaled};
use crate::dispatch::{Formulation, Relief};

/// Relieving the worst lines relieves many others, so only this many rows join in a period and round.
const CUTS_PER_PERIOD: usize = 100;
/// A distribution or outage factor below this is rounding error.
pub(super) const NEGLIGIBLE_FACTOR: f64 = 1e-9;

/// A line's limit in one period, on one side, at one corner of the set.
pub(super) struct Cut {
    watched: Watched,
    period: usize,
    side: Side,
    /// Each farm's shortfall. It is empty for the flow before regulation.
    shortfall_mw: Vec<f64>,
    /// By what part of its rating the line was overloaded.
    severity: f64,
}

/// A limit that is in the program.
pub(super) struct Stated {
    pub watched: Watched,
    pub period: usize,
    pub side: Side,
    pub rows: Vec<Row>,
}

/// What the lines have added to a program.
#[derive(Default)]
pub(super) struct Rows {
    /// The distribution factors of those lines alone that are in a row.
    pub factors: HashMap<usize, Vec<f64>>,
    pub limits: Vec<Stated>,
    stated: HashSet<CutKey>,
}

impl Rows {
    /// A cut that is already stated can be broken only by the solver's rounding.
    pub fn lacks(&self, cut: &Cut) -> bool {
        !self.stated.contains(&cut.key())
    }

    pub fn has_outages(&self) -> bool {
        self.stated.iter().any(|key| key.1.is_some())
    }
}

type CutKey = (usize, Option<usize>, usize, Side, Vec<u64>);

impl Cut {
    /// The cut at the worst corner, if a line carries more than it may there.
    pub fn at_worst(
        problem: &Problem,
        flows: &Flows,
        at: (Watched, usize, Side),
        allowed_mw: f64,
    ) -> Option<Self> {
        let (watched, period, side) = at;
        let margin_mw = allowed_mw + TOLERANCE_MW - flows.base_mw(watched, period, side);
        let factors = flows.per_shortfall(problem, watched, period, side);
        if problem.boxes.bound(period, &factors).max(0.0) <= margin_mw {
            return None;
        }
        let (swing_mw, worst) = problem.boxes.worst(period, &factors);
        let excess_mw = swing_mw - margin_mw;
        (excess_mw > 0.0).then(|| {
            let shortfall_mw =
                worst.map_or(Vec::new(), |index| problem.boxes.corner(period, index, &factors));
            Self { watched, period, side, shortfall_mw, severity: excess_mw / allowed_mw.max(1.0) }
        })
    }

    fn key(&self) -> CutKey {
        let corner = self.shortfall_mw.iter().map(|mw| mw.to_bits()).collect();
        (self.watched.line, self.watched.outage.map(|outage| outage.0), self.period, self.side, corner)
    }
}

/// The worst corner of each line that a solution overloads in the intact grid.
pub(super) fn broken(problem: &Problem, layout: &Layout, flows: &Flows, solution: &Solution) -> Vec<Cut> {
    let mut cuts = Vec::new();
    for (line, data) in problem.inputs.grid.lines.iter().enumerate().filter(|(_, line)| line.in_service) {
        let Some(limit_mw) = data.limit_mw else { continue };
        for period in 0..layout.periods.len() {
            let allowed_mw =
                limit_mw + layout.slacks.shared_mw((Relief::Overload, Item::Line(line), period), solution);
            for side in Side::BOTH {
                let at = (Watched { line, outage: None }, period, side);
                cuts.extend(Cut::at_worst(problem, flows, at, allowed_mw));
            }
        }
    }
    most_severe(layout, cuts)
}

/// The cuts that are worth adding now.
pub(super) fn most_severe(layout: &Layout, mut cuts: Vec<Cut>) -> Vec<Cut> {
    cuts.retain(|cut| layout.lines.lacks(cut));
    cuts.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    let mut counts = vec![0; layout.periods.len()];

    cuts.retain(|cut| {
        counts[cut.period] += 1;
        counts[cut.period] <= CUTS_PER_PERIOD
    });
    cuts
}

pub(super) fn add(problem: &Problem, layout: &mut Layout, program: &mut lp::Model, cut: &Cut) {
    let &Cut { watched, period, side, .. } = cut;
    let line = &problem.inputs.grid.lines[watched.line];
    let (relief, limit_mw) = match watched.outage {
        None => (Relief::Overload, line.limit_mw),
        Some(_) => (Relief::OutageOverload, line.emergency_mw),
    };
    let Some(limit_mw) = limit_mw else { return };
    let overload = layout.slacks.shared(problem, program, (relief, Item::Line(watched.line), period));
    let (mut flow, response, fixed_mw) = flow_terms(problem, layout, cut);
    flow.extend(overload.map(|col| (col, -1.0)));
    let farms = (0..cut.shortfall_mw.len())
        .filter_map(|farm| Some((farm, side.sign() * problem.farm_factor(watched, farm)?)));
    let rows = if problem.inputs.settings.formulation == Formulation::Dual && !cut.shortfall_mw.is_empty() {
        let [flow, response] = [flow, response].map(|terms| dual::named(program, &terms));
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
        vec![program.row(..=limit_mw - fixed_mw + own_mw, scaled(&response, total_mw).chain(flow))]
    };
    layout.lines.limits.push(Stated { watched, period, side, rows });
    layout.lines.stated.insert(cut.key());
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
    let term = |bus: usize, col: Col, by: f64| {
        (factors[bus].abs() > NEGLIGIBLE_FACTOR).then(|| (col, by * factors[bus]))
    };
    let flow = now.injections.iter().filter_map(|&(bus, col, by)| term(bus, col, by));
    let response =
        grid.units.iter().zip(&now.units).filter_map(|(unit, slot)| term(unit.bus, slot.share?, 1.0));
    (flow.collect(), response.collect(), fixed_mw)
}
