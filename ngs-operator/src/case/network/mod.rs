//! Builds a case's network: lays each of its lists over the network file's, fills in what was left out, and checks the
//! whole. The keys of a new kind of device are read in `stations` if it has a set-point, and else in `elements`.

mod check_valves;
mod elements;
mod gas;
mod given;
mod leaks;
mod stations;
mod supplies;
mod units;
mod validation;

pub(super) use elements::load_items;
pub(super) use given::Given;
pub(super) use stations::{missing_ability, mode_fault};

use headroom_shared::input::document::Section;
use headroom_shared::input::fault::Allowed;

use super::defaults::{self, Defaults};
use super::fields::Quantities;
use crate::formats::{NetworkInput, plausible};
use crate::network::{Devices, Network};

const DEFAULT_MAX_MOVE_MPA: f64 = 0.2;

/// The network is only fit for use if neither the input nor the document has a fault.
pub(super) fn read(
    root: &Section<'_>,
    defaults: Defaults,
    input: &mut NetworkInput,
) -> (Network, Devices, Given) {
    let mut given = Given::default();
    gas::read(root.section("gas"), input);
    elements::clamp_free_loads(input);
    let scale = root.section("network").number_or("load_scale", Allowed::Between(0.0, 1000.0), 1.0);
    let unused_wells = supplies::choose_wells(root, defaults, scale, &mut given, input);
    input.loads.list.iter_mut().for_each(|load| load.kg_s *= scale);
    if scale != 1.0 {
        input.notes.add(format!("the network file's loads are scaled by {scale}"));
    }
    let limits = Quantities::new(root.section("limits"), input);
    elements::nodes(root, &limits, input);
    elements::pipes(root, &mut given, input);
    elements::links(root, &mut given, input);
    stations::read(root, &mut given, input);
    elements::loads(root, input);
    units::read(root, &mut given, input);
    let leaks = leaks::read(&root.section("leaks"), input);
    let max_move_mpa = limits.optional("max_move_mpa", plausible::MPA);

    given.set_points = input.stations.list.iter().map(|station| !station.start_mpa.is_nan()).collect();
    let is_for_all = root.section("devices").optional("check_valves");
    if input.nodes.list.is_empty() {
        root.fault("nodes", "is missing: list the nodes, or name a file under [network]");
    } else {
        given.modes.extend(supplies::open_where_needed(&unused_wells, input));
        validation::note_parts_cut_off(input);
        validation::note_low_pressures(input);
        fill_in(input, max_move_mpa.unwrap_or(DEFAULT_MAX_MOVE_MPA));
        validation::check_ranges(input);
        validation::check_connections(root, input);
        check_valves::add(is_for_all, defaults, &given, input);
    }

    let saturate = defaults::saturate(root, defaults, input);
    let network = Network {
        gas: input.gas,
        nodes: input.nodes.list.clone(),
        pipes: input.pipes.list.clone(),
        links: input.links.list.clone(),
        stations: input.stations.list.clone(),
        loads: input.loads.list.clone(),
        units: input.units.list.clone(),
        leaks,
    };
    (
        network,
        Devices { saturate, storages: input.storages.clone(), least_draws: Vec::new(), ..Devices::default() },
        given,
    )
}

/// A pipe's limits cover its nodes', and a set-point may be whatever its outlet allows.
fn fill_in(input: &mut NetworkInput, max_move_mpa: f64) {
    let fill = |value: &mut f64, default: f64| *value = if value.is_nan() { default } else { *value };
    for index in 0..input.pipes.list.len() {
        let (least, greatest) = input.covering_mpa(input.pipes.list[index].from, input.pipes.list[index].to);
        fill(&mut input.pipes.list[index].min_mpa, least);
        fill(&mut input.pipes.list[index].max_mpa, greatest);
    }
    for index in 0..input.stations.list.len() {
        let station = &input.stations.list[index];
        let other_outlet = station.inlet().filter(|_| station.can_reverse).unwrap_or(station.outlet);
        let (least, greatest) = input.covering_mpa(station.outlet, other_outlet);
        let station = &mut input.stations.list[index];
        let greatest = greatest.min(station.discharge_mpa.max.unwrap_or(greatest));
        let least = least.max(station.discharge_mpa.min.unwrap_or(0.0)).min(greatest);
        fill(&mut station.min_set_point_mpa, least);
        fill(&mut station.max_set_point_mpa, greatest);
        fill(&mut station.start_mpa, (station.min_set_point_mpa + station.max_set_point_mpa) / 2.0);
        fill(&mut station.max_move_mpa, max_move_mpa);
    }
}
