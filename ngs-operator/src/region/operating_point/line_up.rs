//! The discrete part of an operating point: valves' states and stations' modes.

use super::steady::Steady;
use super::tuning::within_range;
use super::{Pinned, is_pinned};
use crate::hydraulics;
use crate::network::{LinkKind, Network, Parts, Station, StationKind, StationMode};

/// A first set-point is this share of the ceiling of what it feeds.
const OF_CEILING: f64 = 0.93;
/// A smaller flow gives no direction.
const STILL_KG_S: f64 = 1e-3;

/// Every station working in the direction in which gas would pass it anyway, and no valve short-circuiting one.
pub(super) fn with_the_flow(given: &Network, pinned: &Pinned) -> Result<Network, hydraulics::Error> {
    let mut open = given.clone();
    shut_short_circuits(&mut open, pinned);
    let ceilings_mpa = ceilings(&open);
    let wells =
        open.stations.iter().filter(|station| station.inlet().is_none() && station.mode != StationMode::Shut);
    let highest = |well: &Station| within_range(well, OF_CEILING * ceilings_mpa[well.outlet]);
    let common_mpa = wells.map(highest).fold(f64::INFINITY, f64::min);
    for station in open.stations.iter_mut().filter(|station| station.mode != StationMode::Shut) {
        if station.inlet().is_some() {
            station.mode = StationMode::Bypassed;
        } else {
            station.start_mpa = within_range(station, common_mpa);
        }
    }

    let Steady { mut network, state, .. } = Steady::solve(open)?;
    for (index, (station, &flow_kg_s)) in network.stations.iter_mut().zip(&state.station_kg_s).enumerate() {
        let (Some(inlet), StationMode::Bypassed) = (station.inlet(), station.mode) else { continue };
        let steps_down = ceilings_mpa[inlet] < ceilings_mpa[station.outlet];
        let backwards =
            flow_kg_s < -STILL_KG_S || (flow_kg_s < STILL_KG_S && steps_down && station.can_reverse);
        station.mode = match modes(station)[..] {
            _ if is_pinned(&pinned.modes, index) => given.stations[index].mode,
            [_, other, ..] if backwards => other,
            _ => StationMode::Active,
        };
        aim(station, &ceilings_mpa, &state.pressure_mpa);
    }
    Ok(network)
}

/// Every network that differs from this one in one valve or one station.
pub(super) fn switches(given: &Network, pinned: &Pinned, from: &Steady) -> Vec<Network> {
    let mut all = Vec::new();
    for (index, link) in given.links.iter().enumerate().filter(|entry| !is_pinned(&pinned.valves, entry.0)) {
        let mut network = from.network.clone();
        if let (LinkKind::Valve { open: true, .. }, LinkKind::Valve { open, .. }) =
            (link.kind, &mut network.links[index].kind)
        {
            *open = !*open;
            all.push(network);
        }
    }
    let ceilings_mpa = ceilings(&from.network);
    for (index, station) in given
        .stations
        .iter()
        .enumerate()
        .filter(|entry| entry.1.mode != StationMode::Shut && !is_pinned(&pinned.modes, entry.0))
    {
        for mode in modes(station)
            .into_iter()
            .chain([StationMode::Shut])
            .filter(|&mode| mode != from.network.stations[index].mode)
        {
            let mut network = from.network.clone();
            network.stations[index].mode = mode;
            aim(&mut network.stations[index], &ceilings_mpa, &from.state.pressure_mpa);
            all.push(network);
        }
    }
    all
}

/// The ways in which a station can pass gas, the most capable first.
fn modes(station: &Station) -> Vec<StationMode> {
    let has_inlet = station.inlet().is_some();
    let backwards_allowed = station.flow_kg_s.min.is_none_or(|min| min < 0.0);
    let reversed = (has_inlet && station.can_reverse && backwards_allowed).then_some(StationMode::Reversed);
    let bypassed = (has_inlet && station.can_bypass).then_some(StationMode::Bypassed);
    [Some(StationMode::Active), reversed, bypassed].into_iter().flatten().collect()
}

/// A first set-point. A compressor adds nothing yet, as one in a loop would only drive gas round it.
fn aim(station: &mut Station, ceilings_mpa: &[f64], pressure_mpa: &[f64]) {
    let Some((inlet, outlet)) = station.working_ends() else { return };
    let highest_mpa = OF_CEILING * ceilings_mpa[outlet];
    let wanted_mpa = match (station.kind, inlet) {
        (StationKind::Compressor { .. }, Some(inlet)) => {
            pressure_mpa[inlet].clamp(highest_mpa / 2.0, highest_mpa)
        }
        _ => highest_mpa,
    };
    station.start_mpa = within_range(station, wanted_mpa);
}

/// Shuts each valve whose ends are already joined through a station, with no pipe on the way.
fn shut_short_circuits(network: &mut Network, pinned: &Pinned) {
    let (mut plain, mut through_stations) =
        (Parts::new(network.nodes.len()), Parts::new(network.nodes.len()));
    for station in network.stations.iter().filter(|station| station.mode != StationMode::Shut) {
        station.inlet().into_iter().for_each(|inlet| through_stations.join(inlet, station.outlet));
    }
    for link in network.links.iter().filter(|link| !matches!(link.kind, LinkKind::Valve { .. })) {
        plain.join(link.from, link.to);
        through_stations.join(link.from, link.to);
    }
    for (index, link) in network.links.iter_mut().enumerate() {
        if let LinkKind::Valve { open: open @ true, .. } = &mut link.kind {
            *open = is_pinned(&pinned.valves, index)
                || plain.of(link.from) == plain.of(link.to)
                || through_stations.of(link.from) != through_stations.of(link.to);
            if *open {
                plain.join(link.from, link.to);
                through_stations.join(link.from, link.to);
            }
        }
    }
}

/// For each node, the lowest ceiling among the nodes that pipes and open links join it to.
fn ceilings(network: &Network) -> Vec<f64> {
    let mut zones = Parts::new(network.nodes.len());
    network.pipes.iter().for_each(|pipe| zones.join(pipe.from, pipe.to));
    let open = network.links.iter().filter(|link| !matches!(link.kind, LinkKind::Valve { open: false, .. }));
    open.for_each(|link| zones.join(link.from, link.to));
    let discharges =
        network.stations.iter().filter_map(|station| Some((station.outlet, station.discharge_mpa.max?)));
    let mut lowest = vec![f64::INFINITY; network.nodes.len()];
    for (node, max_mpa) in network.nodes.iter().map(|node| node.max_mpa).enumerate().chain(discharges) {
        let zone = zones.of(node);
        lowest[zone] = lowest[zone].min(max_mpa);
    }
    (0..network.nodes.len()).map(|node| lowest[zones.of(node)]).collect()
}
