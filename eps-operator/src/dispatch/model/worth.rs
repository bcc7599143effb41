//! What the duals say: each bus's price, and the worth of each line's rating and each gas bound.

use headroom_shared::lp::Solution;

use super::flows::Flows;
use super::line_rows::Stated;
use super::{Layout, Period, Problem, tidy};
use crate::dispatch::boxes::{Side, add_scaled};
use crate::dispatch::{BoundWorth, BusPrice, LineFlow, Relief};
use crate::grid::Unit;

/// A bus's price is its island's, less what its load would do for each line that binds.
pub(super) fn prices(problem: &Problem, layout: &Layout, solution: &Solution) -> Vec<BusPrice> {
    let of_islands =
        |now: &Period| problem.flow.island.iter().map(|&i| solution.dual(now.balances[i])).collect();
    let mut prices: Vec<Vec<f64>> = layout.periods.iter().map(of_islands).collect();
    for limit in &layout.lines.limits {
        let by = -limit.cut.side.sign() * worth(limit, solution);
        for (line, weight) in limit.cut.watched.parts() {
            add_scaled(&mut prices[limit.cut.period], by * weight, &layout.lines.factors[&line]);
        }
    }
    let may_shed = layout.slacks.limits.allow(Relief::Shedding);
    let cap =
        if may_shed { problem.inputs.settings.penalties.price(Relief::Shedding) } else { f64::INFINITY };
    (problem.inputs.grid.buses.iter().enumerate())
        .map(|(index, bus)| BusPrice {
            id: bus.id.clone(),
            price: prices.iter().map(|now| tidy(now[index].min(cap))).collect(),
        })
        .collect()
}

pub(super) fn lines(problem: &Problem, layout: &Layout, solution: &Solution) -> Vec<LineFlow> {
    let flows = Flows::new(problem, layout, solution);
    let mut lines: Vec<LineFlow> = (problem.inputs.grid.lines.iter().enumerate())
        .map(|(index, line)| LineFlow {
            id: line.id.clone(),
            mw: flows.mw.iter().map(|now| tidy(now[index])).collect(),
            worth: vec![0.0; layout.periods.len()],
        })
        .collect();
    for limit in &layout.lines.limits {
        lines[limit.cut.watched.line].worth[limit.cut.period] += tidy(worth(limit, solution));
    }
    lines
}

fn worth(limit: &Stated, solution: &Solution) -> f64 {
    limit.rows.iter().map(|&row| -solution.dual(row)).sum()
}

/// A dual belongs to a gas bound where that is tighter than the unit's own limit.
pub(super) fn bound_worths(problem: &Problem, layout: &Layout, solution: &Solution) -> Vec<BoundWorth> {
    let worth_of = |(index, unit): (usize, &Unit)| {
        let bounds = problem.inputs.gas_bounds_of(index)?.clone();
        let mut worths = Side::BOTH.map(|_| vec![0.0; layout.periods.len()]);
        for (now, range) in layout.periods.iter().zip(&problem.ranges[index]).filter(|(_, range)| range.runs)
        {
            let slot = &now.units[index];
            let upper = range.gas_max.filter(|gas| gas.mw < unit.max_mw);
            let lower = range.gas_min.filter(|gas| gas.mw > unit.min_mw);
            for (side, bound) in Side::BOTH.into_iter().zip([upper, lower]) {
                let Some(bound) = bound else { continue };
                let of_rows: f64 =
                    slot.limit_rows[side as usize].iter().map(|&row| -solution.dual(row)).sum();
                let of_column = (-side.sign() * solution.reduced_cost(slot.mw)).max(0.0);
                worths[side as usize][bound.period] += tidy(of_rows + of_column);
            }
        }
        let [max_worth, min_worth] = worths;
        Some(BoundWorth { bounds, max_worth, min_worth })
    };
    problem.inputs.grid.units.iter().enumerate().filter_map(worth_of).collect()
}
