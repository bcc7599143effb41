//! Checks a whole network, for faults and for what is only worth a note.

use std::collections::BTreeSet;

use headroom_shared::input::document::Section;
use headroom_shared::input::fault::{Allowed, Faults, Place};

use crate::conversions::ATMOSPHERE_MPA;
use crate::formats::{NetworkInput, rounded, some_of};
use crate::network::{Span, StationKind};

/// The length of all pipes together, which sets the size of the grid.
const MOST_PIPE_KM: f64 = 1e6;

/// Names what shut valves and stations cut off from every well.
pub(super) fn note_parts_cut_off(input: &mut NetworkInput) {
    let (whole, open) = (input.parts(true), input.parts(false));
    let (could_be_fed, is_fed) = (input.fed_parts(&whole, true), input.fed_parts(&open, true));
    let cut_off: BTreeSet<usize> = (0..whole.len())
        .filter(|&node| could_be_fed.contains(&whole[node]) && !is_fed.contains(&open[node]))
        .collect();
    let nodes = cut_off.iter().map(|&node| &input.nodes.list[node]).filter(|node| !node.internal);
    let Some(nodes) = some_of(nodes.map(|node| &node.id)) else { return };
    let loads = input.loads.list.iter().filter(|load| load.kg_s != 0.0 && cut_off.contains(&load.node));
    let units = input.units.list.iter().filter(|unit| unit.max_mw > 0.0 && cut_off.contains(&unit.node));
    let starved = loads.map(|load| format!("load {}", load.id));
    let starved = starved.chain(units.map(|unit| format!("unit {}", unit.id)));
    input.warnings.add_list("shut valves or stations cut these off from every well", starved);
    input.notes.add(format!("shut valves or stations cut off a part that no well feeds, with nodes {nodes}"));
}

/// Asks once whether pressures below the atmosphere's are gauge values.
pub(super) fn note_low_pressures(input: &mut NetworkInput) {
    let nodes = input.nodes.list.iter().filter(|node| !node.internal);
    let nodes = nodes.map(|node| ("node", &node.id, vec![node.min_mpa, node.max_mpa]));
    let pipes = input.pipes.list.iter().map(|pipe| ("pipe", &pipe.id, vec![pipe.min_mpa, pipe.max_mpa]));
    let stations = input.stations.list.iter().map(|station| {
        let (suction, discharge) = (station.suction_mpa, station.discharge_mpa);
        let sides = [suction.min, suction.max, discharge.min, discharge.max].into_iter().flatten();
        let set_points = [station.min_set_point_mpa, station.max_set_point_mpa, station.start_mpa];
        ("station", &station.id, sides.chain(set_points).collect())
    });
    let low = nodes.chain(pipes).chain(stations).filter_map(|(noun, id, pressures)| {
        let mpa = pressures.into_iter().find(|&mpa| mpa > 0.0 && rounded(mpa) < ATMOSPHERE_MPA)?;
        Some(format!("{} MPa at {noun} {id}", rounded(mpa)))
    });
    if let Some(low) = some_of(low) {
        input.notes.add(format!(
            "pressures are read as absolute, and some are below the atmosphere's: {low}. Is that a gauge value? \
             A case gives those by keys such as min_barg and min_psig"
        ));
    }
}

pub(super) fn check_ranges(input: &mut NetworkInput) {
    let mut faults = Faults::new();
    let mut ordered = |place: &Place, what: &str, span: Span, unit: &str| {
        if let Span { min: Some(min), max: Some(max) } = span
            && min > max
        {
            let [min, max] = [min, max].map(rounded);
            let message = format!("the least, {min}{unit}, is above the greatest, {max}{unit}");
            faults.push(place.fault(what, message));
        }
    };
    for (node, place) in input.nodes.iter().filter(|(node, _)| !node.internal) {
        ordered(place, "pressure", Span::new(node.min_mpa, node.max_mpa), " MPa");
    }
    for (pipe, place) in input.pipes.iter() {
        ordered(place, "pressure", Span::new(pipe.min_mpa, pipe.max_mpa), " MPa");
        ordered(place, "flow", pipe.flow_kg_s, " kg/s");
    }
    for (link, place) in input.links.iter() {
        ordered(place, "flow", link.flow_kg_s, " kg/s");
    }
    for (station, place) in input.stations.iter() {
        ordered(place, "set-point", Span::new(station.min_set_point_mpa, station.max_set_point_mpa), " MPa");
        ordered(place, "flow", station.flow_kg_s, " kg/s");
        ordered(place, "inlet pressure", station.suction_mpa, " MPa");
        ordered(place, "outlet pressure", station.discharge_mpa, " MPa");
        match station.kind {
            StationKind::Compressor { min_ratio, max_ratio, .. } => {
                ordered(place, "ratio", Span { min: Some(min_ratio), max: max_ratio }, "")
            }
            StationKind::Regulator { ratio, drop_mpa, .. } => {
                ordered(place, "ratio", ratio, "");
                ordered(place, "drop", drop_mpa, " MPa");
            }
            StationKind::Well => {}
        }
    }
    for (station, place) in
        input.stations.iter().filter(|(station, _)| station.min_set_point_mpa <= station.max_set_point_mpa)
    {
        let range = Allowed::Between(station.min_set_point_mpa, station.max_set_point_mpa);
        faults.keep(range.check(station.start_mpa).map_err(|message| place.fault("start_mpa", message)));
    }
    for (node, place) in input.nodes.iter() {
        if node.max_mpa == 0.0 || 1.0 + input.gas.compressibility_per_mpa * node.max_mpa < 0.1 {
            let message = format!(
                "the greatest, {} MPa, is 0 or beyond where the gas's compressibility holds",
                node.max_mpa
            );
            faults.push(place.fault("pressure", message));
        }
    }
    input.faults.extend(faults);
}

pub(super) fn check_connections(root: &Section<'_>, input: &mut NetworkInput) {
    let pipe_km = input.pipes.list.iter().map(|pipe| pipe.length_m).sum::<f64>() / 1e3;
    if pipe_km > MOST_PIPE_KM {
        let message = format!("are {pipe_km:.0} km long in all, beyond the limit of {MOST_PIPE_KM} km");
        root.fault("pipes", message);
    }
    if input.has_loose_ends {
        return;
    }
    let pipes = input.pipes.iter().map(|(pipe, place)| (Some(pipe.from), pipe.to, place));
    let links = input.links.iter().map(|(link, place)| (Some(link.from), link.to, place));
    let stations = input.stations.iter().map(|(station, place)| (station.inlet(), station.outlet, place));
    let loops = pipes.chain(links).chain(stations).filter(|&(from, to, _)| from == Some(to));
    let mut faults: Faults =
        loops.map(|(_, _, place)| place.fault("to", "is the node that it starts from")).collect();

    let parts = input.parts(true);
    let mut settled = input.fed_parts(&parts, true);
    let loads =
        input.loads.iter().filter(|(load, _)| load.kg_s != 0.0).map(|(load, place)| (load.node, place));
    let units = input.units.iter().map(|(unit, place)| (unit.node, place));
    let pipes = input.pipes.iter().map(|(pipe, place)| (pipe.to, place));
    for (node, place) in loads.chain(units).chain(pipes).filter(|&(node, _)| settled.insert(parts[node])) {
        let id = &input.nodes.list[node].id;
        let message =
            format!("no well feeds node {id}: each connected part needs one for its flow to settle");
        faults.push(place.fault("", message));
    }
    input.faults.extend(faults);
}
