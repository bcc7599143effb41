//! `init` and `prepare`: the operating point, the accepted contingencies, and the verdict.

use ngs_operator::contingency::Contingency;
use ngs_operator::region::Plan;
use serde_json::{Value, json};

use crate::folder::{Folder, assert_near};

/// A well at its greatest flow, a main to a unit, and a thin spur.
const SPUR: &str = r#"format = 2
nodes = ["well", "town", "unit", "farm"]
pipes = [
  { id = "main", from = "well", to = "town", length_km = 40, diameter_m = 0.6, friction = 0.01 },
  { id = "lateral", from = "town", to = "unit", length_km = 15, diameter_m = 0.3, friction = 0.01 },
  { id = "spur", from = "town", to = "farm", length_km = 10, diameter_m = 0.1, friction = 0.015 },
]
wells = [{ id = "W", node = "well", max_kg_s = 120 }]
loads = [{ node = "town", kg_s = 30 }, { node = "farm", kg_s = 0.5 }]
units = [{ id = "G1", node = "unit", max_mw = 1000, fuel = [0, 0.04, 0], start_mw = 600 }]
# The operator's own remark.
[limits]
min_mpa = 4.0
max_mpa = 6.0
"#;

fn plan(folder: &Folder) -> (Option<i32>, Value) {
    let ran = folder.run(&["region", ".", "--plan", "plan.json"]);
    (ran.status, serde_json::from_str(&folder.text("plan.json")).unwrap())
}

/// Whether half an hour of a leak keeps every limit, wherever it is of five places along the pipe.
fn survives(folder: &Folder, pipe: &str, km: f64, draws: &[&str]) -> bool {
    [0.0, 0.25, 0.5, 0.75, 1.0].iter().all(|along| {
        let at_m = (along * km * 1000.0).to_string();
        let leak = ["simulate", ".", "--hours", "0.5", "--leak", pipe, "--leak-at-m", &at_m];
        folder.json(&[&leak, draws].concat())["within_limits"] == true
    })
}

#[test]
fn only_what_no_bound_can_help_is_accepted() {
    let folder = Folder::new();
    folder.write("case.toml", SPUR).write("off.csv", "time_s,G1\n0,0\n1800,0\n");
    let report = folder.json(&["prepare", "."]);
    assert_eq!(
        [&report["safe"], &report["accepted"], &report["contingencies"]],
        [&json!(true), &json!(1), &json!(3)]
    );
    let (status, plan) = plan(&folder);
    assert_eq!((status, &plan["contingencies"]["accepted"]), (Some(0), &json!(["a leak in pipe spur"])));

    assert!(!survives(&folder, "spur", 10.0, &["--draws", "off.csv"]));
    // Today's draw would not survive a leak in the lateral, so that one takes a bound.
    assert!(!survives(&folder, "lateral", 15.0, &[]));
    assert!(survives(&folder, "lateral", 15.0, &["--plan", "plan.json"]));
    assert!(survives(&folder, "main", 40.0, &["--plan", "plan.json"]));
}

#[test]
fn a_listed_contingency_that_a_bound_can_help_is_covered_all_the_same() {
    let folder = Folder::new();
    folder.write("case.toml", format!("{SPUR}[contingencies.accepted]\nleaks = ['spur']\n"));
    let honest = plan(&folder).1;
    let (status, lax) = plan(folder.replace("case.toml", "['spur']", "['spur', 'lateral', 'main']"));
    assert_eq!((status, &lax["contingencies"]["accepted"]), (Some(0), &json!(["a leak in pipe spur"])));
    assert_eq!(lax["draw_kg_s"], honest["draw_kg_s"]);
}

#[test]
fn one_that_is_not_accepted_is_named_and_costs_the_units_nothing() {
    let folder = Folder::new();
    let (status, degraded) = plan(folder.write("case.toml", SPUR));
    assert_eq!((status, &degraded["status"]), (Some(3), &json!("degraded")));
    assert_eq!(degraded["contingencies"]["unsurvivable"], json!(["a leak in pipe spur"]));
    let accepting =
        plan(folder.write("case.toml", format!("{SPUR}[contingencies.accepted]\nleaks = ['spur']\n"))).1;
    assert_eq!(degraded["draw_kg_s"], accepting["draw_kg_s"]);
}

#[test]
fn the_loss_of_the_only_supply_is_accepted_once_line_pack_cannot_cover_it() {
    // From 5.9 MPa down to 4, the main holds about 175 t: 96 minutes of the loads.
    for (ride_through_s, is_accepted) in [(1800, false), (7200, true)] {
        let folder = Folder::new();
        let contingencies = format!(
            "[leaks]\nsites = []\n[contingencies]\nsupply_losses = 'all'\nride_through_s = {ride_through_s}"
        );
        folder.write("case.toml", format!("{SPUR}{contingencies}")).json(&["prepare", "."]);
        assert_eq!(folder.text("case.toml").contains("supply_losses = [\n  \"W\","), is_accepted);
        assert_eq!(plan(&folder).0, Some(0));
    }
}

#[test]
fn preparing_again_replaces_its_own_tables_and_keeps_the_rest() {
    let folder = Folder::new();
    folder.write("case.toml", SPUR).json(&["prepare", "."]);
    let first = folder.text("case.toml");
    assert!(first.starts_with(SPUR) && first.contains("[operating_point]"), "{first}");
    folder.json(&["prepare", "case.toml"]);
    assert_eq!(folder.text("case.toml"), first);

    folder.write("case.toml", format!("{first}\n# Later.\n[leaks]\nsites = []\n")).json(&["prepare", "."]);
    let last = folder.text("case.toml");
    assert!(last.contains("# Later.\n[leaks]\nsites = []") && !last.contains("accepted"), "{last}");
}

#[test]
fn a_saved_operating_point_that_breaks_a_limit_is_searched_for_anew() {
    let folder = Folder::new();
    for (saved_mpa, is_used) in [(5.7, true), (4.2, false)] {
        folder.write("case.toml", format!("{SPUR}[operating_point]\nset_points_mpa.W = {saved_mpa}"));
        let start = &folder.json(&["check", ".", "--operating-point"])["start"];
        assert_eq!(start["within_limits"], true);
        assert_eq!((start["pressure_mpa"]["well"].as_f64().unwrap() - saved_mpa).abs() < 1e-3, is_used);
    }
}

#[test]
fn init_keeps_loads_that_cannot_be_served_and_names_the_least_cut() {
    let folder = Folder::of_case("regions/supply-with-little-to-spare");
    folder.replace("net.m", "0.6 5000 ", "0.4 80000 ").replace("net.m", "0 62 50", "0 200 50");
    let ran = folder.run(&["init", "net.m"]);
    assert_eq!(ran.status, Some(3));
    assert_eq!(folder.json(&["check", "gas"])["load_kg_s"], 50.0);
    assert_eq!(folder.run(&["region", "gas"]).status, Some(3));

    // From 6 MPa to 3, by the steady pipe's closed form.
    let area_m2 = std::f64::consts::PI * 0.2 * 0.2;
    let most_kg_s = ((36e12 - 9e12) * 0.4 * area_m2 * area_m2 / (0.01 * 80_000.0 * 360.0 * 360.0_f64)).sqrt();
    assert!(
        ran.stdout.contains("least pressure at node 2") && ran.stdout.contains("of load D1"),
        "{}",
        ran.stdout
    );
    let cut_kg_s: f64 =
        ran.stdout.split("cutting ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    assert!(cut_kg_s >= 50.0 - most_kg_s);
    assert_near(cut_kg_s, 50.0 - most_kg_s, 1.0);
    folder.replace("gas/case.toml", "load_scale = 1 ", &format!("load_scale = {} ", 1.0 - cut_kg_s / 50.0));
    assert_eq!(folder.json(&["check", "gas", "--operating-point"])["start"]["within_limits"], true);
}

#[test]
fn init_out_of_time_has_written_the_case_and_does_not_call_it_safe() {
    let folder = Folder::new();
    let ran = folder.run(&["init", "tiny.m", "--time-limit", "0"]);
    assert!(ran.status == Some(3) && ran.stdout.contains("NOT KNOWN TO BE SAFE"), "{}", ran.stdout);
    assert!(folder.text("gas/case.toml").contains("\nformat = 2\n"));
    assert_eq!(folder.json(&["prepare", "gas"])["safe"], true);
}

#[test]
fn a_branch_with_no_load_is_not_shut_in() {
    let folder = Folder::new();
    let case = SPUR
        .replace("{ node = \"farm\", kg_s = 0.5 }", "")
        .replace("from = \"town\", to = \"farm\"", "from = \"gate\", to = \"farm\"");
    let case =
        case.replace("\"farm\"]", "\"farm\", \"gate\"]\nvalves = [{ id = 'V', from = 'town', to = 'gate' }]");
    folder.write("case.toml", case).json(&["prepare", "."]);
    assert!(folder.text("case.toml").contains("valves_open.\"V\" = true"));
}

#[test]
fn accepted_contingencies_are_replaced_however_they_are_spelt() {
    for spelling in [
        "[contingencies]\naccepted.leaks = ['main'] # signed",
        "[contingencies]\naccepted = { leaks = [\n'main', # signed\n] }",
    ] {
        let folder = Folder::new();
        folder
            .write("case.toml", format!("{SPUR}{spelling}\nride_through_s = 1500\n"))
            .json(&["prepare", "."]);
        let case = folder.case("");
        assert_eq!(case.contingencies.accepted, [Contingency::Leak(2)]);
        assert!(
            case.contingencies.ride_through_s == Some(1500.0)
                && folder.text("case.toml").contains("# signed")
        );
    }
    let folder = Folder::new();
    let inline = SPUR.replace("format = 2", "format = 2\ncontingencies = { ride_through_s = 1500 }");
    let ran = folder.write("case.toml", &inline).run(&["prepare", "."]);
    assert!(ran.status == Some(2) && ran.stderr.contains("as a table with a heading"), "{}", ran.stderr);
    assert_eq!(folder.text("case.toml"), inline);
}

#[test]
fn a_safe_draw_that_is_no_whole_kilowatt_stays_safe() {
    let case = Folder::new().write("case.toml", SPUR).case("");
    let draws = vec![vec![0.04 * 123.4567; 12]];
    let plan = Plan { min_kg_s: draws.clone(), max_kg_s: draws, set_points_mpa: vec![vec![5.9; 12]] };
    let message = case.message(case.start, &plan, true);
    assert_eq!(
        (message.status.name(), message.units[0].min_mw[0], message.units[0].max_mw[0]),
        ("safe", 123.456, 123.456)
    );
}
