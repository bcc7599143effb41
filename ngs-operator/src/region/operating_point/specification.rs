//! What an operating point is searched for.

use std::collections::{BTreeMap, BTreeSet};

use crate::display::DisplayUnits;
use crate::region::Request;

pub(crate) struct Specification<'a> {
    /// Its devices, contingencies, settings and `stop` are used.
    pub request: &'a Request<'a>,
    /// The stations whose mode is not to be changed.
    pub given_modes: &'a BTreeSet<usize>,
    /// By station, the flow that it should keep near.
    pub nominated_kg_s: &'a BTreeMap<usize, f64>,
    /// The units of what is said when there is no point.
    pub display: DisplayUnits,
}
