//! The units' outputs, shares and reserves.
//!
//! No reserve has a negative price, so none is held beyond need. The compact form therefore writes a unit's
//! reserve as its share of the greatest shortfall, plus its part of whatever more the system must hold.

use headroom_shared::lp::{self, Col, Row};

use super::{Item, Layout, Problem, Terms, curves, dual, scaled};
use crate::dispatch::boxes::Side;
use crate::dispatch::{Formulation, Relief};
use crate::grid::Unit;

/// One unit in one period.
pub(super) struct Slot {
    pub mw: Col,
    /// Its share is this column times this factor. `None` if it is not on AGC, or its island's wind is certain.
    pub share: Option<(Col, f64)>,
    /// Its reserve on each [`Side`].
    pub reserve: [Terms; 2],
    /// The rows that hold it to its ceiling and to its floor, besides the bounds of `mw`.
    pub limit_rows: [Vec<Row>; 2],
    /// How far it is below its floor.
    below_floor: Terms,
}

impl Slot {
    /// What it makes up of a shortfall.
    pub fn regulation(&self, shortfall_mw: f64) -> Option<(Col, f64)> {
        self.share.map(|(col, per_mw)| (col, per_mw * shortfall_mw))
    }

    pub fn share_in(&self, solution: &lp::Solution) -> Option<f64> {
        self.share.map(|(col, per_mw)| per_mw * solution[col])
    }

    /// Its output with the reserve of one side used up.
    pub fn reach(&self, side: Side) -> Terms {
        scaled(&self.reserve[side as usize], side.sign()).chain([(self.mw, 1.0)]).collect()
    }
}

pub(super) fn reserve_price(unit: &Unit, side: Side) -> f64 {
    [unit.up_price, unit.down_price][side as usize]
}

/// Each unit's base output, and its cost.
pub(super) fn outputs(problem: &Problem, layout: &mut Layout, program: &mut lp::Model, period: usize) {
    for (index, unit) in problem.inputs.grid.units.iter().enumerate() {
        let range = problem.ranges[index][period];

        let gas_floor_mw = range.gas_min.map_or(0.0, |gas| gas.mw.min(range.floor_mw));
        let below_floor: Terms =
            [(Relief::LeastOutput, range.floor_mw - gas_floor_mw), (Relief::GasBound, gas_floor_mw)]
                .into_iter()
                .filter_map(|(relief, most)| {
                    layout.slacks.add(problem, program, (relief, Item::Unit(index), period), most)
                })
                .map(|col| (col, 1.0))
                .collect();
        let lowest_mw = if below_floor.is_empty() { range.floor_mw } else { 0.0 };
        let mw = program.col(0.0, lowest_mw..=range.ceiling_mw);
        if range.runs {
            // The curve spans more than the gas bounds, so that their worth shows in the duals of `mw` alone.
            let span = (lowest_mw.min(unit.min_mw), unit.max_mw);
            layout.curves.extend(curves::price(program, mw, &unit.cost, span));
        }
        let mut limit_rows = [Vec::new(), Vec::new()];
        if !below_floor.is_empty() {
            let terms = scaled(&below_floor, -1.0).chain([(mw, -1.0)]);
            limit_rows[Side::Down as usize].push(program.row(..=-range.floor_mw, terms));
        }
        let now = &mut layout.periods[period];
        now.outputs.injections.push((unit.bus, mw, 1.0));
        now.units.push(Slot { mw, share: None, reserve: Default::default(), limit_rows, below_floor });
    }
}

/// Shares that sum to 1 in each island whose wind is uncertain, and the cost of regulation in (4a).
pub(super) fn shares(problem: &Problem, layout: &mut Layout, program: &mut lp::Model, period: usize) {
    let units = &problem.inputs.grid.units;
    let islands = problem.boxes.islands[period].iter().enumerate();
    for (island, shortfall) in islands.filter(|(_, shortfall)| !shortfall.is_certain()) {
        let is_compact = problem.inputs.settings.formulation == Formulation::Compact;
        // Regulation has no negative price, so it costs most at each box's greatest shortfall.
        let mean_worst_mw = shortfall.mean_end_mw(Side::Up);
        // A share's column is in MW, like the others: the solver picks its steps badly among mixed units.
        let whole_mw = Side::BOTH.iter().map(|&side| shortfall.reserve_mw(side)).sum::<f64>().max(1.0);
        let (mut shares, mut regulation_price) = (Terms::new(), Terms::new());
        for (index, unit) in units.iter().enumerate() {
            if problem.island_of_unit(index) == island && problem.regulates(index, period) {
                let reserves: f64 = Side::BOTH
                    .iter()
                    .map(|&side| reserve_price(unit, side) * shortfall.reserve_mw(side))
                    .sum();
                let cost = if is_compact { reserves + unit.regulation_price * mean_worst_mw } else { 0.0 };
                let share = program.col(cost / whole_mw, 0.0..=whole_mw);
                let now = &mut layout.periods[period];
                now.units[index].share = Some((share, 1.0 / whole_mw));
                now.shares.injections.push((unit.bus, share, 1.0 / whole_mw));
                shares.push((share, 1.0));
                regulation_price.push((share, unit.regulation_price / whole_mw));
            }
        }
        if shares.is_empty() {
            let missing_mw: f64 = Side::BOTH.iter().map(|&side| shortfall.reserve_mw(side)).sum();
            let missing =
                layout.slacks.add(problem, program, (Relief::Reserve, Item::System, period), f64::INFINITY);
            shares.extend(missing.map(|col| (col, whole_mw / missing_mw)));
        }
        program.row(whole_mw..=whole_mw, shares);
        if !is_compact {
            dual::mean_worst_cost(program, regulation_price, shortfall);
        }
    }
}

/// Reserves that cover each unit's share and the system's requirement, and that fit within each unit's range.
pub(super) fn reserves(problem: &Problem, layout: &mut Layout, program: &mut lp::Model, period: usize) {
    let (settings, islands) = (&problem.inputs.settings, &problem.boxes.islands[period]);
    let is_compact = settings.formulation == Formulation::Compact;
    for (side, required_mw) in Side::BOTH.into_iter().zip([settings.reserve_up_mw, settings.reserve_down_mw])
    {
        let for_wind_mw: f64 = islands.iter().map(|shortfall| shortfall.reserve_mw(side)).sum();
        let needs_more = required_mw > for_wind_mw;
        let mut held = Terms::new();
        for (index, unit) in problem.inputs.grid.units.iter().enumerate() {
            let slot = &mut layout.periods[period].units[index];
            if slot.share.is_none() && !(needs_more && problem.regulates(index, period)) {
                continue;
            }
            let shortfall = &islands[problem.island_of_unit(index)];
            let mut reserve = Terms::new();
            if needs_more || !is_compact {
                reserve.push((program.col(reserve_price(unit, side), 0.0..), 1.0));
            }
            if is_compact {
                reserve.extend(slot.regulation(shortfall.reserve_mw(side)));
            } else if let Some(term) = slot.regulation(side.sign()) {
                let regulation = dual::Uncertain { terms: vec![term], constant: 0.0, spans: shortfall };
                dual::for_every_box(program, scaled(&reserve, -1.0).collect(), &[regulation], 0.0);
            }
            held.extend(&reserve);
            let what = (Relief::Reserve, Item::Unit(index), period);
            let missing = layout.slacks.add(problem, program, what, shortfall.reserve_mw(side));
            reserve.extend(missing.map(|col| (col, -1.0)));
            slot.reserve[side as usize] = reserve;

            let range = &problem.ranges[index][period];
            let mut reach: Terms = scaled(&slot.reach(side), side.sign()).collect();
            if side == Side::Down {
                reach.extend(scaled(&slot.below_floor, -1.0));
            }
            let limit_mw = [range.ceiling_mw, -range.floor_mw][side as usize];
            slot.limit_rows[side as usize].push(program.row(..=limit_mw, reach));
        }
        if needs_more {
            let missing =
                layout.slacks.add(problem, program, (Relief::Reserve, Item::System, period), f64::INFINITY);
            program.row(required_mw..=required_mw, held.into_iter().chain(missing.map(|col| (col, 1.0))));
        }
    }
}
