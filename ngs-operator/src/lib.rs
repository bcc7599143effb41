//! The gas operator's side of Headroom.

pub mod network;
