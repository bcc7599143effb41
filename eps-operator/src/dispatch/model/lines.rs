//! Line limits (4d), before and after regulation.
//!
//! A line that has been overloaded in a period gets two columns: its flow, and its response to the shares.
//! Only their definitions are dense. Each corner of the set, and each outage, is then a row of a few terms.

use std::collections::{BTreeMap, HashMap, HashSet};

use headroom_shared::lp::{self, Col, Row, Solution};

use super::flows::{Flows, Watched};
use super::{Item, Layout, Problem, TOLERANCE_MW, Terms, dual};
use crate::dispatch::boxes::Side;
use crate::dispatch::{Formulation, Relief};

/// Relieving the worst lines relieves many others, so only this many cuts on new lines join in a period and round.
const CUTS_PER_PERIOD: usize = 400;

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

/// A line's columns in one period.
#[derive(Clone, Copy)]
pub(super) struct Tracked {
    mw: Col,
    response: Option<Col>,
    pub definition: Row,
}

/// What the lines have added to a program.
#[derive(Default)]
pub(super) struct Rows {
    /// The distribution factors of the tracked lines alone.
    pub factors: HashMap<usize, Vec<f64>>,
    /// By line and period.
    pub tracked: BTreeMap<(usize, usize), Tracked>,
    /// Each limit's line, period and row.
    pub limits: Vec<(usize, usize, Row)>,
    stated: HashSet<CutKey>,
}

impl Rows {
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

/// The cuts that are worth adding now. One that is already stated is broken only by the solver's rounding.
pub(super) fn most_severe(layout: &Layout, mut cuts: Vec<Cut>) -> Vec<Cut> {
    cuts.retain(|cut| !layout.lines.stated.contains(&cut.key()));
    cuts.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    let mut new_lines = vec![0; layout.periods.len()];
    cuts.retain(|cut| {
        let is_tracked =
            cut.watched.parts().all(|(line, _)| layout.lines.tracked.contains_key(&(line, cut.period)));
        new_lines[cut.period] += usize::from(!is_tracked);
        is_tracked || new_lines[cut.period] <= CUTS_PER_PERIOD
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
    let mut certain: Terms = overload.map(|col| (col, -1.0)).into_iter().collect();
    let mut response = Terms::new();
    for (line, weight) in watched.parts() {
        let tracked = track(problem, layout, program, line, period);
        certain.push((tracked.mw, side.sign() * weight));
        response.extend(tracked.response.map(|col| (col, side.sign() * weight)));
    }
    let farms = (0..cut.shortfall_mw.len())
        .filter_map(|farm| Some((farm, side.sign() * problem.farm_factor(watched, farm)?)));
    let rows = if problem.inputs.settings.formulation == Formulation::Dual && !cut.shortfall_mw.is_empty() {
        let spans = &problem.boxes.farms[period];
        let term = |(farm, own): (usize, f64)| dual::Uncertain {
            terms: response.clone(),
            constant: -own,
            spans: &spans[farm],
        };
        dual::for_every_box(program, certain, &farms.map(term).collect::<Vec<_>>(), limit_mw)
    } else {
        let (total_mw, own_mw) = farms.fold((0.0, 0.0), |(total, flow), (farm, own)| {
            (total + cut.shortfall_mw[farm], flow + own * cut.shortfall_mw[farm])
        });
        vec![program.row(..=limit_mw + own_mw, super::scaled(&response, total_mw).chain(certain))]
    };
    layout.lines.limits.extend(rows.into_iter().map(|row| (watched.line, period, row)));
    layout.lines.stated.insert(cut.key());
}

fn track(
    problem: &Problem,
    layout: &mut Layout,
    program: &mut lp::Model,
    line: usize,
    period: usize,
) -> Tracked {
    let (now, rows) = (&layout.periods[period], &mut layout.lines);
    *rows.tracked.entry((line, period)).or_insert_with(|| {
        let factors = rows.factors.entry(line).or_insert_with(|| problem.flow.distribution_factors(line));
        let mut define = |constant: f64, terms: Terms| {
            let col = program.col(0.0, ..);
            (col, program.row(constant..=constant, super::scaled(&terms, -1.0).chain([(col, 1.0)])))
        };
        let injected = now.injections.iter().map(|&(bus, col, factor)| (col, factor * factors[bus]));
        let (mw, definition) = define(now.fixed_flow_mw[line], injected.collect());
        let slots = problem.inputs.grid.units.iter().zip(&now.units);
        let shares: Terms = slots.filter_map(|(unit, slot)| Some((slot.share?, factors[unit.bus]))).collect();
        Tracked { mw, definition, response: (!shares.is_empty()).then(|| define(0.0, shares).0) }
    })
}
