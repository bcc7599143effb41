//! The discrete part of an operating point: valves' states and stations' modes.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;

use super::set_points::within_range;
use super::steady::SteadyFlow;
use crate::hydraulics;
use crate::network::{Devices, LinkKind, Network, Station, StationKind, StationMode};
use crate::tuning::operating_point::{LOWER_TIER, OF_CEILING};

/// A smaller flow gives no direction.
const STILL_KG_S: f64 = 1e-3;

/// Every station working in the direction in which gas would pass it anyway, and no valve short-circuiting one.
pub(super) fn with_the_flow(given: &Network, devices: &Devices) -> Result<Network, hydraulics::Error> {
    let mut open = given.clone();
    shut_short_circuits(&mut open);
    let ceilings_mpa = ceilings(&open);
    let wells =
        open.stations.iter().filter(|station| station.inlet().is_none() && station.mode != StationMode::Shut);
    let highest = |well: &Station| within_range(well, OF_CEILING * ceilings_mpa[well.outlet]);
    let mut highest_mpa: Vec<f64> = wells.map(highest).collect();
    highest_mpa.sort_by(f64::total_cmp);
    let common_mpa = highest_mpa.get(highest_mpa.len() / 2).copied().unwrap_or(0.0);
    let tiers = tiers(&open, &ceilings_mpa);
    for (station, &tier) in
        open.stations.iter_mut().zip(&tiers).filter(|entry| entry.0.mode != StationMode::Shut)
    {
        match (station.inlet(), tier) {
            (None, _) => station.start_mpa = highest(station).min(within_range(station, common_mpa)),
            (_, Some(backwards)) => station.mode = facing(station, backwards),
            (_, None) => station.mode = StationMode::Bypassed,
        }
    }
    aim_all(&mut open, &ceilings_mpa);

    let SteadyFlow { mut network, state, .. } = SteadyFlow::solve(open, devices)?;
    for ((station, tier), &flow_kg_s) in network.stations.iter_mut().zip(tiers).zip(&state.station_kg_s) {
        if station.mode == StationMode::Bypassed && tier.is_none() {
            station.mode = facing(station, flow_kg_s < -STILL_KG_S);
        }
    }
    aim_all(&mut network, &state.pressure_mpa);
    let able = network.able_to_hold();
    for (station, _) in network.stations.iter_mut().zip(able).filter(|entry| !entry.1) {
        if matches!(station.kind, StationKind::Compressor { .. }) && station.working_ends().is_some() {
            if station.can_bypass {
                station.mode = StationMode::Bypassed;
            } else {
                station.start_mpa = station.min_set_point_mpa;
            }
        }
    }
    Ok(network)
}

/// The line-up as it is given, with every set-point at its least.
pub(super) fn at_least_set_points(given: &Network) -> Network {
    let mut network = given.clone();
    network.stations.iter_mut().for_each(|station| station.start_mpa = station.min_set_point_mpa);
    network
}

fn facing(station: &Station, backwards: bool) -> StationMode {
    match modes(station)[..] {
        [_, other, ..] if backwards => other,
        _ => StationMode::Active,
    }
}

/// For each regulator between two pressure tiers, whether the lower one is at its inlet.
fn tiers(network: &Network, ceilings_mpa: &[f64]) -> Vec<Option<bool>> {
    let mut is_plain = vec![false; network.nodes.len()];
    let pipes = network.pipes.iter().map(|pipe| [pipe.from, pipe.to]);
    let ends = pipes.chain(network.links.iter().map(|link| [link.from, link.to]));
    ends.flatten().chain(network.loads.iter().map(|load| load.node)).for_each(|node| is_plain[node] = true);
    // A node that only joins stations, as between two regulators back to back, belongs to what lies beyond it.
    let seen_from = |index: usize, node: usize| {
        let others = network.stations.iter().enumerate().filter(|other| other.0 != index && !is_plain[node]);
        let joined = others
            .filter_map(|(_, other)| Some([other.inlet()?, other.outlet]))
            .filter(|ends| ends.contains(&node));
        joined.flatten().chain([node]).map(|node| ceilings_mpa[node]).fold(f64::INFINITY, f64::min)
    };
    let tier = |(index, station): (usize, &Station)| {
        let StationKind::Regulator { inlet, .. } = station.kind else { return None };
        let (inlet_mpa, outlet_mpa) = (seen_from(index, inlet), seen_from(index, station.outlet));
        (inlet_mpa.min(outlet_mpa) < LOWER_TIER * inlet_mpa.max(outlet_mpa)).then_some(inlet_mpa < outlet_mpa)
    };
    network.stations.iter().enumerate().map(tier).collect()
}

fn aim_all(network: &mut Network, pressure_mpa: &[f64]) {
    let ceilings_mpa = ceilings(network);
    let driven = network.stations.iter_mut().filter(|station| station.inlet().is_some());
    driven.for_each(|station| aim(station, &ceilings_mpa, pressure_mpa));
}

/// What tells one line-up from another.
pub(super) fn of(network: &Network) -> (Vec<StationMode>, Vec<LinkKind>) {
    let modes = network.stations.iter().map(|station| station.mode).collect();
    (modes, network.links.iter().map(|link| link.kind).collect())
}

/// Every network that differs from this one in one valve or one station.
pub(super) fn switches(given: &Network, from: &SteadyFlow, given_modes: &BTreeSet<usize>) -> Vec<Network> {
    let mut all = Vec::new();
    for (index, link) in given.links.iter().enumerate() {
        let mut network = from.network.clone();
        if let (LinkKind::Valve { open: true, .. }, LinkKind::Valve { open, .. }) =
            (link.kind, &mut network.links[index].kind)
        {
            *open = !*open;
            all.push(network);
        }
    }
    for (index, station) in given.stations.iter().enumerate() {
        let is_free = station.mode != StationMode::Shut && !given_modes.contains(&index);
        let modes = modes(station).into_iter().chain([StationMode::Shut]);
        for mode in modes.filter(|&mode| is_free && mode != from.network.stations[index].mode) {
            let mut network = from.network.clone();
            network.stations[index].mode = mode;
            let ceilings_mpa = ceilings(&network);
            aim(&mut network.stations[index], &ceilings_mpa, &from.state.pressure_mpa);
            all.push(network);
        }
    }
    all
}

/// The ways in which a station can pass gas, the most capable first.
pub(super) fn modes(station: &Station) -> Vec<StationMode> {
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
fn shut_short_circuits(network: &mut Network) {
    let mut plain = UnionFind::new(network.nodes.len());
    for link in network.links.iter().filter(|link| !matches!(link.kind, LinkKind::Valve { .. })) {
        plain.union(link.from, link.to);
    }
    let mut through_stations = plain.clone();
    for station in network.stations.iter().filter(|station| station.mode != StationMode::Shut) {
        through_stations.union(station.inlet().unwrap_or(station.outlet), station.outlet);
    }
    for link in &mut network.links {
        if let LinkKind::Valve { open: open @ true, .. } = &mut link.kind {
            *open = plain.equiv(link.from, link.to) || !through_stations.equiv(link.from, link.to);
            if *open {
                plain.union(link.from, link.to);
                through_stations.union(link.from, link.to);
            }
        }
    }
}

/// For each node, the lowest ceiling among the nodes that pipes, open links and bypasses join it to.
fn ceilings(network: &Network) -> Vec<f64> {
    let discharge = |station: &Station| Some((station.working_ends()?.1, station.discharge_mpa.max?));
    let discharges = network.stations.iter().filter_map(discharge);
    network.least_in_zone(network.nodes.iter().map(|node| node.max_mpa).enumerate().chain(discharges))
}
