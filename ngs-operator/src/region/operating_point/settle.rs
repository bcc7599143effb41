//! Runs a line-up to its steady flow.

use crate::hydraulics::{self, Resolution, Simulation, Simulator, Trajectory};
use crate::network::{Devices, Network};
use crate::tuning::operating_point::STEADY_CELL_M;

pub(super) fn loads(network: &Network) -> Vec<f64> {
    network.loads.iter().map(|load| load.kg_s).collect()
}

/// Settles the network, and lends the result to `inspect`.
pub(super) fn settle<R>(
    network: &Network,
    devices: &Devices,
    inspect: impl FnOnce(Simulation, Trajectory) -> R,
) -> Result<R, hydraulics::Error> {
    let resolution = Resolution { cell_m: STEADY_CELL_M, step_s: f64::INFINITY };
    Simulator::with_devices(network, devices, resolution).settle(&loads(network), inspect)
}
