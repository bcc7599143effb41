//! The master as a list of its rows, and one solve of it.

use headroom_shared::lp::{Col, Model, Solution, Unsolved};

use super::objective::{Columns, Goal};
use super::parallel_stations::ParallelStations;
use super::rows::Rows;
use super::trust_region::TrustRegion;
use crate::hydraulics::Simulator;
use crate::region::plan::Plan;
use crate::region::problem::Problem;
use crate::tuning::master::SNAP_KG_S;

/// A point of the master's space.
#[derive(Clone)]
pub(crate) struct Point {
    pub plan: Plan,
    /// For each load, or empty where nothing may be shed.
    pub shed_kg_s: Vec<f64>,
}

impl Point {
    pub fn values(&self) -> Vec<f64> {
        self.plan.values().chain(self.shed_kg_s.iter().copied()).collect()
    }
}

pub struct Master {
    pub model: Model,
    pub columns: Columns,
    pub trust_region: TrustRegion,
    pub parallel: ParallelStations,
    /// The station with the largest lasting flow among those that their ratings last held in, and that flow.
    pub bottleneck: Option<(usize, f64)>,
    /// Each station's lasting flow at the upper corner.
    lasting_flows: Vec<(usize, Col)>,
    misses: Vec<Col>,
}

impl Master {
    /// One that `may_shed` asks only for the least shedding, and so wishes for no draw.
    pub fn new(problem: Problem, simulator: &Simulator, may_shed: bool) -> Self {
        let (model, trust_region, misses) = Default::default();
        let mut rows = Rows { problem, simulator, model, trust_region, misses };
        rows.model.set_option("presolve", "off");
        let (parallel, saturates) = (ParallelStations::new(problem), simulator.mesh.any_saturates());

        let [min_kg_s, max_kg_s] = [true, false].map(|is_min| rows.draw_bounds(is_min, !may_shed));
        let columns = Columns { min_kg_s, max_kg_s };
        rows.ordered_bounds(&columns);
        if !saturates {
            rows.surplus_is_drawn(&columns);
        }
        let set_points = rows.set_point_ramps();
        rows.parallel_stations(&parallel, &set_points);
        let sheddings = if may_shed { rows.load_shedding() } else { Vec::new() };
        let mut lasting_flows = Vec::new();
        if saturates {
            rows.lasting_flows(&columns.min_kg_s, false, &sheddings);
            lasting_flows = rows.lasting_flows(&columns.max_kg_s, true, &sheddings);
        }

        let Rows { model, trust_region, misses, .. } = rows;
        Self { model, columns, trust_region, parallel, bottleneck: None, lasting_flows, misses }
    }

    /// Whether a solution gives up today's draw, a firm draw or a promise.
    pub fn gives_way(&self, solution: &Solution) -> bool {
        self.misses.iter().any(|&missed| solution[missed] > SNAP_KG_S)
    }

    /// Sets what it costs to move a set-point by 1 MPa in one round.
    pub fn set_straying_price(&mut self, price: f64) {
        self.trust_region.strays.iter().for_each(|&col| self.model.set_cost(col, price));
    }

    /// Solves within the trust region around a point.
    pub fn step(&mut self, from: &Point, goal: &mut dyn Goal) -> Result<(Point, Solution), Unsolved> {
        let before = from.values();
        self.trust_region.centre(&mut self.model, &before);
        let solution = match goal.solve(&mut self.model, &from.plan) {
            // Rows from a collapsed network can be too badly scaled for the simplex method.
            Err(Unsolved::Failed(_)) => {
                self.model.set_option("solver", "ipm");
                let retried = goal.solve(&mut self.model, &from.plan);
                self.model.set_option("solver", "simplex");
                retried?
            }
            solved => solved?,
        };

        let full = self.lasting_flows.iter().filter(|flow| solution.reduced_cost(flow.1) < -1e-9);
        let fullest = full.max_by(|a, b| solution[a.1].total_cmp(&solution[b.1]));
        self.bottleneck = fullest.map(|&(station, flow)| (station, solution[flow]));

        let mut next = from.clone();
        let Point { plan: Plan { min_kg_s, max_kg_s, set_points_mpa }, shed_kg_s } = &mut next;
        let slots =
            [&mut *min_kg_s, &mut *max_kg_s, set_points_mpa].into_iter().flatten().flatten().chain(shed_kg_s);
        slots.zip(self.trust_region.advance(&before, &solution)).for_each(|(slot, value)| *slot = value);
        let bounds = min_kg_s.iter_mut().flatten().zip(max_kg_s.iter().flatten());
        bounds.for_each(|(min, max)| *min = min.min(*max));
        self.parallel.tighten(&mut next.plan.set_points_mpa);
        Ok((next, solution))
    }
}
