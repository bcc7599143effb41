//! What to do with each pipe's friction, and the lines that do it.

use crate::commands::prepare::quoted;
use crate::estimation::{Estimated, Knowledge, Uncertainty};
use crate::formats::some_of;
use crate::network::{Network, Pipe};
use crate::tuning::calibration::{EDGE_SHARE, UNINFORMED_SHARE};
use crate::tuning::estimation::FRICTION_SHARES;
use crate::tuning::margins::DEVIATIONS;

const HEADING: &str = "# Proposed by `ngs-operator calibrate`.\n[calibration]\n";

pub(super) struct Proposal<'a> {
    pub pipe: &'a Pipe,
    pub estimate: Estimated,
    /// The readings say little of it. Its estimate has only followed the other pipes', so it keeps the case's value:
    /// the declared range lies around that, and moving it could leave the truth outside.
    pub is_uninformed: bool,
    /// The estimator may not leave the declared range, so the truth may be further off.
    pub is_at_edge: bool,
}

impl Proposal<'_> {
    /// An estimate gets four figures.
    pub fn friction(&self) -> f64 {
        let rounded = format!("{:.3e}", self.estimate.value).parse().ok();
        rounded.filter(|_| !self.is_uninformed).unwrap_or(self.pipe.friction)
    }

    pub fn remark(&self) -> &'static str {
        match (self.is_uninformed, self.is_at_edge) {
            (true, true) => "the readings say little; at the edge of the declared range",
            (true, false) => "the readings say little",
            (false, true) => "at the edge of the declared range",
            (false, false) => "",
        }
    }
}

pub(super) fn propose<'a>(
    network: &'a Network,
    uncertainty: &Uncertainty,
    knowledge: &Knowledge,
) -> Vec<Proposal<'a>> {
    let own_band = DEVIATIONS * FRICTION_SHARES.1 * uncertainty.friction;
    let proposal = |(pipe, &estimate): (&'a Pipe, &Estimated)| Proposal {
        pipe,
        estimate,
        is_uninformed: estimate.band / estimate.value > UNINFORMED_SHARE * own_band,
        is_at_edge: (estimate.value / pipe.friction - 1.0).abs() > EDGE_SHARE * uncertainty.friction,
    };
    network.pipes.iter().zip(&knowledge.friction).map(proposal).collect()
}

pub(super) fn warning(pipes: &[Proposal]) -> Option<String> {
    let ids = some_of(pipes.iter().filter(|one| one.is_at_edge).map(|one| &one.pipe.id))?;
    Some(format!(
        "these pipes end at the edge of the declared range, so their friction may be further off than [uncertainty] \
         covers: {ids}. That can also pass for a leak. Put the proposal in the case and calibrate again"
    ))
}

/// Every pipe has a line, so that the table can take the place of an earlier one whole.
pub(super) fn lines(pipes: &[Proposal]) -> String {
    let line = |one: &Proposal| {
        let kept = if one.is_uninformed { " # unchanged" } else { "" };
        format!("friction.{} = {:?}{kept}\n", quoted(&one.pipe.id), one.friction())
    };
    // The first line break lets it be appended to a file that ends without one.
    format!("\n{HEADING}{}", pipes.iter().map(line).collect::<String>())
}

/// Whether a file holds such lines and nothing else.
pub(super) fn is_proposal(text: &str) -> bool {
    let rest = text.trim_start().strip_prefix(HEADING);
    rest.is_some_and(|rest| rest.lines().all(|line| line.starts_with("friction.")))
}
