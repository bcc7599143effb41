//! What the paper's method gives, or why it gives nothing.

use headroom_shared::lp::Unsolved;
use serde::{Deserialize, Serialize};

use crate::display::{DisplayUnits, first_few};
use crate::hydraulics::LimitStatus;
use crate::network::Network;
use crate::region::{self, Plan, Report};

/// What is known of the box within the paper's own model.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Proof {
    /// Every vertex has a recourse under every leak condition, and no such box is wider.
    Proved,
    /// The search stopped before it could tell.
    NotProved,
    /// No draws at all keep the limits under every leak condition.
    NoRegion {
        /// The least load to shed (11) under the worst condition, as a mean over the window, if any would do.
        shed_kg_s: Option<f64>,
    },
}

/// The solution of (18).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Assessment {
    /// The box, with the one schedule that leaves its upper corner most margin under all leaks.
    pub plan: Plan,
    /// What is known of the box.
    pub proof: Proof,
    /// The passes between master and subproblems.
    pub rounds: usize,
    /// The number of leak conditions, the sound network included.
    pub conditions: usize,
    /// When the alternating LPs found no more bad vertices, if they came that far. The rest is the proof's time.
    pub settled_s: Option<f64>,
    /// The time that it all took.
    pub seconds: f64,
}

/// Why the method gave no box.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// The network has parts that the model lacks.
    #[error("the paper's model has no equations for {}; the default method does", first_few(.0, 20, " and"))]
    Unmodelled(Vec<String>),
    /// The eliminated model would not fit in memory.
    #[error(
        "{points} grid points under {conditions} leak conditions are too many for the paper's method, whose limit is {most} in all; list fewer leak sites"
    )]
    TooLarge {
        /// The points of the grid.
        points: usize,
        /// The leak conditions.
        conditions: usize,
        /// The greatest product of the two.
        most: usize,
    },
    /// The scheme's equations do not fix every flow.
    #[error(
        "the paper's model cannot tell this network's flows: two stations hold one node, or a node has no pipe"
    )]
    Singular,
    /// A solver broke down.
    #[error(transparent)]
    Solver(#[from] Unsolved),
    /// The window does not fit the network, or the last check could not be run.
    #[error(transparent)]
    Check(#[from] region::Error),
}

/// The paper's box, and what the nonlinear equations say of it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The box, and what the paper's own model says of it.
    pub assessment: Assessment,
    /// The last check, on the box and its schedule.
    pub check: Report,
    /// The lowest pressure at the upper corner, under the worst leak, within the window itself. The last check
    /// looks beyond the window, where the paper claims nothing.
    pub lowest_in_window: Option<LimitStatus>,
}

impl Outcome {
    /// Whether the box was proved in the paper's model, and passed the last check as well.
    pub fn is_safe(&self) -> bool {
        self.assessment.proof == Proof::Proved && self.check.passed
    }

    /// Two lines for the operator: the method's own verdict, and the last check's.
    pub fn describe(&self, network: &Network) -> String {
        self.describe_in(network, &DisplayUnits::SI)
    }

    pub(crate) fn describe_in(&self, network: &Network, display: &DisplayUnits) -> String {
        let Assessment { proof, rounds, conditions, settled_s, .. } = &self.assessment;
        let claim = match proof {
            Proof::Proved => "proved".to_owned(),
            Proof::NotProved if settled_s.is_some() => "not proved, though no bad vertex was found".into(),
            Proof::NotProved => "not proved: time ran out in the search for bad vertices".to_owned(),
            Proof::NoRegion { shed_kg_s: Some(kg_s) } => {
                format!("no region unless {} of load is shed", display.flow.text(*kg_s))
            }
            Proof::NoRegion { shed_kg_s: None } => "no region, whatever load is shed".to_owned(),
        };
        let (verdict, finding) = (if self.check.passed { "passed" } else { "FAILED" }, &self.check.tightest);
        let in_window = self.lowest_in_window.filter(|_| !self.check.passed);
        let in_window = in_window
            .map(|lowest| format!(" Within the window itself, {}.", lowest.describe_in(network, display)));
        format!(
            "In the paper's model ({conditions} leak conditions, round {rounds}): {claim}.\n\
             Last check {verdict}: {}.{}",
            finding.describe_in(network, display),
            in_window.unwrap_or_default()
        )
    }
}
