//! Convex costs as straight pieces.
//!
//! A curved cost has a few chords, whose ends move towards the solution. At the price that the program puts
//! on a unit's output, the unit would earn most at some output. What it would gain by going there, summed over
//! the units, bounds the distance to the true optimum by duality. The chords are refined until that is small.

use headroom_shared::lp::{Col, Model, Row, Solution};

use crate::grid::Cost;
use crate::tuning::{CHORD_RESOLUTION_MW, CHORDS};

/// The chords of one curved cost in one period.
pub(super) struct CostCurve {
    cost: Cost,
    mw: Col,
    /// Output is the first end plus the chords.
    link: Row,
    chords: Vec<Col>,
    ends_mw: Vec<f64>,
}

/// Puts a cost on an output that stays in a span. It returns what there is to refine, if anything.
pub(super) fn price(program: &mut Model, mw: Col, cost: &Cost, (low, high): (f64, f64)) -> Option<CostCurve> {
    let even_end = |end: usize| low + (high - low) * end as f64 / CHORDS as f64;
    let inner: Vec<f64> = match cost {
        _ if high - low < CHORD_RESOLUTION_MW => Vec::new(),
        Cost::Piecewise(points) => points.iter().map(|at| at.0).filter(|&mw| low < mw && mw < high).collect(),
        _ if cost.is_curved() => (1..CHORDS).map(even_end).collect(),
        _ => Vec::new(),
    };
    if inner.is_empty() {
        program.set_cost(mw, cost.marginal((low + high) / 2.0));
        return None;
    }
    let ends_mw: Vec<f64> = [low].into_iter().chain(inner).chain([high]).collect();
    let chords: Vec<Col> =
        ends_mw.windows(2).map(|ends| program.col(slope(cost, ends), 0.0..=ends[1] - ends[0])).collect();
    let link = program.row(-low..=-low, chords.iter().map(|&chord| (chord, 1.0)).chain([(mw, -1.0)]));
    cost.is_curved().then(|| CostCurve { cost: cost.clone(), mw, link, chords, ends_mw })
}

fn slope(cost: &Cost, ends: &[f64]) -> f64 {
    (cost.at(ends[1]) - cost.at(ends[0])) / (ends[1] - ends[0])
}

/// Moves the chords of the curves that are furthest out, unless the optimum is proved. True if any moved.
pub fn refine(curves: &mut [CostCurve], tolerance: f64, program: &mut Model, solution: &Solution) -> bool {
    let gains: Vec<(f64, f64)> = curves.iter().map(|curve| curve.lost_opportunity(solution)).collect();
    let allowed = tolerance * curves.iter().map(|curve| curve.cost.at(solution[curve.mw]).abs()).sum::<f64>();
    // Costs of opposite sign can leave a total that is far smaller than its parts.
    let allowed = allowed.min(tolerance * solution.cost.abs().max(allowed));
    let gap: f64 = gains.iter().map(|gain| gain.0).sum();
    tracing::debug!(gap, allowed, "curved costs");
    if gap <= allowed {
        return false;
    }
    let each = allowed / curves.len() as f64;
    let mut moved = false;
    for (curve, (_, best_mw)) in curves.iter_mut().zip(gains).filter(|(_, gain)| gain.0 > each) {
        moved |= curve.focus(program, solution[curve.mw], best_mw);
    }
    moved
}

impl CostCurve {
    /// What the true curve would earn over the chords at the solution's price, and at which output.
    fn lost_opportunity(&self, solution: &Solution) -> (f64, f64) {
        let price = solution.dual(self.link);
        let best_mw = self.cost.best_output(price, (self.ends_mw[0], self.ends_mw[CHORDS]));
        let profit = |mw: f64| price * mw - self.cost.at(mw);
        (profit(best_mw) - self.ends_mw.iter().map(|&mw| profit(mw)).fold(f64::MIN, f64::max), best_mw)
    }

    /// Adds ends at the present output and at the best one, in place of those furthest from both.
    fn focus(&mut self, program: &mut Model, now_mw: f64, best_mw: f64) -> bool {
        let (low, high) = (self.ends_mw[0], self.ends_mw[CHORDS]);
        let middle = (now_mw + best_mw) / 2.0;
        let mut ends = self.ends_mw.clone();
        for mw in [best_mw, now_mw, middle] {
            if low < mw && mw < high && ends.iter().all(|end| (end - mw).abs() > CHORD_RESOLUTION_MW) {
                ends.push(mw);
            }
        }
        let is_outer = |mw: f64| mw == low || mw == high;
        let is_wanted = |mw: f64| {
            is_outer(mw) || [best_mw, now_mw].iter().any(|kept| (kept - mw).abs() <= CHORD_RESOLUTION_MW)
        };
        let distance = |mw: f64| if is_wanted(mw) { 0.0 } else { (mw - middle).abs() };
        ends.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
        ends.truncate(CHORDS + 1);
        ends.sort_by(f64::total_cmp);
        if ends == self.ends_mw {
            return false;
        }
        for (&chord, ends) in self.chords.iter().zip(ends.windows(2)) {
            program.set_cost(chord, slope(&self.cost, ends));
            program.set_col_bounds(chord, 0.0..=ends[1] - ends[0]);
        }
        self.ends_mw = ends;
        true
    }
}
