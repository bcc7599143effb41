//! The gas simulator and the region search, against closed forms and an independent simulator.

mod build;
mod examples;
mod hydraulics;
mod overload;
mod reference;
mod region;
mod stations;
