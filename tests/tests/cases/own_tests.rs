//! The runner fails a case that is wrong, and one that could not be.

use std::fs;

use libtest_mimic::{Failed, Trial};

use crate::case::{Case, EXPECTED};
use crate::case_folders;

/// The cheap unit gives all 100 MW, at 10 for each MWh.
const HEAD: &str = "shows = 'A dispatch.'
    source = 'Arithmetic.'
    inputs = ['tests/inputs/power/case.toml']
    [[run]]
    command = 'eps-operator dispatch . --json'\n";

/// The rest of a run, and the words of its failure.
const WRONG: [(&str, &str); 24] = [
    ("json.cost_per_hour = 1000.01", "is 1000.0, expected 1000.01"),
    ("json.cost_per_hour = 1000.01\ntolerance = 0.009", "expected 1000.01"),
    ("json.cost_per_hour = 1000.01\nrelative_tolerance = 9e-6", "expected 1000.01"),
    ("json.cost_per_hour = { is = 1001, within = 0.5 }\ntolerance = 2", "expected 1001"),
    ("json.cost_per_hour.at_least = 1001", "expected at least 1001"),
    ("json.cost_per_hour.at_most = 999", "expected at most 999"),
    ("json.'units.*.mw.-1' = 100", "is 0.0, expected 100"),
    ("json.'units.cheap.mw' = [100]", "expected [100]"),
    ("json.units.count = 3", "expected 3 entries"),
    ("json.degraded = true", "is false, expected true"),
    ("json.cost_per_hour.lacks = ['x']", "expected \"x\""),
    ("stdout.has = ['costly']", "expected \"costly\" in 1"),
    ("stdout.lacks = ['dear']", "expected \"dear\" in 0"),
    ("status = 3", "expected 3"),
    ("edit.'case.toml' = [['price', 'prize']]\nfaults = ['prize']", "gave 4 faults, expected 1"),
    ("append.'case.toml' = 'prize = 1'\nfaults = ['other words']", "no fault has"),
    ("then = [{ command = 'eps-operator check . --json', json.buses = 3 }]", "is 2, expected 3"),
    ("json.'units.G9.mw' = 0", "matches no value"),
    ("json.'reliefs.*.mw' = 0", "matches no value"),
    ("edit.'case.toml' = [['absent', '']]\nstatus = 0", "has no \"absent\""),
    ("", "the run checks nothing"),
    ("json.cost_per_hour = {}", "a rule checks nothing"),
    ("json.cost_per_hour.at_leest = 1", "unknown field `at_leest`"),
    ("statos = 0", "unknown field `statos`"),
];

fn outcome(rest: &str) -> Result<(), String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(EXPECTED), format!("{HEAD}{rest}")).unwrap();
    Case::read(folder.path())?.run()
}

fn fails_what_is_wrong() -> Result<(), Failed> {
    outcome("json.cost_per_hour = 1000.01\ntolerance = 0.011")?;
    for (rest, words) in WRONG {
        let failure = outcome(rest).expect_err(rest);
        assert!(failure.contains(words), "{rest}: {failure}");
    }
    Ok(())
}

fn fails_a_folder_with_no_expectation() -> Result<(), Failed> {
    let top = tempfile::tempdir()?;
    let forgotten = top.path().join("subject/forgotten");
    fs::create_dir_all(&forgotten)?;
    fs::write(forgotten.join("case.toml"), "")?;
    assert!(Case::read(&forgotten).is_err());
    assert_eq!(case_folders(top.path()), [forgotten]);
    Ok(())
}

pub fn all() -> [Trial; 2] {
    [
        Trial::test("runner::fails_what_is_wrong", fails_what_is_wrong),
        Trial::test("runner::fails_a_folder_with_no_expectation", fails_a_folder_with_no_expectation),
    ]
}
