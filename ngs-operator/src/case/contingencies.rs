//! `[contingencies]`: what may fail beside the pipes, for how long, and what is accepted as it is.

use headroom_shared::input::document::Section;
use headroom_shared::input::fault::{Allowed, quoted};

use super::defaults::{Defaults, warn_of_trap};
use crate::contingency::{Contingencies, Contingency};
use crate::formats::{NetworkInput, no_such};
use crate::network::{Equipment, Network, StationKind, StationMode};

const SHORTEST_S: f64 = 60.0;

/// ItemList that a list may name.
struct Kind<'a, T> {
    key: &'static str,
    noun: &'static str,
    members: Vec<(&'a str, T)>,
}

pub(super) fn read(
    root: &Section<'_>,
    defaults: Defaults,
    network: &Network,
    input: &mut NetworkInput,
) -> Contingencies {
    let keys = root.section("contingencies");
    let kinds = equipment_kinds(network);
    let outages = kinds.iter().flat_map(|kind| outages(&keys, kind, network)).collect();
    let mut contingencies =
        Contingencies { ride_through_s: ride_through_s(&keys, defaults), outages, accepted: Vec::new() };
    let all = contingencies.all(network);

    let accepted = keys.section("accepted");
    let pipes = network.pipes.iter().enumerate().map(|(index, pipe)| (pipe.id.as_str(), index));
    let leaks = Kind { key: "leaks", noun: "pipe", members: pipes.collect() }.named(&accepted);
    let outages = kinds.iter().flat_map(|kind| kind.named(&accepted));
    let named = leaks.into_iter().map(Contingency::Leak).chain(outages.map(Contingency::Outage));
    let (kept, idle): (Vec<_>, Vec<_>) = named.partition(|contingency| all.contains(contingency));
    let idle = idle.iter().map(|contingency| contingency.describe(network));
    input.notes.add_list("accepted, but not among the case's contingencies, and so of no effect", idle);
    contingencies.accepted = kept;

    let mut wells = network.stations.iter().filter(|station| station.kind == StationKind::Well);
    let can_run_short = (input.has_file && wells.all(|well| well.flow_kg_s.max.is_some()))
        || !contingencies.outages.is_empty();
    if !keys.has("ride_through_s") && defaults.ride_through_s.is_none() && !all.is_empty() && can_run_short {
        let trap = "each leak or outage must be survived for ever, with no help from line pack";
        warn_of_trap(input, trap, "ride_through_s", "contingencies");
    }
    contingencies
}

fn ride_through_s(keys: &Section<'_>, defaults: Defaults) -> Option<f64> {
    const KEY: &str = "ride_through_s";
    match keys.optional(KEY) {
        None => defaults.ride_through_s,
        Some(serde_json::Value::Number(_)) => {
            keys.optional_number(KEY, Allowed::Between(SHORTEST_S, Contingencies::LONGEST_S))
        }
        Some(word) if word == "forever" => None,
        Some(other) => {
            let longest = Contingencies::LONGEST_S;
            let message = format!("is {other}, but must be from {SHORTEST_S} to {longest}, or \"forever\"");
            keys.fault(KEY, message);
            None
        }
    }
}

fn equipment_kinds(network: &Network) -> [Kind<'_, Equipment>; 2] {
    let by_id = |all: Vec<Equipment>| all.into_iter().map(|one| (one.id(network), one)).collect();
    [
        Kind { key: "trips", noun: "compressor", members: by_id(Equipment::compressors(network)) },
        Kind { key: "supply_losses", noun: "supply", members: by_id(Equipment::supplies(network)) },
    ]
}

/// Those that the case names. "all" leaves out the stations that it shuts.
fn outages(keys: &Section<'_>, kind: &Kind<'_, Equipment>, network: &Network) -> Vec<Equipment> {
    if keys.is_list(kind.key) {
        return kind.named(keys);
    }
    let is_in_use = |equipment: &Equipment| match *equipment {
        Equipment::Compressor(station) | Equipment::Well(station) => {
            network.stations[station].mode != StationMode::Shut
        }
        Equipment::FixedSupply(_) => true,
    };
    match keys.optional_name(kind.key).as_deref() {
        None => {}
        Some("all") => return kind.members.iter().map(|member| member.1).filter(is_in_use).collect(),
        Some(other) => {
            keys.fault(kind.key, format!("is {}, but must be \"all\" or a list of ids", quoted(other)));
        }
    }
    Vec::new()
}

impl<T: Copy> Kind<'_, T> {
    /// The members that a table's list names, each once, in the network's order.
    fn named(&self, keys: &Section<'_>) -> Vec<T> {
        let names = keys.names(self.key).unwrap_or_default();
        let ids = || self.members.iter().map(|member| member.0);
        for name in names.iter().filter(|name| ids().all(|id| id != *name)) {
            keys.fault(self.key, no_such(self.noun, name, ids()));
        }
        let named = self.members.iter().filter(|member| names.iter().any(|name| name == member.0));
        named.map(|member| member.1).collect()
    }
}
