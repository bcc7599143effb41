//! A folder's `expected.toml`, and the fresh copy of its inputs that each run gets.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use headroom_tests::repository;
use serde::Deserialize;
use toml::{Spanned, Table, Value};

use crate::run::Run;

pub const EXPECTED: &str = "expected.toml";
const DATA: &str = "HEADROOM_DATA";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Expected {
    shows: String,
    source: String,
    #[serde(default)]
    inputs: Vec<PathBuf>,
    #[serde(default)]
    data: Vec<PathBuf>,
    #[serde(default)]
    every_run: Table,
    run: Vec<Spanned<Table>>,
}

pub struct Case {
    folder: PathBuf,
    inputs: Vec<PathBuf>,
    data: Vec<PathBuf>,
    /// Each with its place in the file.
    runs: Vec<(String, Run)>,
}

impl Case {
    pub fn read(folder: &Path) -> Result<Self, String> {
        let text =
            fs::read_to_string(folder.join(EXPECTED)).map_err(|error| format!("{EXPECTED}: {error}"))?;
        let expected: Expected = toml::from_str(&text).map_err(|error| format!("{EXPECTED}: {error}"))?;
        if expected.shows.trim().is_empty() || expected.source.trim().is_empty() || expected.run.is_empty() {
            return Err(format!("{EXPECTED}: none of shows, source and run may be empty"));
        }
        let read_run = |run: Spanned<Table>| {
            let place = format!("{EXPECTED}, line {}", text[..run.span().start].matches('\n').count() + 1);
            match merged(&expected.every_run, run.into_inner()).try_into() {
                Ok(run) => Ok((place, run)),
                Err(error) => Err(format!("{place}: {error}")),
            }
        };
        let runs = expected.run.into_iter().map(read_run).collect::<Result<_, _>>()?;
        Ok(Self { folder: folder.to_owned(), inputs: expected.inputs, data: expected.data, runs })
    }

    pub fn lacks_its_data(&self) -> bool {
        !self.data.is_empty() && env::var_os(DATA).is_none()
    }

    /// Makes every run, and reports all that fail.
    pub fn run(&self) -> Result<(), String> {
        let failure = |(place, run): &(String, Run)| {
            let outcome = self.fresh_copy().and_then(|copy| run.run(copy.path()));
            outcome.err().map(|failure| format!("{place}: {failure}"))
        };
        let failures: Vec<String> = self.runs.iter().filter_map(failure).collect();
        if failures.is_empty() { Ok(()) } else { Err(failures.join("\n\n")) }
    }

    fn fresh_copy(&self) -> Result<tempfile::TempDir, String> {
        let mut sources: Vec<PathBuf> = self.inputs.iter().map(|input| repository().join(input)).collect();
        for file in &self.data {
            sources.push(Path::new(&env::var_os(DATA).ok_or(format!("{DATA} is not set"))?).join(file));
        }
        let scratch = tempfile::tempdir().unwrap();
        for source in sources.iter().chain([&self.folder]) {
            copy_into(source, scratch.path()).map_err(|error| format!("{}: {error}", source.display()))?;
        }
        Ok(scratch)
    }
}

/// A run's keys over those of every run. Tables such as `json` are joined key by key.
fn merged(every_run: &Table, run: Table) -> Table {
    let mut merged = every_run.clone();
    for (key, value) in run {
        match (merged.get_mut(&key), value) {
            (Some(Value::Table(shared)), Value::Table(own)) => shared.extend(own),
            (_, value) => _ = merged.insert(key, value),
        }
    }
    merged
}

/// Copies a file, or all that a folder holds.
fn copy_into(source: &Path, target: &Path) -> io::Result<()> {
    if !source.is_dir() {
        return fs::copy(source, target.join(source.file_name().unwrap())).map(drop);
    }
    fs::create_dir_all(target)?;
    for entry in source.read_dir()? {
        let entry = entry?;
        let is_folder = entry.path().is_dir();
        copy_into(&entry.path(), &if is_folder { target.join(entry.file_name()) } else { target.into() })?;
    }
    Ok(())
}
