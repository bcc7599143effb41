//! The best box that could be held for ever, from steady states alone: the yardstick for the bounds that are used.
//!
//! It shares the simulator with the region search, and nothing else. The unknowns are one range for each unit and
//! one set-point for each station. Successive LPs, with slopes by finite differences and a shrinking step, make the
//! box's volume greatest. It keeps no margin from any limit, which can only favour the yardstick.
//! So does its taking each stock to be endless. A contingency with a ride-through time starts from steady flow.

use std::collections::BTreeMap;
use std::sync::OnceLock;

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, Variable, constraint, highs, variable};
use headroom_shared::lp::solve_once;
use ngs_operator::case::Case;
use ngs_operator::contingency::Contingency;
use ngs_operator::hydraulics::{Outlook, Resolution, Scenario, Simulator, State, steady_start_with};
use ngs_operator::network::{Devices, Leak, Network, Outage};
use rayon::prelude::*;

use crate::system::leak_check::leaks_to_survive;

/// One implicit step of this length ends in the steady state.
const FOR_EVER_S: f64 = 1e9;
/// A stock that no rate uses up in that time.
const ENDLESS_KG: f64 = 1e14;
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
    devices: &'a Devices,
    simulator: Simulator<'a>,
    outlook: Outlook,
    /// What wells that saturate have left for the units. Beyond it the flow collapses, with no slope to warn of that.
    spare_kg_s: f64,
    /// With a ride-through time, that time and a simulator whose steps follow it.
    riding: Option<(f64, Simulator<'a>)>,
    /// Whether the draws are the greatest, the leaks, and the outage.
    corners: Vec<(bool, Vec<Leak>, Option<Outage>)>,
}

/// A point's steady flow at its least draws and at its greatest, each found once.
type Settled = [OnceLock<Option<State>>; 2];

impl Steady<'_> {
    fn settled(&self, scenario: &Scenario, set_points_mpa: &[Vec<f64>]) -> Option<State> {
        let mut network = self.network.clone();
        network.units.iter_mut().zip(&scenario.draw_kg_s).for_each(|(unit, kg_s)| unit.start_kg_s = kg_s[0]);
        network.stations.iter_mut().zip(set_points_mpa).for_each(|(station, mpa)| station.start_mpa = mpa[0]);
        steady_start_with(&network, self.devices, &self.outlook.load_kg_s.concat()).ok()
    }

    /// The room under each limit in one corner, in about MPa.
    fn slacks(&self, corner: usize, point: &[f64], settled: &Settled) -> Option<Vec<f64>> {
        let (units, (is_upper, leaks, outage)) = (self.network.units.len(), &self.corners[corner]);
        let table = |values: &[f64]| values.iter().map(|&value| vec![value]).collect::<Vec<_>>();
        let draw_kg_s = table(&point[usize::from(*is_upper) * units..][..units]);
        let scenario = Scenario { draw_kg_s, leaks: leaks.clone() };
        let set_points = table(&point[2 * units..]);
        let run = if let Some((period_s, simulator)) = &self.riding {
            let start = settled[usize::from(*is_upper)]
                .get_or_init(|| self.settled(&scenario, &set_points))
                .clone()?;
            let outlook = Outlook { period_s: *period_s, start, ..self.outlook.clone() };
            simulator.run_with(&outlook, &set_points, &scenario, outage.as_slice()).ok()?
        } else {
            self.simulator.run_with(&self.outlook, &set_points, &scenario, outage.as_slice()).ok()?
        };
        let last = run.time_s.len() - 1;
        let nodes = self.network.nodes.iter().zip(&run.pressure_mpa);
        let at_nodes = nodes.flat_map(|(node, mpa)| [mpa[last] - node.min_mpa, node.max_mpa - mpa[last]]);
        let anywhere =
            [Some(run.judgement.low_pressure), Some(run.judgement.high_pressure), run.judgement.other];
        Some(at_nodes.chain(anywhere.map(|reading| reading.map_or(1.0, |reading| reading.slack))).collect())
    }

    /// For each corner that is the worst for some limit, those limits and their slacks.
    fn worst(&self, point: &[f64]) -> Option<BTreeMap<usize, Vec<(usize, f64)>>> {
        let settled = Settled::default();
        let all: Vec<Vec<f64>> = (0..self.corners.len())
            .into_par_iter()
            .map(|corner| self.slacks(corner, point, &settled))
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

    /// One LP about a point, in which no unknown moves by more than this share of its scale.
    fn step(&self, point: &[f64], radius: f64) -> Option<Vec<f64>> {
        let (ranges, units) = (self.ranges(), self.network.units.len());
        let (mut variables, mut constraints) = (ProblemVariables::new(), Vec::new());
        let in_trust_region = |(&value, &[least, greatest, scale]): (&f64, &[f64; 3])| {
            let [down, up] =
                [least, greatest].map(|end| (end - value).clamp(-radius * scale, radius * scale));
            variables.add(variable().bounds(down..=up))
        };
        let moves: Vec<Variable> = point.iter().zip(&ranges).map(in_trust_region).collect();
        let mut cost = Expression::default();
        for unit in 0..units {
            let (logarithm, before) = (variables.add(variable()), point[units + unit] - point[unit]);
            let width = before + moves[units + unit] - moves[unit];
            cost -= logarithm;
            constraints.push(constraint!(width.clone() >= 0.0));
            for at in TANGENTS.map(|multiple| multiple * before.max(NUDGE * ranges[unit][2])) {
                constraints.push(constraint!(logarithm <= at.ln() + width.clone() / at - 1.0));
            }
        }
        if self.spare_kg_s.is_finite() {
            let drawn_kg_s: Expression = (units..2 * units).map(|at| point[at] + moves[at]).sum();
            constraints.push(constraint!(drawn_kg_s <= self.spare_kg_s));
        }
        for (corner, limits) in self.worst(point)? {
            // Downward, since a station that is saturated has no slope upward.
            let nudged = |unknown: usize| {
                let mut point = point.to_vec();
                point[unknown] -= NUDGE * ranges[unknown][2];
                self.slacks(corner, &point, &Settled::default())
            };
            let nudged: Vec<Vec<f64>> =
                (0..point.len()).into_par_iter().map(nudged).collect::<Option<_>>()?;
            for (limit, slack) in limits {
                let slope = |at: usize| (slack - nudged[at][limit]) / (NUDGE * ranges[at][2]);
                let change: Expression = (0..point.len()).map(|at| slope(at) * moves[at]).sum();
                let breach = variables.add(variable().min(0.0));
                cost += BREACH_PRICE * breach;
                constraints.push(constraint!(slack + change + breach >= 0.0));
            }
        }
        let solution = solve_once(variables.minimise(cost).using(highs).with_all(constraints), None).ok()?;
        Some(point.iter().zip(moves).map(|(value, by)| value + solution.value(by)).collect())
    }
}

/// Each unit's width in kg/s under these loads, or `None` if no box was found that keeps every limit.
pub(super) fn widths_kg_s(case: &Case, load_kg_s: &[f64]) -> Option<Vec<f64>> {
    let (network, contingencies, mut devices) = (&case.network, &case.contingencies, case.devices.clone());
    for storage in &mut devices.storages {
        (storage.stock_kg, storage.capacity_kg) = (ENDLESS_KG, 2.0 * ENDLESS_KG);
    }
    let resolution = Resolution { step_s: FOR_EVER_S, ..case.settings.check };
    let transient = Resolution { step_s: case.settings.search.step_s, ..resolution };
    let start = steady_start_with(network, &devices, load_kg_s).ok()?;
    let units = network.units.len();
    let mut point = [vec![0.0; units], start.draw_kg_s.clone(), start.set_points_mpa.clone()].concat();
    let leaks = leaks_to_survive(case).into_iter();
    let outages = contingencies
        .outages
        .iter()
        .filter(|&&out| !contingencies.accepted.contains(&Contingency::Outage(out)));
    let outages = outages
        .flat_map(|&out| [true, false].map(|is_upper| (is_upper, Vec::new(), Some(Outage::new(out, 0.0)))));
    let wells =
        network.stations.iter().filter(|station| station.working_ends().is_some_and(|ends| ends.0.is_none()));
    let supply_kg_s: f64 =
        wells.map(|well| well.flow_kg_s.max.filter(|_| devices.saturate).unwrap_or(f64::INFINITY)).sum();
    let steady = Steady {
        network,
        devices: &devices,
        spare_kg_s: (1.0 - NUDGE) * supply_kg_s - load_kg_s.iter().sum::<f64>(),
        simulator: Simulator::with_devices(network, &devices, resolution),
        riding: contingencies
            .ride_through_s
            .map(|s| (s, Simulator::with_devices(network, &devices, transient))),
        outlook: Outlook {
            period_s: FOR_EVER_S,
            periods: 1,
            start,
            load_kg_s: load_kg_s.iter().map(|&kg_s| vec![kg_s]).collect(),
        },
        corners: leaks
            .map(|leaks| (true, leaks, None))
            .chain([(false, Vec::new(), None)])
            .chain(outages)
            .collect(),
    };
    let mut solved = point.clone();
    for step in 0..STEPS {
        // From a point whose flow cannot be solved it goes back, to try a shorter step.
        match steady.step(&point, FIRST_STEP * SHRINKING.powi(step as i32)) {
            Some(next) => solved = std::mem::replace(&mut point, next),
            None => point.clone_from(&solved),
        }
    }
    let holds = steady.worst(&point)?.values().flatten().all(|&(_, slack)| slack > -TOLERANCE_MPA);
    holds.then(|| (0..units).map(|unit| point[units + unit] - point[unit]).collect())
}

#[cfg(test)]
mod tests {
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
        let case = Case::load(folder.path()).unwrap();
        let capacity_kg_s =
            case.network.pipes[0].area_m2() / 350.0 * ((36e12 - 16e12) * 0.6 / (0.01 * 40e3_f64)).sqrt();
        for width in widths_kg_s(&case, &[20.0]).unwrap() {
            assert!(
                (width / ((capacity_kg_s - 20.0) / 2.0) - 1.0).abs() < 0.01,
                "{width} of {capacity_kg_s}"
            );
        }
    }

    #[test]
    fn the_meshed_examples_units_share_what_its_supplies_have_left() {
        let mut case =
            Case::load(concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/e22-m12/gas").as_ref()).unwrap();
        case.network.leaks.sites = ngs_operator::network::LeakSites::Midpoints;
        let load_kg_s: Vec<f64> = case.network.loads.iter().map(|load| load.kg_s).collect();
        let total_kg_s: f64 = widths_kg_s(&case, &load_kg_s).unwrap().iter().sum();
        assert!((total_kg_s / (170.0 + 70.0 + 35.0 - 110.0) - 1.0).abs() < 0.01, "{total_kg_s}");
    }
}
