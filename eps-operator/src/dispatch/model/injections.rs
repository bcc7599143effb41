//! Injections, summed at the root of each radial spur, so that a line's row has one term for a whole plant.

use std::collections::BTreeMap;

use headroom_shared::lp::{self, Col};

use super::terms::{Terms, auxiliary};
use crate::tuning::{FEWEST_SUMMED, NEGLIGIBLE_FACTOR};

/// What a column injects, as (bus, column, factor).
pub(super) type Injection = (usize, Col, f64);

/// Columns that inject at buses.
#[derive(Default)]
pub(super) struct Injections {
    pub injections: Vec<Injection>,
    by_spur: Option<BySpur>,
}

/// The same injections in other terms.
#[derive(Default)]
struct BySpur {
    /// The sums at their roots, and the injections that are in no sum.
    direct: Vec<Injection>,
    /// What is in a sum, with its root. It counts as a transfer to there, which only its spur's lines carry.
    transfers: Vec<(usize, Injection)>,
}

impl Injections {
    /// Adds a column for the sum at each root, unless that has been done.
    pub fn sum_by_spur(&mut self, program: &mut lp::Model, spur_roots: &[usize]) {
        self.by_spur.get_or_insert_with(|| {
            let mut groups: BTreeMap<usize, Vec<Injection>> = BTreeMap::new();
            self.injections.iter().for_each(|&part| groups.entry(spur_roots[part.0]).or_default().push(part));
            let mut by_spur = BySpur::default();
            for (root, parts) in groups {
                if parts.len() < FEWEST_SUMMED {
                    by_spur.direct.extend(parts);
                } else {
                    // The sum is in the same units as its columns.
                    let scale = parts.iter().map(|part| part.2.abs()).fold(f64::MIN_POSITIVE, f64::max);
                    let sum = auxiliary(program, parts.iter().map(|&(_, col, by)| (col, by / scale)));
                    by_spur.direct.push((root, sum, scale));
                    by_spur.transfers.extend(parts.into_iter().map(|part| (root, part)));
                }
            }
            by_spur
        });
    }

    /// The flow on a line with these distribution factors.
    pub fn flow(&self, factors: &[f64]) -> Terms {
        let (direct, transfers) = match &self.by_spur {
            Some(by_spur) => (&by_spur.direct, &by_spur.transfers[..]),
            None => (&self.injections, &[][..]),
        };
        let direct = direct.iter().map(|&(bus, col, by)| (col, by, factors[bus]));
        let transfers =
            transfers.iter().map(|&(root, (bus, col, by))| (col, by, factors[bus] - factors[root]));
        let terms = direct.chain(transfers).filter(|term| term.2.abs() > NEGLIGIBLE_FACTOR);
        terms.map(|(col, by, factor)| (col, by * factor)).collect()
    }

    /// Adds what it injects in a solution to each bus's MW.
    pub fn added_to(&self, mut bus_mw: Vec<f64>, solution: &lp::Solution) -> Vec<f64> {
        self.injections.iter().for_each(|&(bus, col, by)| bus_mw[bus] += by * solution[col]);
        bus_mw
    }
}
