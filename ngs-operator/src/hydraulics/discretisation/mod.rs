//! Puts a network on a grid.

mod cells;
mod mesh;

pub(crate) use cells::Segment;
pub use mesh::Resolution;
pub(crate) use mesh::{Chain, FlowEdges, Mesh, locate};
