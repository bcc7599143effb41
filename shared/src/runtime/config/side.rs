//! Gas or power.

/// Which company a daemon works for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The gas operator.
    Gas,
    /// The power operator.
    Power,
}

impl Side {
    /// How long before its window a cycle starts, unless the settings say otherwise.
    pub const fn usual_lead_s(self) -> u32 {
        if matches!(self, Self::Gas) { 180 } else { 60 }
    }

    pub(crate) fn name(self) -> &'static str {
        self.either("gas", "power")
    }

    pub(crate) fn either<T>(self, gas: T, power: T) -> T {
        if self == Self::Gas { gas } else { power }
    }
}
