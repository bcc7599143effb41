//! Injections summed by hub, so that a line's row has one term for a whole plant, not one for each of its units.

use std::collections::BTreeMap;

use headroom_shared::lp::{self, Col};

use super::{Terms, named};
use crate::grid::NEGLIGIBLE_FACTOR;

/// A sum of fewer injections saves too little to pay for its own row.
const FEWEST_SUMMED: usize = 3;

/// What a column injects, as (bus, column, factor).
pub(super) type Injection = (usize, Col, f64);

/// Columns that inject at buses.
#[derive(Default)]
pub(super) struct Infeed {
    pub injections: Vec<Injection>,
    by_hub: Option<ByHub>,
}

/// The same injections in other terms.
#[derive(Default)]
struct ByHub {
    /// The sums at their hubs, and the injections that are in no sum.
    direct: Vec<Injection>,
    /// What is in a sum, with its hub. It counts as a transfer to there, which only its spur's lines carry.
    transfers: Vec<(usize, Injection)>,
}

impl Infeed {
    /// Adds a column for the sum at each hub, unless that has been done.
    pub fn sum_by_hub(&mut self, program: &mut lp::Model, hubs: &[usize]) {
        self.by_hub.get_or_insert_with(|| {
            let mut groups: BTreeMap<usize, Vec<Injection>> = BTreeMap::new();
            self.injections.iter().for_each(|&part| groups.entry(hubs[part.0]).or_default().push(part));
            let mut by_hub = ByHub::default();
            for (hub, parts) in groups {
                if parts.len() < FEWEST_SUMMED {
                    by_hub.direct.extend(parts);
                } else {
                    // The sum is in the same units as its columns.
                    let scale = parts.iter().map(|part| part.2.abs()).fold(f64::MIN_POSITIVE, f64::max);
                    let sum = named(program, parts.iter().map(|&(_, col, by)| (col, by / scale)));
                    by_hub.direct.push((hub, sum, scale));
                    by_hub.transfers.extend(parts.into_iter().map(|part| (hub, part)));
                }
            }
            by_hub
        });
    }

    /// The flow on a line with these distribution factors.
    pub fn flow(&self, factors: &[f64]) -> Terms {
        let (direct, transfers) = match &self.by_hub {
            Some(by_hub) => (&by_hub.direct, &by_hub.transfers[..]),
            None => (&self.injections, &[][..]),
        };
        let direct = direct.iter().map(|&(bus, col, by)| (col, by, factors[bus]));
        let transfers = transfers.iter().map(|&(hub, (bus, col, by))| (col, by, factors[bus] - factors[hub]));
        let terms = direct.chain(transfers).filter(|term| term.2.abs() > NEGLIGIBLE_FACTOR);
        terms.map(|(col, by, factor)| (col, by * factor)).collect()
    }

    /// Adds what it injects in a solution to each bus's MW.
    pub fn added_to(&self, mut bus_mw: Vec<f64>, solution: &lp::Solution) -> Vec<f64> {
        self.injections.iter().for_each(|&(bus, col, by)| bus_mw[bus] += by * solution[col]);
        bus_mw
    }
}
