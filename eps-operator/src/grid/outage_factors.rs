//! Line outage distribution factors: the part of a tripped line's flow that moves to another line.
//!
//! A line takes over much from a few lines, and little from all the rest. So those few are listed, with a bound
//! on the rest. The rest are worked out again only for a line whose margin is within that bound.

use rayon::prelude::*;

use super::equipment::Grid;
use super::flow::PowerFlow;
use crate::tuning::{LISTED_OUTAGES, NEGLIGIBLE_FACTOR};

/// A tripped line, and its factor on the line that is watched.
type Outage = (usize, f64);

/// The outages that matter most to one line.
struct Shortlist {
    outages: Vec<Outage>,
    /// The most that any other outage moves to it, while each line carries its usual flow.
    rest_mw: f64,
}

/// The loss of each line that leaves its island whole.
pub(crate) struct OutageFactors {
    /// Each such line, with its [`PowerFlow::bypassing_part`].
    studied: Vec<(usize, f64)>,
    /// A flow for each line, by which its loss is ranked. Any positive numbers would be correct.
    usual_mw: Vec<f64>,
    shortlists: Vec<Shortlist>,
}

impl OutageFactors {
    /// `flow_mw` is the size of each line's flow in some dispatch.
    pub fn new(grid: &Grid, flow: &PowerFlow, flow_mw: &[f64]) -> Self {
        let lines = || (0..grid.lines.len()).into_par_iter();
        let in_service = lines().filter(|&line| grid.lines[line].in_service);
        let studied = in_service.filter_map(|line| Some((line, flow.bypassing_part(line)?))).collect();
        // A line that is idle in this dispatch may not be so in the next.
        let mean_mw = (flow_mw.iter().sum::<f64>() / flow_mw.len() as f64).max(1.0);
        let usual_mw = flow_mw.iter().map(|mw| mw + mean_mw).collect();
        let mut outages = Self { studied, usual_mw, shortlists: Vec::new() };
        outages.shortlists = lines().map(|line| outages.shortlist(flow, line)).collect();
        outages
    }

    /// For flows no larger than `flow_mw`: from a line and a margin to the outages that could move more than that to it.
    pub fn beyond_margin(&self, flow: &PowerFlow, flow_mw: &[f64]) -> impl Fn(usize, f64) -> Vec<Outage> {
        let growth = flow_mw.iter().zip(&self.usual_mw).map(|(mw, usual)| mw / usual).fold(0.0, f64::max);
        move |line, margin_mw| {
            let matters = |&(tripped, factor): &Outage| factor.abs() * flow_mw[tripped] > margin_mw;
            let Shortlist { outages, rest_mw } = &self.shortlists[line];
            if growth * rest_mw <= margin_mw {
                outages.iter().copied().filter(matters).collect()
            } else {
                self.all(flow, line).filter(matters).collect()
            }
        }
    }

    fn all(&self, flow: &PowerFlow, line: usize) -> impl Iterator<Item = Outage> {
        let factors = flow.distribution_factors(line);
        self.studied.iter().filter(move |studied| studied.0 != line).map(move |&(tripped, bypassing)| {
            let factor = flow.across(tripped, &factors) / bypassing;
            (tripped, if factor.abs() < NEGLIGIBLE_FACTOR { 0.0 } else { factor })
        })
    }

    fn shortlist(&self, flow: &PowerFlow, line: usize) -> Shortlist {
        let moved_mw = |&(tripped, factor): &Outage| factor.abs() * self.usual_mw[tripped];
        let mut all: Vec<(f64, Outage)> =
            self.all(flow, line).map(|outage| (moved_mw(&outage), outage)).collect();
        let mut rest_mw = 0.0;
        if all.len() > LISTED_OUTAGES {
            rest_mw = all.select_nth_unstable_by(LISTED_OUTAGES, |a, b| b.0.total_cmp(&a.0)).1.0;
        }
        Shortlist { outages: all.iter().take(LISTED_OUTAGES).map(|ranked| ranked.1).collect(), rest_mw }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::grid::{Bus, Line, islands};

    const SIDE: usize = 7;

    /// A square mesh with one line out of service, and a spur.
    fn mesh(random: &mut ChaCha8Rng) -> Grid {
        let buses = SIDE * SIDE + 1;
        let along = (1..buses).filter(|bus| bus % SIDE != 0 || *bus == buses - 1).map(|bus| (bus - 1, bus));
        let across = (SIDE..buses - 1).map(|bus| (bus - SIDE, bus));
        let line = |(index, (from, to))| Line {
            id: String::new(),
            from,
            to,
            mw_per_rad: random.random_range(100.0..2000.0),
            shift_rad: 0.0,
            limit_mw: None,
            emergency_mw: None,
            in_service: index != 20,
        };
        Grid {
            buses: vec![Bus { id: String::new(), load_mw: 0.0, shunt_mw: 0.0 }; buses],
            lines: along.chain(across).enumerate().map(line).collect(),
            ..Grid::default()
        }
    }

    #[test]
    fn no_outage_beyond_a_margin_is_missed_when_the_flows_have_changed() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        let grid = mesh(&mut random);
        let (flow, lines) = (PowerFlow::new(&grid).unwrap(), grid.lines.len());
        let [first, injections]: [Vec<f64>; 2] =
            [10.0, 100.0].map(|mw| grid.buses.iter().map(|_| random.random_range(-mw..mw)).collect());
        let sizes = |mw: &[f64]| mw.iter().map(|mw| mw.abs()).collect::<Vec<_>>();
        let outages = OutageFactors::new(&grid, &flow, &sizes(&flow.flows(first)));
        let before_mw = flow.flows(injections.clone());
        let sizes_mw = sizes(&before_mw);
        let beyond_margin = outages.beyond_margin(&flow, &sizes_mw);

        let without = |tripped: usize| {
            let mut rest = grid.clone();
            let was_in_service = std::mem::take(&mut rest.lines[tripped].in_service);
            (was_in_service && islands(&rest).1.len() == 1)
                .then(|| (tripped, PowerFlow::new(&rest).unwrap().flows(injections.clone())))
        };
        let after: Vec<(usize, Vec<f64>)> = (0..lines).filter_map(without).collect();
        assert!(after.len() > 2 * LISTED_OUTAGES && after.len() == lines - 2);
        for (line, margin_mw) in (0..lines).flat_map(|line| [-1.0, 0.1, 1.0, 5.0, 30.0].map(|mw| (line, mw)))
        {
            let moved = after.iter().map(|(tripped, mw)| (*tripped, mw[line] - before_mw[line]));
            let expected: Vec<_> =
                moved.filter(|&(tripped, mw)| tripped != line && mw.abs() > margin_mw).collect();
            let mut found = beyond_margin(line, margin_mw);
            found.sort_by_key(|outage| outage.0);
            assert_eq!(found.len(), expected.len(), "line {line}, margin {margin_mw}");
            for ((tripped, factor), expected) in found.into_iter().zip(expected) {
                assert!(tripped == expected.0 && (factor * before_mw[tripped] - expected.1).abs() < 1e-6);
            }
        }
    }
}
