//! Finds a steady operating point for a network that comes with none.
//!
//! Stations are lined up with the flow that the network has when everything is open. Set-points are then tuned
//! by sequential LP. While a limit is still broken, the one change of a valve or a station that helps most
//! is made. This is a local search: when it fails, a point may still exist.

mod line_up;
mod steady;
mod tuning;

use rayon::prelude::*;

use super::Error;
use crate::network::Network;
use steady::Steady;

const MOST_SWITCHES: usize = 40;
/// Of the switches that look best before tuning, this many are tuned.
const SHORTLIST: usize = 4;
/// Rounds of tuning: in full, and to compare switches.
const ROUNDS: (usize, usize) = (30, 6);

/// What the user has chosen already. A list may be empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pinned {
    /// For each station: its starting set-point.
    pub set_points: Vec<bool>,
    /// For each station: its mode.
    pub modes: Vec<bool>,
    /// For each link: its state, if it is a valve.
    pub valves: Vec<bool>,
}

fn is_pinned(list: &[bool], index: usize) -> bool {
    list.get(index) == Some(&true)
}

/// The same network with each station's mode and starting set-point, and each valve's state, chosen so that
/// the steady flow under its loads and starting draws keeps every limit, with as much room as it can.
/// Valves and stations that are shut stay shut.
pub fn operating_point(network: &Network) -> Result<Network, Error> {
    operating_point_with(network, &Pinned::default())
}

pub(crate) fn operating_point_with(given: &Network, pinned: &Pinned) -> Result<Network, Error> {
    let mut network = given.clone();
    for (_, station) in
        network.stations.iter_mut().enumerate().filter(|entry| is_pinned(&pinned.set_points, entry.0))
    {
        (station.min_set_point_mpa, station.max_set_point_mpa) = (station.start_mpa, station.start_mpa);
    }
    let network = &network;
    let mut best = tuning::tune(Steady::solve(line_up::with_the_flow(network, pinned)?)?, ROUNDS.0);
    for _ in 0..MOST_SWITCHES {
        if !best.worst.is_broken() {
            break;
        }
        let switches = line_up::switches(network, pinned, &best);
        let mut tried: Vec<Steady> =
            switches.into_par_iter().filter_map(|network| Steady::solve(network).ok()).collect();
        tried.sort_by(|a, b| a.penalty.total_cmp(&b.penalty));
        tried.truncate(SHORTLIST);
        let tuned: Vec<Steady> = tried.into_par_iter().map(|steady| tuning::tune(steady, ROUNDS.1)).collect();
        match tuned.into_iter().min_by(|a, b| a.penalty.total_cmp(&b.penalty)) {
            Some(next) if next.penalty < 0.999 * best.penalty => best = next,
            _ => break,
        }
    }
    best = tuning::tune(best, ROUNDS.0);
    for (station, given) in best.network.stations.iter_mut().zip(&given.stations) {
        (station.min_set_point_mpa, station.max_set_point_mpa) =
            (given.min_set_point_mpa, given.max_set_point_mpa);
    }
    if best.worst.is_broken() {
        let limit = best.worst.describe(&best.network);
        return Err(Error::NoOperatingPoint { limit, closest: Box::new(best.network) });
    }
    crate::hydraulics::steady_start(&best.network, &steady::loads(network))?;
    Ok(best.network)
}
