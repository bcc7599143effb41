//! N-1 security: emergency ratings after any one line trips, before and after regulation.
//!
//! Outage factors are worked out one tripped line at a time, and dropped. The flows of two lines can together
//! reach no further than each does alone, which rules out nearly every pair without a look at the wind's paths.

use headroom_shared::lp::Solution;
use rayon::prelude::*;

use super::flows::{Flows, Watched};
use super::lines::{Cut, NEGLIGIBLE_FACTOR, most_severe};
use super::{Item, Layout, Problem, TOLERANCE_MW};
use crate::dispatch::Relief;
use crate::dispatch::boxes::Side;

/// A rough bound on a line's swing will do while it takes less than this part of the line's margin.
const FAR_FROM_RATING: f64 = 0.3;

/// A line, period and side that an outage may overload.
struct Suspect {
    watched: Watched,
    period: usize,
    side: Side,
    /// The overload is no more than this.
    bound_mw: f64,
}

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
    let tripped = (0..lines.len()).into_par_iter().filter(|&line| lines[line].in_service);
    let mut suspects: Vec<Suspect> =
        tripped.flat_map_iter(|line| suspects(problem, &reaches, line)).collect();

    let limit = |suspect: &Suspect| (suspect.watched.line, suspect.period, suspect.side);
    suspects.par_sort_by(|a, b| limit(a).cmp(&limit(b)).then(b.bound_mw.total_cmp(&a.bound_mw)));
    let confirm = |&Suspect { watched, period, side, .. }: &Suspect| {
        Cut::at_worst(problem, flows, (watched, period, side), reaches[watched.line].allowed_mw[period])
            .filter(|cut| layout.lines.lacks(cut))
    };
    let by_limit = suspects.par_chunk_by(|a, b| limit(a) == limit(b));
    most_severe(layout, by_limit.filter_map(|same| same.iter().find_map(confirm)).collect())
}

fn suspects(problem: &Problem, reaches: &[Reach], tripped: usize) -> Vec<Suspect> {
    let Some(factors) = problem.flow.outage_factors(tripped) else { return Vec::new() };
    let (lost, mut suspects) = (&reaches[tripped], Vec::new());
    for (line, (reach, factor)) in reaches.iter().zip(factors).enumerate() {
        if line == tripped || factor.abs() * lost.greatest_mw <= reach.least_margin_mw + TOLERANCE_MW {
            continue;
        }
        let factor = if factor.abs() < NEGLIGIBLE_FACTOR { 0.0 } else { factor };
        for (period, side) in (0..reach.mw.len()).flat_map(|period| Side::BOTH.map(|side| (period, side))) {
            let lost_side = if factor * side.sign() > 0.0 { Side::Up } else { Side::Down };
            let most_mw =
                reach.mw[period][side as usize] + factor.abs() * lost.mw[period][lost_side as usize];
            let bound_mw = most_mw - reach.allowed_mw[period] - TOLERANCE_MW;
            if bound_mw > 0.0 {
                suspects.push(Suspect {
                    watched: Watched { line, outage: Some((tripped, factor)) },
                    period,
                    side,
                    bound_mw,
                });
            }
        }
    }
    suspects
}
