//! Finds the line limits that a solution violates, before and after regulation: ratings (4d) in the intact grid,
//! and emergency ratings after any one line trips.
//!
//! The flows of two lines can together reach no further than each does alone, which rules out nearly every N-1
//! pair without a look at the wind's paths.

use rayon::prelude::*;

use super::candidate::Candidate;
use super::line_rows::LineLimit;
use super::parameters::Flowgate;
use super::slacks::Item;
use crate::dispatch::{Direction, Relief};
use crate::grid::OutageFactors;
use crate::tuning::{FAR_FROM_RATING, FIRST_NEW_LIMITS, MOST_NEW_LIMITS, TOLERANCE_MW};

/// The worst corner of each line that a solution overloads in the intact grid.
pub(super) fn line_limits(candidate: &Candidate) -> Vec<LineLimit> {
    let (inputs, mut limits) = (candidate.params.inputs, Vec::new());
    for (line, data) in inputs.grid.lines.iter().enumerate().filter(|(_, line)| line.in_service) {
        let Some(limit_mw) = data.limit_mw else { continue };
        for (period, direction) in Direction::in_each(inputs.periods()) {
            let allowed_mw = limit_mw + candidate.slack_mw((Relief::Overload, Item::Line(line), period));
            let at = (Flowgate { line, outage: None }, period, direction);
            limits.extend(candidate.violation(at, allowed_mw));
        }
    }
    let held = candidate.lines.counts(inputs.periods());
    most_severe(limits, held.iter().map(|rows| (rows + FIRST_NEW_LIMITS).min(MOST_NEW_LIMITS)).collect())
}

/// The worst limits, as many as each period has room for.
fn most_severe(mut limits: Vec<LineLimit>, mut room: Vec<usize>) -> Vec<LineLimit> {
    limits.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    limits.retain(|limit| {
        let fits = room[limit.period] > 0;
        room[limit.period] -= usize::from(fits);
        fits
    });
    limits
}

/// How far one line's flow can go over the window.
struct FlowEnvelope {
    /// `[period][side]`: a bound on its flow anywhere in the set.
    mw: Vec<[f64; 2]>,
    /// By period: its emergency rating, and what that has given way.
    allowed_mw: Vec<f64>,
    greatest_mw: f64,
    least_margin_mw: f64,
}

impl FlowEnvelope {
    fn new(candidate: &Candidate, line: usize) -> Self {
        let (params, data) = (candidate.params, &candidate.params.inputs.grid.lines[line]);
        let rating_mw = data.emergency_mw.filter(|_| data.in_service).unwrap_or(f64::INFINITY);
        let allowed =
            |period| rating_mw + candidate.slack_mw((Relief::OutageOverload, Item::Line(line), period));
        let allowed_mw: Vec<f64> = (0..params.inputs.periods()).map(allowed).collect();
        let most_mw = |period: usize, direction: Direction| {
            let (base_mw, factors) = candidate.flow(Flowgate { line, outage: None }, period, direction);
            let bound_mw = params.set.bound(period, &factors).max(0.0);
            let is_far = bound_mw < FAR_FROM_RATING * (allowed_mw[period] - base_mw);
            base_mw + if is_far { bound_mw } else { params.set.worst(period, &factors).0 }
        };
        let both_ways = |period| Direction::BOTH.map(|direction| most_mw(period, direction));
        let mw: Vec<[f64; 2]> = (0..allowed_mw.len()).map(both_ways).collect();
        let margins = mw.iter().zip(&allowed_mw).map(|(mw, allowed)| allowed - mw[0].max(mw[1]));
        let least_margin_mw = margins.fold(f64::INFINITY, f64::min);
        let greatest_mw = mw.iter().flatten().copied().fold(0.0, f64::max);
        Self { mw, allowed_mw, greatest_mw, least_margin_mw }
    }
}

/// For each line that a solution would overload, the outage that bids to be worst, at its worst corner.
pub(super) fn n_minus_1_limits(candidate: &Candidate) -> Vec<LineLimit> {
    let Candidate { params, vars, .. } = candidate;
    let lines = || (0..params.inputs.grid.lines.len()).into_par_iter();
    let envelopes: Vec<FlowEnvelope> = lines().map(|line| FlowEnvelope::new(candidate, line)).collect();
    let greatest_mw: Vec<f64> = envelopes.iter().map(|envelope| envelope.greatest_mw).collect();
    let outages =
        params.outages.get_or_init(|| OutageFactors::new(&params.inputs.grid, &params.flow, &greatest_mw));
    let beyond_margin = outages.beyond_margin(&params.flow, &greatest_mw);

    let limits_of = |line: usize| {
        let outages = beyond_margin(line, envelopes[line].least_margin_mw + TOLERANCE_MW);
        let worst = |(period, direction): (usize, Direction)| {
            let allowed_mw = envelopes[line].allowed_mw[period];
            let margin_mw = allowed_mw + TOLERANCE_MW - envelopes[line].mw[period][direction as usize];
            let moved_mw = |(tripped, factor): (usize, f64)| {
                let lost = if factor * direction.sign() > 0.0 { Direction::Up } else { Direction::Down };
                factor.abs() * envelopes[tripped].mw[period][lost as usize]
            };
            // The outages that may overload it, the greatest bound first.
            let bounds = outages.iter().map(|&outage| (moved_mw(outage), outage));
            let mut suspects: Vec<_> = bounds.filter(|bound| bound.0 > margin_mw).collect();
            suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
            let mut flowgates =
                suspects.into_iter().map(|(_, outage)| Flowgate { line, outage: Some(outage) });
            flowgates.find_map(|flowgate| candidate.violation((flowgate, period, direction), allowed_mw))
        };
        Direction::in_each(vars.periods.len()).filter_map(worst).collect::<Vec<_>>()
    };
    let limits = lines().flat_map_iter(limits_of).collect();
    most_severe(limits, vec![MOST_NEW_LIMITS; vars.periods.len()])
}
