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
//!
//! It is a [`Model`], since only infeasibility is proof, and good_lp may say that of an unbounded program too.

use headroom_shared::lp::{Col, Model, Unsolved};

use super::deadline::Deadline;
use super::master::{Bounds, Vertex};
use crate::paper::model::{Limit, Ranges};

/// A vertex that breaks a limit by more than the tolerance under one of these conditions, or `None` as proof
/// that there is none.
pub(crate) fn bad_vertex(
    ranges: &Ranges,
    conditions: &[&[Limit]],
    bounds: &Bounds,
    tolerance_mpa: f64,
    deadline: Deadline,
) -> Result<Option<Vertex>, Unsolved> {
    let mut model = Model::new();
    let mut breach: Vec<(Col, f64)> = Vec::new();
    let mut term = |model: &mut Model, mpa: f64, least: f64| {
        let col = model.col(-mpa, least..);
        breach.push((col, mpa));
        col
    };
    let mut weights = Vec::new();
    let mut slopes: Vec<Vec<(Col, f64)>> = vec![Vec::new(); bounds.min_kg_s.len()];
    for limits in conditions {
        let mut factors: Vec<Vec<(Col, f64)>> = Vec::new();
        for range in &ranges.set_point_mpa {
            let least = term(&mut model, *range.start(), 0.0);
            factors.push(vec![(least, -1.0), (term(&mut model, -range.end(), 0.0), 1.0)]);
        }
        for (earlier, later, mpa) in ranges.moves() {
            for sign in [-1.0, 1.0] {
                let weight = term(&mut model, -mpa, 0.0);
                factors[later].push((weight, sign));
                factors[earlier].push((weight, -sign));
            }
        }
        for limit in *limits {
            let weight = term(&mut model, -limit.room_at(&bounds.min_kg_s), 0.0);
            limit.set_points.iter().for_each(|&(at, factor)| factors[at].push((weight, factor)));
            for &(at, factor) in &limit.draws {
                slopes[at].push((weight, factor * (bounds.max_kg_s[at] - bounds.min_kg_s[at])));
            }
            weights.extend((!limit.is_fixed()).then_some((weight, 1.0)));
        }
        for terms in factors {
            model.row(0.0..=0.0, terms);
        }
    }
    model.row(1.0..=1.0, weights);

    let mut vertex = Vec::new();
    for slope in &slopes {
        let (least, greatest) =
            slope.iter().fold((0.0, 0.0), |ends: (f64, f64), term| (ends.0.min(term.1), ends.1.max(term.1)));
        let high = model.integer_col(0.0, 0.0..=1.0);
        let product = term(&mut model, 1.0, least);
        let less_slope = || slope.iter().map(|&(weight, mpa)| (weight, -mpa));
        model.row(..=0.0, [(product, 1.0), (high, -greatest)]);
        model.row(..=-least, less_slope().chain([(product, 1.0), (high, -least)]));
        // Not needed for exactness, but without it the relaxation says almost nothing.
        model.row(..=0.0, less_slope().filter(|term| term.1 < 0.0).chain([(product, 1.0)]));
        vertex.push(high);
    }
    // Any bad vertex will do, and only infeasibility is proof.
    model.row(tolerance_mpa.., breach);
    model.set_option("mip_abs_gap", f64::MAX);
    let found = match deadline.solve(&mut model) {
        Ok(solution) => solution,
        Err(Unsolved::OutOfTime(Some(solution))) => *solution,
        Err(Unsolved::Infeasible) => return Ok(None),
        Err(other) => return Err(other),
    };
    Ok(Some(vertex.into_iter().map(|high| found[high] > 0.5).collect()))
}
