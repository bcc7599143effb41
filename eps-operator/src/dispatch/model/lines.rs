//! Finds the line limits (4d) that a solution breaks, before and after regulation.

use headroom_shared::lp::Solution;

use super::flows::{Flows, Watched};
use super::{Item, Layout, Problem, TOLERANCE_MW};
use crate::dispatch::Relief;
use crate::dispatch::boxes::Side;

/// Relieving the worst lines relieves many others, so no more rows than this join in a period and round.
pub(super) const MOST_CUTS: usize = 100;
/// In the intact grid, a period gains only this many more rows than it has: few of those that are broken will bind.
const FIRST_CUTS: usize = 10;

/// A line's limit in one period, on one side, at one corner of the set.
pub(super) struct Cut {
    pub watched: Watched,
    pub period: usize,
    pub side: Side,
    /// Each farm's shortfall. It is empty for the flow before regulation.
    pub shortfall_mw: Vec<f64>,
    /// By what part of its rating the line was overloaded.
    severity: f64,
}

pub(super) type CutKey = (usize, Option<usize>, usize, Side, Vec<u64>);

impl Cut {
    /// The cut at the worst corner, if a line carries more than it may there.
    pub fn at_worst(
        problem: &Problem,
        flows: &Flows,
        at: (Watched, usize, Side),
        allowed_mw: f64,
    ) -> Option<Self> {
        let (watched, period, side) = at;
        let margin_mw = allowed_mw + TOLERANCE_MW - flows.base_mw(watched, period, side);
        let factors = flows.per_shortfall(problem, watched, period, side);
        if problem.boxes.bound(period, &factors).max(0.0) <= margin_mw {
            return None;
        }
        let (swing_mw, worst) = problem.boxes.worst(period, &factors);
        let excess_mw = swing_mw - margin_mw;
        (excess_mw > 0.0).then(|| {
            let shortfall_mw =
                worst.map_or(Vec::new(), |index| problem.boxes.corner(period, index, &factors));
            Self { watched, period, side, shortfall_mw, severity: excess_mw / allowed_mw.max(1.0) }
        })
    }

    pub fn key(&self) -> CutKey {
        let corner = self.shortfall_mw.iter().map(|mw| mw.to_bits()).collect();
        (self.watched.line, self.watched.outage.map(|outage| outage.0), self.period, self.side, corner)
    }
}

/// The worst corner of each line that a solution overloads in the intact grid.
pub(super) fn broken(problem: &Problem, layout: &Layout, flows: &Flows, solution: &Solution) -> Vec<Cut> {
    let mut cuts = Vec::new();
    for (line, data) in problem.inputs.grid.lines.iter().enumerate().filter(|(_, line)| line.in_service) {
        let Some(limit_mw) = data.limit_mw else { continue };
        for (period, side) in Side::in_each(layout.periods.len()) {
            let given_mw = layout.slacks.shared_mw((Relief::Overload, Item::Line(line), period), solution);
            let at = (Watched { line, outage: None }, period, side);
            cuts.extend(Cut::at_worst(problem, flows, at, limit_mw + given_mw));
        }
    }
    cuts.retain(|cut| layout.lines.lacks(cut));
    let held = layout.lines.counts(layout.periods.len());
    most_severe(cuts, held.iter().map(|rows| (rows + FIRST_CUTS).min(MOST_CUTS)).collect())
}

/// The worst cuts, as many as each period has room for.
pub(super) fn most_severe(mut cuts: Vec<Cut>, mut room: Vec<usize>) -> Vec<Cut> {
    cuts.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    cuts.retain(|cut| {
        let fits = room[cut.period] > 0;
        room[cut.period] -= usize::from(fits);
        fits
    });
    cuts
}
