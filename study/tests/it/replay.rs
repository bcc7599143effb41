use serde_json::Value;

use crate::{number, real_wind, study};

#[track_caller]
fn assert_safe_and_wide(document: &Value) {
    assert_eq!((&document["pressure_violations"], &document["degraded_windows"]), (&0.into(), &0.into()));
    assert!(number(&document["used_width_kg_s"]) >= number(&document["steady_width_kg_s"]));
}

#[test]
fn an_hour_in_closed_loop_is_safe_keeps_its_promises_and_beats_the_steady_box() {
    let ran = study("replay e22-n10 --hours 1 --centralized-every 4 --json", &[]);
    let document = ran.json();
    assert_safe_and_wide(&document);
    assert_eq!(
        (ran.status, &document["windows"], &document["tightened_windows"]),
        (Some(0), &4.into(), &0.into())
    );
    assert!(number(&document["above_centralized"]) >= 0.0);
}

#[test]
fn a_leak_that_nobody_reports_takes_the_pressure_down_but_never_below_its_limit() {
    let document = study("replay e22-n10 --hours 3 --json --leak", &[]).json();
    assert!(document["leak"].as_str().unwrap().starts_with("pipe 6"));
    assert_eq!(document["pressure_violations"], 0);
    assert!((4.0..4.1).contains(&number(&document["lowest_mpa"])), "{}", document["lowest_mpa"]);
}

#[test]
fn bad_input_is_refused_by_name() {
    study("replay e22-n10 --leak 77", &[]).assert_refused("\"77\" is no pipe");
    study("replay e22-n10 --hours 8000", &[]).assert_refused("periods of wind");
    study("replay e22-n10 --hours 0", &[]).assert_refused("--hours");
}

#[test]
#[ignore = "needs HEADROOM_DATA"]
fn a_night_and_the_morning_rise_on_real_wind_are_safe_wide_and_keep_every_promise() {
    let ran = study("replay e39-n20 --hours 6 --json --wind-history", &[&real_wind()]);
    let document = ran.json();
    assert_safe_and_wide(&document);
    assert_eq!((ran.status, &document["tightened_windows"]), (Some(0), &0.into()));
}
