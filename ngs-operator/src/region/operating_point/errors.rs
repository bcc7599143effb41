//! The room that a steady flow needs for the declared errors. A search for a region asks for it from the first
//! moment, before any set-point can move, so the operating point must have it already.

use super::settle::{loads, settle};
use crate::estimation::Uncertainty;
use crate::hydraulics::{self, Gradient, LimitAt, Simulation, Trajectory};
use crate::network::{Devices, Network};
use crate::tuning::margins::{FAR_MPA, LEAST_MARGIN_MPA};

/// By limit, the most by which the errors lower its slack. Gradients give that for each pipe and load on its own. They
/// miss a station that the errors would saturate, which shows when all of them go one way.
pub(super) fn margins_mpa(
    network: &Network,
    devices: &Devices,
    errors: &Uncertainty,
) -> Result<Vec<f64>, hydraulics::Error> {
    let (slacks, mut margins) = settle(network, devices, |simulation, trajectory| {
        (slacks(&trajectory), by_gradients(network, errors, simulation, trajectory))
    })?;
    for side in [1.0, -1.0] {
        let erring =
            settle(&erring(network, errors, side), devices, |_, trajectory| self::slacks(&trajectory))?;
        for ((margin_mpa, slack), erring) in margins.iter_mut().zip(&slacks).zip(erring) {
            *margin_mpa = margin_mpa.max(slack - erring);
        }
    }
    Ok(margins.into_iter().map(|mpa| if mpa < LEAST_MARGIN_MPA { 0.0 } else { mpa }).collect())
}

/// The network with all its errors lowering the pressures, for a `side` of 1, or raising them, for -1.
pub(super) fn erring(network: &Network, errors: &Uncertainty, side: f64) -> Network {
    let mut network = network.clone();
    network.pipes.iter_mut().for_each(|pipe| pipe.friction *= 1.0 + side * errors.friction);
    network.loads.iter_mut().for_each(|load| load.kg_s += side * errors.load * load.kg_s.abs());
    network
}

fn slacks(trajectory: &Trajectory) -> Vec<f64> {
    trajectory.least[1].iter().map(|least| least.0).collect()
}

fn by_gradients(
    network: &Network,
    errors: &Uncertainty,
    mut simulation: Simulation,
    mut trajectory: Trajectory,
) -> Vec<f64> {
    let (slacks, load_kg_s) = (slacks(&trajectory), loads(network));
    simulation.keep_last_step(&mut trajectory);
    let near = (0..slacks.len()).filter(|&limit| slacks[limit] < FAR_MPA);
    let probes: Vec<LimitAt> = near.map(|limit| LimitAt { trajectory: 0, limit, step: 0 }).collect();
    let mut margins = vec![0.0; slacks.len()];
    for (probe, Gradient { per_friction, per_load, .. }) in
        probes.iter().zip(simulation.error_gradients(&[trajectory], &probes))
    {
        let by_friction: f64 = per_friction.iter().map(|slope| slope.abs()).sum();
        let by_load: f64 = per_load.iter().zip(&load_kg_s).map(|(slope, kg_s)| (slope * kg_s).abs()).sum();
        margins[probe.limit] = errors.friction * by_friction + errors.load * by_load;
    }
    margins
}
