use serde_json::Value;

use crate::folder::{Folder, assert_near, numbers};

#[test]
fn region_saves_the_message_that_it_prints_and_a_plan_that_simulate_follows() {
    let folder = Folder::new();
    let message =
        folder.json(&["region", "tiny.toml", "--out", "r.json", "--plan", "p.json", "--csv", "r.csv"]);
    assert_eq!(serde_json::from_str::<Value>(&folder.text("r.json")).unwrap(), message);
    assert_eq!(folder.json(&["region", "tiny.toml", "--threads", "1"]), message);
    assert_eq!(folder.text("r.csv").lines().count(), 13);
    let plan: Value = serde_json::from_str(&folder.text("p.json")).unwrap();
    for (mw, kg_s) in
        numbers(&message["units"][0]["max_mw"]).into_iter().zip(numbers(&plan["draw_kg_s"]["G1"]["max"]))
    {
        assert!((0.0..=1e-4).contains(&(kg_s - 0.1 * mw)), "{mw} MW for {kg_s} kg/s");
    }
    assert!(numbers(&message["units"][0]["max_mw"])[11] < 1000.0);

    let leak = ["simulate", "tiny.toml", "--plan", "p.json", "--leak", "2", "--leak-at-m", "7500"];
    let run = folder.json(&leak);
    let lowest = numbers(&run["pressure_mpa"]["out"]).into_iter().fold(f64::MAX, f64::min);
    assert!((4.5..4.6).contains(&lowest) && run["within_limits"] == true, "{lowest}");
    assert_eq!(run["pressure_mpa"].as_object().unwrap().len(), 3);
    assert_near(
        *numbers(&run["pressure_mpa"]["in"]).last().unwrap(),
        numbers(&plan["set_points_mpa"]["W"])[11],
        1e-4,
    );
    folder.write("full.csv", format!("G1\n{}", "100\n".repeat(12)));
    assert_eq!(folder.json(&[&leak[..], &["--draws", "full.csv"]].concat())["within_limits"], false);
}

#[test]
fn no_safe_region_is_a_degraded_result_with_its_cause() {
    let folder = Folder::new();
    let ran = folder.replace("tiny.toml", "[leaks]", "[leaks]\ndiameter_m = 0.3").run(&[
        "region",
        "tiny.toml",
        "--out",
        "r.json",
    ]);
    assert_eq!(ran.status, Some(3), "{}", ran.stderr);
    assert!(
        ran.stdout.contains("NO SAFE REGION") && ran.stdout.contains("a leak in pipe 2 at 7.5 km"),
        "{}",
        ran.stdout
    );
    assert!(folder.text("r.json").contains("\"degraded\""));
}

#[test]
fn the_papers_method_shows_the_last_checks_verdict() {
    let ran = Folder::new().run(&["region", "tiny.toml", "--method", "paper", "--time-limit", "1"]);
    assert!(
        ran.stdout.contains("In the paper's model") && ran.stdout.contains("Last check"),
        "{}",
        ran.stderr
    );
    assert_eq!(ran.status, Some(if ran.stdout.contains(": safe region") { 0 } else { 3 }));
}

#[test]
fn bad_input_ends_with_status_2_and_a_failure_writes_nothing() {
    let folder = Folder::new();
    folder
        .write("other.csv", "G9\n1\n")
        .write("uneven.csv", "time_s,G1\n0,1\n300,1\n900,1\n")
        .write("p.json", "{\"draw_kg_s\": {\"G1\": {\"max\": [1]}}}");
    for (arguments, expected) in [
        (&["region", "none", "--out", "r.json"][..], "none: there is no such file"),
        (&["region", "tiny.toml", "--out", "r.json", "--plan", "./r.json"], "is named by more than one"),
        (&["simulate", "tiny.toml", "--leak", "7"], "--leak: there is no pipe \"7\""),
        (&["simulate", "tiny.toml", "--hours", "NaN"], "--hours: is NaN"),
        (&["simulate", "tiny.toml", "--hours", "1e9"], "beyond the limit"),
        (&["simulate", "tiny.toml", "--draws", "other.csv"], "column \"G9\": names no unit"),
        (&["simulate", "tiny.toml", "--draws", "uneven.csv"], "give --between hold or --between ramp"),
        (
            &["simulate", "tiny.toml", "--plan", "p.json"],
            "draw_kg_s G1: max: has 1 values, but a window has 12",
        ),
    ] {
        let ran = folder.run(arguments);
        assert!(
            ran.status == Some(2) && ran.stdout.is_empty() && ran.stderr.contains(expected),
            "{}",
            ran.stderr
        );
    }
    assert_eq!(
        folder.run(&["region", "tiny.toml", "--out", "r.json", "--plan", "tiny.m/p.json"]).status,
        Some(1)
    );
    assert!(!folder.path("r.json").exists());
}

#[test]
fn init_writes_a_case_that_runs_and_never_replaces_one() {
    for file in ["tiny.net", "tiny.m"] {
        let folder = Folder::new();
        let ran = folder.run(&["init", file]);
        assert_eq!(ran.status, Some(0), "{}{}", ran.stdout, ran.stderr);
        let text = folder.text("gas/case.toml");
        let offered = text.lines().find(|line| line.starts_with("# { id = \"G1\"")).unwrap();
        folder.replace("gas/case.toml", "\nunits = []", &format!("\nunits = [{}]", &offered[1..]));
        assert!(numbers(&folder.json(&["region", "gas"])["units"][0]["max_mw"])[11] > 0.0);
        assert_eq!(folder.run(&["init", file]).status, Some(2));
        assert_eq!(folder.case("gas").network.units.len(), 1);
    }
}

#[test]
fn init_scales_the_loads_only_when_asked_and_says_so() {
    let folder = Folder::new();
    folder.replace("tiny.m", "1 1 0 200 30", "1 1 0 40 30");
    let load_kg_s = |case: &str| folder.json(&["check", case])["load_kg_s"].as_f64().unwrap();
    assert!(!folder.run(&["init", "tiny.m"]).stdout.contains("SCALES"));
    assert_eq!(load_kg_s("gas"), load_kg_s("tiny.m"));
    let ran = folder.run(&["init", "tiny.m", "--load-scale", "0.5", "--out", "half"]);
    assert!(ran.stdout.contains("SCALES THE LOADS TO 50 %"), "{}", ran.stdout);
    assert_eq!(load_kg_s("half"), load_kg_s("tiny.m") / 2.0);
}
