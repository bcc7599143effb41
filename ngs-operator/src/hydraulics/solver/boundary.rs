//! The boundary conditions of one step.

use super::unknowns::mpa_per_squared;
use crate::hydraulics::devices::{ActiveElement, Capability, Ratings};
use crate::hydraulics::lanes::Lanes;

/// What acts on a batch during one step.
pub(crate) struct Boundary {
    pub step_s: f64,
    /// What inertia is multiplied by: `1 / step_s`, or 0 on the way to a steady flow.
    pub inertia_per_s: f64,
    /// How much of the last step's change in flows is expected again.
    pub trend: f64,
    pub is_settling: bool,
    /// At each node.
    pub withdrawal_kg_s: Vec<Lanes>,
    pub leaks: OpenLeaks,
    pub set_points_mpa: Vec<f64>,
    /// By station.
    pub capabilities: Vec<Capability>,
}

impl Boundary {
    /// What an active element may do, if a rating or an outage bears on it.
    #[inline(always)]
    pub(crate) fn limits_on<'a>(
        &'a self,
        element: &'a ActiveElement,
    ) -> Option<(&'a Ratings, &'a Capability)> {
        let capability =
            Some(&self.capabilities[element.station?]).filter(|capability| capability.is_limited)?;
        Some((element.ratings.as_ref().unwrap_or(&Ratings::NONE), capability))
    }
}

/// The open leaks, in kg/s for each MPa.
pub(crate) struct OpenLeaks {
    is_open: Vec<bool>,
    pub open: Vec<(usize, Lanes)>,
}

impl OpenLeaks {
    pub fn new(points: usize) -> Self {
        Self { is_open: vec![false; points], open: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.open.drain(..).for_each(|(point, _)| self.is_open[point] = false);
    }

    pub fn add(&mut self, point: usize, lane: usize, kg_s_per_mpa: f64) {
        if !std::mem::replace(&mut self.is_open[point], true) {
            self.open.push((point, Lanes::ZERO));
        }
        self.open.iter_mut().filter(|hole| hole.0 == point).for_each(|hole| hole.1.0[lane] += kg_s_per_mpa);
    }

    /// The flow out of a point, and its derivative in the squared pressure.
    #[inline(always)]
    pub(crate) fn at(&self, point: usize, mpa: Lanes) -> (Lanes, Lanes) {
        if !self.is_open[point] {
            return (Lanes::ZERO, Lanes::ZERO);
        }
        let rate = self.open.iter().find(|hole| hole.0 == point).map_or(Lanes::ZERO, |hole| hole.1);
        (rate * mpa, rate * mpa_per_squared(mpa))
    }
}
