//! A scratch copy of the tiny files, to change and then read.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use ngs_operator::case::Case;
use ngs_operator::network::Station;
use serde_json::Value;

use crate::damage::damaged;

pub struct Folder(tempfile::TempDir);

/// How a command ended.
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self::copy_of("inputs/gas")
    }

    /// A copy of the inputs of a folder under `tests/cases/gas`.
    pub fn of_case(name: &str) -> Self {
        Self::copy_of(&format!("cases/gas/{name}"))
    }

    fn copy_of(original: &str) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        let original = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests").join(original);
        for entry in fs::read_dir(original).unwrap().flatten() {
            fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    #[track_caller]
    pub fn replace(&self, name: &str, old: &str, new: &str) -> &Self {
        assert!(self.text(name).contains(old), "{name} has no {old}");
        self.write(name, self.text(name).replace(old, new))
    }

    #[track_caller]
    pub fn case(&self, name: &str) -> Case {
        Case::read(&self.path(name)).unwrap_or_else(|faults| panic!("{faults}"))
    }

    /// A case that adds these lines to one of the folder's network files.
    #[track_caller]
    pub fn case_on(&self, file: &str, lines: &str) -> Case {
        self.write("case.toml", format!("network.file = '{file}'\n{lines}")).case("case.toml")
    }

    /// Asserts that reading a file gives these faults, one a line, and no others.
    #[track_caller]
    pub fn assert_faults(&self, name: &str, expected: &[&str]) {
        let faults = Case::read(&self.path(name)).err().unwrap_or_default().to_string();
        let all_found = expected.iter().all(|expected| faults.contains(expected));
        assert!(all_found && faults.lines().count() == expected.len(), "{faults}");
    }

    /// Damages one file in many ways. Reading must give faults that name a file, or finite numbers.
    pub fn assert_survives_damage(&self, damaged_name: &str, read_name: &str) {
        let sound = fs::read(self.path(damaged_name)).unwrap();
        for bytes in damaged(&sound, 7, 600) {
            match Case::read(&self.write(damaged_name, &bytes).path(read_name)) {
                Err(faults) => assert!(faults.iter().all(|fault| fault.file.is_some()), "{faults}"),
                Ok(case) => {
                    let network = format!("{:?}", case.network);
                    let is_finite =
                        [": NaN", "(NaN", "[NaN", ": inf", "(inf"].iter().all(|bad| !network.contains(bad));
                    assert!(is_finite, "{}\n{network}", String::from_utf8_lossy(&bytes));
                }
            }
        }
        self.write(damaged_name, sound);
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        let output = Command::new(env!("CARGO_BIN_EXE_ngs-operator"))
            .args(arguments)
            .current_dir(&self.0)
            .output()
            .unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { status: output.status.code(), stdout, stderr }
    }

    /// What a command that must succeed prints with `--json`.
    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> Value {
        let ran = self.run(&[arguments, &["--json"]].concat());
        assert_eq!(ran.status, Some(0), "{}", ran.stderr);
        serde_json::from_str(&ran.stdout).unwrap()
    }
}

pub fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

/// Asserts that exactly one note or warning has these words.
#[track_caller]
pub fn assert_said(remarks: &[String], words: &str) {
    assert_eq!(remarks.iter().filter(|remark| remark.contains(words)).count(), 1, "{words}: {remarks:#?}");
}

#[track_caller]
pub fn assert_unsaid(remarks: &[String], words: &str) {
    assert!(remarks.iter().all(|remark| !remark.contains(words)), "{words}: {remarks:#?}");
}

#[track_caller]
pub fn station<'a>(case: &'a Case, id: &str) -> &'a Station {
    case.network.stations.iter().find(|station| station.id == id).unwrap()
}

#[track_caller]
pub fn load_kg_s(case: &Case, id: &str) -> f64 {
    case.network.loads.iter().find(|load| load.id == id).unwrap().kg_s
}

pub fn example(name: &str) -> String {
    format!("{}/../examples/{name}/gas", env!("CARGO_MANIFEST_DIR"))
}
