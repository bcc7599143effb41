//! What a case says outright, which neither a default nor the search for an operating point may change.

use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Debug, Default)]
pub(crate) struct Given {
    /// By station, whether it has its starting set-point.
    pub set_points: Vec<bool>,
    /// The stations whose mode is set.
    pub modes: BTreeSet<usize>,
    /// The links that are valves, and whose state is set.
    pub valves: BTreeSet<usize>,
    /// The units whose start is set.
    pub starts: BTreeSet<usize>,
    /// By unit.
    pub ramps_mw_per_min: BTreeMap<usize, f64>,
    /// The pipes and the links that say `one_way = true`.
    pub one_way_pipes: BTreeSet<usize>,
    pub one_way_links: BTreeSet<usize>,
    /// By station, the flow that the network file nominates at a well, times `load_scale`.
    pub nominated_kg_s: BTreeMap<usize, f64>,
}
