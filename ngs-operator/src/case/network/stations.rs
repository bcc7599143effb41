//! A case's wells, storages, compressors and regulators.

use headroom_shared::input::document::Section;
use headroom_shared::input::fault::Allowed;

use super::given::Given;
use crate::case::fields::{CaseItem, UNKNOWN_NODE, position_of};
use crate::formats::{NetworkInput, plausible};
use crate::network::{Span, Station, StationKind, StationMode, Storage};

pub(super) fn read(root: &Section<'_>, given: &mut Given, input: &mut NetworkInput) {
    for list in ["wells", "storages", "compressors", "regulators"] {
        for mut item in CaseItem::all(root, list, input, &input.stations, |_, _| None) {
            let blank_kind = match list {
                "wells" | "storages" => StationKind::Well,
                "regulators" => {
                    StationKind::Regulator { inlet: UNKNOWN_NODE, ratio: Span::ANY, drop_mpa: Span::ANY }
                }
                _ => NetworkInput::compressor(UNKNOWN_NODE),
            };
            let is_same_kind = |&old: &usize| {
                std::mem::discriminant(&input.stations.list[old].kind) == std::mem::discriminant(&blank_kind)
                    && input.storage(old).is_some() == (list == "storages")
            };
            item.old = item.old.filter(is_same_kind);
            let blank = NetworkInput::station(&item.id, blank_kind, UNKNOWN_NODE);
            let mut station = item.old.map_or(blank, |old| input.stations.list[old].clone());
            place(&item, &mut station, input);
            if list == "storages" {
                storage(&item, &mut station, input);
            } else {
                item.set_span(&mut station.flow_kg_s, "kg_s", plausible::KG_S);
            }
            limits(&item, &mut station);
            station.mode = item.keys.optional("mode").unwrap_or(station.mode);
            if let Some(message) = mode_fault(&station) {
                item.keys.fault("mode", message);
            }
            let station = item.put(station, &mut input.stations);
            given.modes.extend(item.keys.has("mode").then_some(station));
        }
    }
}

fn place(item: &CaseItem<'_>, station: &mut Station, input: &mut NetworkInput) {
    let known = |node: usize| item.old.map(|_| node);
    let (StationKind::Compressor { inlet, .. } | StationKind::Regulator { inlet, .. }) = &mut station.kind
    else {
        station.outlet = item.node("node", known(station.outlet), input).unwrap_or(UNKNOWN_NODE);
        return;
    };
    let ends = if item.old.is_none() && item.keys.has("pipe") {
        at_head_of_pipe(item, input)
    } else {
        item.node("from", known(*inlet), input).zip(item.node("to", known(station.outlet), input))
    };
    input.has_loose_ends |= ends.is_none();
    (*inlet, station.outlet) = ends.unwrap_or((UNKNOWN_NODE, UNKNOWN_NODE));
}

/// Puts a node between a pipe and its `from` node, and gives the two.
fn at_head_of_pipe(item: &CaseItem<'_>, input: &mut NetworkInput) -> Option<(usize, usize)> {
    let index = position_of(&item.keys, "pipe", "pipe", &input.pipes)?;
    let pipe = input.pipes.list[index].clone();
    input.nodes.list.get(pipe.from.max(pipe.to))?;
    let (least, greatest) = input.covering_mpa(pipe.from, pipe.to);
    let or = |own: f64, ends: f64| if own.is_nan() { ends } else { own };
    let range_mpa = (or(pipe.min_mpa, least), or(pipe.max_mpa, greatest));
    let outlet = input.internal_node(format!("{} outlet", item.id), pipe.from, range_mpa, &item.keys.place());
    input.pipes.list[index].from = outlet;
    Some((pipe.from, outlet))
}

/// Reads the rates and the stock of a station that is about to be put among the others.
fn storage(item: &CaseItem<'_>, station: &mut Station, input: &mut NetworkInput) {
    let Span { min, max } = station.flow_kg_s;
    let (mut injection, mut withdrawal) = (min.map_or(0.0, f64::abs), max.unwrap_or(f64::NAN));
    item.need(&mut withdrawal, "max_withdrawal_kg_s", plausible::RATE_KG_S);
    item.set(&mut injection, "max_injection_kg_s", plausible::RATE_KG_S);
    station.flow_kg_s = Span::new(0.0 - injection, withdrawal);

    let index = item.old.and_then(|old| input.storage(old)).unwrap_or_else(|| {
        input.storages.push(Storage::new(input.stations.list.len(), f64::NAN, f64::NAN));
        input.storages.len() - 1
    });
    let Storage { stock_kg, capacity_kg, .. } = &mut input.storages[index];
    item.need(stock_kg, "stock_kg", plausible::STOCK_KG);
    // Room to spare matters only to a storage that can take gas in.
    if capacity_kg.is_nan() && injection == 0.0 {
        *capacity_kg = stock_kg.max(0.0);
    }
    item.need(capacity_kg, "capacity_kg", plausible::STOCK_KG);
    if stock_kg > capacity_kg {
        item.fault("stock_kg", format!("is {stock_kg} kg, but the capacity is {capacity_kg} kg"));
    }
}

fn limits(item: &CaseItem<'_>, station: &mut Station) {
    item.set(&mut station.min_set_point_mpa, "min_mpa", plausible::MPA);
    item.set(&mut station.max_set_point_mpa, "max_mpa", plausible::MPA);
    item.set(&mut station.start_mpa, "start_mpa", plausible::MPA);
    item.set(&mut station.max_move_mpa, "max_move_mpa", plausible::MPA);
    match &mut station.kind {
        StationKind::Well => return,
        StationKind::Compressor { min_ratio, max_ratio, max_boost_mpa, max_power_mw, .. } => {
            item.set(min_ratio, "min_ratio", plausible::RATIO);
            item.set_limit(max_ratio, "max_ratio", plausible::RATIO);
            item.set_limit(max_boost_mpa, "max_boost_mpa", plausible::MPA);
            item.set_limit(max_power_mw, "max_power_mw", Allowed::Positive);
            station.can_reverse = item.keys.optional("can_reverse").unwrap_or(station.can_reverse);
        }
        StationKind::Regulator { ratio, drop_mpa, .. } => {
            item.set_span(ratio, "ratio", Allowed::Between(0.0, 1.0));
            item.set_span(drop_mpa, "drop_mpa", plausible::MPA);
        }
    }
    item.set_span(&mut station.suction_mpa, "inlet_mpa", plausible::MPA);
    item.set_span(&mut station.discharge_mpa, "outlet_mpa", plausible::MPA);
    station.can_bypass = item.keys.optional("can_bypass").unwrap_or(station.can_bypass);
}

/// What is wrong with a station's mode, if it is one that the station does not have.
pub(crate) fn mode_fault(station: &Station) -> Option<String> {
    Some(match (station.kind, missing_ability(station)?) {
        (StationKind::Well, _) => "must be \"active\" or \"shut\" for a well".to_owned(),
        (StationKind::Regulator { .. }, "can_reverse") => "cannot be \"reversed\" for a regulator".to_owned(),
        (_, needed) => format!("needs {needed} = true"),
    })
}

/// The key that a station would need for its mode.
pub(crate) fn missing_ability(station: &Station) -> Option<&'static str> {
    match station.mode {
        StationMode::Bypassed if !station.can_bypass => Some("can_bypass"),
        StationMode::Reversed if !station.can_reverse => Some("can_reverse"),
        _ => None,
    }
}
