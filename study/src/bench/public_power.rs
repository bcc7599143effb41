//! The rows on PGLib's grids.

use std::path::Path;
use std::process::Command;

use eps_operator::case::Case;
use eps_operator::dispatch::{Inputs, dispatch};
use eps_operator::grid::Farm;
use eps_operator::renewables::{History, Sampling, Uncertainty};
use headroom_shared::output::exit::Failure;

use super::measure::{Line, Verdict, timed};

const FARMS: usize = 20;
/// The farms' capacity, as a share of the load.
const WIND_SHARE: f64 = 0.2;
const PATHS: usize = 1000;
/// Ninety days of history, in periods.
const HISTORY_STEPS: usize = 90 * 288;
/// For units whose file gives no ramp rate, as a share of their capacity.
const RAMP_PER_MIN: f64 = 0.02;
/// The load rises by this share in each period, so that no two periods are alike.
const LOAD_RISE: f64 = 0.002;
const PYPOWER_SCRIPT: &str = include_str!("pypower_dcopf.py");

/// The grid with farms at its largest units' buses, where the lines can carry them.
fn with_wind(file: &Path) -> Result<Inputs, Failure> {
    let mut grid = Case::load(file)?.grid;
    let capacity_mw = WIND_SHARE * grid.buses.iter().map(|bus| bus.load_mw).sum::<f64>() / FARMS as f64;
    let mut largest: Vec<_> = grid.units.iter().filter(|unit| unit.in_service).collect();
    largest.sort_by(|a, b| b.max_mw.total_cmp(&a.max_mw));
    let mut seen = std::collections::HashSet::new();
    let buses = largest.iter().map(|unit| unit.bus).filter(|&bus| seen.insert(bus)).take(FARMS);
    grid.farms = buses
        .enumerate()
        .map(|(index, bus)| Farm { id: format!("W{}", index + 1), bus, capacity_mw })
        .collect();
    for unit in &mut grid.units {
        unit.ramp_up_mw_per_min.get_or_insert(RAMP_PER_MIN * unit.max_mw.abs());
        unit.ramp_down_mw_per_min.get_or_insert(RAMP_PER_MIN * unit.max_mw.abs());
    }
    let mut inputs = Inputs::flat(grid, 300.0, 12);
    inputs.wind_mw.iter_mut().for_each(|mw| mw.fill(capacity_mw / 2.0));
    for (period, mw) in inputs.load_mw.iter_mut().flat_map(|mw| mw.iter_mut().enumerate()) {
        *mw *= 1.0 - LOAD_RISE * (11 - period) as f64;
    }
    Ok(inputs)
}

pub(super) fn large_grid(file: &Path, n_minus_1: bool) -> Result<Vec<Line>, Failure> {
    let mut inputs = with_wind(file)?;
    inputs.settings.n_minus_1 = n_minus_1;
    let history = History::synthetic(&inputs.grid.farms, 1, HISTORY_STEPS, inputs.period_s);
    let (seconds, result) = timed(|| {
        let sampling = Sampling { paths: PATHS, ..Sampling::default() };
        inputs.uncertainty =
            Uncertainty::from_history(&history, &inputs.grid.farms, inputs.periods(), sampling);
        dispatch(&inputs)
    })?;
    let name = format!("PGLib {} buses{}", inputs.grid.buses.len(), if n_minus_1 { " with N-1" } else { "" });
    let work = format!("{name}: {} farms, {} paths", inputs.grid.farms.len(), inputs.uncertainty.paths.len());
    let line = Line::time(work, seconds, if n_minus_1 { 30.0 } else { 5.0 });
    let gave_way = format!("{} limits cannot be kept, and give way", result.reliefs.len());
    Ok(vec![
        if result.reliefs.is_empty() { line } else { line.with_remark(gave_way) },
        Line::memory(format!("{name}: memory"), 1000.0),
    ])
}

/// The `cost_per_hour` in the JSON that a program prints, which is `null` if it found none.
fn cost_from(command: &mut Command) -> Result<Option<f64>, String> {
    let output = command.output().map_err(|error| format!("{}: {error}", command.get_program().display()))?;
    let document: serde_json::Value = serde_json::from_slice(&output.stdout).map_err(|_| {
        String::from_utf8_lossy(&output.stderr).lines().last().unwrap_or("it printed no JSON").to_owned()
    })?;
    Ok(document["cost_per_hour"].as_f64())
}

/// Both as whole processes, from reading the file to printing the cost.
pub(super) fn against_pypower(file: &Path, python: &Path) -> Result<Vec<Line>, Failure> {
    let work = format!("{}: PYPOWER / eps-operator", file.file_stem().unwrap_or_default().display());
    let ours = std::env::current_exe()?.with_file_name("eps-operator");
    let has_pypower = Command::new(python)
        .args(["-c", "import pypower.api"])
        .output()
        .is_ok_and(|output| output.status.success());
    let absent = [
        (has_pypower, format!("{} has no PYPOWER", python.display())),
        (ours.exists(), "eps-operator is not beside this program".to_owned()),
    ];
    if let Some((_, why)) = absent.into_iter().find(|(is_there, _)| !is_there) {
        return Ok(vec![Line::without_figure(work, Verdict::Skipped, why)]);
    }
    let (our_s, our_cost) = timed(|| cost_from(Command::new(&ours).arg("dispatch").arg(file).arg("--json")))?;
    let (their_s, their_cost) =
        timed(|| cost_from(Command::new(python).args(["-c", PYPOWER_SCRIPT]).arg(file)))?;
    let line = Line::at_least(work, [their_s, our_s], 10.0);
    Ok(vec![match (our_cost, their_cost) {
        (Some(_), None) => line.with_remark("PYPOWER did not converge"),
        costs => line.provided(
            costs.0.zip(costs.1).is_some_and(|(ours, theirs)| (ours / theirs - 1.0).abs() < 1e-4),
            "the costs differ",
        ),
    }])
}
