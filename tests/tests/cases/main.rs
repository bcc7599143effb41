//! Makes a test of each folder under `tests/cases`. The README there says what a folder holds.

mod case;
mod own_tests;
mod rule;
mod run;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use headroom_tests::repository;
use libtest_mimic::{Arguments, Trial};

use case::{Case, EXPECTED};

fn main() -> ExitCode {
    let top = repository().join("tests/cases");
    let trial = |folder: PathBuf| {
        let name = folder.strip_prefix(&top).unwrap().display().to_string();
        let case = Case::read(&folder);
        let is_ignored = case.as_ref().is_ok_and(Case::lacks_its_data);
        Trial::test(name, move || Ok(case?.run()?)).with_ignored_flag(is_ignored)
    };
    let trials = case_folders(&top).into_iter().map(trial).chain(own_tests::all());
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

/// Every folder that holds an input or an expectation, so that one which lacks the other is not passed over.
fn case_folders(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    let holds_files = entries.iter().any(|entry| entry.is_file() && !entry.ends_with("README.md"));
    let below = entries.iter().filter(|entry| entry.is_dir()).flat_map(|entry| case_folders(entry));
    // In a case, a folder with no expectation of its own is one of the inputs.
    let is_case = folder.join(EXPECTED).exists();
    let below = below.filter(|inner| !is_case || inner.join(EXPECTED).exists());
    holds_files.then(|| folder.to_owned()).into_iter().chain(below).collect()
}
