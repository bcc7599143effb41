//! `region`: one window's bounds, as the message that would cross and the plan that would not.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use headroom_shared::exit::{Exit, Failure};
use headroom_shared::fault::Fault;
use headroom_shared::message::{Region, Status};
use headroom_shared::output::{self, Cell, Readers, Sheet, Staged, printable};

use super::{Common, clock, note};
use crate::case::Case;
use crate::hydraulics::Outlook;
use crate::network::Network;
use crate::paper::{self, Refusal, Variant};
use crate::region::{self, Finding, Plan, Request, Verdict};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    common: Common,
    /// Save the message for the power operator, as JSON
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Save the private plan of draws and set-points, as JSON
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// Save the bounds as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// How to find the region
    #[arg(long, value_enum, default_value_t)]
    method: Method,
    /// How many threads run scenarios [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Stop searching after this long, and check the best region so far
    #[arg(long, value_name = "SECONDS")]
    time_limit: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum Method {
    /// Column-and-constraint generation on the nonlinear equations
    #[default]
    Default,
    /// The paper's linear model, with a subproblem for each leak in parallel
    Paper,
    /// The paper's linear model, with one subproblem over all leaks
    PaperPlain,
}

/// What either method found.
struct Found {
    plan: Plan,
    is_safe: bool,
    /// By unit; empty if the method does not say.
    limited_by: Vec<Option<Finding>>,
    /// What the operator should know beside the bounds, in sentences.
    findings: Vec<String>,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let absolute = |path: &PathBuf| std::path::absolute(path).ok();
    let files: Vec<PathBuf> =
        [&args.out, &args.plan, &args.csv].into_iter().flatten().filter_map(absolute).collect();
    // Else the private plan could be sent in place of the message.
    if let Some(path) = files.iter().find(|&path| files.iter().filter(|&other| other == path).count() > 1) {
        return Err(Fault::new("is named by more than one of --out, --plan and --csv").file(path).into());
    }
    let mut case = args.common.read_case()?;
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(args.threads.map_or(0, |threads| threads.get().min(1024)));
    threads.build().map_err(Failure::other)?.install(|| search(args, &mut case))
}

fn search(args: &Args, case: &mut Case) -> Result<Exit, Failure> {
    let began = Instant::now();
    let at = args.common.start(case, None);
    super::note_missing_forecast(case, &case.agreement.window(at));
    let is_late = || args.time_limit.is_some_and(|seconds| began.elapsed().as_secs() >= seconds.into());
    let request = Request { stop: Some(&is_late), ..case.request() };
    let outlook = super::line_up(case).and_then(|()| case.outlook(at).map_err(Failure::other));
    let mut found = match (outlook, args.method) {
        (Err(cause), _) => all_units_off(case, &cause),
        (Ok(outlook), Method::Default) => by_default(&case.network, &outlook, &request)?,
        (Ok(outlook), Method::Paper) => by_paper(args, case, &outlook, Variant::Parallel)?,
        (Ok(outlook), Method::PaperPlain) => by_paper(args, case, &outlook, Variant::Plain)?,
    };
    let message = case.message(at, &found.plan, found.is_safe);
    if found.is_safe && message.status != Status::Safe {
        found.findings.push("DEGRADED: a unit can neither run nor stop within its safe draws.".into());
    }
    if message.units.is_empty() {
        found.findings.push("The case has no gas-fired units. Name them under `units` in a case.".into());
    }

    save(args, case, &found.plan, &message)?;
    let findings = &found.findings;
    if args.common.json {
        findings.iter().for_each(|finding| note(finding));
        output::print_json(&message)?;
    } else {
        let findings: Vec<_> = findings.iter().map(|finding| printable(finding)).collect();
        output::print(tables(case, &found, &message) + &findings.join("\n"))?;
    }
    Ok(if message.status == Status::Safe { Exit::Done } else { Exit::Degraded })
}

/// Saves every file that was asked for, or none.
fn save(args: &Args, case: &Case, plan: &Plan, message: &Region) -> std::io::Result<()> {
    let files = [
        (&args.out, serde_json::to_string_pretty(message)? + "\n", Readers::Anyone),
        (&args.plan, format!("{:#}\n", case.plan_json(plan, message)), Readers::Owner),
        (&args.csv, rows(message).csv(), Readers::Anyone),
    ];
    let staged = files
        .iter()
        .filter_map(|(path, content, readers)| Some(Staged::new(path.as_ref()?, content, *readers)));
    staged.collect::<Result<Vec<_>, _>>()?.into_iter().try_for_each(Staged::commit)
}

fn rows(message: &Region) -> Sheet {
    let mut sheet = Sheet::new(["period_start", "unit", "min_mw", "max_mw", "status"]);
    for (period, start) in message.period_starts.iter().enumerate() {
        for unit in &message.units {
            let (least, greatest) = (unit.min_mw[period], unit.max_mw[period]);
            sheet.row([
                start.to_string().into(),
                (&unit.id).into(),
                least.into(),
                greatest.into(),
                message.status.name().into(),
            ]);
        }
    }
    sheet
}

fn tables(case: &Case, found: &Found, message: &Region) -> String {
    let (network, window) = (&case.network, message.window());
    let by_period = |first: &str| {
        Sheet::new([first.to_owned()].into_iter().chain(window.period_starts().into_iter().map(clock)))
    };
    let row = |name: &String, values: &[f64], round: fn(f64) -> Cell| {
        [Cell::from(name)].into_iter().chain(values.iter().copied().map(round)).collect::<Vec<_>>()
    };
    let (mut greatest, mut least, mut set_points) =
        (by_period("Greatest MW"), by_period("Least MW"), by_period("Set-point MPa"));
    let mut limits = Sheet::new(["Unit", "Limited by"]);
    for unit in &message.units {
        // Rounded inward, so that what is read off the screen is safe too.
        greatest.row(row(&unit.id, &unit.max_mw, |mw| Cell::Number(mw.floor(), 0)));
        if unit.min_mw.iter().any(|&mw| mw > 0.0) {
            least.row(row(&unit.id, &unit.min_mw, |mw| Cell::Number(mw.ceil(), 0)));
        }
    }
    for (unit, limit) in message.units.iter().zip(&found.limited_by) {
        let limit = limit.as_ref().map_or("its own capacity".to_owned(), |finding| finding.describe(network));
        limits.row([(&unit.id).into(), limit.into()]);
    }
    for (station, mpa) in network.stations.iter().zip(&found.plan.set_points_mpa) {
        if case.has_operating_point() && station.working_ends().is_some() {
            set_points.row(row(&station.id, mpa, |mpa| Cell::Number(mpa, 2)));
        }
    }
    let title = format!(
        "{}: {} region for {} to {} UTC\n\n",
        printable(&case.name),
        message.status.name(),
        window.start.strftime("%Y-%m-%d %H:%M"),
        clock(window.end())
    );
    let sheets = [greatest, least, set_points, limits].into_iter().filter(|sheet| !sheet.is_empty());
    sheets.fold(title, |text, sheet| format!("{text}{sheet}\n\n"))
}

/// The answer when there is no steady flow to start from.
fn all_units_off(case: &Case, cause: &Failure) -> Found {
    let (network, periods) = (&case.network, case.agreement.periods);
    let none = vec![vec![0.0; periods]; network.units.len()];
    let set_points_mpa = network.stations.iter().map(|station| vec![station.start_mpa; periods]).collect();
    let plan = Plan { min_kg_s: none.clone(), max_kg_s: none, set_points_mpa };
    let findings = format!("NO SAFE REGION: every unit is bounded at 0 MW. Cause: {cause}");
    Found {
        plan,
        is_safe: false,
        limited_by: Vec::new(),
        findings: findings.lines().map(str::to_owned).collect(),
    }
}

fn by_paper(args: &Args, case: &Case, outlook: &Outlook, variant: Variant) -> Result<Found, Failure> {
    let usual = paper::Settings::default();
    let time_limit_s = args.time_limit.map_or(usual.time_limit_s, f64::from);
    let settings = paper::Settings { variant, time_limit_s, ..usual };
    let outcome =
        paper::search(&case.network, outlook, &case.request(), &settings).map_err(
            |refusal| match refusal {
                Refusal::Solver(_) | Refusal::Check(_) => Failure::other(refusal),
                _ => Fault::new(refusal.to_string()).file(&case.path).into(),
            },
        )?;
    let findings = outcome.describe(&case.network).lines().map(str::to_owned).collect();
    Ok(Found { is_safe: outcome.is_safe(), plan: outcome.assessment.plan, limited_by: Vec::new(), findings })
}

fn by_default(network: &Network, outlook: &Outlook, request: &Request<'_>) -> Result<Found, Failure> {
    let outcome = region::search(network, outlook, request).map_err(Failure::other)?;
    let mut findings = Vec::new();
    match &outcome.verdict {
        Verdict::Safe { tightest } => {
            findings.push(format!("The last check passed. Closest: {}.", tightest.describe(network)))
        }
        Verdict::NoSafeRegion { cause, shedding } => {
            findings.push(format!(
                "NO SAFE REGION: these are the least harmful bounds. Cause: {}.",
                cause.describe(network)
            ));
            let cuts = shedding
                .iter()
                .flatten()
                .map(|cut| format!("{:.1} kg/s of load {}", cut.kg_s, network.loads[cut.load].id));
            let cuts: Vec<String> = cuts.collect();
            findings.extend(
                (!cuts.is_empty()).then(|| format!("Shedding {} would make a region safe.", cuts.join(", "))),
            );
        }
    }
    let others = [
        (!outcome.keeps_firm, "The agreement's firm bounds do not fit inside this region."),
        (outcome.cut_short, "The search was cut short, so a wider region may exist."),
    ];
    findings.extend(others.into_iter().filter(|other| other.0).map(|other| other.1.to_owned()));
    Ok(Found {
        is_safe: outcome.verdict.is_safe(),
        plan: outcome.plan,
        limited_by: outcome.limited_by,
        findings,
    })
}
