use crate::{number, study};

#[test]
fn a_row_is_measured_and_those_without_their_data_are_skipped() {
    let ran = study("bench region/e22-n10 gaslib pypower/118 --json", &[]);
    assert_eq!(ran.status, Some(0), "{}", ran.stdout);
    let document = ran.json();
    let [measured, skipped @ ..] = document["rows"].as_array().unwrap().as_slice() else { panic!("no rows") };
    let cold = &measured["lines"][0];
    assert_eq!(cold["verdict"], if number(&cold["value"]) <= 0.3 { "met" } else { "missed" });
    assert!(skipped.len() == 3 && skipped.iter().all(|row| row["lines"][0]["verdict"] == "skipped"));
}

#[test]
fn the_table_can_be_markdown() {
    let text = study("bench gaslib/135 --markdown", &[]).stdout;
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split('|').map(str::trim).collect()).collect();
    assert_eq!(rows[0], ["", "Work", "Peak memory", "Measured", ""]);
    assert!(rows[1][1].starts_with("---") && rows[2][3].starts_with("skipped: needs"), "{text}");
}

#[test]
fn an_unknown_row_is_refused_with_the_known_ones() {
    study("bench regions", &[]).assert_refused("region/e39-n20");
}
