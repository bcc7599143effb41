//! Line ratings (4d) in the intact grid, before and after regulation.

use super::candidate::Candidate;
use super::line_rows::LineLimit;
use super::parameters::Flowgate;
use super::slacks::Item;
use crate::dispatch::Relief;
use crate::dispatch::direction::Direction;
use crate::tuning::{FIRST_NEW_LIMITS, MOST_NEW_LIMITS};

/// The worst corner of each line that a solution overloads.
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
pub(super) fn most_severe(mut limits: Vec<LineLimit>, mut room: Vec<usize>) -> Vec<LineLimit> {
    limits.sort_by(|a, b| b.severity.total_cmp(&a.severity));
    limits.retain(|limit| {
        let fits = room[limit.period] > 0;
        room[limit.period] -= usize::from(fits);
        fits
    });
    limits
}
