//! The gas simulator and the region search, against closed forms and an independent simulator.

mod build;
mod hydraulics;
mod stations;
