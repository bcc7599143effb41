//! `headroom-study demo`, away from the checkout.

use std::process::Command;

use headroom_tests::{assert_fails, binary, minute, numbers, repository, run};
use serde_json::{Value, json};

#[test]
fn the_demo_shows_what_the_bounds_prevent_and_leaves_nothing_behind() {
    let elsewhere = tempfile::tempdir().unwrap();
    let demo = || {
        let mut demo = Command::new(binary("headroom-study"));
        demo.arg("demo").current_dir(&elsewhere).env("TMPDIR", elsewhere.path());
        demo
    };
    let shown: Value =
        serde_json::from_str(&run(demo().args(["e39-n20", "--cycles", "2", "--json"]))).unwrap();
    let cycles = shown["cycles"].as_array().unwrap();
    assert_eq!(cycles.len(), 2);
    for cycle in cycles {
        assert_eq!(cycle["region"]["status"], "safe");
        let [with, without] = ["with_bounds", "without_bounds"].map(|key| &cycle[key]);
        let [kept, unbounded] = [with, without].map(|outcome| outcome["lowest_mpa"].as_f64().unwrap());
        assert!(kept >= 4.0 && unbounded < kept, "{cycle}");
        // Without the bounds, a window may still be got through by draining the line pack.
        let [kept, unbounded] = [with, without].map(|outcome| outcome["held_mpa"].as_f64().unwrap());
        assert!(kept >= 4.0 && unbounded < 4.0, "{cycle}");
        let [kept, unbounded] = [with, without].map(|outcome| outcome["cost_per_hour"].as_f64().unwrap());
        assert!(kept > unbounded, "{cycle}");
    }
    assert_eq!(elsewhere.path().read_dir().unwrap().count(), 0);
    assert_fails(&demo().arg("e40").output().unwrap(), 2, "e39-n20");
}

#[test]
fn the_meshed_demo_rides_through_leaks_and_answers_a_reported_trip() {
    let mut demo = Command::new(binary("headroom-study"));
    demo.args(["demo", "examples/e22-m12", "--cycles", "2", "--json"]).current_dir(repository());
    let shown: Value = serde_json::from_str(&run(&mut demo)).unwrap();
    for cycle in shown["cycles"].as_array().unwrap() {
        assert_eq!(cycle["region"]["status"], "safe");
        assert!(cycle["with_bounds"]["held_mpa"].as_f64().unwrap() >= 4.0, "{cycle}");
    }
    let trip = &shown["trip"];
    let (before, after) = (&trip["before"], &trip["region"]);
    assert_eq!((&trip["compressor"], before), (&json!("K2"), &shown["cycles"][1]["region"]));
    assert_eq!(
        (&after["revision"], &after["status"], &after["tightened"]),
        (&json!(3), &json!("safe"), &json!(true))
    );
    // K2 feeds G1. A region that narrows a bound is dispatched from the period under way, which is one earlier.
    let g1_mw = |holder: &Value, key: &str| numbers(&holder["units"][0][key]);
    assert!(g1_mw(after, "max_mw")[8] < g1_mw(before, "max_mw")[8] - 100.0, "{trip}");
    assert_eq!(trip["dispatch_start"], minute(10).to_string());
    assert!(g1_mw(trip, "mw")[1..].iter().zip(g1_mw(after, "max_mw")).all(|(mw, bound)| *mw <= bound + 1e-6));
}
