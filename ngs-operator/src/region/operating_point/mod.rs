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

/// The same network with each station's mode and starting set-point, and each valve's state, chosen so that
/// the steady flow under its loads and starting draws keeps every limit, with as much room as it can.
/// Valves and stations that are shut stay shut.
pub fn operating_point(network: &Network) -> Result<Network, Error> {
    let mut best = tuning::tune(Steady::solve(line_up::with_the_flow(network)?)?, ROUNDS.0);
    for _ in 0..MOST_SWITCHES {
        tracing::debug!(best.penalty, worst = best.worst.describe(&best.network));
        if !best.worst.is_broken() {
            break;
        }
        let switches = line_up::switches(network, &best);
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
    if best.worst.is_broken() {
        return Err(Error::NoOperatingPoint(best.worst.describe(&best.network)));
    }
    crate::hydraulics::steady_start(&best.network, &steady::loads(network))?;
    Ok(best.network)
}
