use std::path::Path;

use headroom_shared::input::document::Document;
use headroom_shared::input::fault::{Allowed, Faults};
use headroom_shared::input::text;

use crate::damage::damaged;

const TOML: &str = "format = 1
pipes = [
  { id = 6, diameter_m = -0.7, length_m = 10 },
  { id = 'B', diameter_m = nan, lenght_m = 10 },
  { diameter_m = '1', length_m = 10 },
]
";
const JSON: &str = r#"{"format": 1, "pipes": [
  {"id": "A", "mw": [1, 2]},
  {"id": "B",
   "mw": [1,
          2]}]}"#;

#[derive(Debug, serde::Deserialize)]
struct Whole {
    pipes: Vec<Pipe>,
}

#[derive(Debug, serde::Deserialize)]
struct Pipe {
    mw: Vec<f64>,
}

fn toml_faults(text: &str) -> Faults {
    let read = || {
        let document = Document::parse_toml(text, Path::new("c.toml"))?;
        document.check_format(1)?;
        for pipe in document.root().sections("pipes", "pipe") {
            pipe.optional_name("id");
            pipe.number("diameter_m", Allowed::Positive);
            pipe.number("length_m", Allowed::Positive);
        }
        document.finish().or(())
    };
    read().err().unwrap_or_default()
}

fn json(text: &str) -> Result<Whole, Faults> {
    Document::parse_json(text, Path::new("r.json"))?.whole(1)
}

#[test]
fn every_fault_is_reported_with_its_line_item_and_field() {
    let expected = [
        "c.toml, line 3: pipe 6: diameter_m: is -0.7, but must be above 0",
        "c.toml, line 4: pipe B: diameter_m: is NaN, but must be a finite number",
        "c.toml, line 4: pipe B: length_m: is missing",
        "c.toml, line 4: pipe B: lenght_m: unknown key; did you mean length_m?",
        "c.toml, line 5: pipe 3: diameter_m: is the text \"1\", expected a number",
    ];
    assert_eq!(toml_faults(TOML).to_string(), expected.join("\n"));
}

#[test]
fn a_newer_format_is_the_only_fault_reported() {
    let faults = toml_faults(&TOML.replace("format = 1", "format = 2"));
    assert_eq!(faults.len(), 1);
    assert!(faults.to_string().contains("use a newer release"));
}

#[test]
fn a_fault_in_json_has_its_line_item_and_field() {
    assert_eq!(json(JSON).unwrap().pipes[1].mw, [1.0, 2.0]);
    for (last, expected) in [
        ("NaN]}]}", "r.json, line 5: pipes B: mw (entry 2): is NaN"),
        ("null]}]}", "r.json, line 5: pipes B: mw (entry 2): is null, expected a number"),
        ("2], \"mw\": []}]}", "the key mw is given twice"),
    ] {
        let faults = json(&JSON.replace("2]}]}", last)).unwrap_err().to_string();
        assert!(faults.contains(expected), "{faults}");
    }
}

#[test]
fn a_count_may_be_written_with_a_point() {
    assert_eq!(json(&JSON.replace("\"format\": 1", "\"format\": 1.0")).unwrap().pipes.len(), 2);
}

#[test]
fn a_no_break_space_is_named() {
    assert!(toml_faults("format =\u{a0}1").to_string().contains("no-break space"));
}

#[test]
fn what_is_not_json_is_quoted() {
    for line in ["```json", "// Saved on Monday"] {
        let faults = json(&format!("{line}\n{JSON}")).unwrap_err().to_string();
        assert!(
            faults.ends_with(&format!("line 1: is not valid JSON: expected value, at \"{line}\"")),
            "{faults}"
        );
    }
}

#[test]
fn deep_nesting_is_refused() {
    assert!(json(&"[".repeat(100_000)).unwrap_err().to_string().contains("limit of 64"));
    assert!(!toml_faults(&format!("a = {}", "[".repeat(100_000))).is_empty());
    assert!(!toml_faults(&format!("{}a = 1", "a.".repeat(100_000))).is_empty());
}

#[test]
fn damaged_documents_give_faults_that_name_the_file() {
    for text in damaged(TOML.as_bytes(), 1, 2000).filter_map(|bytes| text::decode(&bytes).ok()) {
        assert!(toml_faults(&text).iter().all(|fault| fault.file.is_some()), "{text}");
    }
    for text in damaged(JSON.as_bytes(), 2, 2000).filter_map(|bytes| text::decode(&bytes).ok()) {
        match json(&text) {
            Ok(whole) => assert!(whole.pipes.iter().flat_map(|pipe| &pipe.mw).all(|mw| mw.is_finite())),
            Err(faults) => assert!(faults.iter().all(|fault| fault.file.is_some() && fault.line.is_some())),
        }
    }
}
