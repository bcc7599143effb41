//! One command of a case: the changes to the inputs before it, and what must come of it.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use headroom_tests::binary;
use serde::Deserialize;
use serde_json::Value;

use crate::rule::{Rule, Tolerance, select};

const BAD_INPUT: i32 = 2;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Run {
    write: BTreeMap<String, String>,
    edit: BTreeMap<String, Vec<[String; 2]>>,
    append: BTreeMap<String, String>,
    command: String,
    status: Option<i32>,
    faults: Vec<String>,
    stdout: Option<Rule>,
    stderr: Option<Rule>,
    json: BTreeMap<String, Rule>,
    tolerance: f64,
    relative_tolerance: f64,
    then: Vec<Run>,
}

impl Run {
    pub fn run(&self, folder: &Path) -> Result<(), String> {
        let checks_words = !self.faults.is_empty() || self.stdout.is_some() || self.stderr.is_some();
        if !checks_words && self.status.is_none() && self.json.is_empty() && self.then.is_empty() {
            return Err("the run checks nothing".into());
        }
        self.change_inputs(folder)?;
        let mut words = self.command.split_whitespace();
        let program = binary(words.next().ok_or("the run has no command")?);
        let output = Command::new(program).args(words).current_dir(folder).output().unwrap();
        self.check(&output).map_err(|failure| {
            format!("`{}`: {failure}\n{}", self.command, String::from_utf8_lossy(&output.stderr).trim_end())
        })?;
        self.then.iter().try_for_each(|next| next.run(folder))
    }

    fn change_inputs(&self, folder: &Path) -> Result<(), String> {
        let read = |name| fs::read_to_string(folder.join(name)).map_err(|error| format!("{name}: {error}"));
        let write = |name, text: &str| fs::write(folder.join(name), text).unwrap();
        self.write.iter().for_each(|(name, text)| write(name, text));
        for (name, edits) in &self.edit {
            for [old, new] in edits {
                let text = read(name)?;
                if old.is_empty() || !text.contains(old) {
                    return Err(format!("{name} has no {old:?} to replace"));
                }
                write(name, &text.replace(old, new));
            }
        }
        for (name, more) in &self.append {
            write(name, &(read(name)? + more));
        }
        Ok(())
    }

    fn check(&self, output: &Output) -> Result<(), String> {
        let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        let status = self.status.unwrap_or(if self.faults.is_empty() { 0 } else { BAD_INPUT });
        if output.status.code() != Some(status) {
            return Err(format!("ended with {}, expected {status}", output.status));
        }
        if !self.faults.is_empty() {
            self.check_faults(&stdout, &stderr)?;
        }
        let tolerance = Tolerance { absolute: self.tolerance, relative: self.relative_tolerance };
        for (name, rule, text) in [("stdout", &self.stdout, &stdout), ("stderr", &self.stderr, &stderr)] {
            let Some(rule) = rule else { continue };
            // How wide a table's columns are is no part of a result.
            let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
            rule.check(&words.into(), tolerance).map_err(|failure| format!("{name} {failure}"))?;
        }
        if self.json.is_empty() {
            return Ok(());
        }
        let document: Value = serde_json::from_str(&stdout).map_err(|error| format!("no JSON: {error}"))?;
        for (path, rule) in &self.json {
            for found in select(&document, path).ok_or(format!("{path} matches no value"))? {
                rule.check(found, tolerance).map_err(|failure| format!("{path} {failure}"))?;
            }
        }
        Ok(())
    }

    fn check_faults(&self, stdout: &str, stderr: &str) -> Result<(), String> {
        let errors: Vec<&str> = stderr.lines().filter(|line| line.starts_with("error: ")).collect();
        let is_missing =
            |words: &&String| words.is_empty() || !errors.iter().any(|line| line.contains(*words));
        if let Some(words) = self.faults.iter().find(is_missing) {
            Err(format!("no fault has {words:?}"))
        } else if errors.len() != self.faults.len() {
            Err(format!("gave {} faults, expected {}", errors.len(), self.faults.len()))
        } else if !stdout.is_empty() {
            Err(format!("gave a result beside its faults: {stdout}"))
        } else {
            Ok(())
        }
    }
}
