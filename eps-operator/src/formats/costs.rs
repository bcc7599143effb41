//! Cost curves as files give them, made convex or refused.

use super::MOST_PRICE;
use crate::grid::Cost;
use crate::tuning::{CONVEX_WITHIN, CONVEXITY_SAMPLES};

const MOST_DEGREE: usize = 10;

/// A polynomial, the constant first, for outputs in a range.
pub(crate) fn polynomial(mut factors: Vec<f64>, (min_mw, max_mw): (f64, f64)) -> Result<Cost, String> {
    factors.truncate(factors.iter().rposition(|&factor| factor != 0.0).map_or(0, |last| last + 1));
    if factors.len() > MOST_DEGREE + 1 {
        return Err(format!("has degree {}, but the limit is {MOST_DEGREE}", factors.len() - 1));
    }
    let is_plainly_convex = factors.len() < 3 || (factors.len() == 3 && factors[2] > 0.0);
    let cost = Cost::Polynomial(factors);
    let outputs = (0..=CONVEXITY_SAMPLES)
        .map(|step| min_mw + (max_mw - min_mw) * step as f64 / CONVEXITY_SAMPLES as f64);
    if is_plainly_convex || outputs.clone().map(|mw| cost.marginal(mw)).is_sorted() {
        check_prices([min_mw, max_mw].map(|mw| cost.marginal(mw)))?;
        return Ok(cost);
    }
    piecewise(outputs.map(|mw| (mw, cost.at(mw))).collect())
}

/// A curve through `(MW, cost per hour)` points.
pub(crate) fn piecewise(mut points: Vec<(f64, f64)>) -> Result<Cost, String> {
    points.dedup();
    if points.iter().any(|point| !point.0.is_finite() || !point.1.is_finite()) {
        return Err("has a number that is not finite".to_owned());
    }
    if points.len() < 2 {
        return Ok(Cost::Polynomial(points.iter().map(|point| point.1).collect()));
    }
    if let Some(&[(before, _), (mw, _)]) = points.windows(2).find(|pair| pair[1].0 <= pair[0].0) {
        return Err(format!("has a point at {mw} MW after one at {before} MW, but they must rise"));
    }
    let slope = |from: (f64, f64), to: (f64, f64)| (to.1 - from.1) / (to.0 - from.0);
    let mut hull: Vec<(f64, f64)> = Vec::new();
    for &point in &points {
        while let [.., before, last] = hull[..]
            && slope(before, last) >= slope(last, point)
        {
            hull.pop();
        }
        hull.push(point);
    }
    check_prices(hull.windows(2).map(|pair| slope(pair[0], pair[1])))?;
    let cost = Cost::Piecewise(hull);
    let allowed = CONVEX_WITHIN * points.iter().map(|point| point.1.abs()).fold(0.0, f64::max);
    let bulge = points.iter().find(|point| point.1 - cost.at(point.0) > allowed);
    let Some((mw, _)) = bulge else { return Ok(cost) };
    Err(format!("is not convex: its price falls near {mw} MW, which a linear program cannot follow"))
}

fn check_prices(prices: impl IntoIterator<Item = f64>) -> Result<(), String> {
    match prices.into_iter().find(|price| !(-MOST_PRICE..=MOST_PRICE).contains(price)) {
        Some(price) => Err(format!("reaches a price of {price:e} per MWh, but the limit is {MOST_PRICE:e}")),
        None => Ok(()),
    }
}
