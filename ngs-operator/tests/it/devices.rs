//! Storage and check valves, as a case gives them.

use ngs_operator::case::Case;
use ngs_operator::network::{LinkKind, Span, Storage};

use crate::folder::{Folder, assert_near, assert_said, station};

const STORAGE: &str = "\nmgc.storage = [4 3 0.3 900 0.015 9e6 3e8 6e8 0.75 0.5 2 1 0 20 0 50];";
const FORWARD: Span = Span { min: Some(0.0), max: None };

#[test]
fn a_matgas_storage_holds_its_working_gas() {
    let folder = Folder::new();
    let without = folder.case("tiny.m").network;
    let case = folder.replace("tiny.m", "\nend", STORAGE).case("tiny.m");
    assert_eq!(case.devices.storages, [Storage::new(2, 1.5e8, 3e8)]);
    assert_eq!(
        (&*case.network.stations[2].id, station(&case, "U4").flow_kg_s),
        ("U4", Span::new(-20.0, 50.0))
    );
    assert_said(&case.notes, "reservoir's pressure");

    let case = folder.case_on("tiny.m", "storages = [{ id = 'U4', stock_kg = 7, max_injection_kg_s = 0 }]");
    assert_eq!(case.devices.storages, [Storage::new(2, 7.0, 3e8)]);
    assert_eq!(station(&case, "U4").flow_kg_s, Span::new(0.0, 50.0));
    assert_eq!(folder.case_on("tiny.m", "network.ignore = ['storage']").network, without);
}

#[test]
fn a_storage_in_per_unit_is_scaled_by_the_base_flow_and_time() {
    let folder = Folder::of_case("formats/matgas/least-withdrawal");
    let bases = "is_per_unit = 1; mgc.base_pressure = 1; mgc.base_length = 1; mgc.base_flow = 720;
        mgc.storage = [1 2 0.3 900 0.015 9e6 100 300 1 0.5 2 1 0 0 0 0.1];";
    let storages = folder.replace("net.m", "is_per_unit = 0;", bases).case("net.m").devices.storages;
    // Sound takes 1/360 s for the base length.
    assert_near(storages[0].stock_kg, 400.0, 1e-9);
}

/// The node from which a check valve feeds this one.
#[track_caller]
fn node_behind_check_valve(case: &Case, inner: usize) -> &str {
    let valve = case.network.links.iter().find(|link| link.to == inner).unwrap();
    assert_eq!((valve.kind, valve.flow_kg_s), (LinkKind::ShortPipe, FORWARD));
    assert!(case.network.nodes[inner].internal);
    &case.network.nodes[valve.from].id
}

#[test]
fn a_one_way_pipe_or_resistor_gets_a_check_valve_at_its_upstream_end() {
    let lines = "pipes = [{ id = 1, one_way = true, max_kg_s = 90 }]
        resistors = [{ id = 'X1', one_way = true }]
        valves = [{ id = 'V1', one_way = true }]";
    let case = Folder::new().case_on("tiny.m", lines);
    let (pipes, links) = (&case.network.pipes, &case.network.links);
    assert_eq!(node_behind_check_valve(&case, pipes[0].from), "1");
    assert_eq!(node_behind_check_valve(&case, links[2].from), "7");
    assert_eq!((pipes[0].flow_kg_s, links[2].flow_kg_s), (Span { min: None, max: Some(90.0) }, Span::ANY));
    assert_eq!((links[1].flow_kg_s, links.len()), (FORWARD, 5));
    // In format 1, the file's own one-way pipe keeps its limit.
    assert_eq!(pipes[1].flow_kg_s, FORWARD);
    assert_said(&case.warnings, "check valve would shut (pipe 2)");

    let case = Folder::new().case_on("tiny.m", "format = 2\npipes = [{ id = 1, max_kg_s = 0 }]");
    let pipes = &case.network.pipes;
    assert_eq!([pipes[0].to, pipes[1].from].map(|node| node_behind_check_valve(&case, node)), ["2", "3"]);
    assert_eq!([pipes[0].flow_kg_s, pipes[1].flow_kg_s], [Span::ANY; 2]);
}

#[test]
fn one_way_lifts_a_files_direction() {
    let case = Folder::new().case_on("tiny.m", "format = 2\npipes = [{ id = 2, one_way = false }]");
    assert_eq!((case.network.pipes[1].flow_kg_s, case.network.links.len()), (Span::ANY, 3));
}
