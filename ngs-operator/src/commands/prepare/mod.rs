//! `prepare`: finds a case's operating point and the contingencies that no bound can help, and writes both into it.

mod tables;

pub(super) use tables::quoted;

use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use headroom_shared::exchange::message::Status;
use headroom_shared::input::document::Document;
use headroom_shared::input::fault::{Fault, printable};
use headroom_shared::input::text;
use headroom_shared::output;
use headroom_shared::output::exit::{Exit, Failure};
use serde_json::json;

use super::common::{errors_covered, tell_of};
use super::region::by_default;
use crate::case::Case;
use crate::contingency::Contingency;
use crate::formats::extension;
use crate::hydraulics::Outlook;
use crate::region;
use crate::tuning::operating_point::{MOST_PREPARING_SEARCHES, SHARE_OF_PREPARE_TIME};

/// How often a long step says that it is still at work.
const HEARTBEAT: Duration = Duration::from_secs(10);

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A folder with a case.toml, or that file
    gas: PathBuf,
    #[command(flatten)]
    options: Options,
}

#[derive(Debug, clap::Args)]
pub(super) struct Options {
    /// Stop searching after this long, and keep what has been found
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    time_limit: u32,
    /// Print one JSON document in place of sentences
    #[arg(long)]
    json: bool,
}

/// What preparing a case came to.
#[derive(Clone, Default)]
struct Progress {
    /// The step at hand.
    doing: &'static str,
    findings: Vec<String>,
    /// How many contingencies there are, and how many are accepted.
    counts: Option<(usize, usize)>,
    /// The case's new tables, if they are yet to be saved.
    tables: Option<String>,
    is_safe: Option<bool>,
    /// The limit in the way, if it is not safe with the errors that it declares.
    unheld_by: Option<String>,
}

/// That, with what else there is to tell.
pub(super) struct Prepared {
    progress: Progress,
    is_edited: bool,
    notes: Vec<String>,
    warnings: Vec<String>,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let path = if args.gas.is_dir() { args.gas.join("case.toml") } else { args.gas.clone() };
    if extension(&path) != "toml" {
        let message = "is no case; `ngs-operator init` writes one for a network file";
        return Err(Fault::new(message).file(&path).into());
    }
    let case = Case::read(&path)?;
    tell_of(&case);
    prepare(case, &args.options, Instant::now())?.report(&path, &args.options, Vec::new())
}

/// The work runs on a thread of its own, so that the time limit holds even in the middle of a simulation.
pub(super) fn prepare(case: Case, options: &Options, began: Instant) -> Result<Prepared, Failure> {
    let path = &case.path.clone();
    let text = text::read(path)?;
    let (mut known, mut is_edited) = (text.clone(), false);
    tables::replaced(&text, "[operating_point]\n[contingencies.accepted]\n", path)?;
    let (notes, warnings) = (case.notes.clone(), case.warnings.clone());
    let limit = Duration::from_secs(options.time_limit.into());
    let (sender, reports) = channel();
    std::thread::spawn(move || {
        let used = || began.elapsed().as_secs_f64() / limit.as_secs_f64();
        let result = work(case, &text, &used, &|progress| drop(sender.send(Ok(progress.clone()))));
        drop(sender.send(result));
    });

    let mut progress = Progress { doing: "starting", ..Progress::default() };
    while progress.is_safe.is_none() && began.elapsed() < limit {
        match reports.recv_timeout(HEARTBEAT.min(limit.saturating_sub(began.elapsed()))) {
            Ok(report) => progress = report?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(Failure::other("the search broke down")),
        }
        // The case may be edited while the search runs, and the edits must stay.
        let now = text::read(path)?;
        is_edited |= now != known;
        if let Some(tables) = progress.tables.take() {
            known = tables::replaced(&now, &tables, path)?;
            output::write(path, &known)?;
        }
        if progress.is_safe.is_none() {
            eprintln!("{:>4} s: {}", began.elapsed().as_secs(), progress.doing);
        }
    }
    Ok(Prepared { progress, is_edited, notes, warnings })
}

impl Prepared {
    /// The limit in the way, if the case is not safe with the errors that it declares.
    pub fn unheld_by(&self) -> Option<&str> {
        self.progress.unheld_by.as_deref()
    }

    pub fn report(self, path: &Path, options: &Options, last_words: Vec<String>) -> Result<Exit, Failure> {
        let Self { progress, is_edited, notes, warnings } = self;
        let Progress { doing, mut findings, counts, is_safe, .. } = progress;
        if is_safe.is_none() {
            findings.push(format!(
            "NOT KNOWN TO BE SAFE: the time limit of {} s came while {doing}. To go on, run `ngs-operator prepare` with \
             a longer --time-limit.",
            options.time_limit
        ));
        }
        if is_edited {
            findings.push(
                "The case was edited meanwhile. The edits are kept, but all this is of the case as it was."
                    .into(),
            );
        }
        findings.extend(last_words);
        if options.json {
            let (contingencies, accepted) = counts.unzip();
            let notes = [notes, findings].concat();
            output::print_json(&json!({
                "case": path.to_string_lossy(), "safe": is_safe, "contingencies": contingencies, "accepted": accepted,
                "notes": notes, "warnings": warnings,
            }))?;
        } else {
            output::print(findings.iter().map(|finding| printable(finding)).collect::<Vec<_>>().join("\n"))?;
        }
        Ok(if is_safe == Some(true) { Exit::Done } else { Exit::Degraded })
    }
}

/// `used` gives the share of the time limit that has passed.
fn work(
    mut case: Case,
    text: &str,
    used: &(dyn Fn() -> f64 + Sync),
    report: &dyn Fn(&Progress),
) -> Result<Progress, Failure> {
    let mut progress = Progress { doing: "searching for an operating point", ..Progress::default() };
    let uncovered = errors_covered(&case, false);
    let not_safe = |progress: Progress, cause: &dyn std::fmt::Display| {
        let findings =
            [progress.findings, vec![format!("This case is NOT SAFE: {cause}."), uncovered]].concat();
        Ok(Progress { findings, is_safe: Some(false), tables: None, ..progress })
    };
    report(&progress);
    let is_searched = !case.has_operating_point();
    case.saved_point = None;
    if let Err(error) = case.find_operating_point_until(&|| used() > SHARE_OF_PREPARE_TIME) {
        return not_safe(progress, &error);
    }
    let point = if is_searched { tables::operating_point(&case.network) } else { String::new() };
    let tables = |case: &Case| point.clone() + &tables::accepted(&case.network, &case.contingencies.accepted);
    // From here on it is the case as `region` will read it, with its set-points rounded as they are saved.
    let text = tables::replaced(text, &tables(&case), &case.path)?;
    let mut case = Case::of_document(Document::parse_toml(&text, &case.path)?, &case.path, None)?;
    case.find_operating_point().map_err(Failure::other)?;
    (progress.doing, progress.tables) = ("trying each contingency", Some(tables(&case)));
    report(&progress);
    let outlook = match case.outlook(case.start) {
        Ok(outlook) => outlook,
        Err(error) => return not_safe(progress, &error),
    };
    progress.unheld_by = unheld_errors(&case, &outlook);
    if let Some(limit) = progress.unheld_by.clone() {
        return not_safe(progress, &format!("in steady flow, the declared errors break the {limit}"));
    }
    let mut accepted =
        region::unsurvivable(&case.network, &outlook, &case.request()).map_err(Failure::other)?;
    let mut searches = 1..MOST_PREPARING_SEARCHES;
    let answer = loop {
        case.contingencies.accepted.clone_from(&accepted);
        (progress.doing, progress.tables) = ("searching for a region", Some(tables(&case)));
        progress.counts = Some((case.contingencies.all(&case.network).len(), accepted.len()));
        progress.findings = describe_accepted(&case);
        report(&progress);
        let answer = by_default(&case, &outlook, &case.request())?;
        // Margins depend on the plan, so a search may find more that no bound helps. `region` would name those.
        if case.uncertainty.is_none() || answer.unsurvivable.is_empty() || searches.next().is_none() {
            break answer;
        }
        accepted.extend(answer.unsurvivable);
        accepted.sort();
    };
    if case.message(case.start, &answer.plan, answer.is_safe).status != Status::Safe {
        progress.unheld_by = answer.cause.filter(|_| case.uncertainty.is_some());
        return not_safe(progress, &answer.findings.join(" ").trim_end_matches('.'));
    }
    progress.findings.extend(["This case has a safe region.".into(), errors_covered(&case, true)]);
    Ok(Progress { is_safe: Some(true), tables: None, ..progress })
}

/// A few steady flows show this, where a search takes long to fail. Only a case with no unit is judged so, since a
/// bound on a unit may make the room.
fn unheld_errors(case: &Case, outlook: &Outlook) -> Option<String> {
    let errors = case.uncertainty.filter(|_| case.network.units.is_empty())?;
    let mut network = case.network.clone();
    network.loads.iter_mut().zip(&outlook.load_kg_s).for_each(|(load, kg_s)| load.kg_s = kg_s[0]);
    region::unheld_errors(&network, &case.devices, errors, &case.display)
}

fn describe_accepted(case: &Case) -> Vec<String> {
    let (accepted, mut findings) = (&case.contingencies.accepted, Vec::new());
    let all = case.contingencies.all(&case.network).len();
    findings.push(match &accepted[..] {
        [] => format!("None of the {all} contingencies has to be accepted."),
        some => format!(
            "No bound helps against {} of the {all} contingencies. The case lists them as ACCEPTED, and no region covers \
             them: {}.",
            some.len(),
            Contingency::list(some, &case.network)
        ),
    });
    if 2 * accepted.len() > all {
        findings.push(
            "MOST CONTINGENCIES ARE NOT COVERED. Check the limits and the hole's size under [leaks].".into(),
        );
    }
    findings
}
