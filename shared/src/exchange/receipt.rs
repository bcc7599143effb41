//! The receipt: the power side's answer to a region.

use jiff::Timestamp;

use super::message::Reason;

/// Why a region was not taken.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    /// The kind of reason.
    pub reason: Reason,
    /// The cause, which repeats only the region and the agreement.
    pub detail: String,
}

/// The answer to a region.
#[derive(Clone, Debug, PartialEq)]
pub struct Receipt {
    /// Why it was refused, or `None` if it was accepted.
    pub refusal: Option<Refusal>,
    /// The highest revision that the receiver holds, or 0.
    pub held_revision: u64,
    /// The receiver's clock.
    pub received_at: Option<Timestamp>,
}

impl Receipt {
    /// The outcome in a line.
    pub fn summary(&self) -> String {
        self.refusal.as_ref().map_or("accepted".into(), |refusal| format!("refused: {}", refusal.detail))
    }
}
