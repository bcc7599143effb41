//! The public file formats, with one module for each. All read into a [`NetworkInput`], to which a case then adds.
//!
//! A new format is a module beside `gaslib` and `matgas`, with a `read` like theirs, and an arm in [`read`]. If a
//! network takes several files in it, [`paths`] must list them, so that `init` copies them all.

mod common;
mod gas_power_models;
mod gaslib;
mod matgas;

pub(crate) use common::*;
pub(crate) use gas_power_models::add_linked_units;

use std::path::PathBuf;

use headroom_shared::input::fault::{Fault, Faults};

/// Reads a network in the format that its name tells. Faults in single items stay in the result, so that reading can go on.
pub(crate) fn read(file: &NetworkFile) -> Result<NetworkInput, Faults> {
    let fault = |message: &str| Err(Fault::new(message).file(&file.path).into());
    match extension(&file.path).as_str() {
        "m" | "matgas" if file.scenario.is_some() => fault("is a matgas file, which takes no scenario"),
        "m" | "matgas" => matgas::read(file),
        _ if gaslib::is_network(&file.path) => gaslib::read(file),
        "scn" | "cs" => fault("belongs to a GasLib network; name its .net file"),
        "json" => fault("is no network; a link file is named by `link` under [network], or by init --link"),
        _ if !file.path.exists() => fault("there is no such file"),
        "toml" => fault("is a case, not a network file"),
        _ => fault("is not a case (.toml), a matgas file (.m) or a GasLib network (.net, .zip)"),
    }
}

/// The files that [`read`] opens.
pub(crate) fn paths(file: &NetworkFile) -> Result<Vec<PathBuf>, Fault> {
    let companions = if gaslib::is_network(&file.path) { gaslib::paths(file)? } else { Vec::new() };
    let others = companions.into_iter().filter(|path| *path != file.path && path.is_file());
    Ok([file.path.clone()].into_iter().chain(others).collect())
}
