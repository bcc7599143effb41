//! The one-shot commands of the real binary.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::*;

/// The exit status, stdout and stderr of a command that is run in a folder.
fn run(folder: &Path, arguments: &str) -> (i32, String, String) {
    let command = Command::new(env!("CARGO_BIN_EXE_eps-operator"))
        .current_dir(folder)
        .args(arguments.split(' '))
        .output();
    let output = command.unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), stdout, stderr)
}

fn json_of(folder: &Path, arguments: &str) -> Value {
    let (status, stdout, stderr) = run(folder, arguments);
    assert_eq!(status, 0, "{stderr}");
    serde_json::from_str(&stdout).unwrap()
}

fn region(id: &str, hour: u8, max_mw: f64) -> String {
    let starts: Vec<String> =
        (0..12).map(|period| format!("2026-01-15T{hour:02}:{:02}:00Z", 5 * period)).collect();
    let unit = json!({"id": id, "min_mw": vec![0.0; 12], "max_mw": vec![max_mw; 12]});
    json!({"format": 1, "revision": 1, "status": "safe", "tightened": false, "period_s": 300, "period_starts": starts, "units": [unit]})
        .to_string()
}

#[test]
fn check_counts_the_examples_and_says_that_their_wind_is_synthetic() {
    for (name, counts) in EXAMPLES.into_iter().zip([[22, 21, 8], [39, 46, 10], [118, 186, 54]]) {
        let found = json_of(&example(name), "check . --json");
        assert_eq!(["buses", "lines", "units"].map(|key| found[key].as_u64().unwrap()), counts);
        assert_mentions(found["notes"][0].as_str().unwrap(), &["synthetic"]);
    }
}

#[test]
fn dispatch_prints_and_saves_the_schedule_inside_a_region() {
    let folder = folder(&[
        ("case.toml", &TWO_BUSES.replace("dear", "=dear")),
        ("region.json", &region("cheap", 3, 60.0)),
    ]);
    let found = json_of(
        folder.path(),
        "dispatch . --region region.json --at 2026-01-15T03:00Z --json --out d.json --csv d.csv",
    );
    assert_close(&[found["cost_per_hour"].as_f64().unwrap()], &[2600.0]);
    assert_eq!(found["units"][0]["mw"], json!(vec![60.0; 12]));
    assert!(
        ["share", "up_mw", "down_mw"]
            .iter()
            .all(|key| found["units"][1][key].as_array().unwrap().len() == 12)
    );
    let saved = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&saved("d.json")).unwrap(), found);
    assert_mentions(&saved("d.csv"), &["\n2026-01-15T03:55:00Z,'=dear,40,"]);
}

#[test]
fn a_region_for_other_units_or_times_is_bad_input_and_nothing_is_written() {
    for (region, expected) in [
        (region("G7", 0, 60.0), "region.json: unit G7"),
        (region("cheap", 1, 60.0), "region.json: period_starts"),
    ] {
        let folder = folder(&[("case.toml", TWO_BUSES), ("region.json", &region)]);
        let (status, stdout, stderr) = run(folder.path(), "dispatch . --region region.json --out d.json");
        assert_eq!((status, &*stdout, folder.path().join("d.json").exists()), (2, "", false));
        assert_mentions(&stderr, &[expected]);
    }
}

#[test]
fn a_degraded_dispatch_is_printed_with_status_3() {
    let folder = folder(&[("case.toml", &TWO_BUSES.replace("load_mw = 100", "load_mw = 425"))]);
    let (status, stdout, _) = run(folder.path(), "dispatch case.toml");
    assert_eq!(status, 3);
    assert_mentions(&stdout, &["LOAD SHED", "bus 2", "25.0", "DEGRADED"]);
}

#[test]
fn init_writes_a_case_that_runs_and_never_replaces_one() {
    let folder = folder(&[("tiny.m", MATPOWER)]);
    assert_eq!(run(folder.path(), "init tiny.m").0, 0);
    assert_eq!(
        json_of(folder.path(), "dispatch power --json")["units"],
        json_of(folder.path(), "dispatch tiny.m --json")["units"]
    );
    let (status, _, stderr) = run(folder.path(), "init tiny.m");
    assert_eq!(status, 2);
    assert_mentions(&stderr, &["case.toml: is there already"]);
}
