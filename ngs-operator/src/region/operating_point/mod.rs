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
/// Some line-ups are only reached through worse ones. This many switches in a row may bring no gain.
const MOST_SETBACKS: usize = 6;
/// Of the switches that look best before tuning, this many are tuned.
const SHORTLIST: usize = 8;
/// Rounds of tuning: in full, and to compare switches.
const ROUNDS: (usize, usize) = (30, 8);

/// The same network with each station's mode and starting set-point, and each valve's state, chosen so that
/// the steady flow under its loads and starting draws keeps every limit, with as much room as it can.
/// Valves and stations that are shut stay shut.
pub fn operating_point(network: &Network) -> Result<Network, Error> {
    // No leak opens here, and the points that a hole adds to thin pipes would outvote the nodes' limits.
    let mut sealed = network.clone();
    sealed.leaks.hole.diameter_m = 0.0;
    Ok(Network { leaks: network.leaks.clone(), ..most_comfortable(&sealed)? })
}

fn most_comfortable(network: &Network) -> Result<Network, Error> {
    let mut best = tuning::tune(Steady::solve(line_up::with_the_flow(network)?)?, ROUNDS.0);
    let (mut here, mut seen, mut setbacks) = (best.clone(), Vec::new(), 0);
    while best.worst.is_broken() && seen.len() < MOST_SWITCHES && setbacks < MOST_SETBACKS {
        tracing::debug!(here.penalty, worst = here.worst.describe(&here.network), "operating point");
        seen.push(line_up::of(&here.network));
        let mut switches = line_up::switches(network, &here);
        switches.retain(|network| !seen.contains(&line_up::of(network)));
        let mut tried: Vec<Steady> =
            switches.into_par_iter().filter_map(|network| Steady::solve(network).ok()).collect();
        tried.sort_by(|a, b| a.penalty.total_cmp(&b.penalty));
        tried.truncate(SHORTLIST);
        let tuned: Vec<Steady> = tried.into_par_iter().map(|steady| tuning::tune(steady, ROUNDS.1)).collect();
        let differs = |steady: &Steady| (steady.penalty - here.penalty).abs() > 1e-6 * here.penalty;
        let Some(next) = tuned.into_iter().filter(differs).min_by(|a, b| a.penalty.total_cmp(&b.penalty))
        else {
            break;
        };
        here = next;
        if here.penalty < 0.99 * best.penalty || !here.worst.is_broken() {
            (best, setbacks) = (here.clone(), 0);
        } else {
            setbacks += 1;
        }
    }
    best = tuning::tune(best, ROUNDS.0);
    if best.worst.is_broken() {
        return Err(Error::NoOperatingPoint(best.worst.describe(&best.network)));
    }
    crate::hydraulics::steady_start(&best.network, &steady::loads(network))?;
    Ok(best.network)
}
