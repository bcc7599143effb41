//! `simulate` when things go wrong.

use serde_json::{Value, json};

use crate::folder::{Folder, assert_near, numbers};

/// One pipe, which can bring its far end 59 kg/s at most.
const THIN_LINE: &str = r#"
nodes = ["a", "b"]
pipes = [{ id = 1, from = "a", to = "b", length_m = 50000, diameter_m = 0.4, friction = 0.01 }]
wells = [{ id = "W", node = "a", start_mpa = 6.0 }]
loads = [{ node = "b", kg_s = 20 }]
units = [{ id = "G1", node = "b", max_mw = 500, fuel = [0, 0.04, 0] }]
[limits]
min_mpa = 3.0
max_mpa = 7.0
[gas]
sound_speed_m_s = 360
"#;

fn simulate(folder: &Folder, flags: &str) -> Value {
    folder.json(&format!("simulate {flags}").split(' ').collect::<Vec<_>>())
}

fn last(list: &Value) -> f64 {
    *numbers(list).last().unwrap()
}

#[test]
fn a_run_stops_where_the_pressure_collapses_and_says_so() {
    let folder = Folder::new();
    folder.write("case.toml", THIN_LINE).write("draws.csv", "time_s,G1\n0,0\n1800,80\n3600,80\n5400,80\n");
    let run = simulate(&folder, ". --draws draws.csv --hours 4 --csv run.csv");
    let (end_s, mpa) = (last(&run["time_s"]), numbers(&run["pressure_mpa"]["b"]));
    assert_eq!(
        (&run["collapse"], &run["within_limits"]),
        (&json!({"time_s": end_s, "place": "node b"}), &json!(false))
    );
    assert!(mpa.iter().position(|&mpa| mpa == 0.0) == Some(mpa.len() - 1), "{mpa:?}");
    // The gas in the pipe is what it had and what came in, less what went out.
    let (time_s, well_kg_s) = (numbers(&run["time_s"]), numbers(&run["station_kg_s"]["W"]));
    let came_kg: f64 =
        (1..time_s.len()).map(|step| well_kg_s[step] * (time_s[step] - time_s[step - 1])).sum();
    let left_kg = numbers(&run["line_pack_kg"])[0] + came_kg - 20.0 * end_s - 80.0 * (end_s - 1800.0);
    assert_near(last(&run["line_pack_kg"]), left_kg, 1.0);
    assert!(left_kg > 0.0);

    let words = "the pressure collapses at node b after";
    assert!(run["warnings"].to_string().contains(words));
    let saved = folder.text("run.csv");
    assert!(saved.lines().count() == mpa.len() + 1 && saved.lines().last().unwrap().contains(words));
    assert!(folder.run(&["simulate", ".", "--draws", "draws.csv", "--hours", "4"]).stdout.contains(words));
    assert_eq!(simulate(&folder, ". --draws draws.csv --hours 0.5")["collapse"], Value::Null);
}

#[test]
fn no_way_to_empty_the_pipes_gives_a_negative_line_pack() {
    let folder = Folder::new();
    folder.write("case.toml", THIN_LINE).write("all.csv", "G1\n5000\n");
    for flags in [". --lose W --hours 12", ". --draws all.csv --hours 1 --step-s 300"] {
        let run = simulate(&folder, flags);
        assert!(numbers(&run["line_pack_kg"]).iter().all(|&kg| kg >= 0.0), "{flags}");
        assert_eq!(run["collapse"]["time_s"], last(&run["time_s"]), "{flags}");
    }
}

#[test]
fn a_tripped_compressor_adds_no_pressure_from_the_time_that_it_trips() {
    let folder = Folder::new();
    folder.replace("tiny.toml", ", shape = \"day\"", "");
    let run = simulate(&folder, "tiny.toml --trip K --trip-start-s 600 --hours 12 --step-s 300");
    let out = numbers(&run["pressure_mpa"]["out"]);
    assert!((out[2] - out[0]).abs() < 1e-3 && out[3] < out[0] - 0.005, "{:?}", &out[..4]);
    // It settles as the same network does without the compressor.
    folder.replace("tiny.toml", "compressors = ", "# ");
    let without = folder.json(&["check", "tiny.toml"]);
    assert_near(out[out.len() - 1], without["start"]["pressure_mpa"]["out"].as_f64().unwrap(), 0.002);
}

#[test]
fn a_lost_supply_leaves_the_loads_to_the_line_pack() {
    let folder = Folder::new();
    folder.write(
        "case.toml",
        THIN_LINE.replace("kg_s = 20 }", "kg_s = 20 }, { id = \"S\", node = \"a\", kg_s = -5 }"),
    );
    for (lost, net_kg_s) in [("W", 15.0), ("W --lose S", 20.0)] {
        let run = simulate(&folder, &format!(". --lose {lost} --lose-start-s 600 --hours 0.5"));
        assert_near(numbers(&run["line_pack_kg"])[0] - last(&run["line_pack_kg"]), net_kg_s * 1200.0, 20.0);
    }
    let late = simulate(&folder, ". --lose W --lose-start-s 3600");
    assert!(
        late["warnings"].to_string().contains("before the loss of supply W starts"),
        "{}",
        late["warnings"]
    );
}

#[test]
fn equipment_that_the_case_lacks_is_refused() {
    for (flags, expected) in [
        ("--trip W", "--trip: there is no compressor \"W\""),
        ("--lose town", "--lose: there is no supply \"town\""),
        ("--trip K --trip-start-s NaN", "--trip-start-s: is NaN"),
        ("--lose-start-s 5", "--lose <SUPPLY>"),
    ] {
        let ran = Folder::new().run(&format!("simulate tiny.toml {flags}").split(' ').collect::<Vec<_>>());
        assert!(ran.status == Some(2) && ran.stderr.contains(expected), "{}", ran.stderr);
    }
}
