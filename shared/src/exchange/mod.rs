//! The exchange: the region on the wire, the receiver's rules, and the receipt.

mod gate;
mod inbox;
pub mod wire;

pub use gate::gated;
pub use inbox::{Admission, Inbox};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::message::Reason;

/// The greatest size of an encoded region: room for about 4,000 units.
pub const MESSAGE_BYTES: usize = 1 << 20;

/// Why a region was not taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Refusal {
    /// The kind of reason.
    pub reason: Reason,
    /// The cause, which repeats only the region and the agreement.
    pub detail: String,
}

/// The answer to a region.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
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
