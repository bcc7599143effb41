//! The least load shedding (11), which is reported when the model has no region.

use good_lp::{
    Constraint, Expression, ProblemVariables, Solution, SolverModel, Variable, constraint, highs, variable,
};
use headroom_shared::lp::{Unsolved, solve_once};

use super::model::{Limit, Problem, Ranges};
use super::outcome::Refusal;

/// The least load to shed under the worst leak condition, as a mean over the window. `None` if no shedding will do.
pub(super) fn worst_shedding(problem: &Problem) -> Result<Option<f64>, Refusal> {
    let mut worst_kg_s = 0.0_f64;
    for limits in problem.conditions(true)? {
        match least_shedding(&problem.ranges, &limits) {
            Err(Unsolved::Infeasible) => return Ok(None),
            least_kg_s => worst_kg_s = worst_kg_s.max(least_kg_s?),
        }
    }
    Ok(Some(worst_kg_s / problem.ranges.periods as f64))
}

/// Under one leak condition, summed over periods, with the units drawing whatever helps most.
fn least_shedding(ranges: &Ranges, limits: &[Limit]) -> Result<f64, Unsolved> {
    let mut variables = ProblemVariables::new();
    let (set_points, mut rows) = schedule(&mut variables, ranges);
    let draws = up_to(&mut variables, &ranges.max_draw_kg_s);
    let sheds = up_to(&mut variables, &ranges.max_shed_kg_s);
    for limit in limits {
        let used = sum(&limit.set_points, &set_points) + sum(&limit.draws, &draws);
        rows.push(constraint!(used + sum(&limit.sheds, &sheds) <= limit.room));
    }
    let shed: Expression = sheds.iter().sum();
    Ok(solve_once(variables.minimise(&shed).using(highs).with_all(rows), None)?.eval(&shed))
}

/// A schedule of set-points, and the limits on their moves.
pub(super) fn schedule(
    variables: &mut ProblemVariables,
    ranges: &Ranges,
) -> (Vec<Variable>, Vec<Constraint>) {
    let mpa: Vec<_> =
        variables.add_all(ranges.set_point_mpa.iter().map(|range| variable().bounds(range.clone())));
    let both_ways =
        ranges.moves().flat_map(|(earlier, later, most)| [(earlier, later, most), (later, earlier, most)]);
    let moves = both_ways.map(|(from, to, most)| constraint!(mpa[to] - mpa[from] <= most)).collect();
    (mpa, moves)
}

pub(super) fn up_to(variables: &mut ProblemVariables, greatest: &[f64]) -> Vec<Variable> {
    variables.add_all(greatest.iter().map(|&most| variable().clamp(0, most)))
}

pub(super) fn sum(terms: &[(usize, f64)], variables: &[Variable]) -> Expression {
    terms.iter().map(|&(index, factor)| factor * variables[index]).sum()
}
