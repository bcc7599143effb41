//! Limits on a flow or a power that the search has broken by far.
//!
//! They swing much more than a pressure does, and are not concave. With rows only where they are near, the
//! master would mend one period by breaking the next. So they keep a row in every period, and those rows need
//! be only roughly right.

use std::collections::BTreeSet;

use super::evidence::Evidence;

/// A breach this large marks a limit for the rest of the search. It is 2.5 % of the bound.
const MARKING_MPA: f64 = 0.1;
/// Such a limit gets rows unless what it measures is almost nothing.
const NEAR_MPA: f64 = 3.99;
/// Its row may be wrong by this share of the room that is left, and too strict by this much more.
const LEEWAY_SHARE: f64 = 0.2;
const STRICTNESS_MPA: f64 = 0.04;

#[derive(Default)]
pub(super) struct Strained(BTreeSet<usize>);

impl Strained {
    pub fn note(&mut self, evidence: &Evidence) {
        let limits = &evidence.course.simulator.limits;
        for least in evidence.traces.iter().flat_map(|trace| &trace.least) {
            let gauges = limits.pressures.len()..limits.all.len();
            self.0.extend(gauges.filter(|&limit| least[limit].0 < -MARKING_MPA));
        }
    }

    /// How near a limit must be to have a row.
    pub fn near_mpa(&self, limit: usize, usual_mpa: f64) -> f64 {
        if self.0.contains(&limit) { NEAR_MPA } else { usual_mpa }
    }

    /// How much more than usual a row may overstate the room before it gets another beside it.
    pub fn too_lax_mpa(&self, limit: usize, spare_mpa: f64) -> f64 {
        if self.0.contains(&limit) { LEEWAY_SHARE * spare_mpa.max(0.0) } else { 0.0 }
    }

    /// How much more than usual a row may understate the room before it is dropped.
    pub fn too_strict_mpa(&self, limit: usize, spare_mpa: f64) -> f64 {
        if self.0.contains(&limit) { STRICTNESS_MPA + self.too_lax_mpa(limit, spare_mpa) } else { 0.0 }
    }
}
