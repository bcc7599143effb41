//! Ramp limits (4f), on the base output and on the regulated output.

use headroom_shared::lp::{self, Solution};

use super::{Item, Layout, Problem, TOLERANCE_MW, Terms, dual};
use crate::dispatch::boxes::Side;
use crate::dispatch::{Formulation, Relief};

/// A unit's ramp into a period, on one side, at one pair of shortfalls.
pub(super) struct Cut {
    unit: usize,
    period: usize,
    side: Side,
    /// In the period before and in this one. `None` is the base output.
    shortfall_mw: Option<(f64, f64)>,
}

/// The most by which a unit's output may change into a period, unless that cannot bind.
fn limit_mw(problem: &Problem, unit: usize, period: usize, side: Side) -> Option<f64> {
    let (inputs, data) = (problem.inputs, &problem.inputs.grid.units[unit]);
    let rate =
        [data.ramp_up_mw_per_min, data.ramp_down_mw_per_min][side as usize].filter(|_| data.in_service)?;
    // The start is a constant, so it moves to this side of the row.
    let start_mw = if period == 0 { inputs.start_mw[unit]? } else { 0.0 };
    Some(rate * inputs.period_s / 60.0 + side.sign() * start_mw)
}

/// The change of base output, less what gives way.
fn base_change(problem: &Problem, layout: &mut Layout, program: &mut lp::Model, cut: &Cut) -> Terms {
    let &Cut { unit, period, side, shortfall_mw } = cut;
    let mut terms = vec![(layout.periods[period].units[unit].mw, side.sign())];
    terms.extend(period.checked_sub(1).map(|before| (layout.periods[before].units[unit].mw, -side.sign())));
    let regulation = shortfall_mw.map(|_| (Relief::Reserve, Item::UnitRamp(unit), period));
    for what in regulation.into_iter().chain([(Relief::Ramp, Item::Unit(unit), period)]) {
        terms.extend(layout.slacks.shared(problem, program, what).map(|col| (col, -1.0)));
    }
    terms
}

/// The dual form states every regulated ramp at the outset. The compact form waits until one is broken, except
/// in the first period: it has one corner, and waiting would find the units that start near a limit one a round.
pub(super) fn first_rows(problem: &Problem, layout: &mut Layout, program: &mut lp::Model, period: usize) {
    let is_compact = problem.inputs.settings.formulation == Formulation::Compact;
    if is_compact && period > 0 {
        return;
    }
    for (unit, side) in (0..problem.ranges.len()).flat_map(|unit| Side::BOTH.map(|side| (unit, side))) {
        if is_compact {
            let corner = problem.boxes.ramp_corners(problem.island_of_unit(unit), period, side).pop();
            let shortfall_mw = layout.periods[period].units[unit].share.and(corner);
            add(problem, layout, program, &Cut { unit, period, side, shortfall_mw });
            continue;
        }
        let Some(limit_mw) = limit_mw(problem, unit, period, side) else { continue };
        let regulation = |period: usize, sign: f64| {
            let spans = &problem.boxes.islands[period][problem.island_of_unit(unit)];
            let term = layout.periods[period].units[unit].regulation(sign)?;
            Some(dual::Uncertain { terms: vec![term], constant: 0.0, spans })
        };
        let before = period.checked_sub(1).and_then(|before| regulation(before, -side.sign()));
        let uncertain: Vec<_> = before.into_iter().chain(regulation(period, side.sign())).collect();
        let cut = Cut { unit, period, side, shortfall_mw: Some((0.0, 0.0)) };
        let certain = base_change(problem, layout, program, &cut);
        dual::for_every_box(program, certain, &uncertain, limit_mw);
    }
}

pub(super) fn add(problem: &Problem, layout: &mut Layout, program: &mut lp::Model, cut: &Cut) {
    let &Cut { unit, period, side, shortfall_mw } = cut;
    let Some(limit_mw) = limit_mw(problem, unit, period, side) else { return };
    let mut terms = base_change(problem, layout, program, cut);
    if let Some((before_mw, now_mw)) = shortfall_mw {
        let regulation =
            |period: usize, mw: f64| layout.periods[period].units[unit].regulation(side.sign() * mw);
        terms.extend(regulation(period, now_mw));
        terms.extend(period.checked_sub(1).and_then(|before| regulation(before, -before_mw)));
    }
    program.row(..=limit_mw, terms);
}

/// For each ramp that a solution breaks, the corner that breaks it most.
pub(super) fn broken(problem: &Problem, layout: &Layout, solution: &Solution) -> Vec<Cut> {
    let mut cuts = Vec::new();
    for (period, side) in Side::in_each(layout.periods.len()) {
        let corners: Vec<_> = (0..problem.flow.islands())
            .map(|island| problem.boxes.ramp_corners(island, period, side))
            .collect();
        for unit in 0..problem.ranges.len() {
            let Some(limit_mw) = limit_mw(problem, unit, period, side) else { continue };
            let decided = |period: usize| {
                let slot = &layout.periods[period].units[unit];
                (solution[slot.mw], slot.share_in(solution).unwrap_or(0.0))
            };
            let (before_mw, before_share) = period.checked_sub(1).map_or((0.0, 0.0), decided);
            let (now_mw, now_share) = decided(period);
            let given_mw = |relief, item| layout.slacks.shared_mw((relief, item, period), solution);
            let excess_mw =
                side.sign() * (now_mw - before_mw) - limit_mw - given_mw(Relief::Ramp, Item::Unit(unit));
            if excess_mw > TOLERANCE_MW {
                cuts.push(Cut { unit, period, side, shortfall_mw: None });
            }
            let regulation_mw =
                |corner: &(f64, f64)| side.sign() * (now_share * corner.1 - before_share * corner.0);
            let corners = corners[problem.island_of_unit(unit)].iter();
            if let Some(worst) = corners.max_by(|a, b| regulation_mw(a).total_cmp(&regulation_mw(b)))
                && regulation_mw(worst) > 0.0
                && excess_mw + regulation_mw(worst) - given_mw(Relief::Reserve, Item::UnitRamp(unit))
                    > TOLERANCE_MW
            {
                cuts.push(Cut { unit, period, side, shortfall_mw: Some(*worst) });
            }
        }
    }
    cuts
}
