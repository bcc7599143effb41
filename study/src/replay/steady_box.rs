//! The best box that could be held for ever, from steady states alone: the yardstick for the bounds that are used.
//!
//! It shares the simulator with the region search, and nothing else. The unknowns are one range for each unit and
//! one set-point for each station. Successive LPs, with slopes by finite differences and a shrinking step, make the
//! box's volume greatest. It keeps no margin from any limit, which can only favour the yardstick.

use std::collections::BTreeMap;

use headroom_shared::lp::{Col, Model};
use ngs_operator::hydraulics::{Outlook, Resolution, Scenario, Simulator, steady_start};
use ngs_operator::network::{Leak, Network};
use ngs_operator::region::leak_conditions;
use rayon::prelude::*;

/// One implicit step of this length ends in the steady state.
const FOR_EVER_S: f64 = 1e9;
/// The first step, as a share of each unknown's scale, and its ratio to the next.
const FIRST_STEP: f64 = 0.15;
const SHRINKING: f64 = 0.88;
const STEPS: usize = 50;
/// For finite differences, as a share of the scale.
const NUDGE: f64 = 1e-3;
/// The logarithm is replaced by its tangents at these multiples of the present width.
const TANGENTS: [f64; 9] = [0.5, 0.75, 0.9, 0.98, 1.0, 1.02, 1.1, 1.3, 2.0];
const BREACH_PRICE: f64 = 1e3;
/// What the last, smallest step may leave of a breach.
const TOLERANCE_MPA: f64 = 1e-3;

/// The unknowns are the units' least draws, their greatest draws and the set-points, in that order.
struct Steady<'a> {
    network: &'a Network,
    simulator: Simulator<'a>,
    outlook: Outlook,
    /// Whether the draws are the greatest, and the leaks.
    corners: Vec<(bool, Vec<Leak>)>,
}

impl Steady<'_> {
    /// The room under each limit in one corner, in about MPa.
    fn slacks(&self, corner: usize, point: &[f64]) -> Option<Vec<f64>> {
        let (units, (is_upper, leaks)) = (self.network.units.len(), &self.corners[corner]);
        let table = |values: &[f64]| values.iter().map(|&value| vec![value]).collect::<Vec<_>>();
        let draw_kg_s = table(&point[usize::from(*is_upper) * units..][..units]);
        let scenario = Scenario { draw_kg_s, leaks: leaks.clone() };
        let run = self.simulator.run(&self.outlook, &table(&point[2 * units..]), &scenario).ok()?;
        let at_nodes = self
            .network
            .nodes
            .iter()
            .zip(&run.pressure_mpa)
            .flat_map(|(node, mpa)| [mpa[1] - node.min_mpa, node.max_mpa - mpa[1]]);
        let anywhere =
            [Some(run.judgement.low_pressure), Some(run.judgement.high_pressure), run.judgement.other];
        Some(at_nodes.chain(anywhere.map(|reading| reading.map_or(1.0, |reading| reading.slack))).collect())
    }

    /// For each corner that is the worst for some limit, those limits and their slacks.
    fn worst(&self, point: &[f64]) -> Option<BTreeMap<usize, Vec<(usize, f64)>>> {
        let all: Vec<Vec<f64>> = (0..self.corners.len())
            .into_par_iter()
            .map(|corner| self.slacks(corner, point))
            .collect::<Option<_>>()?;
        let mut worst: BTreeMap<usize, Vec<(usize, f64)>> = BTreeMap::new();
        for limit in 0..all[0].len() {
            let (corner, slacks) = all.iter().enumerate().min_by(|a, b| a.1[limit].total_cmp(&b.1[limit]))?;
            worst.entry(corner).or_default().push((limit, slacks[limit]));
        }
        Some(worst)
    }

    /// Each unknown's least and greatest value, and its scale.
    fn ranges(&self) -> Vec<[f64; 3]> {
        let draws =
            self.network.units.iter().map(|unit| [0.0, unit.max_draw_kg_s(), unit.max_draw_kg_s().max(1.0)]);
        let set_points = self.network.stations.iter().map(|station| {
            let ceiling_mpa = station.max_set_point_mpa.min(self.network.nodes[station.outlet].max_mpa);
            [station.min_set_point_mpa.min(ceiling_mpa), ceiling_mpa, 2.0]
        });
        draws.clone().chain(draws).chain(set_points).collect()
    }

    fn step(&self, point: &[f64], reach: f64) -> Option<Vec<f64>> {
        let (ranges, units, mut model) = (self.ranges(), self.network.units.len(), Model::new());
        let within_reach = |(&value, &[least, greatest, scale]): (&f64, &[f64; 3])| {
            model.col(
                0.0,
                (least - value).clamp(-reach * scale, reach * scale)
                    ..=(greatest - value).clamp(-reach * scale, reach * scale),
            )
        };
        let moves: Vec<Col> = point.iter().zip(&ranges).map(within_reach).collect();
        for unit in 0..units {
            let (logarithm, width) = (model.col(-1.0, ..), point[units + unit] - point[unit]);
            let wider = |factor: f64| [(moves[units + unit], factor), (moves[unit], -factor)];
            model.row(-width.., wider(1.0));
            for at in TANGENTS.map(|multiple| multiple * width.max(NUDGE * ranges[unit][2])) {
                model.row(
                    ..=at.ln() + width / at - 1.0,
                    wider(-1.0 / at).into_iter().chain([(logarithm, 1.0)]),
                );
            }
        }
        for (corner, limits) in self.worst(point)? {
            // Downward, since a station that is saturated has no slope upward.
            let nudged = |unknown: usize| {
                let mut point = point.to_vec();
                point[unknown] -= NUDGE * ranges[unknown][2];
                self.slacks(corner, &point)
            };
            let nudged: Vec<Vec<f64>> =
                (0..point.len()).into_par_iter().map(nudged).collect::<Option<_>>()?;
            for (limit, slack) in limits {
                let slopes = (0..point.len())
                    .map(|at| (moves[at], (slack - nudged[at][limit]) / (NUDGE * ranges[at][2])));
                let breach = model.col(BREACH_PRICE, 0.0..);
                model.row(-slack.., slopes.chain([(breach, 1.0)]));
            }
        }
        let solution = model.solve().ok()?;
        Some(point.iter().zip(moves).map(|(value, col)| value + solution[col]).collect())
    }
}

/// Each unit's width in kg/s under these loads, or `None` if no box was found that keeps every limit.
pub(super) fn widths_kg_s(network: &Network, cell_m: f64, load_kg_s: &[f64]) -> Option<Vec<f64>> {
    let (resolution, start) =
        (Resolution { cell_m, step_s: FOR_EVER_S }, steady_start(network, load_kg_s).ok()?);
    let units = network.units.len();
    let mut point = [vec![0.0; units], start.draw_kg_s.clone(), start.set_points_mpa.clone()].concat();
    let upper = leak_conditions(network, resolution).into_iter().map(|leaks| (true, leaks));
    let steady = Steady {
        network,
        simulator: Simulator::new(network, resolution),
        outlook: Outlook {
            period_s: FOR_EVER_S,
            periods: 1,
            start,
            load_kg_s: load_kg_s.iter().map(|&kg_s| vec![kg_s]).collect(),
        },
        corners: upper.chain([(false, Vec::new())]).collect(),
    };
    for step in 0..STEPS {
        point = steady.step(&point, FIRST_STEP * SHRINKING.powi(step as i32))?;
    }
    let holds = steady.worst(&point)?.values().flatten().all(|&(_, slack)| slack > -TOLERANCE_MPA);
    holds.then(|| (0..units).map(|unit| point[units + unit] - point[unit]).collect())
}

#[cfg(test)]
mod tests {
    use ngs_operator::case::Case;

    use super::*;

    #[test]
    fn two_units_at_the_end_of_one_pipe_share_its_closed_form_capacity() {
        let folder = tempfile::tempdir().unwrap();
        let case = "format = 1
            nodes = [1, 2]
            pipes = [{ id = 1, from = 1, to = 2, length_m = 40000, diameter_m = 0.6, friction = 0.01 }]
            wells = [{ id = 'W', node = 1, min_mpa = 5.0, max_mpa = 6.0, start_mpa = 5.5 }]
            loads = [{ node = 2, kg_s = 20 }]
            units = [
              { id = 'A', node = 2, max_mw = 1000, fuel = [0, 0.1, 0], start_kg_s = 10 },
              { id = 'B', node = 2, max_mw = 2000, fuel = [0, 0.1, 0], start_kg_s = 40 },
            ]
            limits = { min_mpa = 4.0, max_mpa = 7.0 }
            gas = { sound_speed_m_s = 350 }
            leaks = { sites = [] }";
        std::fs::write(folder.path().join("case.toml"), case).unwrap();
        let network = Case::load(folder.path()).unwrap().network;
        let capacity_kg_s =
            network.pipes[0].area_m2() / 350.0 * ((36e12 - 16e12) * 0.6 / (0.01 * 40e3_f64)).sqrt();
        for width in widths_kg_s(&network, 2500.0, &[20.0]).unwrap() {
            assert!(
                (width / ((capacity_kg_s - 20.0) / 2.0) - 1.0).abs() < 0.01,
                "{width} of {capacity_kg_s}"
            );
        }
    }
}
