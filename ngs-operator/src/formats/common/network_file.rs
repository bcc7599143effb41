//! The network file that a case or a command names, and what of it the user has chosen to do without.

use std::path::{Path, PathBuf};

use headroom_shared::input::fault::Fault;

use super::input::NetworkInput;

/// The tables of a matgas file that hold what might be built.
const CANDIDATES: [&str; 2] = ["ne_pipe", "ne_compressor"];

/// A network file, and what goes with it.
#[derive(Clone, Debug, Default)]
pub(crate) struct NetworkFile {
    pub path: PathBuf,
    /// A GasLib nomination: a file, or its name inside the archive.
    pub scenario: Option<PathBuf>,
    /// Tables and elements that are not modelled, and that the user has chosen to do without.
    pub ignore: Vec<String>,
}

impl NetworkFile {
    /// The same, with its candidates for building left out, as format 2 reads it.
    pub fn without_candidates(mut self) -> Self {
        self.ignore.extend(CANDIDATES.map(str::to_owned));
        self
    }

    pub fn ignores(&self, name: &str) -> bool {
        self.ignore.iter().any(|ignored| ignored == name)
    }

    /// Refuses what is not modelled, unless the user has chosen to do without it.
    pub fn refuse(&self, name: &str, at: Fault, input: &mut NetworkInput) {
        if self.ignores(name) && CANDIDATES.contains(&name) {
            input.notes.add(format!("{name} is left out: it lists candidates, which are not built"));
        } else if self.ignores(name) {
            input.notes.add(format!("{name} is left out, as the case asks"));
        } else {
            let message = format!(
                "{name} is not modelled; to do without it, list \"{name}\" in `ignore` under [network] in a case"
            );
            input.faults.push(Fault { message, ..at });
        }
    }
}

/// A file's extension in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}
