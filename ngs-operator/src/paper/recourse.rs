//! The inner problem of (21), and the search for a bad vertex by alternating LPs.
//!
//! The inner LP finds the set-points that make the worst breach of a limit least. That breach is convex in the
//! draws, and the LP's duals give its slope. The vertex that the slope points to is at least as bad, so the two
//! steps alternate until they stand still.

use headroom_shared::lp::{Col, Model, Row, Solution, Unsolved};

use super::Deadline;
use super::block::{Block, on, values};
use super::limits::{Limit, Ranges};
use super::master::{Bounds, Vertex};

/// Keeps the LP bounded before any limit has entered.
const GREATEST_MARGIN_MPA: f64 = 100.0;
/// A smaller rise in the breach ends a climb.
const LEAST_GAIN_MPA: f64 = 1e-7;
/// How many of the limits that resist a single schedule each lend their own worst vertex as a start.
const STARTS_FROM_LIMITS: usize = 6;
/// Among schedules of equal margin this picks the one with the most gas in the pipes.
const REWARD_PER_MPA: f64 = 1e-4;

/// What the search found under one leak condition.
pub(super) enum Finding {
    /// One schedule serves the whole box, so no vertex is bad.
    Served,
    /// The worst vertex that was found, and its breach in MPa. A worse one may exist.
    Worst(Vertex, f64),
}

pub(super) struct Recourse<'a> {
    model: Model,
    block: Block<'a>,
    breach: Col,
    rows: Vec<(&'a Limit, Row)>,
    deadline: Deadline,
}

impl<'a> Recourse<'a> {
    pub fn new(ranges: &Ranges, limits: impl IntoIterator<Item = &'a Limit>, deadline: Deadline) -> Self {
        let mut model = Model::new();
        let block = Block::new(&mut model, ranges, limits);
        let breach = model.col(1.0, -GREATEST_MARGIN_MPA..);
        Self { model, block, breach, rows: Vec::new(), deadline }
    }

    fn solve(&mut self, room: impl Fn(&Limit) -> f64) -> Result<Solution, Unsolved> {
        for &(limit, row) in &self.rows {
            self.model.set_row_bounds(row, ..=room(limit));
        }
        loop {
            let solution = self.deadline.solve(&mut self.model)?;
            let give = |limit: &Limit| if limit.is_fixed() { 0.0 } else { 1.0 };
            let breach = solution[self.breach];
            let broken = self.block.take_broken(&solution, |limit| room(limit) + give(limit) * breach);
            if broken.is_empty() {
                return Ok(solution);
            }
            for limit in broken {
                let terms =
                    on(&limit.set_points, &self.block.set_points).chain([(self.breach, -give(limit))]);
                self.rows.push((limit, self.model.row(..=room(limit), terms)));
            }
        }
    }

    /// The schedule with the widest margin at these draws.
    pub fn schedule(mut self, draws_kg_s: &[f64]) -> Result<Vec<f64>, Unsolved> {
        self.block.set_points.iter().for_each(|&col| self.model.set_cost(col, -REWARD_PER_MPA));
        let solution = self.solve(|limit| limit.room_at(draws_kg_s))?;
        Ok(values(&self.block.set_points, &solution))
    }

    /// Climbs from both corners, from paths that alternate, from the vertices that were bad before, and from
    /// the limits that stand in the way of a single schedule.
    pub fn search(
        &mut self,
        bounds: &Bounds,
        known: &[Vertex],
        tolerance_mpa: f64,
    ) -> Result<Finding, Unsolved> {
        let single = self.solve(|limit| bounds.least_room(limit))?;
        if single.cost <= tolerance_mpa {
            return Ok(Finding::Served);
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
        Ok(Finding::Worst(worst.0, worst.1))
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
            let next: Vertex = slopes
                .iter()
                .zip(&vertex)
                .map(|(&slope, &high)| slope > 0.0 || slope == 0.0 && high)
                .collect();
            let changes = bounds.at(&next).into_iter().zip(draws_kg_s).map(|(next, now)| next - now);
            if changes.zip(slopes).map(|(change, slope)| change * slope).sum::<f64>() < LEAST_GAIN_MPA {
                return Ok((vertex, solution.cost));
            }
            vertex = next;
        }
    }
}

/// The least load that must be shed (11) under one leak condition, summed over periods, with the units drawing
/// whatever helps most. `None` if no shedding keeps the limits.
pub(super) fn least_shedding(ranges: &Ranges, limits: &[Limit]) -> Result<Option<f64>, Unsolved> {
    let mut model = Model::new();
    let block = Block::new(&mut model, ranges, []);
    let draws: Vec<Col> = ranges.max_draw_kg_s.iter().map(|&full| model.col(0.0, 0.0..=full)).collect();
    let sheds: Vec<Col> = ranges.max_shed_kg_s.iter().map(|&all| model.col(1.0, 0.0..=all)).collect();
    for limit in limits {
        let terms = on(&limit.set_points, &block.set_points).chain(on(&limit.draws, &draws));
        model.row(..=limit.room, terms.chain(on(&limit.sheds, &sheds)));
    }
    match model.solve() {
        Ok(solution) => Ok(Some(solution.cost)),
        Err(Unsolved::Infeasible) => Ok(None),
        Err(other) => Err(other),
    }
}
