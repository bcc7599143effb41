//! A whole network, and which of its items are connected.

use std::collections::HashMap;

use petgraph::unionfind::UnionFind;

use super::elements::{Link, LinkKind, Load, Node, Pipe};
use super::gas::Gas;
use super::leak::Leaks;
use super::station::{Station, StationMode};
use super::unit::Unit;

/// A gas network with its limits, its gas-fired units and the leaks that it must survive.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    /// The gas that flows in it.
    pub gas: Gas,
    /// Junctions.
    pub nodes: Vec<Node>,
    /// Pipes, which alone hold line pack and can leak.
    pub pipes: Vec<Pipe>,
    /// Connections with no length and no set-point.
    pub links: Vec<Link>,
    /// Wells, compressors and regulators: everything that has a set-point.
    pub stations: Vec<Station>,
    /// Fixed flows out of the network, or into it.
    pub loads: Vec<Load>,
    /// Gas-fired units.
    pub units: Vec<Unit>,
    /// The leaks to guard against.
    pub leaks: Leaks,
}

impl Network {
    /// The same network, with other set-points and draws to start from.
    pub(crate) fn starting_at(&self, set_points_mpa: &[f64], draw_kg_s: &[f64]) -> Self {
        let mut network = self.clone();
        network.stations.iter_mut().zip(set_points_mpa).for_each(|(station, &mpa)| station.start_mpa = mpa);
        network.units.iter_mut().zip(draw_kg_s).for_each(|(unit, &kg_s)| unit.start_kg_s = kg_s);
        network
    }

    /// For each node, its part: the nodes that are joined by everything that can pass gas.
    pub(crate) fn parts(&self) -> Vec<usize> {
        self.joined(|mode| mode != StationMode::Shut)
    }

    /// Each working station that has the same kind as an earlier one, and the same pressures at its ends, with the
    /// first of those.
    pub(crate) fn parallel_stations(&self) -> Vec<(usize, usize)> {
        let is_level = |link: &&Link| {
            matches!(link.kind, LinkKind::ShortPipe | LinkKind::Valve { open: true, .. })
                && link.check_valve_ends().is_none()
        };
        let level = connected_parts(
            self.nodes.len(),
            self.links.iter().filter(is_level).map(|link| (link.from, link.to)),
        );
        let mut firsts = HashMap::new();
        let working = self.stations.iter().enumerate().filter_map(|(index, station)| {
            let (inlet, outlet) = station.working_ends()?;
            let key = (std::mem::discriminant(&station.kind), inlet.map(|inlet| level[inlet]), level[outlet]);
            Some((index, *firsts.entry(key).or_insert(index)))
        });
        working.filter(|(station, first)| station != first).collect()
    }

    /// For each node, whether gas can reach it from a well or a fixed supply.
    pub(crate) fn fed_nodes(&self) -> Vec<bool> {
        let mut onward = vec![Vec::new(); self.nodes.len()];
        let mut join = |from: usize, to: usize, is_two_way: bool| {
            onward[from].push(to);
            onward[to].extend(is_two_way.then_some(from));
        };
        self.pipes.iter().for_each(|pipe| join(pipe.from, pipe.to, true));
        for link in self.links.iter().filter(|link| !matches!(link.kind, LinkKind::Valve { open: false, .. }))
        {
            let (from, to) = link.check_valve_ends().unwrap_or((link.from, link.to));
            join(from, to, link.check_valve_ends().is_none());
        }
        let mut reached: Vec<usize> =
            self.loads.iter().filter(|load| load.kg_s < 0.0).map(|load| load.node).collect();
        for station in &self.stations {
            match (station.working_ends(), station.inlet()) {
                (Some((None, outlet)), _) => reached.push(outlet),
                (Some((Some(inlet), outlet)), _) => join(inlet, outlet, false),
                (None, Some(inlet)) if station.mode == StationMode::Bypassed => {
                    join(inlet, station.outlet, true)
                }
                _ => {}
            }
        }
        let mut is_fed = vec![false; self.nodes.len()];
        while let Some(node) = reached.pop() {
            if !std::mem::replace(&mut is_fed[node], true) {
                reached.extend(&onward[node]);
            }
        }
        is_fed
    }

    /// For each station, whether it can hold a set-point for ever. It cannot if no station feeds its suction,
    /// since its flow is then fixed: it passes that flow in bypass, or drains its suction.
    pub(crate) fn able_to_hold(&self) -> Vec<bool> {
        let zones = self.zones();
        let ends: Vec<_> = self.stations.iter().map(Station::working_ends).collect();
        let fed: Vec<usize> = ends.iter().flatten().map(|ends| zones[ends.1]).collect();
        let is_able = |ends: Option<(Option<usize>, usize)>| {
            ends.is_some_and(|ends| ends.0.is_none_or(|inlet| fed.contains(&zones[inlet])))
        };
        ends.into_iter().map(is_able).collect()
    }

    /// For each node, the least of the values, given as `(node, value)`, that lie in its zone.
    pub(crate) fn least_in_zone(&self, values: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let zones = self.zones();
        let mut least = vec![f64::INFINITY; self.nodes.len()];
        for (node, value) in values {
            let zone = zones[node];
            least[zone] = least[zone].min(value);
        }
        (0..self.nodes.len()).map(|node| least[zones[node]]).collect()
    }

    /// For each node, its zone: the nodes that are joined by pipes, open links and bypasses.
    fn zones(&self) -> Vec<usize> {
        self.joined(|mode| mode == StationMode::Bypassed)
    }

    fn joined(&self, passes: impl Fn(StationMode) -> bool) -> Vec<usize> {
        let open = self.links.iter().filter(|link| !matches!(link.kind, LinkKind::Valve { open: false, .. }));
        let stations = self.stations.iter().filter(|station| passes(station.mode));
        let pairs = (self.pipes.iter().map(|pipe| (pipe.from, pipe.to)))
            .chain(open.map(|link| (link.from, link.to)))
            .chain(stations.filter_map(|station| Some((station.inlet()?, station.outlet))));
        connected_parts(self.nodes.len(), pairs)
    }
}

/// For each of `count` items, the lowest one that these pairs connect it to.
pub(crate) fn connected_parts(count: usize, pairs: impl Iterator<Item = (usize, usize)>) -> Vec<usize> {
    let (mut sets, mut lowest) = (UnionFind::new(count), vec![None; count]);
    pairs.for_each(|(first, second)| _ = sets.union(first, second));
    (0..count).map(|item| *lowest[sets.find_mut(item)].get_or_insert(item)).collect()
}
