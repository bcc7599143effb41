//! Weights that follow the metered draws, and so need nothing from the power side.

/// A unit that draws this share of its upper bound is pressing on it; reserve keeps it from the last part.
const PRESSING: f64 = 0.85;
/// One that draws less than this share has more than it wants.
const AT_EASE: f64 = 0.6;
const STEP: f64 = 1.4;
const RANGE: (f64, f64) = (0.1, 10.0);

/// The next window's factors on the units' weights, from the last ones (empty at first), each unit's metered
/// draw, and the upper bound that was in force.
pub fn follow_draws(weights: &[f64], draw_kg_s: &[f64], max_kg_s: &[f64]) -> Vec<f64> {
    let next = |(unit, (draw, max)): (usize, (&f64, &f64))| {
        let factor = if *draw >= PRESSING * max {
            STEP
        } else if *draw < AT_EASE * max {
            1.0 / STEP
        } else {
            1.0
        };
        (weights.get(unit).unwrap_or(&1.0) * factor).clamp(RANGE.0, RANGE.1)
    };
    draw_kg_s.iter().zip(max_kg_s).enumerate().map(next).collect()
}
