//! Weights that follow the metered draws, and so need nothing from the power side.

use crate::tuning::search::{EASY_DRAW, PRESSING_DRAW, WEIGHT_RANGE, WEIGHT_STEP};

/// The next window's factors on the units' weights, from the last ones (empty at first), each unit's metered
/// draw, and the upper bound that was in force.
pub fn follow_draws(weights: &[f64], draw_kg_s: &[f64], max_kg_s: &[f64]) -> Vec<f64> {
    let next = |(unit, (draw, max)): (usize, (&f64, &f64))| {
        let factor = if *draw >= PRESSING_DRAW * max {
            WEIGHT_STEP
        } else if *draw < EASY_DRAW * max {
            1.0 / WEIGHT_STEP
        } else {
            1.0
        };
        (weights.get(unit).unwrap_or(&1.0) * factor).clamp(WEIGHT_RANGE.0, WEIGHT_RANGE.1)
    };
    draw_kg_s.iter().zip(max_kg_s).enumerate().map(next).collect()
}
