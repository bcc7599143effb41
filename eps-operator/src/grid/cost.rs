//! Convex cost curves.

use crate::tuning::BISECTIONS;

/// Cost per hour as a convex function of output in MW.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cost {
    /// Coefficients, the constant first.
    Polynomial(Vec<f64>),
    /// Two or more `(MW, cost per hour)` points in order of output. The end pieces go on without limit.
    Piecewise(Vec<(f64, f64)>),
}

impl Cost {
    /// The same price for every MWh.
    pub fn linear(price: f64) -> Self {
        Self::Polynomial(vec![0.0, price])
    }

    /// The cost per hour at an output.
    pub fn at(&self, mw: f64) -> f64 {
        match self {
            Self::Polynomial(factors) => factors.iter().rfold(0.0, |sum, factor| sum * mw + factor),
            Self::Piecewise(points) => {
                let (from, slope) = piece(points, mw);
                from.1 + slope * (mw - from.0)
            }
        }
    }

    /// The price of one more MWh at an output.
    pub fn marginal(&self, mw: f64) -> f64 {
        let horner = |sum, (power, factor): (usize, &f64)| sum * mw + power as f64 * factor;
        match self {
            Self::Polynomial(factors) => factors.iter().enumerate().skip(1).rfold(0.0, horner),
            Self::Piecewise(points) => piece(points, mw).1,
        }
    }

    /// Whether it bends between its points, so that straight pieces can only come close to it.
    pub(crate) fn is_curved(&self) -> bool {
        matches!(self, Self::Polynomial(factors) if factors.iter().skip(2).any(|&factor| factor != 0.0))
    }

    /// The output in a range that earns most at a price.
    pub(crate) fn best_output(&self, price: f64, (mut low, mut high): (f64, f64)) -> f64 {
        if self.marginal(low) >= price {
            return low;
        }
        for _ in 0..BISECTIONS {
            let middle = (low + high) / 2.0;
            if self.marginal(middle) < price { low = middle } else { high = middle }
        }
        high
    }

    /// Whether its numbers are finite and its points in order.
    pub(crate) fn is_well_formed(&self) -> bool {
        match self {
            Self::Polynomial(factors) => factors.iter().all(|factor| factor.is_finite()),
            Self::Piecewise(points) => {
                points.len() >= 2
                    && points.iter().all(|point| point.0.is_finite() && point.1.is_finite())
                    && points.windows(2).all(|pair| pair[0].0 < pair[1].0)
            }
        }
    }
}

/// The first point and the slope of the piece that holds an output.
fn piece(points: &[(f64, f64)], mw: f64) -> ((f64, f64), f64) {
    let end = points.partition_point(|point| point.0 <= mw).clamp(1, points.len() - 1);
    let (from, to) = (points[end - 1], points[end]);
    (from, (to.1 - from.1) / (to.0 - from.0))
}
