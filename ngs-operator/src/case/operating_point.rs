//! A case's operating point. What its stations and valves say of it is kept. The rest is taken from
//! `[operating_point]` while that keeps every limit, and else searched for.

use headroom_shared::input::document::Section;

use super::fields::Quantities;
use super::network::{Given, mode_fault};
use crate::formats::{NetworkInput, no_such, plausible};
use crate::network::{Link, LinkKind, Network, Span, Station, StationKind, StationMode};

/// What an earlier search found, in whole or in part. Unlike a station's own `start_mpa` and `mode`, it binds nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct SavedPoint {
    /// By station.
    pub set_points_mpa: Vec<(usize, f64)>,
    /// By station.
    pub modes: Vec<(usize, StationMode)>,
    /// By link.
    pub valves_open: Vec<(usize, bool)>,
}

pub(super) fn read(root: &Section<'_>, network: &Network, input: &NetworkInput) -> Option<SavedPoint> {
    let keys = root.section("operating_point");
    let stations = network.stations.iter().enumerate();
    let all: Vec<_> = stations.map(|(index, station)| (index, station.id.as_str())).collect();
    let valves = network.links.iter().enumerate();
    let valves = valves.filter(|(_, link)| matches!(link.kind, LinkKind::Valve { .. }));
    let valves: Vec<_> = valves.map(|(index, valve)| (index, valve.id.as_str())).collect();

    let spelling = Quantities::new(keys.clone(), input).spelling("set_points_mpa");
    let mpa = |keys: &Section<'_>, id: &str, _| spelling.read(keys, id, plausible::MPA);
    let mode = |keys: &Section<'_>, id: &str, station: usize| {
        let mode = keys.optional(id)?;
        if let Some(message) = mode_fault(&Station { mode, ..network.stations[station].clone() }) {
            keys.fault(id, message);
        }
        Some(mode)
    };
    let saved_point = SavedPoint {
        set_points_mpa: by_id(&keys.section(&spelling.key), "station", &all, mpa),
        modes: by_id(&keys.section("modes"), "station", &all, mode),
        valves_open: by_id(&keys.section("valves_open"), "valve", &valves, |keys, id, _| keys.optional(id)),
    };
    keys.exists().then_some(saved_point)
}

/// A table whose keys are ids.
fn by_id<T>(
    keys: &Section<'_>,
    noun: &str,
    items: &[(usize, &str)],
    value: impl Fn(&Section<'_>, &str, usize) -> Option<T>,
) -> Vec<(usize, T)> {
    let entry = |id: &str| {
        let Some(&(item, _)) = items.iter().find(|item| item.1 == id) else {
            keys.fault(id, no_such(noun, id, items.iter().map(|item| item.1)));
            return None;
        };
        Some((item, value(keys, id, item)?))
    };
    keys.keys().into_iter().filter_map(entry).collect()
}

impl SavedPoint {
    /// The network with this point in all that is not given, if it has every set-point needed.
    pub(super) fn applied_to(&self, mut network: Network, given: &Given) -> Option<Network> {
        for &(station, mode) in self.modes.iter().filter(|(station, _)| !given.modes.contains(station)) {
            network.stations[station].mode = mode;
        }
        for &(link, is_open) in self.valves_open.iter().filter(|(link, _)| !given.valves.contains(link)) {
            if let LinkKind::Valve { open, .. } = &mut network.links[link].kind {
                *open = is_open;
            }
        }
        let mut is_set = given.set_points.clone();
        for &(index, mpa) in &self.set_points_mpa {
            let station = &mut network.stations[index];
            station.start_mpa = mpa.clamp(station.min_set_point_mpa, station.max_set_point_mpa);
            is_set[index] = true;
        }
        has_set_points(&network, &is_set).then_some(network)
    }
}

/// Whether every station that is at work is one of those that are set.
pub(super) fn has_set_points(network: &Network, is_set: &[bool]) -> bool {
    network.stations.iter().zip(is_set).all(|(station, &is_set)| is_set || station.working_ends().is_none())
}

/// A network that leaves a search no choice in what is given.
pub(super) fn pinned(mut network: Network, given: &Given) -> Network {
    for &link in &given.valves {
        if matches!(network.links[link].kind, LinkKind::Valve { open: true, .. }) {
            network.links[link].kind = LinkKind::ShortPipe;
        }
    }
    for (index, station) in network.stations.iter_mut().enumerate() {
        if given.set_points[index] {
            (station.min_set_point_mpa, station.max_set_point_mpa) = (station.start_mpa, station.start_mpa);
        }
        if !given.modes.contains(&index) {
            continue;
        }
        (station.can_bypass, station.can_reverse) = (false, false);
        let Span { min, max } = station.flow_kg_s;
        match (station.mode, station.inlet(), &mut station.kind) {
            (StationMode::Bypassed, Some(from), _) => {
                let (id, to, flow_kg_s) = (station.id.clone(), station.outlet, station.flow_kg_s);
                network.links.push(Link { id, from, to, kind: LinkKind::ShortPipe, flow_kg_s });
                (station.mode, station.flow_kg_s) = (StationMode::Shut, Span::ANY);
            }
            (StationMode::Reversed, _, StationKind::Compressor { inlet, .. }) => {
                std::mem::swap(inlet, &mut station.outlet);
                station.flow_kg_s = Span { min: max.map(|max| -max), max: min.map(|min| -min) };
                station.mode = StationMode::Active;
            }
            _ => {}
        }
    }
    network
}
