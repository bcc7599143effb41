//! The paths of earlier releases. They are for old callers alone.

/// The name of [`crate::renewables`] in release 0.1.0.
pub mod wind {
    pub use crate::renewables::{Calibration, ErrorPath, History, Sampling, Uncertainty};
}

pub(crate) mod in_service {
    /// The place of [`crate::cycle`] in release 0.1.0.
    pub mod cycle {
        pub use crate::cycle::{Known, Outages, inputs, note_targets};
    }
}
