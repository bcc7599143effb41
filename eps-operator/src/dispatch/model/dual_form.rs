//! The paper's reformulation (24)-(25).
//!
//! A shortfall's factor in a limit is split into a positive and a negative part, which are the dual variables
//! of a box's upper and lower ends. The limit then becomes one row for each box.

use headroom_shared::lp::{Col, Model, Row};

use super::terms::{Terms, scaled};
use crate::dispatch::Direction;
use crate::dispatch::uncertainty_set::ShortfallRange;

/// A shortfall, times a factor that is linear in the program's columns.
pub(super) struct Uncertain<'a> {
    pub terms: Terms,
    pub constant: f64,
    pub shortfall: &'a ShortfallRange,
}

/// Keeps the sum of the certain and the uncertain terms within a limit all over the set.
pub fn for_every_box(program: &mut Model, certain: Terms, uncertain: &[Uncertain], limit: f64) -> Vec<Row> {
    let parts: Vec<(Col, Col)> =
        uncertain.iter().map(|term| split(program, &term.terms, term.constant, [0.0; 2])).collect();
    let row = |index: usize| {
        let worst = uncertain.iter().zip(&parts).flat_map(|(term, &(positive, negative))| {
            [(positive, term.shortfall.high_mw[index]), (negative, -term.shortfall.low_mw[index])]
        });
        program.row(..=limit, worst.chain(certain.iter().copied()))
    };
    (0..uncertain.first().map_or(0, |term| term.shortfall.high_mw.len())).map(row).collect()
}

/// Adds to the cost the mean over the boxes of the most that a price times a shortfall can be.
pub fn mean_worst_cost(program: &mut Model, price: Terms, shortfall: &ShortfallRange) {
    let costs = Direction::BOTH.map(|direction| direction.sign() * shortfall.mean_end_mw(direction));
    split(program, &price, 0.0, costs);
}

fn split(program: &mut Model, terms: &[(Col, f64)], constant: f64, costs: [f64; 2]) -> (Col, Col) {
    let [positive, negative] = costs.map(|cost| program.col(cost, 0.0..));
    program.row(constant..=constant, scaled(terms, -1.0).chain([(positive, 1.0), (negative, -1.0)]));
    (positive, negative)
}
