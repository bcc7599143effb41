//! The master problem (20): the widest box for which every known bad vertex has a recourse.

use headroom_shared::lp::{Col, Model, Unsolved};

use super::deadline::Deadline;
use super::schedule::{Schedule, on, values};
use crate::paper::model::{Limit, Ranges};

/// A corner of the box (17): for each unit and period, whether the draw is at its upper bound.
pub(crate) type Vertex = Vec<bool>;

/// The box, laid out as `unit * periods + period`.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    pub min_kg_s: Vec<f64>,
    pub max_kg_s: Vec<f64>,
}

impl Bounds {
    /// The draws at a vertex (16).
    pub fn at(&self, vertex: &[bool]) -> Vec<f64> {
        at_vertex(vertex, &self.min_kg_s, &self.max_kg_s)
    }

    /// The least room that a limit has anywhere in the box.
    pub fn least_room(&self, limit: &Limit) -> f64 {
        let used =
            |&(at, factor): &(usize, f64)| (factor * self.min_kg_s[at]).max(factor * self.max_kg_s[at]);
        limit.room - limit.draws.iter().map(used).sum::<f64>()
    }
}

pub(super) struct Master<'a> {
    model: Model,
    ranges: &'a Ranges,
    min_kg_s: Vec<Col>,
    max_kg_s: Vec<Col>,
    /// For each scenario, the columns that are its draws, and its recourse.
    scenarios: Vec<(Vec<Col>, Schedule<'a>)>,
}

impl<'a> Master<'a> {
    pub fn new(ranges: &'a Ranges) -> Self {
        let mut model = Model::new();
        let mut bounds = |cost: f64| -> Vec<Col> {
            ranges.max_draw_kg_s.iter().map(|&full| model.col(cost, 0.0..=full)).collect()
        };
        let (min_kg_s, max_kg_s) = (bounds(1.0), bounds(-1.0));
        for (&min, &max) in min_kg_s.iter().zip(&max_kg_s) {
            model.row(0.0.., [(max, 1.0), (min, -1.0)]);
        }
        Self { model, ranges, min_kg_s, max_kg_s, scenarios: Vec::new() }
    }

    /// Demands a recourse for one vertex under one leak condition.
    pub fn add(&mut self, limits: &'a [Limit], vertex: &[bool]) {
        let draws = at_vertex(vertex, &self.min_kg_s, &self.max_kg_s);
        self.scenarios.push((draws, Schedule::new(&mut self.model, self.ranges, limits)));
    }

    pub fn solve(&mut self, deadline: Deadline) -> Result<Bounds, Unsolved> {
        loop {
            let solution = deadline.solve(&mut self.model)?;
            let size = self.model.size();
            for (draws, schedule) in &mut self.scenarios {
                let draws_kg_s = values(draws, &solution);
                for limit in schedule.take_broken(&solution, |limit| limit.room_at(&draws_kg_s)) {
                    let terms = on(&limit.set_points, &schedule.set_points).chain(on(&limit.draws, draws));
                    self.model.row(..=limit.room, terms);
                }
            }
            if self.model.size() == size {
                let min_kg_s: Vec<f64> = self.min_kg_s.iter().map(|&col| solution[col].max(0.0)).collect();
                let max_kg_s =
                    self.max_kg_s.iter().zip(&min_kg_s).map(|(&col, &min)| solution[col].max(min)).collect();
                return Ok(Bounds { min_kg_s, max_kg_s });
            }
        }
    }
}

fn at_vertex<T: Copy>(vertex: &[bool], min: &[T], max: &[T]) -> Vec<T> {
    vertex.iter().enumerate().map(|(at, &high)| if high { max[at] } else { min[at] }).collect()
}
