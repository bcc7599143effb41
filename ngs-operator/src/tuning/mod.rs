//! The figures that were chosen rather than derived, each with its reason.

pub(crate) mod cycle;
pub(crate) mod operating_point;
pub(crate) mod paper;
