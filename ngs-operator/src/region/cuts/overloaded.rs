//! Limits on a flow or a power that the search has broken by far.
//!
//! They swing much more than a pressure does, and are not concave. With rows only where they are near, the
//! master would mend one period by breaking the next. So they keep a row in every period, and those rows need
//! be only roughly right.

use std::collections::BTreeSet;

use super::linearisation::Linearisation;
use crate::tuning::master::{OVERLOAD_LEEWAY, OVERLOAD_MPA, OVERLOAD_NEAR_MPA, OVERLOAD_STRICTNESS_MPA};

#[derive(Default)]
pub(crate) struct Overloaded(BTreeSet<usize>);

impl Overloaded {
    pub fn note(&mut self, around: &Linearisation) {
        let limits = &around.simulation.simulator.limits;
        for least in around.trajectories.iter().flat_map(|trajectory| &trajectory.least) {
            let others = limits.pressures.len()..limits.all.len();
            self.0.extend(others.filter(|&limit| least[limit].0 < -OVERLOAD_MPA));
        }
    }

    /// How near a limit must be to have a row.
    pub fn near_mpa(&self, limit: usize, usual_mpa: f64) -> f64 {
        if self.0.contains(&limit) { OVERLOAD_NEAR_MPA } else { usual_mpa }
    }

    /// How much more than usual a row may overstate the room before it gets another beside it.
    pub fn too_lax_mpa(&self, limit: usize, spare_mpa: f64) -> f64 {
        if self.0.contains(&limit) { OVERLOAD_LEEWAY * spare_mpa.max(0.0) } else { 0.0 }
    }

    /// How much more than usual a row may understate the room before it is dropped.
    pub fn too_strict_mpa(&self, limit: usize, spare_mpa: f64) -> f64 {
        if self.0.contains(&limit) {
            OVERLOAD_STRICTNESS_MPA + self.too_lax_mpa(limit, spare_mpa)
        } else {
            0.0
        }
    }
}
