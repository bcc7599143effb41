//! N-1 security: emergency ratings after any one line trips, before and after regulation.
//!
//! The flows of two lines can together reach no further than each does alone, which rules out nearly every
//! pair without a look at the wind's paths.

use headroom_shared::lp::Solution;
use rayon::prelude::*;

use super::flows::{Flows, Watched};
use super::lines::{Cut, MOST_CUTS, most_severe};
use super::{Item, Layout, Problem, TOLERANCE_MW};
use crate::dispatch::Relief;
use crate::dispatch::boxes::Side;
use crate::grid::Outages;

/// A rough bound on a line's swing will do while it takes less than this part of the line's margin.
const FAR_FROM_RATING: f64 = 0.3;

/// One line over the window.
struct Reach {
    /// `[period][side]`: a bound on its flow anywhere in the set.
    mw: Vec<[f64; 2]>,
    /// By period: its emergency rating, and what that has given way.
    allowed_mw: Vec<f64>,
    greatest_mw: f64,
    least_margin_mw: f64,
}

impl Reach {
    fn new(problem: &Problem, flows: &Flows, line: usize, allowed_mw: Vec<f64>) -> Self {
        let watched = Watched { line, outage: None };
        let reach = |period: usize, side: Side| {
            let factors = flows.per_shortfall(problem, watched, period, side);
            let base_mw = flows.base_mw(watched, period, side);
            let bound_mw = problem.boxes.bound(period, &factors).max(0.0);
            let is_far = bound_mw < FAR_FROM_RATING * (allowed_mw[period] - base_mw);
            base_mw + if is_far { bound_mw } else { problem.boxes.worst(period, &factors).0 }
        };
        let mw: Vec<[f64; 2]> =
            (0..allowed_mw.len()).map(|period| Side::BOTH.map(|side| reach(period, side))).collect();
        let margins = mw.iter().zip(&allowed_mw).map(|(mw, allowed)| allowed - mw[0].max(mw[1]));
        let least_margin_mw = margins.fold(f64::INFINITY, f64::min);
        Self {
            greatest_mw: mw.iter().flatten().copied().fold(0.0, f64::max),
            least_margin_mw,
            mw,
            allowed_mw,
        }
    }
}

/// For each line that a solution would overload, the outage that bids to be worst, at its worst corner.
pub(super) fn broken(problem: &Problem, layout: &Layout, flows: &Flows, solution: &Solution) -> Vec<Cut> {
    let lines = &problem.inputs.grid.lines;
    let reach_of = |line: usize| {
        let rating_mw = lines[line].emergency_mw.filter(|_| lines[line].in_service).unwrap_or(f64::INFINITY);
        let given_mw =
            |period| layout.slacks.shared_mw((Relief::OutageOverload, Item::Line(line), period), solution);
        Reach::new(
            problem,
            flows,
            line,
            (0..layout.periods.len()).map(|period| rating_mw + given_mw(period)).collect(),
        )
    };
    let reaches: Vec<Reach> = (0..lines.len()).into_par_iter().map(reach_of).collect();
    let greatest_mw: Vec<f64> = reaches.iter().map(|reach| reach.greatest_mw).collect();
    let outages =
        problem.outages.get_or_init(|| Outages::new(&problem.inputs.grid, &problem.flow, &greatest_mw));
    let beyond_margin = outages.beyond_margin(&problem.flow, &greatest_mw);

    let cuts_of = |line: usize| {
        let outages = beyond_margin(line, reaches[line].least_margin_mw + TOLERANCE_MW);
        let worst = |(period, side)| {
            let allowed_mw = reaches[line].allowed_mw[period];
            suspects(&reaches, line, &outages, period, side).find_map(|watched| {
                Cut::at_worst(problem, flows, (watched, period, side), allowed_mw)
                    .filter(|cut| layout.lines.lacks(cut))
            })
        };
        Side::in_each(layout.periods.len()).filter_map(worst).collect::<Vec<_>>()
    };
    let cuts = (0..lines.len()).into_par_iter().flat_map_iter(cuts_of).collect();
    most_severe(cuts, vec![MOST_CUTS; layout.periods.len()])
}

/// The outages that may overload a line in one period and on one side, the greatest bound first.
fn suspects(
    reaches: &[Reach],
    line: usize,
    outages: &[(usize, f64)],
    period: usize,
    side: Side,
) -> impl Iterator<Item = Watched> {
    let margin_mw = reaches[line].allowed_mw[period] + TOLERANCE_MW - reaches[line].mw[period][side as usize];
    let moved_mw = |&(tripped, factor): &(usize, f64)| {
        let lost_side = if factor * side.sign() > 0.0 { Side::Up } else { Side::Down };
        factor.abs() * reaches[tripped].mw[period][lost_side as usize]
    };
    let bounds = outages.iter().map(|outage| (moved_mw(outage), *outage));
    let mut suspects: Vec<_> = bounds.filter(|bound| bound.0 > margin_mw).collect();
    suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
    suspects.into_iter().map(move |(_, outage)| Watched { line, outage: Some(outage) })
}
