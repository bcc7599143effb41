//! What release 0.1.0 had in `service`.

/// [`crate::cycle`], under the names of release 0.1.0.
pub mod cycle {
    pub use crate::cycle::{
        Cycle, Estimate, Inputs, OperatingData as Known, PlanInForce as Course, SearchResult as Found,
    };

    impl Cycle {
        /// The same as [`Cycle::plan_in_force`].
        pub fn course(&self) -> Course {
            self.plan_in_force()
        }
    }
}
