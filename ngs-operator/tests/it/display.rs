//! Tables and results in the field's units.

use crate::folder::{Folder, assert_near, numbers};

/// In kg/s, at 0.8 kg/Nm3: one MMSCFD is 1116.3 Nm3/h.
const MMSCFD: f64 = 1116.3 * 0.8 / 3600.0;

fn tiny_with(tables: &str) -> Folder {
    let folder = Folder::new();
    folder.replace(
        "tiny.toml",
        "[limits]",
        &format!("[gas]\nnormal_density_kg_m3 = 0.8\n{tables}\n[limits]"),
    );
    folder
}

/// What a command prints, with single spaces.
fn shown(folder: &Folder, line: &str) -> String {
    let ran = folder.run(&line.split(' ').collect::<Vec<_>>());
    assert_eq!(ran.status, Some(0), "{}", ran.stderr);
    ran.stdout.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn a_forecast_and_draws_may_be_volumes() {
    let folder = tiny_with("[forecast]\nfile = 'loads.csv'");
    folder.write("loads.csv", format!("town (1000 Nm3/h)\n{}", "45\n".repeat(12)));
    let case = folder.case("tiny.toml");
    assert_near(case.load_kg_s(&case.agreement.window(case.start))[0][5], 10.0, 1e-12);

    folder.write("draws.csv", "time_s,G1 (MMSCFD)\n0,100\n300,100\n");
    let run =
        folder.json(&["simulate", "tiny.toml", "--draws", "draws.csv", "--hours", "12", "--step-s", "300"]);
    // Once the flow has settled, the compressor passes the last load and the unit's draw.
    assert_near(*numbers(&run["station_kg_s"]["K"]).last().unwrap(), 10.0 + 100.0 * MMSCFD, 0.01);

    let is_warned_of = |warnings: String| warnings.contains("an estimate from the speed of sound");
    assert!(!is_warned_of(run["warnings"].to_string()));
    folder.replace("tiny.toml", "normal_density_kg_m3 = 0.8", "");
    assert!(is_warned_of(folder.json(&["check", "tiny.toml"])["warnings"].to_string()));
    folder.replace("tiny.toml", "file = 'loads.csv'", "");
    assert!(is_warned_of(
        folder.json(&["simulate", "tiny.toml", "--draws", "draws.csv"])["warnings"].to_string()
    ));
}

#[test]
fn the_papers_method_shows_the_flags_units() {
    // Its status depends on how far it gets in its time.
    let flags = ["region", "tiny.toml", "--method", "paper", "--time-limit", "1", "--display", "bar,km"];
    let shown = Folder::new().run(&flags).stdout;
    assert!(shown.contains(" bar against "), "{shown}");
}

#[test]
fn json_stays_in_si_and_the_flag_can_bring_the_tables_back_to_it() {
    let (plain, field) =
        (tiny_with(""), tiny_with("[display]\npressure = 'psig'\nflow = 'Sm3/h'\nlength = 'mi'"));
    for command in ["check", "region", "simulate"] {
        assert_eq!(field.json(&[command, "tiny.toml"]), plain.json(&[command, "tiny.toml"]));
        let line = format!("{command} tiny.toml");
        assert_eq!(shown(&field, &format!("{line} --display MPa,kg/s,km")), shown(&plain, &line));
    }
}

#[test]
fn a_saved_run_names_its_units() {
    let folder = tiny_with("");
    let run = folder.json(&["simulate", "tiny.toml", "--leak", "1", "--csv", "si.csv"]);
    assert!(
        folder
            .text("si.csv")
            .starts_with("time_s,in (MPa),mid (MPa),out (MPa),W (kg/s),K (kg/s),leak_kg_s,line_pack_kg\n")
    );
    shown(&folder, "simulate tiny.toml --leak 1 --csv field.csv --display barg,MMSCFD");
    let saved = folder.text("field.csv");
    assert!(saved.starts_with(
        "time_s,in (barg),mid (barg),out (barg),W (MMSCFD),K (MMSCFD),leak (MMSCFD),line_pack (MMSCF)\n"
    ));
    let row: Vec<f64> = saved.lines().last().unwrap().split(',').map(|cell| cell.parse().unwrap()).collect();
    let last = |list| *numbers(list).last().unwrap();
    assert_near(row[3], 10.0 * last(&run["pressure_mpa"]["out"]) - 1.01325, 1e-9);
    assert_near(row[6] * MMSCFD / last(&run["leak_kg_s"]), 1.0, 5e-5);
    assert_near(row[7] * MMSCFD * 86_400.0 / last(&run["line_pack_kg"]), 1.0, 5e-5);
}
