//! The figures that were chosen rather than derived, each with its reason.

pub(crate) mod cycle;
