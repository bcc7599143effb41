//! `calibrate`, on readings from plants whose friction is known, and is not the case's.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::folder::{Folder, assert_near, assert_said, example, numbers};

/// Two pipes in a row to a unit, and a spur with neither a flow nor a meter.
const LINE: &str = r#"nodes = ["well", "town", "unit", "farm"]
pipes = [
  { id = "main", from = "well", to = "town", length_km = 30, diameter_m = 0.7, friction = 0.01 },
  { id = "lateral", from = "town", to = "unit", length_km = 30, diameter_m = 0.7, friction = 0.01 },
  { id = "spur", from = "town", to = "farm", length_km = 5, diameter_m = 0.3, roughness_m = 0.00005 },
]
wells = [{ id = "W", node = "well", start_mpa = 6 }]
loads = [{ node = "town", kg_s = 30 }]
units = [{ id = "G", node = "unit", max_mw = 2000, fuel = [0, 0.1, 0], start_mw = 1000 }]
limits = { min_mpa = 3, max_mpa = 8 }
gas = { sound_speed_m_s = 350 }
"#;
const ALL: &str = "calibrate . --pressures p.csv --flows q.csv --draws d.csv --set-points s.csv";

fn words(command: &str) -> Vec<&str> {
    command.split(' ').collect()
}

fn remarks(report: &Value, key: &str) -> Vec<String> {
    serde_json::from_value(report[key].clone()).unwrap()
}

/// A row for each of so many minutes.
fn table(headings: &str, minutes: usize, mut row: impl FnMut(usize) -> Vec<f64>) -> String {
    (0..=minutes).fold(format!("time,{headings}\n"), |mut text, minute| {
        let cells: Vec<String> = row(minute).iter().map(|value| format!("{value:.4}")).collect();
        writeln!(text, "2026-01-15 {:02}:{:02},{}", minute / 60, minute % 60, cells.join(",")).unwrap();
        text
    })
}

/// Two hours of the line in steady flow by the closed form, with these factors on its friction, and with noise.
/// `town_error_mpa` is that meter's error in each minute.
fn recorded_line(factors: [f64; 2], town_error_mpa: fn(usize) -> f64) -> Folder {
    let resistance = 0.01 * 30e3 * (350.0 / (std::f64::consts::PI * 0.35 * 0.35)).powi(2) / 0.7 / 1e12;
    let town = 6.2_f64.powi(2) - factors[0] * resistance * 180.0_f64.powi(2);
    let unit = town - factors[1] * resistance * 150.0_f64.powi(2);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut noisy = |value: f64, most: f64| value + random.random_range(-most..most);
    let pressures = table("well,town,unit", 120, |minute| {
        [6.2, town.sqrt() + town_error_mpa(minute), unit.sqrt()].map(|mpa| noisy(mpa, 0.005)).into()
    });
    let folder = Folder::new();
    folder.write("case.toml", LINE).write("p.csv", pressures).write("s.csv", table("W", 120, |_| vec![6.2]));
    folder.write("q.csv", table("W", 120, |_| vec![noisy(180.0, 0.5)]));
    folder.write("d.csv", table("G", 120, |_| vec![noisy(150.0, 0.5)]));
    folder
}

#[test]
fn the_proposal_is_nearer_the_truth_and_its_lines_work_in_the_case() {
    let folder = recorded_line([1.07, 0.94], |_| 0.0);
    let report = folder.json(&words(&format!("{ALL} --out lines.toml")));
    assert_eq!((folder.text("case.toml").as_str(), &report["anomalies"]), (LINE, &Value::Array(Vec::new())));
    assert_said(&remarks(&report, "notes"), "has no [uncertainty], so the defaults are used");
    let before = folder.case("").network.pipes;
    let after =
        folder.write("case.toml", LINE.to_owned() + &folder.text("lines.toml")).case("").network.pipes;
    for (index, truth) in [0.0107, 0.0094].into_iter().enumerate() {
        let pipe = &report["pipes"][index];
        assert_eq!(pipe["proposed"], after[index].friction);
        assert_near(after[index].friction, truth, (truth - 0.01_f64).abs() / 4.0);
        assert_near(after[index].friction, truth, pipe["band"].as_f64().unwrap());
        assert!(pipe["uninformed"] == false && pipe["at_edge"] == false, "{pipe}");
    }
    assert!(report["pipes"][2]["uninformed"] == true && after[2] == before[2]);
}

#[test]
fn friction_beyond_the_declared_range_is_marked() {
    let folder = recorded_line([1.14, 1.0], |_| 0.0);
    let report: Value = serde_json::from_str(&folder.run(&words(&format!("{ALL} --json"))).stdout).unwrap();
    assert_eq!([&report["pipes"][0]["at_edge"], &report["pipes"][1]["at_edge"]], [true, false]);
    assert_said(&remarks(&report, "warnings"), "further off than [uncertainty] covers: main.");
}

#[test]
fn a_meter_that_jumps_is_listed_with_its_time_and_does_not_bend_the_proposal() {
    let folder = recorded_line([1.07, 0.94], |minute| if minute > 70 { 0.3 } else { 0.0 });
    let report = folder.json(&words(ALL));
    let [anomaly] = &report["anomalies"].as_array().unwrap()[..] else { panic!("{report:#}") };
    assert!(anomaly["text"].as_str().unwrap().contains("meter at node town has jumped"), "{anomaly}");
    assert!(
        ("2026-01-15T01:11".."2026-01-15T01:21").contains(&anomaly["found"].as_str().unwrap()),
        "{anomaly}"
    );
    assert_near(report["pipes"][0]["proposed"].as_f64().unwrap(), 0.0107, 2e-4);
}

#[test]
fn a_plant_in_motion_is_calibrated_with_few_meters() {
    let folder = Folder::new();
    let case =
        std::fs::read_to_string(example("e22-n10") + "/case.toml").unwrap().replace("agreement =", "#");
    folder.write("case.toml", &case);
    let factors = [1.0, 1.08, 1.05, 1.09, 1.06, 1.08, 0.95, 0.93, 1.07];
    let pipes = folder.case("").network.pipes;
    let truth: Vec<f64> = pipes.iter().zip(factors).map(|(pipe, factor)| pipe.friction * factor).collect();
    let lines: String =
        pipes.iter().zip(&truth).map(|(pipe, f)| format!("friction.{} = {f}\n", pipe.id)).collect();
    // The draws step at the first reading, so the plant is not steady then.
    let swing = |minute: usize, unit: usize| 65.0 + 10.0 * (minute as f64 / 15.0 + unit as f64).sin();
    folder.write(
        "plant.toml",
        format!("{case}[calibration]\n{lines}").replace("start_kg_s = 70", "start_kg_s = 65"),
    );
    folder
        .write("d.csv", table("G1,G2,G3,G4", 120, |minute| (0..4).map(|unit| swing(minute, unit)).collect()));
    let run = folder.json(&words("simulate plant.toml --draws d.csv --between ramp --step-s 10"));
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let mut meters = |key: &str, ids: &str, most: f64| {
        let columns: Vec<Vec<f64>> = ids.split(',').map(|id| numbers(&run[key][id])).collect();
        table(ids, 120, |minute| {
            columns.iter().map(|all| all[6 * minute] + random.random_range(-most..most)).collect()
        })
    };
    folder.write("p.csv", meters("pressure_mpa", "1,2,3,4,7,9,10", 0.005));
    folder.write("q.csv", meters("station_kg_s", "W1", 1.0));

    let report = folder.json(&words("calibrate . --pressures p.csv --flows q.csv --draws d.csv"));
    assert_said(&remarks(&report, "notes"), "assumed to hold the case's throughout: W1 at 5.600 MPa");
    let error = |key: &str| -> f64 {
        let share =
            |(index, truth): (usize, &f64)| report["pipes"][index][key].as_f64().unwrap() / truth - 1.0;
        truth.iter().enumerate().map(share).map(f64::abs).sum()
    };
    assert!(error("proposed") < error("friction") / 2.0, "{report:#}");
}

#[test]
fn the_lines_work_for_the_pipes_of_a_network_file() {
    let folder = Folder::of_case("regions/supply-with-little-to-spare");
    folder.replace("net.m", "0.6 5000 ", "0.5 60000 ");
    let case = "network.file = 'net.m'\nwells = [{ id = 'W1', start_mpa = 6 }]";
    // By the closed form, with 6 % more friction than the file's 0.01.
    let resistance = 0.0106 * 60e3 * (360.0 / (std::f64::consts::PI * 0.25 * 0.25)).powi(2) / 0.5 / 1e12;
    let end_mpa = (36.0 - resistance * 50.0 * 50.0_f64).sqrt();
    folder.write("case.toml", case).write("q.csv", table("W1 (t/h)", 60, |_| vec![180.0]));
    folder.write("p.csv", table("1 (bar),2 (bar)", 60, |_| vec![60.0, 10.0 * end_mpa]));
    folder.json(&words("calibrate . --pressures p.csv --flows q.csv --out lines.toml"));
    let calibrated = folder.write("case.toml", case.to_owned() + &folder.text("lines.toml")).case("");
    assert_near(calibrated.network.pipes[0].friction, 0.0106, 2e-4);
}

#[test]
fn what_is_not_recorded_is_assumed_aloud() {
    let ran = recorded_line([1.0, 1.0], |_| 0.0).run(&words("calibrate . --pressures p.csv"));
    for assumed in
        ["hold the case's throughout: W at 6.000 MPa", "up to their size: G", "case's forecast: town"]
    {
        assert!(ran.stderr.contains(assumed), "{}", ran.stderr);
    }
}

#[test]
fn bad_input_is_refused_and_nothing_is_overwritten() {
    let day = |date: &str| format!("time,town\n2026-01-15 00:00,5\n{date},5\n");
    let refusals = [
        ("p.csv", day("2026-01-15 00:05"), "takes from 15 minutes to 31 days"),
        ("p.csv", day("2026-03-01 00:00"), "takes from 15 minutes to 31 days"),
        ("p.csv", day("2026-01-15 02:00").replace("town", "twon"), "there is no node \"twon\""),
        ("p.csv", day("2026-01-15 02:00").replace(",5", ",50"), "p.csv: node town"),
        ("p.csv", "town\n5\n".into(), "needs a column with each row's date and time"),
        ("q.csv", "time,W\n2025-01-15 00:00,180\n".into(), "check their dates and time zones"),
        ("s.csv", "time,W\n2026-01-15 00:00,62\n".into(), "s.csv: station W"),
        ("case.toml", format!("{LINE}uncertainty.friction = 0"), "no reading may change it"),
    ];
    for (name, content, said) in refusals {
        let ran = recorded_line([1.0, 1.0], |_| 0.0).write(name, content).run(&words(ALL));
        assert!(ran.status == Some(2) && ran.stderr.contains(said), "{said}: {}", ran.stderr);
    }
    let folder = recorded_line([1.0, 1.0], |_| 0.0);
    for (out, status) in [("case.toml", 2), ("p.csv", 2), ("lines.toml", 0), ("lines.toml", 0)] {
        assert_eq!(folder.run(&words(&format!("{ALL} --out {out}"))).status, Some(status), "{out}");
    }
    assert_eq!(folder.text("case.toml"), LINE);
}
