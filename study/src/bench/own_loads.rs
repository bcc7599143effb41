//! Public gas networks at their own loads, as a new user would run them: `init`, two units, and `region`.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;

use headroom_shared::output::exit::Failure;
use ngs_operator::case::Case;
use serde_json::Value;

use super::measure::Line;
use crate::reporting::table::duration;

const FOLDERS: [&str; 3] = ["gaslib", "matgas", "coupled"];
/// The archive of a year's daily nominations, of which every so many is run.
pub(super) const NOMINATIONS: &str = "gaslib/GasLib-134-2012.zip";
const EVERY_DAYS: i32 = 5;
const LEAST_SHARE_OF_DAYS: f64 = 0.9;
/// The largest deliveries become units of this many times their nominated draw, and should keep this share of it.
const UNITS: usize = 2;
const SIZE: f64 = 1.5;
const LEAST_KEPT: f64 = 0.5;
const KG_S_PER_MW: f64 = 0.04;
/// Each step should take no longer than this, up to this many nodes.
const STEP_S: f64 = 120.0;
const TIMED_NODES: usize = 150;

/// What a network with a safe region came to.
struct Tried {
    nodes: usize,
    seconds: [f64; 2],
    /// The least upper bound of any unit in any period, as a share of its nominated draw, if it has one.
    kept: Option<f64>,
    accepted: u64,
    contingencies: u64,
}

impl Tried {
    fn is_useful(&self) -> bool {
        self.kept.is_none_or(|kept| kept >= LEAST_KEPT)
    }

    fn is_quick(&self) -> bool {
        self.nodes > TIMED_NODES || self.seconds.iter().all(|&seconds| seconds <= STEP_S)
    }
}

/// A line for each gas network in the folders, but for the archive of nominations.
pub(super) fn networks(data: &Path) -> Result<Vec<Line>, Failure> {
    let entries =
        FOLDERS.iter().flat_map(|folder| std::fs::read_dir(data.join(folder)).into_iter().flatten());
    let mut files: Vec<PathBuf> =
        entries.flatten().map(|entry| entry.path()).filter(|path| is_gas(path)).collect();
    files.retain(|file| !file.ends_with(NOMINATIONS));
    files.sort();
    let line = |file: &PathBuf| {
        let (name, target) =
            (file.file_stem().unwrap_or_default().to_string_lossy(), "safe, keeps 50 %".to_owned());
        Ok(match try_out(file, None)? {
            Err(cause) => Line::noted(name, 0.0, cause).against(target, false),
            Ok(tried) => {
                let kept = tried
                    .kept
                    .map_or("nothing is nominated".into(), |kept| format!("keeps {:.0} %", 100.0 * kept));
                let measured = format!(
                    "{kept}; {}; init {}, region {}",
                    accepted(tried.accepted, tried.contingencies),
                    duration(tried.seconds[0]),
                    duration(tried.seconds[1])
                );
                Line::noted(format!("{name}, {} nodes", tried.nodes), tried.kept.unwrap_or(1.0), measured)
                    .against(target, tried.is_useful() && tried.is_quick())
            }
        })
    };
    files.iter().map(line).collect()
}

/// One line for the year, and one for each day that falls short.
pub(super) fn nominations(archive: &Path) -> Result<Vec<Line>, Failure> {
    let days = jiff::civil::date(2012, 1, 1).series(jiff::Span::new().days(EVERY_DAYS));
    let (mut lines, mut useful, mut count) = (Vec::new(), Vec::new(), 0);
    for day in days.take_while(|day| day.year() == 2012) {
        count += 1;
        let name = format!("GasLib-134 on {day}");
        match try_out(archive, Some(&format!("{day}.scn")))? {
            Ok(tried) if tried.is_useful() && tried.is_quick() => useful.push(tried),
            Ok(Tried { kept, seconds, .. }) => {
                let (kept, slowest) = (100.0 * kept.unwrap_or(1.0), duration(seconds[0].max(seconds[1])));
                let measured = format!("safe; keeps {kept:.0} %; the slower step takes {slowest}");
                lines.push(Line::noted(name, 0.0, measured));
            }
            Err(cause) => lines.push(Line::noted(name, 0.0, cause)),
        }
    }
    let share = useful.len() as f64 / f64::from(count);
    let measured = format!(
        "{} of {count} days; they keep at least {:.0} %; {}; the slowest step takes {}",
        useful.len(),
        100.0 * useful.iter().filter_map(|day| day.kept).fold(SIZE, f64::min),
        accepted(
            useful.iter().map(|day| day.accepted).sum(),
            useful.iter().map(|day| day.contingencies).sum()
        ),
        duration(useful.iter().flat_map(|day| day.seconds).fold(0.0, f64::max)),
    );
    let year = Line::noted(format!("GasLib-134, every {EVERY_DAYS}th day of 2012"), share, measured);
    lines.insert(0, year.against("90 % of days".into(), share >= LEAST_SHARE_OF_DAYS));
    Ok(lines)
}

fn accepted(some: u64, all: u64) -> String {
    format!("{some} of {all} contingencies accepted ({:.1} %)", 100.0 * some as f64 / all.max(1) as f64)
}

fn is_gas(path: &Path) -> bool {
    let is_matgas = || std::fs::read_to_string(path).is_ok_and(|text| text.contains("mgc.junction"));
    path.extension().is_some_and(|extension| extension == "zip" || (extension == "m" && is_matgas()))
}

/// Gives the program's own words where the region is not safe.
fn try_out(file: &Path, scenario: Option<&str>) -> Result<Result<Tried, String>, Failure> {
    let (folder, file) = (tempfile::tempdir()?, std::path::absolute(file)?);
    let program = std::env::current_exe()?.with_file_name("ngs-operator");
    let run = |command: &mut Command| -> Result<(f64, Output), Failure> {
        let began = Instant::now();
        let output = command.current_dir(&folder).output()?;
        match output.status.code() {
            Some(0 | 3) => Ok((began.elapsed().as_secs_f64(), output)),
            _ => Err(Failure::other(String::from_utf8_lossy(&output.stderr))),
        }
    };
    let scenario = scenario.into_iter().flat_map(|name| ["--scenario", name]);
    let (init_s, _) = run(Command::new(&program).arg("init").arg(&file).args(scenario))?;

    let path = folder.path().join("gas/case.toml");
    let network = Case::read(&path)?.network;
    let mut largest: Vec<_> = network.loads.iter().filter(|load| load.kg_s > 0.0).collect();
    largest.sort_by(|a, b| b.kg_s.total_cmp(&a.kg_s));
    largest.truncate(UNITS);
    let units = largest.iter().enumerate().map(|(index, load)| {
        let (id, mw) = (toml::Value::from(load.id.as_str()), load.kg_s / KG_S_PER_MW);
        let sizes = format!("max_mw = {:?}, start_mw = {mw:?}", SIZE * mw);
        format!("{{ id = \"G{}\", replaces = {id}, fuel = [0, {KG_S_PER_MW}, 0], {sizes} }}", index + 1)
    });
    let units = format!("\nunits = [{}]", units.collect::<Vec<_>>().join(", "));
    std::fs::write(&path, std::fs::read_to_string(&path)?.replace("\nunits = []", &units))?;

    let (region_s, output) = run(Command::new(&program).args(["region", "gas", "--plan", "plan.json"]))?;
    let plan: Value =
        serde_json::from_slice(&std::fs::read(folder.path().join("plan.json"))?).map_err(Failure::other)?;
    if !output.status.success() {
        let printed = String::from_utf8_lossy(&output.stdout);
        let cause = printed.split_once("Cause: ").and_then(|parts| parts.1.lines().next());
        return Ok(Err(cause.unwrap_or("degraded").into()));
    }
    let kept = largest.iter().enumerate().flat_map(|(index, load)| {
        let bounds = plan["draw_kg_s"][format!("G{}", index + 1)]["max"].as_array().into_iter().flatten();
        bounds.map(|kg_s| kg_s.as_f64().unwrap_or(0.0) / load.kg_s)
    });
    Ok(Ok(Tried {
        nodes: network.nodes.iter().filter(|node| !node.internal).count(),
        seconds: [init_s, region_s],
        kept: kept.reduce(f64::min),
        accepted: plan["contingencies"]["accepted"].as_array().map_or(0, |all| all.len() as u64),
        contingencies: plan["contingencies"]["count"].as_u64().unwrap_or(0),
    }))
}
