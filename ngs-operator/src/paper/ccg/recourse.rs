//! The inner problem of (21), and the search for a bad vertex by alternating LPs.
//!
//! The inner LP finds the set-points that make the worst breach of a limit least. That breach is convex in the
//! draws, and the LP's duals give its slope. The vertex that the slope points to is at least as bad, so the two
//! steps alternate until they stand still.

use headroom_shared::lp::{Col, Model, Row, Solution, Unsolved};

use super::deadline::Deadline;
use super::master::{Bounds, Vertex};
use super::schedule::{Schedule, on, values};
use crate::paper::model::{Limit, Ranges};
use crate::tuning::paper::{GREATEST_MARGIN_MPA, LEAST_GAIN_MPA, REWARD_PER_MPA, STARTS_FROM_LIMITS};

pub(crate) struct Recourse<'a> {
    model: Model,
    schedule: Schedule<'a>,
    breach: Col,
    rows: Vec<(&'a Limit, Row)>,
    deadline: Deadline,
}

impl<'a> Recourse<'a> {
    pub fn new(ranges: &Ranges, limits: impl IntoIterator<Item = &'a Limit>, deadline: Deadline) -> Self {
        let mut model = Model::new();
        let schedule = Schedule::new(&mut model, ranges, limits);
        let breach = model.col(1.0, -GREATEST_MARGIN_MPA..);
        Self { model, schedule, breach, rows: Vec::new(), deadline }
    }

    fn solve(&mut self, room: impl Fn(&Limit) -> f64) -> Result<Solution, Unsolved> {
        for &(limit, row) in &self.rows {
            self.model.set_row_bounds(row, ..=room(limit));
        }
        loop {
            let solution = self.deadline.solve(&mut self.model)?;
            let give = |limit: &Limit| if limit.is_fixed() { 0.0 } else { 1.0 };
            let breach = solution[self.breach];
            let broken = self.schedule.take_broken(&solution, |limit| room(limit) + give(limit) * breach);
            if broken.is_empty() {
                return Ok(solution);
            }
            for limit in broken {
                let terms =
                    on(&limit.set_points, &self.schedule.set_points).chain([(self.breach, -give(limit))]);
                self.rows.push((limit, self.model.row(..=room(limit), terms)));
            }
        }
    }

    /// The schedule with the widest margin at these draws.
    pub fn schedule(mut self, draws_kg_s: &[f64]) -> Result<Vec<f64>, Unsolved> {
        self.schedule.set_points.iter().for_each(|&col| self.model.set_cost(col, -REWARD_PER_MPA));
        let solution = self.solve(|limit| limit.room_at(draws_kg_s))?;
        Ok(values(&self.schedule.set_points, &solution))
    }

    /// The worst vertex that is found, and its breach in MPa; a worse one may exist. `None` if one schedule serves the
    /// whole box, so that no vertex is bad.
    ///
    /// It climbs from both corners, from paths that alternate, from the vertices that were bad before, and from
    /// the limits that stand in the way of a single schedule.
    pub fn search(
        &mut self,
        bounds: &Bounds,
        known: &[Vertex],
        tolerance_mpa: f64,
    ) -> Result<Option<(Vertex, f64)>, Unsolved> {
        let single = self.solve(|limit| bounds.least_room(limit))?;
        if single.cost <= tolerance_mpa {
            return Ok(None);
        }
        let size = bounds.min_kg_s.len();
        let mut starts: Vec<Vertex> = vec![vec![true; size], vec![false; size]];
        starts.extend([0, 1].map(|phase| (0..size).map(|at| at % 2 == phase).collect()));
        starts.extend(known.iter().rev().take(STARTS_FROM_LIMITS).cloned());
        let mut resisting: Vec<_> = self.rows.iter().filter(|(limit, _)| !limit.is_fixed()).collect();
        resisting.sort_by(|a, b| single.dual(a.1).total_cmp(&single.dual(b.1)));
        for (limit, _) in resisting.into_iter().take(STARTS_FROM_LIMITS) {
            let mut vertex = vec![true; size];
            limit.draws.iter().for_each(|&(at, factor)| vertex[at] = factor > 0.0);
            starts.push(vertex);
        }
        starts.sort();
        starts.dedup();
        let mut worst = (Vertex::new(), f64::NEG_INFINITY);
        for start in starts {
            let top = self.climb(bounds, start)?;
            if top.1 > worst.1 {
                worst = top;
            }
        }
        Ok(Some(worst))
    }

    /// The vertex at which the alternation from this one stops, and its breach.
    pub fn climb(&mut self, bounds: &Bounds, mut vertex: Vertex) -> Result<(Vertex, f64), Unsolved> {
        loop {
            let draws_kg_s = bounds.at(&vertex);
            let solution = self.solve(|limit| limit.room_at(&draws_kg_s))?;
            let mut slopes = vec![0.0; vertex.len()];
            for &(limit, row) in self.rows.iter().filter(|(_, row)| solution.dual(*row) != 0.0) {
                limit.draws.iter().for_each(|&(at, factor)| slopes[at] -= solution.dual(row) * factor);
            }
            let is_high = |(&slope, &high): (&f64, &bool)| slope > 0.0 || slope == 0.0 && high;
            let next: Vertex = slopes.iter().zip(&vertex).map(is_high).collect();
            let changes = bounds.at(&next).into_iter().zip(draws_kg_s).map(|(next, now)| next - now);
            if changes.zip(slopes).map(|(change, slope)| change * slope).sum::<f64>() < LEAST_GAIN_MPA {
                return Ok((vertex, solution.cost));
            }
            vertex = next;
        }
    }
}
