//! The subproblem (21) as one MILP, by strong duality and big-M.
//!
//! The least breach at draws `q` is, by duality, the greatest value of
//!
//! ```text
//! sum of w (B q - room) + terms for the set-points' ranges and moves,   w >= 0,  sum of w = 1,
//! ```
//!
//! over weights `w` on the limits under which the set-points' factors cancel. With `q = min + u (max - min)` the
//! only products are `u g`, where `g` is a column of `w B`. As the weights sum to 1, `g` lies between that column's
//! least and greatest factor: those are the big-M constants, and they are exact. One sum of weights over several
//! leak conditions makes the single subproblem of plain C&CG.

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, constraint, highs, variable};
use headroom_shared::lp::{Unsolved, solve_once};

use super::deadline::Deadline;
use super::master::{Bounds, Vertex};
use crate::paper::model::{Limit, Ranges};
use crate::tuning::paper::GREATEST_MARGIN_MPA;

/// A vertex that breaks a limit by more than the tolerance under one of these conditions, or `None` as proof
/// that there is none.
pub(crate) fn bad_vertex(
    ranges: &Ranges,
    conditions: &[&[Limit]],
    bounds: &Bounds,
    tolerance_mpa: f64,
    deadline: Deadline,
) -> Result<Option<Vertex>, Unsolved> {
    let (mut variables, mut rows) = (ProblemVariables::new(), Vec::new());
    let mut new_weight = || variables.add(variable().min(0));
    let (mut breach, mut all_weights) = (Expression::default(), Expression::default());
    let mut slopes = vec![Vec::new(); bounds.min_kg_s.len()];
    for limits in conditions {
        let mut factors = Vec::new();
        for range in &ranges.set_point_mpa {
            let (least, greatest) = (new_weight(), new_weight());
            breach += *range.start() * least - *range.end() * greatest;
            factors.push(greatest - least);
        }
        for (earlier, later, mpa) in ranges.moves() {
            let (fall, rise) = (new_weight(), new_weight());
            breach -= mpa * (fall + rise);
            factors[later] += rise - fall;
            factors[earlier] -= rise - fall;
        }
        for limit in *limits {
            let weight = new_weight();
            breach -= limit.room_at(&bounds.min_kg_s) * weight;
            limit.set_points.iter().for_each(|&(at, factor)| factors[at].add_mul(factor, weight));
            for &(at, factor) in &limit.draws {
                slopes[at].push((factor * (bounds.max_kg_s[at] - bounds.min_kg_s[at]), weight));
            }
            all_weights.add_mul(f64::from(!limit.is_fixed()), weight);
        }
        rows.extend(factors.into_iter().map(|factor| constraint!(factor == 0)));
    }
    rows.push(constraint!(all_weights == 1));

    let mut vertex = Vec::new();
    for terms in &slopes {
        let [least, greatest] =
            [f64::min, f64::max].map(|end| terms.iter().map(|term| term.0).fold(0.0, end));
        let slope: Expression = terms.iter().map(|&(mpa, weight)| mpa * weight).sum();
        let rising: Expression = terms.iter().map(|&(mpa, weight)| mpa.max(0.0) * weight).sum();
        let (high, product) = (variables.add(variable().binary()), variables.add(variable().min(least)));
        rows.push(constraint!(product <= greatest * high));
        rows.push(constraint!(product <= slope - least * (1 - high)));
        // Not needed for exactness, but without it the relaxation says almost nothing.
        rows.push(constraint!(product <= rising));
        breach += product;
        vertex.push(high);
    }
    // Only infeasibility is proof. good_lp may say that of an unbounded program too, so the objective has a ceiling.
    let shown = variables.add(variable().clamp(tolerance_mpa, tolerance_mpa + GREATEST_MARGIN_MPA));
    rows.push(constraint!(breach >= shown));
    // Any bad vertex will do.
    let problem = variables.maximise(shown).using(highs).with_all(rows).set_option("mip_abs_gap", f64::MAX);
    match solve_once(problem, Some(deadline.left_s()?)) {
        Ok(found) => Ok(Some(vertex.into_iter().map(|high| found.value(high) > 0.5).collect())),
        Err(Unsolved::Infeasible) => Ok(None),
        Err(other) => Err(other),
    }
}
