use crate::{number, study};

#[test]
fn a_row_is_measured_and_those_without_their_data_are_skipped() {
    let ran = study("bench region/e22-n10 gaslib pypower/118 --json", &[]);
    assert_eq!(ran.status, Some(0), "{}", ran.stdout);
    let document = ran.json();
    let [measured, skipped @ ..] = document["rows"].as_array().unwrap().as_slice() else { panic!("no rows") };
    assert!(number(&measured["lines"][0]["value"]) > 0.0 && measured["lines"][0]["target"] == "0.3 s");
    assert!(skipped.len() == 3 && skipped.iter().all(|row| row["lines"][0]["verdict"] == "skipped"));
}

#[test]
fn the_table_can_be_markdown() {
    assert!(study("bench gaslib/135 --markdown", &[]).stdout.starts_with("| Work | Target |"));
}

#[test]
fn an_unknown_row_is_refused_with_the_known_ones() {
    study("bench regions", &[]).assert_refused("region/e39-n20");
}
