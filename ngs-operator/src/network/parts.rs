//! Which items are connected.

use super::{LinkKind, Network, Station, StationMode};

/// Disjoint sets of the numbers below a count.
pub(crate) struct Parts(Vec<usize>);

impl Network {
    /// The nodes, joined by everything that can pass gas.
    pub(crate) fn parts(&self) -> Parts {
        let mut parts = self.zones();
        for station in self.stations.iter().filter(|station| station.mode != StationMode::Shut) {
            station.inlet().into_iter().for_each(|inlet| parts.join(inlet, station.outlet));
        }
        parts
    }

    /// For each station, whether it can hold a set-point for ever. It cannot if no station feeds its suction,
    /// since its flow is then fixed: it passes that flow in bypass, or drains its suction.
    pub(crate) fn able_to_hold(&self) -> Vec<bool> {
        let mut zones = self.zones();
        let ends: Vec<_> = self.stations.iter().map(Station::working_ends).collect();
        let fed: Vec<usize> = ends.iter().flatten().map(|ends| zones.of(ends.1)).collect();
        let is_able = |ends: Option<(Option<usize>, usize)>| {
            ends.is_some_and(|ends| ends.0.is_none_or(|inlet| fed.contains(&zones.of(inlet))))
        };
        ends.into_iter().map(is_able).collect()
    }

    /// For each node, the least of the values, given as `(node, value)`, that lie in its zone.
    pub(crate) fn least_in_zone(&self, values: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut zones = self.zones();
        let mut least = vec![f64::INFINITY; self.nodes.len()];
        for (node, value) in values {
            let zone = zones.of(node);
            least[zone] = least[zone].min(value);
        }
        (0..self.nodes.len()).map(|node| least[zones.of(node)]).collect()
    }

    /// The nodes, joined by pipes, open links and bypasses.
    fn zones(&self) -> Parts {
        let mut zones = Parts::new(self.nodes.len());
        self.pipes.iter().for_each(|pipe| zones.join(pipe.from, pipe.to));
        let open = self.links.iter().filter(|link| !matches!(link.kind, LinkKind::Valve { open: false, .. }));
        open.for_each(|link| zones.join(link.from, link.to));
        for station in self.stations.iter().filter(|station| station.mode == StationMode::Bypassed) {
            station.inlet().into_iter().for_each(|inlet| zones.join(inlet, station.outlet));
        }
        zones
    }
}

impl Parts {
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The lowest number in this item's part.
    pub fn of(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    pub fn join(&mut self, first: usize, second: usize) {
        let (first, second) = (self.of(first), self.of(second));
        self.0[first.max(second)] = first.min(second);
    }
}
