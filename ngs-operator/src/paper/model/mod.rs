//! The assessment model (18) of one window: its variables' ranges, and the limits of each leak condition.

mod limits;
mod lu;
mod scheme;
mod scope;

pub(super) use limits::{Limit, Ranges};
pub(super) use lu::dot;
pub(super) use scheme::Scheme;
pub(super) use scope::unmodelled_parts;

use rayon::prelude::*;

use super::outcome::Refusal;
use crate::network::{LeakSites, Network, Site};
use scheme::{Profile, cuts};

/// The model's matrices are dense in time and in each zone, so memory grows with points times conditions.
const MOST_POINTS_IN_ALL: usize = 50_000;

pub(super) struct Problem<'a> {
    pub network: &'a Network,
    pub profile: &'a Profile<'a>,
    pub load_kg_s: &'a [Vec<f64>],
    pub ranges: Ranges,
    pub period_s: f64,
    pub cell_m: f64,
}

impl Problem<'_> {
    /// The limits of each leak condition; the first has no leak.
    pub fn conditions(&self, with_shedding: bool) -> Result<Vec<Vec<Limit>>, Refusal> {
        let limits = |leaks: &Vec<Site>| {
            let scheme = Scheme::new(self.network, self.profile, self.period_s, self.cell_m, leaks);
            let scheme = scheme.ok_or(Refusal::Singular)?;
            Ok(limits::eliminate(self.network, &scheme, &self.ranges, self.load_kg_s, with_shedding))
        };
        self.leak_conditions()?.par_iter().map(limits).collect()
    }

    fn leak_conditions(&self) -> Result<Vec<Vec<Site>>, Refusal> {
        let pipes = 0..self.network.pipes.len();
        let on_grid = |pipe| {
            cuts(self.network, pipe, self.cell_m, &[]).into_iter().map(move |along| Site { pipe, along })
        };
        let grid: Vec<Site> = pipes.clone().flat_map(on_grid).collect();
        let points = grid.len();
        let sites: Vec<Site> = match &self.network.leaks.sites {
            LeakSites::Anywhere => grid,
            LeakSites::Midpoints => pipes.map(|pipe| Site { pipe, along: 0.5 }).collect(),
            LeakSites::Listed(sites) => sites.clone(),
        };
        let in_pairs = self.network.leaks.at_once > 1;
        let count =
            1 + sites.len() + if in_pairs { sites.len() * sites.len().saturating_sub(1) / 2 } else { 0 };
        if count.saturating_mul(points) > MOST_POINTS_IN_ALL {
            return Err(Refusal::TooLarge { points, conditions: count, most: MOST_POINTS_IN_ALL });
        }
        let mut conditions = vec![Vec::new()];
        for (index, &site) in sites.iter().enumerate() {
            conditions.push(vec![site]);
            conditions.extend(sites[..index].iter().filter(|_| in_pairs).map(|&other| vec![other, site]));
        }
        Ok(conditions)
    }
}
