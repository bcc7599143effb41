//! The steady flow under the starting set-points and draws.

use super::course::{Course, Outlook, Scenario, Step};
use super::equations::Frame;
use super::limits::pressure_ranges;
use super::mesh::Resolution;
use super::newton::Tolerance;
use super::state::{State, signed_root};
use super::{Error, Place, Simulator};
use crate::network::Network;

/// A steady, level pipe is exact on any grid. This one is for slopes and compressibility.
const RESOLUTION: Resolution = Resolution { cell_m: 2500.0, step_s: f64::INFINITY };
/// Steps too long for waves, which would pump gas past a station's check valve and trap it there.
const STEPS_S: [f64; 12] = [1e3, 3e3, 1e4, 3e4, 1e5, 1e6, 1e7, 1e7, 1e7, 1e7, 1e7, 1e7];
/// A pressure that moves more than this in the last step has not settled.
const DRIFT_MPA: f64 = 1e-3;
/// A part of the network that nothing feeds or drains rests this far above its least pressure.
const RESTING_MPA: f64 = 0.2;

/// The state that the network settles to under these loads, with each station at its starting set-point and
/// each unit at its starting draw. Limits are not judged.
pub fn steady_start(network: &Network, load_kg_s: &[f64]) -> Result<State, Error> {
    let simulator = Simulator::new(network, RESOLUTION);
    let outlook = simulator.at_rest(load_kg_s);
    let set_points = held(&outlook.start.set_points_mpa);
    let course = Course::new(&simulator, &outlook, &set_points)?.settling(Tolerance::TIGHT);
    let scenario = Scenario { draw_kg_s: held(&outlook.start.draw_kg_s), leaks: Vec::new() };
    let frames = course.trace(&[scenario], true).ok_or(Error::Unsolved)?.swap_remove(0).frames;
    let [.., before, last] = &frames[..] else { return Err(Error::Unsolved) };

    let place = |point: usize| simulator.limits.all[point].place;
    let worst = |badness: &dyn Fn(usize) -> f64| {
        let scored = (0..simulator.mesh.points()).map(|point| (place(point), badness(point)));
        scored.fold((Place::Node(0), 0.0), |worst, next| if next.1 > worst.1 { next } else { worst })
    };
    let (lowest, depth) = worst(&|point| -last.squared[point]);
    if depth > 0.0 {
        return Err(Error::Starved(lowest.describe(network)));
    }
    let (fastest, drift) =
        worst(&|point| (signed_root(last.squared[point]) - signed_root(before.squared[point])).abs());
    if drift > DRIFT_MPA {
        return Err(Error::Unsettled(fastest.describe(network)));
    }
    let State { set_points_mpa, draw_kg_s, .. } = outlook.start.clone();
    Ok(State::of_frame(network, &simulator.mesh, last, set_points_mpa, draw_kg_s))
}

/// A table of one period.
pub(crate) fn held(values: &[f64]) -> Vec<Vec<f64>> {
    values.iter().map(|&value| vec![value]).collect()
}

impl Simulator<'_> {
    /// One period that starts from still gas, at the lowest pressure that suits each part of the network, so
    /// that every part fills up to its set-point.
    pub(crate) fn at_rest(&self, load_kg_s: &[f64]) -> Outlook {
        let (network, mesh) = (self.network, &self.mesh);
        let parts = crate::network::parts(mesh.points(), mesh.ducts.iter().map(|duct| (duct.from, duct.to)));
        let mut shared = vec![(0.0_f64, f64::INFINITY); mesh.points()];
        for (range, &part) in pressure_ranges(network, mesh).iter().zip(&parts) {
            shared[part] = (shared[part].0.max(range.min_mpa), shared[part].1.min(range.max_mpa));
        }
        let resting = |&part: &usize| {
            let (least, greatest) = shared[part];
            (least + RESTING_MPA).min((least + greatest) / 2.0).powi(2)
        };
        let frame = Frame { squared: parts.iter().map(resting).collect(), flow: vec![0.0; mesh.edges()] };
        let set_points = network.stations.iter().map(|station| station.start_mpa).collect();
        let draws = network.units.iter().map(|unit| unit.start_kg_s).collect();
        let start = State::of_frame(network, mesh, &frame, set_points, draws);
        Outlook { period_s: STEPS_S[0], periods: 1, start, load_kg_s: held(load_kg_s) }
    }
}

impl Course<'_> {
    /// Replaces the steps with ones that lead straight to the steady flow. Only the last is in slot 1.
    pub fn settling(mut self, tolerance: Tolerance) -> Self {
        let mut end_s = 0.0;
        let step = |(index, length_s): (usize, f64)| {
            end_s += length_s;
            Step { end_s, length_s, period: 0, slot: usize::from(index + 1 == STEPS_S.len()), ramp: 1.0 }
        };
        self.steps = STEPS_S.into_iter().enumerate().map(step).collect();
        self.tolerance = tolerance;
        self
    }
}
