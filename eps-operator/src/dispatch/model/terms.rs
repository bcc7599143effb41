//! Linear expressions.

use headroom_shared::lp::{self, Col, Solution};

/// A sum of variables, each with its factor.
pub(super) type Terms = Vec<(Col, f64)>;

/// A column that equals a long expression, so that many rows need not repeat it.
pub(super) fn auxiliary(program: &mut lp::Model, terms: impl IntoIterator<Item = (Col, f64)>) -> Col {
    let col = program.col(0.0, ..);
    program.row(0.0..=0.0, terms.into_iter().chain([(col, -1.0)]));
    col
}

pub(super) fn value(terms: &[(Col, f64)], solution: &Solution) -> f64 {
    terms.iter().map(|&(col, factor)| factor * solution[col]).sum()
}

pub(super) fn scaled(terms: &[(Col, f64)], by: f64) -> impl Iterator<Item = (Col, f64)> {
    terms.iter().map(move |&(col, factor)| (col, by * factor))
}
