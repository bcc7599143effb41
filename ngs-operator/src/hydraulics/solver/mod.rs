//! One time step of the flow equations, for a batch of scenarios at once.

mod boundary;
mod damping;
mod equations;
mod linearised;
mod newton;
mod unknowns;

pub(crate) use boundary::{Boundary, OpenLeaks};
pub(crate) use equations::SegmentTerms;
pub(crate) use linearised::Linearised;
pub(crate) use newton::{Stepper, Tolerance};
pub(crate) use unknowns::{Snapshot, Unknowns, mpa_per_squared, signed_root, signed_square, storage};
