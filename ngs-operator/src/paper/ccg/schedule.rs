//! One copy of the second stage inside a linear program: a schedule of set-points, and its limits as needed.

use headroom_shared::lp::{Col, Model, Solution};

use crate::paper::model::{Limit, Ranges, dot};
use crate::tuning::paper::{ENTER_AT_ONCE, ENTERS_AT_MPA};

pub(super) struct Schedule<'a> {
    pub set_points: Vec<Col>,
    /// The limits that have no row yet.
    waiting: Vec<&'a Limit>,
}

impl<'a> Schedule<'a> {
    pub fn new(model: &mut Model, ranges: &Ranges, limits: impl IntoIterator<Item = &'a Limit>) -> Self {
        let set_points: Vec<Col> =
            ranges.set_point_mpa.iter().map(|range| model.col(0.0, range.clone())).collect();
        for (earlier, later, mpa) in ranges.moves() {
            model.row(-mpa..=mpa, [(set_points[later], 1.0), (set_points[earlier], -1.0)]);
        }
        Self { set_points, waiting: limits.into_iter().collect() }
    }

    /// Takes the worst of the waiting limits that a solution breaks, given the room that each has.
    pub fn take_broken(&mut self, solution: &Solution, room: impl Fn(&Limit) -> f64) -> Vec<&'a Limit> {
        let set_points = values(&self.set_points, solution);
        let breaches = self.waiting.iter().map(|limit| dot(&limit.set_points, &set_points) - room(limit));
        let mut broken: Vec<(usize, f64)> =
            breaches.enumerate().filter(|(_, mpa)| *mpa > ENTERS_AT_MPA).collect();
        broken.sort_by(|a, b| b.1.total_cmp(&a.1));
        broken.truncate(ENTER_AT_ONCE);
        broken.sort_by_key(|&(index, _)| std::cmp::Reverse(index));
        broken.into_iter().map(|(index, _)| self.waiting.swap_remove(index)).collect()
    }
}

/// Terms on a table, as terms on its columns.
pub(super) fn on(terms: &[(usize, f64)], cols: &[Col]) -> impl Iterator<Item = (Col, f64)> {
    terms.iter().map(|&(index, factor)| (cols[index], factor))
}

pub(super) fn values(cols: &[Col], solution: &Solution) -> Vec<f64> {
    cols.iter().map(|&col| solution[col]).collect()
}
