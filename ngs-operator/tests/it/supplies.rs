//! Which supplies of a network file are wells, and within what flows.

use ngs_operator::network::{Span, StationMode};

use crate::folder::{Folder, assert_near, assert_said, assert_unsaid, station};

const SECOND_RECEIPT: &str = "2 4 0 10 10 0 1";

#[test]
fn format_2_is_format_1_with_other_defaults() {
    let keys = "network.supplies = 'wells'
        devices = { saturate = true, check_valves = true }
        contingencies.ride_through_s = 1800";
    for file in ["tiny.m", "tiny.net"] {
        let [old, set, new] = ["", keys, "format = 2"].map(|lines| Folder::new().case_on(file, lines));
        assert_ne!(old.network, new.network);
        assert_eq!((old.devices.saturate, new.devices.saturate), (false, true));
        assert_eq!(
            (set.network, set.devices, set.contingencies),
            (new.network, new.devices, new.contingencies)
        );
        assert_eq!([set.warnings, new.warnings].concat(), [""; 0]);
        assert_said(&old.warnings, "supplies = \"wells\"");
        assert_said(&old.warnings, "saturate = true");
    }
}

#[test]
fn a_receipt_is_a_well_within_what_the_file_and_the_rule_allow() {
    for (row, rule, (min, max), is_doubtful) in [
        ("2 4 2 40 10 0 1", "wells", (2.0, 40.0), false),
        ("2 4 2 40 10 0 1", "nominated", (2.0, 10.0), false),
        ("2 4 10 10 10 0 1", "wells", (0.0, 10.0), false),
        ("2 4 10 10 10 1 1", "wells", (10.0, 10.0), false),
        ("2 4 0 8 10 0 1", "wells", (0.0, 10.0), true),
        ("2 4 12 40 10 0 1", "wells", (10.0, 40.0), true),
        ("2 4 0 8 10 1 1", "nominated", (0.0, 8.0), false),
    ] {
        let folder = Folder::new();
        let case = folder
            .replace("tiny.m", SECOND_RECEIPT, row)
            .case_on("tiny.m", &format!("network.supplies = '{rule}'"));
        assert_eq!(station(&case, "W2").flow_kg_s, Span::new(min, max), "{row}, {rule}");
        (if is_doubtful { assert_said } else { assert_unsaid })(&case.warnings, "W2 is nominated at 10");
        assert_said(&case.notes, &format!("(supplies = \"{rule}\")"));
    }
}

#[test]
fn a_source_with_nothing_nominated_is_shut_unless_it_is_listed_or_needed() {
    let modes = |folder: &Folder, lines: &str| {
        let case = folder.case_on("tiny.net", &format!("format = 2\n{lines}"));
        ["north", "south"].map(|id| station(&case, id).mode == StationMode::Active)
    };
    let folder = Folder::new();
    folder.replace("tiny.scn", "\"45\"", "'0'");
    assert_eq!(modes(&folder, ""), [true, false]);
    assert_said(&folder.case("case.toml").notes, "are shut, unless `wells` lists them: south");
    assert_eq!(modes(&folder, "wells = [{ id = 'south' }]"), [true, true]);
    assert_eq!(modes(&folder, "compressors = [{ id = 'cs', mode = 'shut' }]"), [true, true]);

    folder.replace("tiny.scn", "\"180\"", "'0'");
    let storage = "storages = [{ id = 'U', node = 'a', max_withdrawal_kg_s = 90, stock_kg = 1e9 }]";
    assert_eq!(modes(&folder, storage), [true, true]);
    std::fs::remove_file(folder.path("tiny.scn")).unwrap();
    assert_eq!(modes(&folder, "network.supplies = 'nominated'"), [true, true]);
}

#[test]
fn a_nominated_range_narrows_a_sources_limits_and_never_widens_them() {
    let folder = Folder::new();
    let range = "<flow bound='lower' value='10'/><flow bound='upper' value='9000'";
    folder.replace("tiny.scn", "<flow bound=\"both\" value=\"45\"", range);
    let flow_kg_s = station(&folder.case("tiny.net"), "south").flow_kg_s;
    assert_near(flow_kg_s.min.unwrap(), 8.0, 1e-9);
    assert_near(flow_kg_s.max.unwrap(), 200.0, 1e-9);
}
