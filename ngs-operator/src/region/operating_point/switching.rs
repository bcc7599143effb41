//! A local search on the flow equations themselves. While a limit is broken, the one change of a valve or a station
//! that helps most is made.

use rayon::prelude::*;

use super::specification::Specification;
use super::steady::SteadyFlow;
use super::{line_up, set_points};
use crate::network::Network;
use crate::tuning::operating_point::{
    COMPARING_ROUNDS, FULL_ROUNDS, MOST_SETBACKS, MOST_SWITCHES, SHORTLIST,
};

/// The best point that is reached from a start. It ends at one that keeps every limit and, if it
/// `wants_room`, leaves that.
pub(super) fn search<'a>(
    network: &Network,
    spec: &Specification,
    start: SteadyFlow<'a>,
    wants_room: bool,
) -> SteadyFlow<'a> {
    let will_do = |point: &SteadyFlow| if wants_room { point.has_room } else { !point.worst.is_broken() };
    let mut best = set_points::adjust(start, FULL_ROUNDS);
    let (mut here, mut seen, mut setbacks) = (best.clone(), Vec::new(), 0);
    while !will_do(&best)
        && seen.len() < MOST_SWITCHES
        && setbacks < MOST_SETBACKS
        && !spec.request.should_stop()
    {
        tracing::debug!(here.penalty, worst = here.worst.describe(&here.network), "operating point");
        seen.push(line_up::of(&here.network));
        let mut switches = line_up::switches(network, &here, spec.given_modes);
        switches.retain(|network| !seen.contains(&line_up::of(network)));
        let solve = |network| SteadyFlow::solve(network, here.devices).ok();
        let mut tried: Vec<SteadyFlow> = switches.into_par_iter().filter_map(solve).collect();
        tried.sort_by(|a, b| a.penalty.total_cmp(&b.penalty));
        tried.truncate(SHORTLIST);
        let adjusted: Vec<SteadyFlow> =
            tried.into_par_iter().map(|steady| set_points::adjust(steady, COMPARING_ROUNDS)).collect();
        let differs = |steady: &SteadyFlow| (steady.penalty - here.penalty).abs() > 1e-6 * here.penalty;
        let Some(next) = adjusted.into_iter().filter(differs).min_by(|a, b| a.penalty.total_cmp(&b.penalty))
        else {
            break;
        };
        here = next;
        if here.penalty < 0.99 * best.penalty || will_do(&here) {
            (best, setbacks) = (here.clone(), 0);
        } else {
            setbacks += 1;
        }
    }
    set_points::adjust(best, FULL_ROUNDS)
}

/// A point with gas let into the parts that it cuts off, wherever that leaves its room. A part with no load costs a
/// program nothing to shut in, but a unit may come to stand there.
pub(super) fn reconnected<'a>(
    given: &Network,
    spec: &Specification,
    mut point: SteadyFlow<'a>,
) -> SteadyFlow<'a> {
    let fed = |network: &Network| network.fed_nodes().into_iter().filter(|&is_fed| is_fed).count();
    while point.has_room && fed(&point.network) < given.nodes.len() {
        let wider = line_up::switches(given, &point, spec.given_modes).into_iter();
        let wider = wider.filter(|network| fed(network) > fed(&point.network));
        let solved = wider.filter_map(|network| SteadyFlow::solve(network, point.devices).ok());
        let Some(next) = solved.filter(|next| next.has_room).min_by(|a, b| a.penalty.total_cmp(&b.penalty))
        else {
            break;
        };
        point = next;
    }
    point
}
