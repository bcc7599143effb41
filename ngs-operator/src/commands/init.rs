//! `init`: a commented case for a network file, which runs as it is.
//!
//! Public networks are often loaded to their limits, and cannot also survive a leak. The case departs from
//! the file as little as it takes, and says where.

use std::path::{Path, PathBuf};

use headroom_shared::document::Document;
use headroom_shared::exit::{Exit, Failure};
use headroom_shared::fault::{Allowed, Fault, Faults};
use headroom_shared::output::{self, Readers, Staged, printable};
use headroom_shared::{limits, text};

use super::note;
use crate::case::Case;
use crate::formats::{Draft, Source};
use crate::region;

const TEMPLATE: &str = include_str!("init.toml");
const LOAD_SCALES: [f64; 6] = [1.0, 0.9, 0.8, 0.6, 0.4, 0.2];
const TRIAL_ROUNDS: usize = 12;
/// How many of the largest loads are offered as places for units.
const OFFERED_LOADS: usize = 5;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A matgas file, or a GasLib .net or .zip file. It is copied into the case's folder
    file: PathBuf,
    /// The case's folder
    #[arg(long, value_name = "DIR", default_value = "gas")]
    out: PathBuf,
    /// The GasLib nomination to use: a file, or its name in the archive
    #[arg(long, value_name = "SCN")]
    scenario: Option<PathBuf>,
    /// A GasPowerModels link file, which names the gas-fired units
    #[arg(long, value_name = "JSON")]
    link: Option<PathBuf>,
    /// Do without a table or element that is not modelled, or without the .cs file (cs)
    #[arg(long, value_name = "NAME")]
    ignore: Vec<String>,
    /// Scale the file's loads by this [default: the most, up to 1, that survives a leak]
    #[arg(long, value_name = "FACTOR")]
    load_scale: Option<f64>,
}

/// How a case departs from its file.
#[derive(Clone, Copy)]
struct Departure {
    load_scale: f64,
    all_wells: bool,
}

/// Why a case cannot be shown to be safe.
struct Obstacle {
    has_operating_point: bool,
    cause: String,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let source =
        Source { file: args.file.clone(), scenario: args.scenario.clone(), ignore: args.ignore.clone() };
    let draft = source.read()?;
    draft.faults.clone().or(())?;
    let case_path = args.out.join("case.toml");
    let copies = copies(args, &source, &case_path)?;
    let (departure, mut remarks, is_safe) = choose(args, &draft)?;

    let mut staged = Vec::new();
    for (path, content) in copies {
        staged.push(Staged::new(&path, content, Readers::Anyone)?);
    }
    let name = |path: &Path| PathBuf::from(path.file_name().unwrap_or_default());
    staged.push(Staged::new(
        &case_path,
        case_text(args, &draft, departure, &remarks, &name),
        Readers::Anyone,
    )?);
    staged.into_iter().try_for_each(Staged::commit)?;

    let next = if args.link.is_some() { "Check the units' max_mw" } else { "Name your gas-fired units" };
    remarks.push(format!(
        "Wrote {}. {next} there, then run: ngs-operator region {}",
        case_path.display(),
        args.out.display()
    ));
    output::print(remarks.iter().map(|remark| printable(remark)).collect::<Vec<_>>().join("\n"))?;
    Ok(if is_safe { Exit::Done } else { Exit::Degraded })
}

/// The files to put beside the case, with their contents. Nothing is ever replaced.
fn copies(args: &Args, source: &Source, case_path: &Path) -> Result<Vec<(PathBuf, Vec<u8>)>, Fault> {
    let taken = |path: &Path| {
        Fault::new("is there already; remove it, or choose another folder with --out").file(path)
    };
    if case_path.exists() {
        return Err(taken(case_path));
    }
    let mut copies = Vec::new();
    for original in source.files()?.iter().chain(&args.link) {
        let content = text::read_bytes(original, limits::FILE_BYTES)?;
        let copy = args.out.join(original.file_name().unwrap_or_default());
        if !copy.exists() {
            copies.push((copy, content));
        } else if text::read_bytes(&copy, limits::FILE_BYTES)? != content {
            return Err(taken(&copy));
        }
    }
    Ok(copies)
}

/// The least departure that is safe, or else that has an operating point; what to say of it; and which it is.
fn choose(args: &Args, draft: &Draft) -> Result<(Departure, Vec<String>, bool), Faults> {
    let chosen = args.load_scale.map(|scale| Allowed::Between(0.0, 1000.0).check(scale)).transpose();
    let chosen = chosen.map_err(|message| Fault::new(message).field("--load-scale"))?;
    let scales = chosen.map_or(LOAD_SCALES.to_vec(), |scale| vec![scale]);
    let supplies = &draft.supplies.list;
    let has_fixed_supply =
        supplies.len() > 1 && supplies.iter().any(|supply| !supply.is_flexible && supply.nominal_kg_s > 0.0);
    let departures = scales
        .iter()
        .flat_map(|&load_scale| [false, true].map(|all_wells| Departure { load_scale, all_wells }));

    let mut failed: Vec<(Departure, Obstacle)> = Vec::new();
    for departure in departures.filter(|departure| has_fixed_supply || !departure.all_wells) {
        let text = case_text(args, draft, departure, &[], &Path::to_path_buf);
        let case = Case::of_document(
            Document::parse_toml(&text, Path::new("case.toml"))?,
            Path::new("case.toml"),
            None,
        )?;
        if !failed.is_empty() {
            let wells = if departure.all_wells { ", with every supply a well" } else { "" };
            note(&format!("trying {:.0} % of the loads{wells}", departure.load_scale * 100.0));
        }
        match try_out(case) {
            Ok(()) => return Ok((departure, remarks(departure, failed.first().map(|first| &first.1)), true)),
            Err(obstacle) => failed.push((departure, obstacle)),
        }
    }
    let (departure, obstacle) =
        failed.iter().find(|(_, obstacle)| obstacle.has_operating_point).unwrap_or(&failed[0]);
    let mut remarks = remarks(*departure, None);
    remarks.push(format!("This case is not safe: {}.", obstacle.cause));
    Ok((*departure, remarks, false))
}

/// Whether, on the coarse grid, its operating point is safe as it is or a short search makes it so.
fn try_out(mut case: Case) -> Result<(), Obstacle> {
    let none = |cause: String| Obstacle { has_operating_point: false, cause };
    case.find_operating_point().map_err(|error| none(error.to_string()))?;
    case.settings.check = case.settings.search;
    case.settings.max_rounds = TRIAL_ROUNDS;
    let outlook = case.outlook(case.start).map_err(|error| none(error.to_string()))?;
    let held = region::Plan::holding(&case.network, &outlook);
    if region::last_check(&case.network, &outlook, &held, &case.request()).is_ok_and(|report| report.passed) {
        return Ok(());
    }
    let cause = match region::search(&case.network, &outlook, &case.request()) {
        Ok(outcome) if outcome.verdict.is_safe() => return Ok(()),
        Ok(outcome) => {
            format!("no safe region was found, for the {}", outcome.verdict.finding().describe(&case.network))
        }
        Err(error) => error.to_string(),
    };
    Err(Obstacle { has_operating_point: true, cause })
}

fn remarks(departure: Departure, as_given: Option<&Obstacle>) -> Vec<String> {
    let percent = departure.load_scale * 100.0;
    let remarks = [
        as_given.map(|obstacle| format!("As the file stands, {}.", obstacle.cause)),
        departure.all_wells.then(|| {
            "This case MAKES EVERY SUPPLY A WELL. Take out of `wells` those that cannot vary their flow."
                .into()
        }),
        (departure.load_scale != 1.0).then(|| {
            format!("This case SCALES THE LOADS TO {percent:.0} %. Its regions hold for those loads only.")
        }),
    ];
    remarks.into_iter().flatten().collect()
}

/// `name` gives the path by which the case knows a file.
fn case_text(
    args: &Args,
    draft: &Draft,
    departure: Departure,
    remarks: &[String],
    name: &dyn Fn(&Path) -> PathBuf,
) -> String {
    // A JSON string is a TOML string too.
    let quote = |text: &str| serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f");
    let mut largest: Vec<_> = draft.loads.list.iter().collect();
    largest.sort_by(|a, b| b.kg_s.total_cmp(&a.kg_s));
    let offer = |(number, load): (usize, &crate::network::Load)| {
        let node = quote(&draft.nodes.list[load.node].id);
        format!(
            "  # {{ id = \"G{number}\", node = {node}, max_mw = 400, fuel = [0, 0.04, 0], start_mw = 0 }},"
        )
    };
    let mut units: Vec<String> = (1..=OFFERED_LOADS).zip(largest).map(offer).collect();
    if args.link.is_some() {
        units = vec![
            "  # The link file gives unit G3 for generator 3. Change one so: { id = \"G3\", max_mw = 400 },"
                .into(),
        ];
    }
    let wells = draft.supplies.list.iter().map(|supply| {
        let is_well = supply.is_flexible || (departure.all_wells && supply.nominal_kg_s > 0.0);
        let mark = if is_well { "" } else { "# " };
        format!("  {mark}{{ id = {} }}, # {:.1} kg/s in the file", quote(&supply.id), supply.nominal_kg_s)
    });

    let files =
        [("file", Some(&args.file)), ("scenario", args.scenario.as_ref()), ("link", args.link.as_ref())];
    let files = files
        .into_iter()
        .filter_map(|(key, path)| Some(format!("{key} = {}", quote(&name(path?).to_string_lossy()))));
    let mut network: Vec<String> = files.collect();
    network.extend(
        (!args.ignore.is_empty())
            .then(|| format!("ignore = {}", serde_json::Value::from(args.ignore.clone()))),
    );
    network.extend(remarks.iter().map(|remark| format!("# {}", printable(remark))));
    network.push(format!(
        "load_scale = {} # a factor on the file's loads and fixed supplies",
        departure.load_scale
    ));

    let wells: Vec<String> = wells.collect();
    let lines = TEMPLATE.lines().map(|line| match line {
        "@UNITS@" => units.join("\n"),
        "@WELLS@" => wells.join("\n"),
        "@NETWORK@" => network.join("\n"),
        _ => line.to_owned(),
    });
    lines.map(|line| line + "\n").collect()
}
