//! What the duals say: each bus's price, and the shadow price of each line's rating and each gas bound.

use headroom_shared::lp::Solution;

use super::candidate::Candidate;
use super::line_rows::LineConstraint;
use super::variables::PeriodVariables;
use crate::dispatch::outcome::snap_to_zero;
use crate::dispatch::uncertainty_set::add_scaled;
use crate::dispatch::{BoundWorth, BusPrice, Direction, LineFlow, Relief};
use crate::grid::Unit;

/// A bus's price is its island's, less what its load would do for each line that binds.
pub(super) fn buses(Candidate { params, vars, lines, solution, .. }: &Candidate) -> Vec<BusPrice> {
    let of_islands =
        |now: &PeriodVariables| params.flow.island.iter().map(|&i| solution.dual(now.balances[i])).collect();
    let mut prices: Vec<Vec<f64>> = vars.periods.iter().map(of_islands).collect();
    for stated in &lines.stated {
        let by = -stated.limit.direction.sign() * shadow_price(stated, solution);
        for (line, weight) in stated.limit.flowgate.parts() {
            add_scaled(&mut prices[stated.limit.period], by * weight, &lines.factors[&line]);
        }
    }
    let may_shed = vars.slacks.limits.allow(Relief::Shedding);
    let cap = if may_shed { params.inputs.settings.penalties.price(Relief::Shedding) } else { f64::INFINITY };
    let price = |bus: usize| prices.iter().map(|now| snap_to_zero(now[bus].min(cap))).collect();
    let buses = params.inputs.grid.buses.iter().enumerate();
    buses.map(|(index, bus)| BusPrice { id: bus.id.clone(), price: price(index) }).collect()
}

pub(super) fn lines(Candidate { params, lines, solution, flow_mw, .. }: &Candidate) -> Vec<LineFlow> {
    let mw = |line: usize| flow_mw.iter().map(|now| snap_to_zero(now[line])).collect();
    let flow = |id, line| LineFlow { id, mw: mw(line), worth: vec![0.0; flow_mw.len()] };
    let ids = params.inputs.grid.lines.iter().map(|line| line.id.clone());
    let mut flows: Vec<LineFlow> = ids.enumerate().map(|(line, id)| flow(id, line)).collect();
    for stated in &lines.stated {
        flows[stated.limit.flowgate.line].worth[stated.limit.period] +=
            snap_to_zero(shadow_price(stated, solution));
    }
    flows
}

fn shadow_price(stated: &LineConstraint, solution: &Solution) -> f64 {
    stated.rows.iter().map(|&row| -solution.dual(row)).sum()
}

/// A dual belongs to a gas bound where that is tighter than the unit's own limit.
pub(super) fn gas_bounds(Candidate { params, vars, solution, .. }: &Candidate) -> Vec<BoundWorth> {
    let worth_of = |(index, unit): (usize, &Unit)| {
        let bounds = params.inputs.gas_bounds_of(index)?.clone();
        let mut worths = Direction::BOTH.map(|_| vec![0.0; vars.periods.len()]);
        for (now, range) in vars.periods.iter().zip(&params.ranges[index]).filter(|(_, range)| range.runs) {
            let own = &now.units[index];
            let upper = range.gas_max.filter(|gas| gas.mw < unit.max_mw);
            let lower = range.gas_min.filter(|gas| gas.mw > unit.min_mw);
            for (direction, bound) in Direction::BOTH.into_iter().zip([upper, lower]) {
                let Some(bound) = bound else { continue };
                let of_rows: f64 =
                    own.limit_rows[direction as usize].iter().map(|&row| -solution.dual(row)).sum();
                let of_column = (-direction.sign() * solution.reduced_cost(own.mw)).max(0.0);
                worths[direction as usize][bound.period] += snap_to_zero(of_rows + of_column);
            }
        }
        let [max_worth, min_worth] = worths;
        Some(BoundWorth { bounds, max_worth, min_worth })
    };
    params.inputs.grid.units.iter().enumerate().filter_map(worth_of).collect()
}
