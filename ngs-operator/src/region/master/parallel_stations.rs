//! Stations in parallel that start at one set-point move as one.
//!
//! Between them, the least difference in set-points would swing the whole flow, which no straight line can follow.

use headroom_shared::lp::Col;

use super::rows::Rows;
use crate::hydraulics::Gradient;
use crate::region::problem::Problem;
use crate::tuning::master::{PARTING_PRICE, PARTING_ROUNDING_MPA, SAME_SET_POINT_MPA};

struct Follower {
    station: usize,
    leader: usize,
    above_mpa: f64,
}

pub(crate) struct ParallelStations(Vec<Follower>);

impl ParallelStations {
    pub fn new(problem: Problem) -> Self {
        let starts = &problem.outlook.start.set_points_mpa;
        let pairs = problem.network.parallel_stations().into_iter();
        let all = pairs.map(|(station, leader)| Follower {
            station,
            leader,
            above_mpa: starts[station] - starts[leader],
        });
        Self(all.filter(|follower| follower.above_mpa.abs() < SAME_SET_POINT_MPA).collect())
    }

    /// Gives each leader its followers' slopes, which are huge apart and all but cancel.
    pub fn fold(&self, gradient: &mut Gradient, periods: usize) {
        for (tied, period) in self.0.iter().flat_map(|tied| (0..periods).map(move |period| (tied, period))) {
            let slope = std::mem::take(&mut gradient.per_set_point[tied.station * periods + period]);
            gradient.per_set_point[tied.leader * periods + period] += slope;
        }
    }

    /// Makes each follower exact.
    pub fn tighten(&self, set_points_mpa: &mut [Vec<f64>]) {
        for tied in &self.0 {
            let wanted: Vec<f64> =
                set_points_mpa[tied.leader].iter().map(|mpa| mpa + tied.above_mpa).collect();
            for (mpa, wanted) in set_points_mpa[tied.station].iter_mut().zip(wanted) {
                *mpa = if (*mpa - wanted).abs() < PARTING_ROUNDING_MPA { wanted } else { *mpa };
            }
        }
    }
}

impl Rows<'_> {
    /// `set_points` is `[station][period]`.
    pub fn parallel_stations(&mut self, parallel: &ParallelStations, set_points: &[Vec<Col>]) {
        for tied in &parallel.0 {
            for (&follower, &leader) in set_points[tied.station].iter().zip(&set_points[tied.leader]) {
                let [above, below] = [(); 2].map(|()| self.model.col(PARTING_PRICE, 0.0..));
                self.model.row(
                    tied.above_mpa..=tied.above_mpa,
                    [(follower, 1.0), (leader, -1.0), (above, -1.0), (below, 1.0)],
                );
            }
        }
    }
}
