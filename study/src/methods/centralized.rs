//! The centralized baseline (14): one optimiser that sees both systems.
//!
//! The whole dispatch LP stands in the gas side's own master, so the box is chosen for the least cost of power
//! and need only hold what AGC can ask. Physics, leaks, margins and last check are those of the default search.

use eps_operator::dispatch::{self, Limits};
use headroom_shared::lp::{Col, Model, Row, Solution, Unsolved};
use headroom_shared::output::exit::Failure;
use ngs_operator::network::Unit;
use ngs_operator::region::{Columns, Goal, Plan};

use super::joint::{RANGE_COST, rescaled, search};
use super::solved::{Clock, Solved};
use crate::system::Situation;

/// The price of a unit's whole range of gas that the box lacks. It keeps the master feasible for any box.
const LACK_PRICE: f64 = 20.0 * RANGE_COST;
/// A little for width that the dispatch does not need, so that the box is determined.
const WIDTH_REWARD: f64 = 1e-4;
/// How closely the tangents follow a fuel curve.
const FUEL_TOLERANCE_KG_S: f64 = 1e-4;
/// The box is this much wider than the dispatch needs, so that it still holds it once rounded inward to MW.
const SPARE_KG_S: f64 = 1e-3;
/// The search has settled when a round changes the cost by less than this share of a range's cost.
const SETTLED: f64 = 1e-4;

/// Links a unit's output at a border between periods to the bounds of one of them.
struct FuelLink<'a> {
    unit: &'a Unit,
    place: (usize, usize),
    least_mw: Vec<(Col, f64)>,
    greatest_mw: Vec<(Col, f64)>,
    min_kg_s: Col,
    max_kg_s: Col,
    lack_kg_s: Col,
    /// The row on the lower bound, and the output at which it touches the fuel curve.
    floor: Option<(Row, f64)>,
}

impl FuelLink<'_> {
    /// The fuel curve's tangent at an output, less a bound, as terms and a constant.
    fn tangent(&self, output: &[(Col, f64)], at_mw: f64, bound: Col) -> (Vec<(Col, f64)>, f64) {
        let [no_load, linear, quadratic] = self.unit.fuel;
        let slope = linear + 2.0 * quadratic * at_mw;
        let terms = output.iter().map(|&(col, factor)| (col, factor * slope)).chain([(bound, -1.0)]);
        (terms.collect(), no_load - quadratic * at_mw * at_mw)
    }

    /// The fuel curve is convex, so every tangent holds under the upper bound.
    fn cut_ceiling(&self, model: &mut Model, at_mw: f64) {
        let (terms, constant) = self.tangent(&self.greatest_mw, at_mw, self.max_kg_s);
        model.row(..=-constant - SPARE_KG_S, terms.into_iter().chain([(self.lack_kg_s, -1.0)]));
    }

    /// Over the lower bound a tangent asks too much, except where it touches; so it follows that bound.
    fn move_floor(&mut self, model: &mut Model, at_mw: f64) {
        if self.floor.is_none_or(|(_, before_mw)| before_mw != at_mw) {
            self.floor.into_iter().for_each(|(row, _)| model.drop_row(row));
            let (terms, constant) = self.tangent(&self.least_mw, at_mw, self.min_kg_s);
            self.floor =
                Some((model.row(-constant.., terms.into_iter().chain([(self.lack_kg_s, 1.0)])), at_mw));
        }
    }
}

struct LeastCost<'a> {
    situation: &'a Situation<'a>,
    power: dispatch::Model<'a>,
    limits: Limits,
    links: Vec<FuelLink<'a>>,
}

impl Goal for LeastCost<'_> {
    fn install(&mut self, model: &mut Model, columns: &Columns) {
        self.power.rebuild(self.limits, model);
        let system = self.situation.system;
        for (index, (unit, &in_grid)) in system.network().units.iter().zip(&system.grid_units).enumerate() {
            let range_kg_s = unit.max_draw_kg_s().max(1.0);
            let bounds = columns.min_kg_s[index].iter().zip(&columns.max_kg_s[index]);
            for (period, (&min_kg_s, &max_kg_s)) in bounds.enumerate() {
                model.set_cost(min_kg_s, WIDTH_REWARD / range_kg_s);
                model.set_cost(max_kg_s, -WIDTH_REWARD / range_kg_s);
                let lack_kg_s = model.col(LACK_PRICE / range_kg_s, 0.0..);
                for border in period.saturating_sub(1)..=period {
                    let least_mw = self.power.least_output(in_grid, border);
                    let greatest_mw = self.power.greatest_output(in_grid, border);
                    let (place, floor) = ((index, period), None);
                    let link =
                        FuelLink { unit, place, least_mw, greatest_mw, min_kg_s, max_kg_s, lack_kg_s, floor };
                    link.cut_ceiling(model, unit.max_mw);
                    self.links.push(link);
                }
            }
        }
    }

    fn solve(&mut self, model: &mut Model, around: &Plan) -> Result<Solution, Unsolved> {
        for link in &mut self.links {
            link.move_floor(model, link.unit.output_mw(around.min_kg_s[link.place.0][link.place.1]));
        }
        loop {
            let solution = model.solve()?;
            let mut refined = self.power.refine(model, &solution);
            for link in &self.links {
                let mw: f64 = link.greatest_mw.iter().map(|&(col, factor)| factor * solution[col]).sum();
                let allowed_kg_s = solution[link.max_kg_s] + solution[link.lack_kg_s] + FUEL_TOLERANCE_KG_S;
                if link.unit.draw_kg_s(mw) + SPARE_KG_S > allowed_kg_s {
                    link.cut_ceiling(model, mw);
                    refined = true;
                }
            }
            if !refined {
                return Ok(solution);
            }
        }
    }

    fn settled_within(&self) -> f64 {
        SETTLED * RANGE_COST
    }
}

pub(super) fn solve(situation: &Situation, limits: Limits, clock: &Clock) -> Result<Solved, Failure> {
    let inputs = rescaled(&situation.inputs, situation.system.largest_unit_mw())?;
    let power = dispatch::Model::new(&inputs, limits, &mut Model::new()).map_err(Failure::other)?;
    let mut goal = LeastCost { situation, power, limits, links: Vec::new() };
    Solved::inside(situation, &search(situation, &mut goal, clock)?, clock)
}
