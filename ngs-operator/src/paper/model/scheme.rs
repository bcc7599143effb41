//! The linear state model (6)-(10): the four-point box scheme with an average flow velocity.
//!
//! A cell of length `dz` has a pressure and a flow at its head (`a`) and its tail (`b`). With `'` for the next
//! period, and `v` the cell's gas speed at the start of the window:
//!
//! ```text
//! (pa' + pb' - pa - pb) / dt + c²/S (qb' - qa' + qb - qa) / dz = 0
//! (pb' - pa' + pb - pa) / dz + (qa' + qb' - qa - qb) / (S dt) + f v / (4 d S) (qa' + qb' + qa + qb) = 0
//! ```
//!
//! The matrices are the same in every period, so one response to each input gives all of (10).

use super::lu::{Factors, dot};
use crate::network::{Network, Pipe, Site};
use crate::tuning::paper::LEAST_SPEED_M_S;

const PA_PER_MPA: f64 = 1e6;
/// Cuts closer than this share of a pipe are one point.
const SAME_PLACE: f64 = 1e-6;

/// Pressure in MPa and flow in kg/s at a place, at the start of the window.
pub(crate) type Profile<'a> = dyn Fn(Site) -> (f64, f64) + Sync + 'a;

/// The places at which a pipe is cut into cells: evenly, with one at its midpoint, and at each leak.
pub(super) fn cuts(network: &Network, pipe: usize, cell_m: f64, leaks: &[Site]) -> Vec<f64> {
    let cells = 2 * ((network.pipes[pipe].length_m / (2.0 * cell_m)).round() as usize).max(1);
    let mut cuts: Vec<f64> = (0..=cells).map(|cut| cut as f64 / cells as f64).collect();
    for leak in leaks.iter().filter(|leak| leak.pipe == pipe) {
        if cuts.iter().all(|cut| (cut - leak.along).abs() > SAME_PLACE) {
            cuts.push(leak.along);
        }
    }
    cuts.sort_by(f64::total_cmp);
    cuts
}

/// Where a pipe's pressures and end flows stand among the unknowns.
pub(crate) struct PipeUnknowns {
    pub pressures: Vec<usize>,
    pub end_flows: [usize; 2],
}

/// One leak condition's equations. A node's pressure and its balance (8) have the node's own index, and a
/// station's flow and its set-point equation share an index too.
pub(crate) struct Scheme {
    pub pipes: Vec<PipeUnknowns>,
    pub station_flows: Vec<usize>,
    pub start: Vec<f64>,
    factors: Factors,
    /// Each equation's right side, in the last period's state.
    carried: Vec<Vec<(usize, f64)>>,
}

#[derive(Default)]
struct Equations {
    new: Vec<Vec<(usize, f64)>>,
    carried: Vec<Vec<(usize, f64)>>,
    start: Vec<f64>,
}

impl Equations {
    /// Adds an unknown, and an empty equation of the same index.
    fn unknown(&mut self, start: f64) -> usize {
        self.new.push(Vec::new());
        self.carried.push(Vec::new());
        self.start.push(start);
        self.start.len() - 1
    }

    /// Writes (6) for a cell, as mass in kg/s and momentum in MPa.
    fn cell(&mut self, pipe: &Pipe, sound_m_s: f64, length_m: f64, period_s: f64, [p, q]: [[usize; 2]; 2]) {
        let mean = |ends: [usize; 2]| (self.start[ends[0]] + self.start[ends[1]]) / 2.0;
        let (area_m2, sound_squared) = (pipe.area_m2(), sound_m_s * sound_m_s);
        let speed_m_s =
            (mean(q).abs() * sound_squared / (area_m2 * mean(p) * PA_PER_MPA)).max(LEAST_SPEED_M_S);
        let storage = area_m2 * length_m * PA_PER_MPA / (sound_squared * period_s);
        let inertia = length_m / (area_m2 * period_s * PA_PER_MPA);
        let drag = pipe.friction * speed_m_s * length_m / (4.0 * pipe.diameter_m * area_m2 * PA_PER_MPA);

        self.new[q[0]] = vec![(p[0], storage), (p[1], storage), (q[0], -1.0), (q[1], 1.0)];
        self.carried[q[0]] = vec![(p[0], storage), (p[1], storage), (q[0], 1.0), (q[1], -1.0)];
        self.new[q[1]] = vec![(p[0], -1.0), (p[1], 1.0), (q[0], inertia + drag), (q[1], inertia + drag)];
        self.carried[q[1]] = vec![(p[0], 1.0), (p[1], -1.0), (q[0], inertia - drag), (q[1], inertia - drag)];
        self.new[p[0]].push((q[0], -1.0));
        self.new[p[1]].push((q[1], 1.0));
    }
}

impl Scheme {
    /// Gives `None` if the equations are singular, as when two stations hold one node.
    pub fn new(
        network: &Network,
        profile: &Profile,
        period_s: f64,
        cell_m: f64,
        leaks: &[Site],
    ) -> Option<Self> {
        let mut equations = Equations::default();
        for _ in &network.nodes {
            equations.unknown(0.0);
        }
        let leak_kg_s_per_mpa = network.leaks.hole.kg_s_per_mpa(&network.gas);
        let mut pipes = Vec::new();
        for (index, pipe) in network.pipes.iter().enumerate() {
            let cuts = cuts(network, index, cell_m, leaks);
            let start: Vec<(f64, f64)> =
                cuts.iter().map(|&along| profile(Site { pipe: index, along })).collect();
            let mut pressures = vec![pipe.from];
            pressures.extend((2..cuts.len()).map(|_| equations.unknown(0.0)));
            pressures.push(pipe.to);
            for ((&point, &along), &(mpa, _)) in pressures.iter().zip(&cuts).zip(&start) {
                equations.start[point] = mpa;
                let is_here = |leak: &&Site| leak.pipe == index && (leak.along - along).abs() <= SAME_PLACE;
                equations.new[point]
                    .extend(leaks.iter().filter(is_here).map(|_| (point, -leak_kg_s_per_mpa)));
            }
            let first_flow = equations.start.len();
            for cell in 0..cuts.len() - 1 {
                let flows = [cell, cell + 1].map(|end| equations.unknown(start[end].1));
                let length_m = (cuts[cell + 1] - cuts[cell]) * pipe.length_m;
                let ends = [pressures[cell], pressures[cell + 1]];
                equations.cell(pipe, network.gas.sound_speed_m_s, length_m, period_s, [ends, flows]);
            }
            pipes.push(PipeUnknowns { pressures, end_flows: [first_flow, equations.start.len() - 1] });
        }
        let mut station_flows = Vec::new();
        for station in &network.stations {
            let flow = equations.unknown(0.0);
            equations.new[flow].push((station.outlet, 1.0));
            equations.new[station.outlet].push((flow, 1.0));
            if let Some(inlet) = station.inlet() {
                equations.new[inlet].push((flow, -1.0));
            }
            station_flows.push(flow);
        }
        let factors = Factors::new(&equations.new)?;
        Some(Self { pipes, station_flows, start: equations.start, factors, carried: equations.carried })
    }

    /// The state at the end of each period. `inputs` adds a period's set-points and withdrawals to the right side.
    pub fn run(&self, start: &[f64], periods: usize, inputs: impl Fn(usize, &mut [f64])) -> Vec<Vec<f64>> {
        let mut states: Vec<Vec<f64>> = Vec::new();
        for period in 0..periods {
            let last = states.last().map_or(start, Vec::as_slice);
            let mut right_side: Vec<f64> = self.carried.iter().map(|terms| dot(terms, last)).collect();
            inputs(period, &mut right_side);
            states.push(self.factors.solve(&right_side));
        }
        states
    }

    /// The change in every later state for one unit more on one equation's right side, in one period.
    pub fn response(&self, equation: usize, periods: usize) -> Vec<Vec<f64>> {
        self.run(&vec![0.0; self.start.len()], periods, |period, right_side| {
            if period == 0 {
                right_side[equation] += 1.0;
            }
        })
    }
}
