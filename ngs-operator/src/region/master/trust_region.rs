//! The trust region: how far each variable may move in one round, since the cuts are only right near where they
//! were made. A variable that turns back has its radius cut, which ends zigzags.

use headroom_shared::lp::{Col, Model, Row, Solution};

use crate::region::plan::Plan;
use crate::tuning::master::*;

/// One number of a plan, or one load's shedding.
pub struct Variable {
    pub col: Col,
    pub least: f64,
    pub greatest: f64,
    /// It may always move within this range, whatever its radius: to shrink the box, or to keep a promise.
    free: (f64, f64),
    first_radius: f64,
    radius: f64,
    last_move: f64,
    /// How often it has turned back by a long way. After a few, its free range lapses.
    leaps: usize,
    /// Values that it should take exactly, if it comes near.
    wanted: Vec<f64>,
}

#[derive(Default)]
pub struct TrustRegion {
    /// In the order of [`Point::values`](super::Point::values).
    pub variables: Vec<Variable>,
    /// For each set-point: its variable, and the row that measures how far it strays from the last round.
    anchors: Vec<(usize, Row)>,
    pub strays: Vec<Col>,
}

impl TrustRegion {
    /// A unit's lower or upper bound, which is free to move inwards, and as far out as is wished of it.
    pub fn add_bound(&mut self, col: Col, (least, capacity): (f64, f64), is_min: bool, wished: Vec<f64>) {
        let free = if is_min {
            (wished.iter().copied().fold(capacity, f64::min), capacity)
        } else {
            (0.0, wished.iter().copied().fold(0.0, f64::max))
        };
        self.add(col, (least, capacity), FIRST_RADIUS_SHARE * capacity, free).wanted.extend(wished);
    }

    /// A set-point, with a row that measures its move from the last round so that it can be priced.
    pub fn add_set_point(&mut self, model: &mut Model, col: Col, range: (f64, f64)) {
        let [above, below] = [(); 2].map(|()| model.col(0.0, 0.0..));
        self.anchors
            .push((self.variables.len(), model.row(0.0..=0.0, [(col, 1.0), (above, -1.0), (below, 1.0)])));
        self.strays.extend([above, below]);
        self.add(col, range, FIRST_RADIUS_MPA, (f64::INFINITY, f64::NEG_INFINITY));
    }

    /// A load's shedding, which is free to rise.
    pub fn add_shedding(&mut self, col: Col, most_kg_s: f64) {
        self.add(col, (0.0, most_kg_s), FIRST_RADIUS_SHARE * most_kg_s, (f64::INFINITY, most_kg_s));
    }

    fn add(
        &mut self,
        col: Col,
        (least, greatest): (f64, f64),
        radius: f64,
        free: (f64, f64),
    ) -> &mut Variable {
        let (first_radius, last_move, leaps, wanted) = (radius, 0.0, 0, vec![least, greatest]);
        self.variables.push_mut(Variable {
            col,
            least,
            greatest,
            free,
            first_radius,
            radius,
            last_move,
            leaps,
            wanted,
        })
    }

    /// Sets every radius to this share of a cold start's.
    pub fn reset(&mut self, share: f64) {
        self.variables.iter_mut().for_each(|variable| variable.radius = variable.first_radius * share);
    }

    /// Raises every radius to at least this share, and says whether any was less.
    pub fn widen(&mut self, share: f64) -> bool {
        let short =
            self.variables.iter_mut().filter(|variable| variable.radius < variable.first_radius * share);
        short.map(|variable| variable.radius = variable.first_radius * share).count() > 0
    }

    pub fn scale(&mut self, factor: f64) {
        self.variables.iter_mut().for_each(|variable| variable.radius *= factor);
    }

    /// Cuts how far the set-points can ever move in a round to this share, and gives every variable its whole radius.
    pub fn steady_set_points(&mut self, share: f64) {
        self.anchors.iter().for_each(|&(variable, _)| self.variables[variable].first_radius *= share);
        self.variables.iter_mut().for_each(|variable| variable.last_move = 0.0);
        self.reset(1.0);
    }

    /// Keeps each unit's last upper bound, which is held for ever, to this plan's or to what is wished of it.
    pub fn hold_last_period(&mut self, plan: &Plan) {
        let (units, periods) = (plan.max_kg_s.len(), plan.max_kg_s.first().map_or(0, Vec::len));
        for (unit, max_kg_s) in plan.max_kg_s.iter().enumerate() {
            let variable = &mut self.variables[(units + unit + 1) * periods - 1];
            variable.greatest =
                variable.greatest.min(max_kg_s[periods - 1].max(variable.free.1)).max(variable.least);
        }
    }

    /// Bounds the model to the region around these values.
    pub fn centre(&self, model: &mut Model, values: &[f64]) {
        for (variable, value) in self.variables.iter().zip(values) {
            let within = |value: f64| value.clamp(variable.least, variable.greatest);
            let free = if variable.leaps < MOST_LEAPS { variable.free } else { (*value, *value) };
            let (low, high) = ((value - variable.radius).min(free.0), (value + variable.radius).max(free.1));
            model.set_col_bounds(variable.col, within(low)..=within(high));
        }
        for &(variable, anchor) in &self.anchors {
            model.set_row_bounds(anchor, values[variable]..=values[variable]);
        }
    }

    /// Gives each variable's value in a solution, and fits its radius to how it has moved from `before`.
    pub fn advance(&mut self, before: &[f64], solution: &Solution) -> Vec<f64> {
        let advance = |(variable, before): (&mut Variable, &f64)| {
            let found = solution[variable.col].clamp(variable.least, variable.greatest);
            let wanted = variable.wanted.iter().find(|&wanted| (wanted - found).abs() < SNAP_KG_S);
            let value = wanted.copied().unwrap_or(found);
            let moved = value - before;
            if moved * variable.last_move < -1e-6 * variable.radius.powi(2) {
                variable.radius *= RADIUS_ON_TURNING;
                variable.leaps += usize::from(moved.abs() > variable.first_radius);
            } else if moved.abs() > 0.99 * variable.radius {
                variable.radius = (variable.radius * RADIUS_AT_EDGE).min(variable.first_radius);
            }
            variable.last_move = moved;
            value
        };
        self.variables.iter_mut().zip(before).map(advance).collect()
    }
}
