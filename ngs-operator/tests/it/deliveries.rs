//! The limits of delivery points.

use ngs_operator::case::Case;

use crate::folder::{Folder, assert_near, assert_said, assert_unsaid};

/// A unit that draws 1 kg/s for each 25 MW.
fn unit(id: &str, keys: &str) -> String {
    format!("[[units]]\nid = '{id}'\nfuel = [0, 0.04, 0]\n{}\n", keys.replace(", ", "\n"))
}

#[track_caller]
fn assert_sizes(case: &Case, expected_mw: &[f64]) {
    assert_eq!(case.network.units.len(), expected_mw.len());
    case.network.units.iter().zip(expected_mw).for_each(|(unit, &mw)| assert_near(unit.max_mw, mw, 1e-9));
}

#[test]
fn a_units_size_is_the_lesser_of_its_own_and_what_its_exit_can_pass() {
    let folder = Folder::of_case("formats/gaslib/exit-flow-limit");
    let replacing = unit("G", "replaces = 'out', max_mw = 1000");
    assert_sizes(
        &folder.case_on("two.net", &format!("loads = [{{ id = 'out', max_kg_s = 12 }}]\n{replacing}")),
        &[300.0],
    );
    assert_sizes(&folder.case_on("two.net", &unit("G", "replaces = 'out', max_mw = 150")), &[150.0]);
}

#[test]
fn a_unit_at_a_sink_gets_what_the_sinks_own_peak_leaves() {
    let beside = unit("G", "node = 'out', max_mw = 1000");
    let lines = format!("loads = [{{ id = 'out', kg_s = 2, shape = 'day' }}]\nshapes.day = [1, 3]\n{beside}");
    assert_sizes(&Folder::of_case("formats/gaslib/exit-flow-limit").case_on("two.net", &lines), &[50.0]);
    // A nominated range binds only what takes the load's place, and a matgas junction is no exit.
    let folder = Folder::new();
    assert_sizes(&folder.case_on("tiny.net", &unit("G", "node = 'town', max_mw = 2000")), &[2000.0]);
    assert_sizes(&folder.case_on("tiny.net", &unit("G", "replaces = 'town', max_mw = 2000")), &[1000.0]);
    assert_sizes(&folder.case_on("tiny.m", &unit("G", "node = 4, max_mw = 2000")), &[2000.0]);
}

#[test]
fn a_start_at_the_limit_fits_whatever_the_curve() {
    let folder = Folder::new();
    for step in 1..40 {
        let fuel = format!("[{}, {}, 1e-5]", 0.07 * f64::from(step), 0.03 + 0.0013 * f64::from(step));
        let lines =
            unit("G", "replaces = 'D1', max_mw = 900, start_kg_s = 20").replace("[0, 0.04, 0]", &fuel);
        let case = folder.case_on("tiny.m", &lines);
        let unit = &case.network.units[0];
        assert!((20.0 - 1e-12..=20.0).contains(&unit.max_draw_kg_s()), "{unit:?}");
        assert_eq!(unit.start_kg_s, unit.max_draw_kg_s());
        assert_unsaid(&case.warnings, "do not fit");
    }
}

#[test]
fn units_share_a_delivery_after_their_firm_bounds_and_starts() {
    let folder = Folder::new();
    let pair = |first: &str| unit("A", first) + &unit("B", "replaces = 'D1', max_mw = 400");
    assert_sizes(&folder.case_on("tiny.m", &pair("replaces = 'D1', max_mw = 600")), &[300.0, 200.0]);
    let starting = pair("replaces = 'D1', max_mw = 800, start_mw = 400");
    assert_sizes(&folder.case_on("tiny.m", &starting), &[450.0, 50.0]);
    folder.write("a.toml", "units = [{ id = 'A', firm_max_mw = 0 }, { id = 'B', firm_max_mw = 200 }]");
    let case = folder.case_on("tiny.m", &format!("agreement = 'a.toml'\n{starting}"));
    assert_sizes(&case, &[300.0, 200.0]);
    assert_said(&case.warnings, "A gets 300 MW (less than it starts at)");
    assert_eq!(case.network.units[0].start_kg_s, 16.0);
}

#[test]
fn a_least_output_beyond_the_limit_is_warned_of() {
    let folder = Folder::of_case("formats/gaslib/exit-flow-limit");
    let lines = unit("G", "replaces = 'out', max_mw = 1000");
    let case = folder.case_on("two.net", &format!("{lines}min_mw = 250"));
    assert_sizes(&case, &[0.0]);
    assert_said(&case.warnings, "cannot run");
}

#[test]
fn a_linked_unit_keeps_to_its_delivery_whatever_size_the_case_gives() {
    let folder = Folder::new();
    let lines = "network.link = 'tiny.json'\nunits = [{ id = 'G7', max_mw = 5000 }]";
    assert_sizes(&folder.case_on("tiny.m", lines), &[600.0]);
    // A fixed delivery goes on beside the unit, and takes 15 of the 25 kg/s.
    assert_sizes(&folder.replace("tiny.m", "25 15 1 1", "25 15 0 1").case_on("tiny.m", lines), &[225.0]);
    // A greatest flow that only repeats the nomination is the unit's own limit.
    let case = folder.replace("tiny.m", "25 15 0 1", "15 15 0 1").case_on("tiny.m", lines);
    assert_sizes(&case, &[350.0]);
    assert_said(&case.notes, "goes on beside its linked unit");
}

#[test]
fn the_units_in_a_deliverys_place_share_its_least_flow() {
    let folder = Folder::of_case("formats/matgas/least-withdrawal");
    let pair = unit("A", "replaces = 'T1', max_mw = 600")
        + &unit("B", "replaces = 'T1', max_mw = 200, start_mw = 150");
    let case = folder.case_on("net.m", &pair);
    assert_eq!(case.devices.least_draws, [(0, 15.0), (1, 5.0)]);
    assert_eq!([0, 1].map(|unit| case.network.units[unit].start_kg_s), [15.0, 6.0]);
    let freed = folder.case_on("net.m", &format!("loads = [{{ id = 'T1', min_kg_s = 0 }}]\n{pair}"));
    assert_eq!(freed.devices.least_draws, []);

    folder.replace("net.m", "1 2 0 50.0 50.0", "1 2 50 50 50");
    assert_eq!(folder.case_on("net.m", &unit("A", "replaces = 'D1', max_mw = 600")).devices.least_draws, []);
}

#[test]
fn a_replaced_load_does_not_come_back_through_the_forecast() {
    let folder = Folder::new();
    folder.write("loads.csv", "time,D1,D2,T1\n2026-01-15 00:00,18,14,4\n2026-01-15 01:00,18,14,4\n");
    let lines =
        "network.link = 'tiny.json'\nforecast = { file = 'loads.csv', shape = 'day' }\nshapes.day = [1]\n";
    let case = folder.case_on("tiny.m", &(lines.to_owned() + &unit("G", "replaces = 'D1', max_mw = 100")));
    assert_eq!(case.load_kg_s(&case.agreement.window(case.start))[..3], [[0.0; 12], [0.0; 12], [4.0; 12]]);
    assert_eq!([0, 1, 2].map(|load| case.is_replaced(load)), [true, true, false]);
    assert_said(&case.notes, "are not used: D1, D2");
}
