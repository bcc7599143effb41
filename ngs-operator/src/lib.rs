//! The gas operator's side of Headroom.

pub mod hydraulics;
pub mod network;
pub mod paper;
pub mod region;
