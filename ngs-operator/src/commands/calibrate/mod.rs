//! `calibrate`: runs the state estimator on recorded tables, and proposes friction factors for the case.
//!
//! `recording` reads the tables, `replay` takes the estimator through them, `proposal` judges what it has learned of
//! each pipe, and `report` shows it all.

mod proposal;
mod recording;
mod replay;
mod report;

use std::path::{Path, PathBuf};

use headroom_shared::input::fault::Fault;
use headroom_shared::input::text;
use headroom_shared::output;
use headroom_shared::output::exit::{Exit, Failure};

use super::common::tell_of;
use crate::case::Case;
use crate::estimation::Uncertainty;
use crate::tuning::calibration::MOST_PIPES;
use recording::{Files, Recording};
use report::Report;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A folder with a case.toml, or that file
    gas: PathBuf,
    #[command(flatten)]
    files: Files,
    /// Print one JSON document in place of tables
    #[arg(long)]
    json: bool,
    /// Save the lines to put in the case. Only an earlier proposal is ever replaced
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    args.out.iter().try_for_each(|path| refuse_to_replace(path))?;
    let mut case = Case::read(&args.gas)?;
    let uncertainty = uncertainty(&mut case)?;
    let recording = Recording::read(&args.files, &mut case)?;
    let is_guessed = !case.has_operating_point();
    case.find_operating_point().map_err(Failure::other)?;
    recording.tell_assumptions(is_guessed, &mut case);
    recording.start_units(&mut case.network);

    let learned = replay::replay(&case, &recording)?;
    let pipes = proposal::propose(&case.network, &uncertainty, &learned.knowledge);
    case.warnings.extend(learned.warnings(&case.network).into_iter().chain(proposal::warning(&pipes)));
    tell_of(&case);
    let report = Report { case: &case, uncertainty, recording: &recording, learned: &learned, pipes: &pipes };
    if let Some(path) = &args.out {
        output::write(path, proposal::lines(&pipes))?;
    }
    if args.json {
        output::print_json(&report.document())?;
    } else {
        output::print(report.text())?;
    }
    Ok(if learned.is_doubtful() { Exit::Degraded } else { Exit::Done })
}

/// A slip in `--out` must not cost the case, its network file or a recording.
fn refuse_to_replace(path: &Path) -> Result<(), Fault> {
    if path.exists() && !text::read(path).is_ok_and(|text| proposal::is_proposal(&text)) {
        return Err(
            Fault::new("is there already, and is no earlier proposal; choose another --out").file(path)
        );
    }
    Ok(())
}

/// Gives the usual errors to a case that declares none, and refuses one in which nothing can be learned.
fn uncertainty(case: &mut Case) -> Result<Uncertainty, Fault> {
    let uncertainty @ Uncertainty { friction, load, pressure_mpa, flow } =
        case.uncertainty.unwrap_or_default();
    if case.uncertainty.replace(uncertainty).is_none() {
        case.notes.push(format!(
            "the case has no [uncertainty], so the defaults are used: friction = {friction}, load = {load}, \
             pressure_mpa = {pressure_mpa}, flow = {flow}"
        ));
    }
    let refusal = match case.network.pipes.len() {
        0 => "has no pipes to calibrate".to_owned(),
        pipes if pipes > MOST_PIPES => {
            format!("has {pipes} pipes, but `calibrate` takes at most {MOST_PIPES}")
        }
        _ if friction == 0.0 => {
            "has friction = 0 under [uncertainty], so no reading may change it".to_owned()
        }
        _ => return Ok(uncertainty),
    };
    Err(Fault::new(refusal).file(&case.path))
}
