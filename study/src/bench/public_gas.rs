//! The rows on GasLib's networks, which have no gas-fired units and no operating point of their own.

use std::path::Path;
use std::time::Instant;

use headroom_shared::output::exit::Failure;
use ngs_operator::case::Case;
use ngs_operator::network::Network;
use ngs_operator::region::{Plan, last_check, search};

use super::alarm;
use super::examples::NOT_SAFE;
use super::growth::flat_outlook;
use super::measure::{Line, timed};

/// The first of these shares of the file's loads is used at which the network can be run.
const LOAD_SCALES: [f64; 6] = [1.0, 0.8, 0.6, 0.4, 0.25, 0.1];
/// At full output the units together draw this share of the file's loads, on top of them.
const UNITS_SHARE: f64 = 0.5;
const KG_S_PER_MW: f64 = 0.04;
/// The estimator runs for so many cycles, and may take this share of each.
const ESTIMATOR_CYCLES: usize = 4;
const ESTIMATOR_SHARE: f64 = 0.1;

pub(super) struct Benchmark {
    pub name: &'static str,
    pub file: &'static str,
    pub units: usize,
    /// Whether the file gives each supply's nomination as its limit, which would leave a well nothing for a leak.
    pub supplies_are_pinned: bool,
    pub target_s: f64,
    pub target_mb: f64,
}

/// A case in which every supply is a well, and equal units stand at exits spread evenly through the file.
fn case_text(benchmark: &Benchmark, file: &Path, bare: &Network, load_scale: f64) -> String {
    let quoted = |text: &str| toml::Value::from(text).to_string();
    let wells = bare.stations.iter().filter(|station| station.inlet().is_none()).map(|well| &well.id);
    let wells = wells.chain(bare.loads.iter().filter(|load| load.kg_s < 0.0).map(|supply| &supply.id));
    let (units, exits) =
        (benchmark.units, bare.loads.iter().filter(|load| load.kg_s > 0.0).collect::<Vec<_>>());
    let whole_kg_s: f64 = exits.iter().map(|exit| exit.kg_s).sum();
    let limit =
        if benchmark.supplies_are_pinned { format!(", max_kg_s = {whole_kg_s:.0}") } else { String::new() };
    let wells: String = wells.map(|id| format!("  {{ id = {}{limit} }},\n", quoted(id))).collect();
    let max_mw = UNITS_SHARE * whole_kg_s / units as f64 / KG_S_PER_MW;
    let unit = |index: usize| {
        let node = quoted(&bare.nodes[exits.get(index * exits.len() / units)?.node].id);
        Some(format!(
            "  {{ id = \"G{}\", node = {node}, max_mw = {max_mw:.0}, fuel = [0, {KG_S_PER_MW}, 0], start_kg_s = 0 }},\n",
            index + 1
        ))
    };
    format!(
        "format = 1\nwells = [\n{wells}]\nunits = [\n{}]\n\n[network]\nfile = {}\nload_scale = {load_scale}\n\n[leaks]\nsites = \"anywhere\"\n",
        (0..units).filter_map(unit).collect::<String>(),
        quoted(&file.to_string_lossy())
    )
}

/// A case whose operating point survives every leak while the units are off.
fn runnable(path: &Path) -> Result<Case, Failure> {
    let case = Case::load(path)?;
    let outlook = flat_outlook(&case.network)?;
    let report =
        last_check(&case.network, &outlook, &Plan::holding(&case.network, &outlook), &case.request())
            .map_err(Failure::other)?;
    if report.passed { Ok(case) } else { Err(Failure::other(report.tightest.describe(&case.network))) }
}

impl Benchmark {
    /// Writes its case in a folder. Also gives the scale of its loads, and the time to find its operating point.
    fn case(&self, file: &Path, folder: &Path) -> Result<(Case, f64, f64), Failure> {
        let (file, path) =
            (std::path::absolute(file)?, folder.join(format!("{}.toml", self.name.to_lowercase())));
        let bare = Case::read(&file)?.network;
        let mut found = Err(Failure::other("no load was tried"));
        for load_scale in LOAD_SCALES {
            headroom_shared::output::write(&path, case_text(self, &file, &bare, load_scale))?;
            let started = Instant::now();
            found = runnable(&path).map(|case| (case, load_scale, started.elapsed().as_secs_f64()));
            if found.is_ok() {
                break;
            }
        }
        found.map_err(|last| Failure::other(format!("it cannot be run even at a tenth of its loads: {last}")))
    }

    /// Measures the estimator alone, against a plant that is not the model.
    pub fn estimator(&self, file: &Path, folder: &Path) -> Result<Vec<Line>, Failure> {
        let (case, name) = (self.case(file, folder)?.0, self.name);
        let target_s = ESTIMATOR_SHARE * f64::from(case.agreement.cycle_s());
        let timed = crate::replay::time_estimator(case, ESTIMATOR_CYCLES)?;
        let work = format!("{name}: the estimator's slowest cycle, with {} meters", timed.meters);
        let alarms = format!("false alarms: {}", timed.anomalies.join("; "));
        Ok(vec![
            Line::time(work, timed.cycle_s.into_iter().fold(0.0, f64::max), target_s)
                .provided(timed.anomalies.is_empty(), &alarms),
            Line::memory(format!("{name}: memory, with the estimator"), self.target_mb),
        ])
    }

    /// Measures the search.
    pub fn run(&self, file: &Path, folder: &Path) -> Result<Vec<Line>, Failure> {
        let (case, load_scale, prepared_s) = self.case(file, folder)?;
        let outlook = flat_outlook(&case.network)?;
        let (seconds, outcome) = timed(|| search(&case.network, &outlook, &case.request()))?;

        let (name, full_kg_s) =
            (self.name, case.network.units.first().map_or(0.0, |unit| unit.max_draw_kg_s()));
        let work = format!(
            "{name}: {} units, leaks anywhere, {:.0} % of its loads",
            case.network.units.len(),
            100.0 * load_scale
        );
        // The geometric mean would be 0 if one unit got nothing in one period.
        let bounds = outcome.plan.max_kg_s.iter().flatten().zip(outcome.plan.min_kg_s.iter().flatten());
        let mean_kg_s =
            bounds.map(|(max, min)| max - min).sum::<f64>() / (self.units * outlook.periods) as f64;
        let size = format!("{} rounds, mean range {mean_kg_s:.1} of {full_kg_s:.1} kg/s", outcome.rounds);
        Ok(vec![
            Line::time(work, seconds, self.target_s)
                .with_remark(size)
                .provided(outcome.verdict.is_safe(), NOT_SAFE),
            alarm::answer(name, &case, &outlook, &outcome)?,
            Line::memory(format!("{name}: memory"), self.target_mb),
            Line::seconds(format!("{name}: finding and checking an operating point, once"), prepared_s),
        ])
    }
}
