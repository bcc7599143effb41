//! Corrects a simulated state by measured pressures.

use super::discretisation::Mesh;
use super::error::Error;
use super::lanes::Lanes;
use super::solver::{signed_root, signed_square};
use super::sparse_lu::Matrix;
use super::state::State;
use crate::network::{Devices, Network};
use crate::tuning::hydraulics::{FADING_WEIGHT, HOLDING_MPA, MEASURED_WEIGHT, RIGID_WEIGHT};

impl State {
    /// This state, moved to agree with pressures measured at some or all nodes, given as `(node, MPa)`.
    ///
    /// The error in squared pressure spreads from the measured nodes as smoothly as the pipes allow, and stops
    /// at each station that holds its set-point. Each pipe's flow then follows its new fall in pressure.
    pub fn corrected(&self, network: &Network, measured_mpa: &[(usize, f64)]) -> Result<Self, Error> {
        self.fits(network)?;
        let nodes = network.nodes.len();
        if !measured_mpa.iter().all(|&(node, mpa)| node < nodes && mpa.is_finite() && mpa > 0.0) {
            return Err(Error::Mismatch("a measured pressure"));
        }
        let mesh = Mesh::new(network, &Devices::default(), f64::INFINITY);
        let mut matrix = Matrix::new(&mesh.pattern);
        let mut error = vec![Lanes::ZERO; nodes];
        matrix.ground.fill(Lanes::splat(FADING_WEIGHT));
        for &(node, mpa) in measured_mpa {
            matrix.ground[node] += Lanes::splat(MEASURED_WEIGHT);
            error[node] +=
                Lanes::splat(MEASURED_WEIGHT * (mpa * mpa - signed_square(self.pressure_mpa[node])));
        }
        let mut weights: Vec<f64> = network.pipes.iter().map(|pipe| 1.0 / pipe.length_m).collect();
        weights.resize(mesh.chains.len(), RIGID_WEIGHT);
        for element in &mesh.active_elements {
            let flowing = element.station.is_none_or(|station| self.station_kg_s[station] != 0.0);
            let off_set_point =
                |station: usize| (self.set_points_mpa[station] - self.pressure_mpa[element.outlet]).abs();
            let holding =
                flowing && element.station.is_some_and(|station| off_set_point(station) < HOLDING_MPA);
            if holding {
                matrix.ground[element.outlet] += Lanes::splat(RIGID_WEIGHT);
            }
            weights.push(if flowing && !holding { RIGID_WEIGHT } else { 0.0 });
        }
        for (edge, weight) in weights.into_iter().map(Lanes::splat).enumerate() {
            matrix.add_edge(edge, weight, weight);
        }
        matrix.factor();
        matrix.solve::<false>(&mut error);

        let shifted = |mpa: f64, by: f64| signed_root(signed_square(mpa) + by);
        let mut state = self.clone();
        for (mpa, error) in state.pressure_mpa.iter_mut().zip(&error) {
            *mpa = shifted(*mpa, error.0[0]);
        }
        for ((pipe, cells), profile) in network.pipes.iter().zip(&mesh.pipes).zip(&mut state.pipes) {
            let (from, to) = (error[pipe.from].0[0], error[pipe.to].0[0]);
            for (mpa, along) in profile.mpa.iter_mut().zip(&profile.along) {
                *mpa = shifted(*mpa, from + (to - from) * along);
            }
            let friction: f64 = mesh.segments[cells.first_segment..][..cells.points.len() - 1]
                .iter()
                .map(|segment| segment.friction)
                .sum();
            if friction > 0.0 {
                profile.kg_s.iter_mut().for_each(|kg_s| *kg_s = shifted(*kg_s, (from - to) / friction));
            }
        }
        Ok(state)
    }
}
