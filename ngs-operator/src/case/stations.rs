//! A case's wells, compressors and regulators, and which of a network file's supplies are wells.

use std::collections::HashSet;

use headroom_shared::document::Section;
use headroom_shared::fault::{Allowed, quoted};

use super::items::{Entry, UNKNOWN_NODE};
use crate::formats::{Draft, Supply, plausible};
use crate::network::{Load, Span, Station, StationKind, StationMode};

/// Makes each supply a well or a load. It is a well if `wells` lists it, and a load if `loads` does.
/// Otherwise it is a well if its flow may vary, or if it is the largest in a part that would have none.
pub(super) fn settle_supplies(root: &Section<'_>, draft: &mut Draft) {
    let listed = |key: &str, noun| -> HashSet<String> {
        let sections = if root.is_list(key) { root.sections(key, noun) } else { Vec::new() };
        sections.iter().filter_map(|keys| keys.optional_name("id")).collect()
    };
    let (as_wells, as_loads) = (listed("wells", "well"), listed("loads", "load"));
    let supplies = std::mem::take(&mut draft.supplies);
    let is_free = |supply: &Supply| !as_loads.contains(&supply.id);
    let mut is_well: Vec<bool> = supplies
        .list
        .iter()
        .map(|supply| as_wells.contains(&supply.id) || (supply.is_flexible && is_free(supply)))
        .collect();

    let parts = draft.parts();
    let mut fed: HashSet<usize> = supplies
        .list
        .iter()
        .zip(&is_well)
        .filter(|(_, is)| **is)
        .map(|(supply, _)| parts[supply.node])
        .collect();
    let mut largest_first: Vec<(usize, &Supply)> =
        supplies.list.iter().enumerate().filter(|(_, supply)| is_free(supply)).collect();
    largest_first.sort_by(|(_, a), (_, b)| b.nominal_kg_s.total_cmp(&a.nominal_kg_s));
    for (index, supply) in largest_first {
        if fed.insert(parts[supply.node]) {
            is_well[index] = true;
            draft.note(format!(
                "supply {} is taken as a pressure-controlled well, since the flow needs one to settle",
                supply.id
            ));
        }
    }
    for ((supply, place), is_well) in supplies.iter().zip(is_well) {
        let Supply { id, node, nominal_kg_s, flow_kg_s, .. } = supply;
        if is_well {
            let well = Station { flow_kg_s: *flow_kg_s, ..Draft::station(id, StationKind::Well, *node) };
            draft.stations.add(id, well, place.clone(), &mut draft.faults);
        } else {
            draft.loads.add(
                id,
                Load { id: id.clone(), node: *node, kg_s: -nominal_kg_s },
                place.clone(),
                &mut draft.faults,
            );
        }
    }
}

/// Gives the stations whose mode the case sets.
pub(super) fn read(root: &Section<'_>, draft: &mut Draft) -> Vec<usize> {
    let mut set_modes = Vec::new();
    for list in ["wells", "compressors", "regulators"] {
        for mut entry in Entry::all(root, list, &draft.stations, |_, _| None) {
            let blank_kind = match list {
                "wells" => StationKind::Well,
                "regulators" => {
                    StationKind::Regulator { inlet: UNKNOWN_NODE, ratio: Span::ANY, drop_mpa: Span::ANY }
                }
                _ => StationKind::Compressor {
                    inlet: UNKNOWN_NODE,
                    min_ratio: 1.0,
                    max_ratio: None,
                    max_boost_mpa: None,
                    max_power_mw: None,
                },
            };
            let is_same_kind = |&old: &usize| {
                std::mem::discriminant(&draft.stations.list[old].kind) == std::mem::discriminant(&blank_kind)
            };
            entry.old = entry.old.filter(is_same_kind);
            let blank = Draft::station(&entry.id, blank_kind, UNKNOWN_NODE);
            let mut station = entry.old.map_or(blank, |old| draft.stations.list[old].clone());
            place(&entry, &mut station, draft);
            limits(&entry, &mut station);
            mode(&entry, &mut station);
            let station = entry.put(station, &mut draft.stations);
            set_modes.extend(entry.keys.has("mode").then_some(station));
        }
    }
    set_modes
}

fn place(entry: &Entry<'_>, station: &mut Station, draft: &mut Draft) {
    let known = |node: usize| entry.old.map(|_| node);
    let (StationKind::Compressor { inlet, .. } | StationKind::Regulator { inlet, .. }) = &mut station.kind
    else {
        station.outlet = entry.node("node", known(station.outlet), draft).unwrap_or(UNKNOWN_NODE);
        return;
    };
    let ends = if entry.old.is_none() && entry.keys.has("pipe") {
        at_head_of_pipe(entry, draft)
    } else {
        entry.node("from", known(*inlet), draft).zip(entry.node("to", known(station.outlet), draft))
    };
    draft.has_loose_ends |= ends.is_none();
    (*inlet, station.outlet) = ends.unwrap_or((UNKNOWN_NODE, UNKNOWN_NODE));
}

/// Puts a node between a pipe and its `from` node, and gives the two.
fn at_head_of_pipe(entry: &Entry<'_>, draft: &mut Draft) -> Option<(usize, usize)> {
    let id = entry.keys.name("pipe")?;
    let Some(index) = draft.pipes.find(&id) else {
        entry.keys.fault("pipe", format!("there is no pipe {}", quoted(&id)));
        return None;
    };
    let pipe = draft.pipes.list[index].clone();
    draft.nodes.list.get(pipe.from.max(pipe.to))?;
    let (least, greatest) = draft.covering_mpa(pipe.from, pipe.to);
    let or = |own: f64, ends: f64| if own.is_nan() { ends } else { own };
    let range_mpa = (or(pipe.min_mpa, least), or(pipe.max_mpa, greatest));
    let outlet =
        draft.internal_node(format!("{} outlet", entry.id), pipe.from, range_mpa, &entry.keys.place());
    draft.pipes.list[index].from = outlet;
    Some((pipe.from, outlet))
}

fn limits(entry: &Entry<'_>, station: &mut Station) {
    entry.set(&mut station.min_set_point_mpa, "min_mpa", plausible::MPA);
    entry.set(&mut station.max_set_point_mpa, "max_mpa", plausible::MPA);
    entry.set(&mut station.start_mpa, "start_mpa", plausible::MPA);
    entry.set(&mut station.max_move_mpa, "max_move_mpa", plausible::MPA);
    entry.set_span(&mut station.flow_kg_s, "kg_s", plausible::KG_S);
    match &mut station.kind {
        StationKind::Well => return,
        StationKind::Compressor { min_ratio, max_ratio, max_boost_mpa, max_power_mw, .. } => {
            entry.set(min_ratio, "min_ratio", plausible::RATIO);
            entry.set_limit(max_ratio, "max_ratio", plausible::RATIO);
            entry.set_limit(max_boost_mpa, "max_boost_mpa", plausible::MPA);
            entry.set_limit(max_power_mw, "max_power_mw", Allowed::Positive);
            station.can_reverse = entry.keys.optional("can_reverse").unwrap_or(station.can_reverse);
        }
        StationKind::Regulator { ratio, drop_mpa, .. } => {
            entry.set_span(ratio, "ratio", Allowed::Between(0.0, 1.0));
            entry.set_span(drop_mpa, "drop_mpa", plausible::MPA);
        }
    }
    entry.set_span(&mut station.suction_mpa, "inlet_mpa", plausible::MPA);
    entry.set_span(&mut station.discharge_mpa, "outlet_mpa", plausible::MPA);
    station.can_bypass = entry.keys.optional("can_bypass").unwrap_or(station.can_bypass);
}

fn mode(entry: &Entry<'_>, station: &mut Station) {
    station.mode = entry.keys.optional("mode").unwrap_or(station.mode);
    let Some(needed) = missing_ability(station) else { return };
    let message = match (station.kind, needed) {
        (StationKind::Well, _) => "must be \"active\" or \"shut\" for a well".to_owned(),
        (StationKind::Regulator { .. }, "can_reverse") => "cannot be \"reversed\" for a regulator".to_owned(),
        _ => format!("needs {needed} = true"),
    };
    entry.keys.fault("mode", message);
}

/// The key that a station would need for its mode.
pub(super) fn missing_ability(station: &Station) -> Option<&'static str> {
    match station.mode {
        StationMode::Bypassed if !station.can_bypass => Some("can_bypass"),
        StationMode::Reversed if !station.can_reverse => Some("can_reverse"),
        _ => None,
    }
}
