//! Small cases, and folders to hold their files.

use std::path::{Path, PathBuf};

use eps_operator::case::Case;
use eps_operator::dispatch::{BoundSource, GasBounds, Inputs};
use eps_operator::renewables::Uncertainty;
use tempfile::TempDir;

pub const EXAMPLES: [&str; 3] = ["e22-n10", "e39-n20", "e118-n40"];

/// A cheap unit at bus 1, and a dear one beside the 100 MW load and a farm at bus 2.
pub const TWO_BUSES: &str = include_str!("../../../tests/inputs/power/case.toml");
/// The same load and units as a MATPOWER file, with two 40 MW lines.
pub const MATPOWER: &str = include_str!("../../../tests/inputs/power/tiny.m");

pub fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name).join("power")
}

pub fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// Loads the first of some files, or gives its faults as they print.
pub fn load(files: &[(&str, &str)]) -> Result<Case, String> {
    Case::load(&folder(files).path().join(files[0].0)).map_err(|faults| faults.to_string())
}

pub fn first_window(case: &Case) -> Inputs {
    case.inputs(&case.window(None), &[])
}

/// [`TWO_BUSES`] over three periods.
pub fn two_buses() -> Inputs {
    Inputs::flat(load(&[("case.toml", TWO_BUSES)]).unwrap().grid, 300.0, 3)
}

/// Gives the one farm a forecast that may miss by as much either way.
pub fn set_wind(inputs: &mut Inputs, forecast_mw: f64, radius_mw: f64) {
    let flat = |mw: f64| vec![vec![mw; 3]];
    inputs.wind_mw = flat(forecast_mw);
    inputs.uncertainty =
        Uncertainty { paths: vec![flat(0.0)], radius_mw: flat(radius_mw), calibration: None };
}

pub fn gas_bounds(id: &str, min_mw: &[f64], max_mw: &[f64]) -> GasBounds {
    let source = vec![BoundSource::Region; max_mw.len()];
    GasBounds { id: id.to_owned(), min_mw: min_mw.to_vec(), max_mw: max_mw.to_vec(), source }
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close =
        |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-6 * expected.abs().max(1.0);
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_close),
        "{found:?}, not {expected:?}"
    );
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}
