//! `[uncertainty]` in `init`, `prepare` and the plan file.

use ngs_operator::estimation::Uncertainty;
use serde_json::{Value, json};

use crate::folder::{Folder, assert_near};

fn plan(folder: &Folder) -> Value {
    folder.json(&["region", ".", "--plan", "plan.json"]);
    serde_json::from_str(&folder.text("plan.json")).unwrap()
}

#[test]
fn the_plan_lists_each_margin_in_its_own_unit_and_can_be_read_again() {
    let folder = Folder::of_case("regions/errors-on-one-pipe");
    let plan = plan(&folder);
    let margin = &plan["margins"][0];
    let named = [&margin["limit"], &margin["unit"], &margin["cause"]];
    assert_eq!(named, ["least pressure at node out", "MPa", "the friction of pipe 1"]);
    // The end's pressure in the model when the worst plant has it at 3 MPa, by the case's closed form.
    assert_near(margin["bound"].as_f64().unwrap() + margin["margin"].as_f64().unwrap(), 3.571, 0.04);
    assert!(plan["notes"].to_string().contains("Errors covered"));
    folder.json(&["simulate", ".", "--plan", "plan.json"]);
}

#[test]
fn init_writes_the_usual_errors_where_tables_can_follow() {
    let folder = Folder::new();
    folder.json(&["init", "tiny.m"]);
    let text = folder.text("gas/case.toml").replace("\nsites = \"anywhere\"", "\nsites = \"midpoints\"");
    folder.write("gas/case.toml", text + "\n[contingencies]\nride_through_s = 900\n");
    let case = folder.case("gas");
    assert_eq!(
        (case.uncertainty, case.contingencies.ride_through_s),
        (Some(Uncertainty::default()), Some(900.0))
    );
}

/// By the closed form, the end has 3.88 MPa, and 3.60 with the leak. With the errors it has 3.25, and 2.88 with both.
#[test]
fn a_leak_that_only_the_errors_make_unsurvivable_is_accepted_by_prepare_and_region_alike() {
    let case = "nodes = ['in', 'out']
        pipes = [{ from = 'in', to = 'out', length_km = 60, diameter_m = 0.7, friction = 0.01 }]
        wells = [{ id = 'W', node = 'in', start_mpa = 6 }]
        loads = [{ node = 'out', kg_s = 172 }]
        units = [{ id = 'G', node = 'in', max_mw = 100, fuel = [0, 0.1, 0] }]
        leaks.sites = 'midpoints'
        limits = { min_mpa = 3, max_mpa = 6.02 }\n";
    for (errors, accepted) in [("", json!([])), ("[uncertainty]\n", json!(["a leak in pipe 1"]))] {
        let folder = Folder::new();
        let report = folder.write("case.toml", format!("{case}{errors}")).json(&["prepare", "."]);
        assert_eq!(report["accepted"], accepted.as_array().unwrap().len());
        assert_eq!(plan(&folder)["contingencies"]["accepted"], accepted);
    }
}
