//! `simulate`: one scenario on the nonlinear equations, from steady flow.

use std::path::PathBuf;

use headroom_shared::exit::{Exit, Failure};
use headroom_shared::fault::{Allowed, Fault, quoted};
use headroom_shared::limits;
use headroom_shared::output::{self, Cell, Sheet, printable};
use headroom_shared::time::{self, Window};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::Common;
use super::draws::{Between, Draws};
use crate::case::Case;
use crate::hydraulics::{Outlook, Resolution, Run, Scenario, Simulator};
use crate::network::{Leak, Network, Site};
use crate::region::Plan;

/// The most cells that a finer grid may be asked to have.
const MOST_CELLS: f64 = 1e6;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    common: Common,
    /// Follow this plan's set-points and, for units that --draws does not give, its upper bounds
    #[arg(long, value_name = "FILE")]
    plan: Option<PathBuf>,
    /// Draws in kg/s: a column for each unit, with a time_s or time column or one row a period
    #[arg(long, value_name = "CSV")]
    draws: Option<PathBuf>,
    /// What a draw does between rows [default: hold; rows at uneven times need a choice]
    #[arg(long, requires = "draws")]
    between: Option<Between>,
    /// Open the case's hole in this pipe
    #[arg(long, value_name = "PIPE")]
    leak: Option<String>,
    /// How far from the pipe's `from` node the leak is [default: halfway]
    #[arg(long, value_name = "METRES", requires = "leak")]
    leak_at_m: Option<f64>,
    /// When the leak opens [default: 0]
    #[arg(long, value_name = "SECONDS", requires = "leak")]
    leak_start_s: Option<f64>,
    /// How long to run; the last draws and set-points hold [default: as long as --draws, or one window]
    #[arg(long)]
    hours: Option<f64>,
    /// The longest cell [default: that of the last check]
    #[arg(long, value_name = "METRES")]
    cell_m: Option<f64>,
    /// The longest time step [default: that of the last check]
    #[arg(long, value_name = "SECONDS")]
    step_s: Option<f64>,
    /// Save every step's pressures as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let mut case = args.common.read_case()?;
    let saved = args.plan.as_ref().map(|path| case.read_plan(path)).transpose()?;
    let draws = args.draws.as_ref().map(|path| Draws::read(path, &case, args.between)).transpose()?;
    let leaks = Vec::from_iter(leak(args, &case.network)?);
    let named_start =
        saved.as_ref().and_then(|saved| saved.start).or(draws.as_ref().and_then(|draws| draws.start));
    let at = args.common.start(&case, named_start);
    let steps = Steps::new(args, &case, draws.as_ref(), at)?;
    super::line_up(&mut case)?;

    let first = case.outlook(at).map_err(Failure::other)?;
    let plan = saved.map_or_else(|| Plan::holding(&case.network, &first), |saved| saved.plan);
    let window = Window { periods: steps.count.div_ceil(steps.a_period), ..case.agreement.window(at) };
    super::note_missing_forecast(&case, &window);
    let load_kg_s =
        case.load_kg_s(&window).iter().map(|kg_s| steps.each(|step| steps.held(kg_s, step))).collect();
    let ramps = plan.set_points_mpa.iter().zip(&first.start.set_points_mpa);
    let set_points: Vec<_> =
        ramps.map(|(mpa, &start)| steps.each(|step| steps.ramped(start, mpa, step))).collect();
    let draw = |(unit, bound): (usize, &Vec<f64>)| {
        steps.each(|step| {
            let middle_s = steps.table_offset_s + (step as f64 + 0.5) * steps.length_s;
            draws.as_ref().and_then(|draws| draws.kg_s(unit, middle_s)).unwrap_or(steps.held(bound, step))
        })
    };
    let scenario = Scenario { draw_kg_s: plan.max_kg_s.iter().enumerate().map(draw).collect(), leaks };
    let outlook = Outlook { period_s: steps.length_s, periods: steps.count, start: first.start, load_kg_s };
    let simulator =
        Simulator::new(&case.network, Resolution { cell_m: steps.cell_m, step_s: steps.length_s });
    let run = simulator.run(&outlook, &set_points, &scenario).map_err(Failure::other)?;

    if let Some(path) = &args.csv {
        rows(&case.network, &run).write_csv(path)?;
    }
    if args.common.json {
        output::print_json(&report(&case.network, &run, at))?;
    } else {
        output::print(summary(&case, &run, at))?;
    }
    Ok(Exit::Done)
}

fn flag(name: &str, value: Option<f64>, allowed: Allowed) -> Result<Option<f64>, Fault> {
    value.map(|value| allowed.check(value).map_err(|message| Fault::new(message).field(name))).transpose()
}

fn leak(args: &Args, network: &Network) -> Result<Option<Leak>, Fault> {
    let Some(id) = &args.leak else { return Ok(None) };
    let pipe = network.pipes.iter().position(|pipe| pipe.id == *id);
    let pipe = pipe.ok_or_else(|| Fault::new(format!("there is no pipe {}", quoted(id))).field("--leak"))?;
    let length_m = network.pipes[pipe].length_m;
    let along = flag("--leak-at-m", args.leak_at_m, Allowed::Between(0.0, length_m))?
        .map_or(0.5, |at_m| at_m / length_m);
    let start_s = flag("--leak-start-s", args.leak_start_s, Allowed::NotNegative)?.unwrap_or(0.0);
    Ok(Some(Leak { site: Site { pipe, along }, hole: network.leaks.hole, start_s }))
}

/// The run's grid. Each step is given to the simulator as a period of its own, so that draws can ramp.
struct Steps {
    cell_m: f64,
    length_s: f64,
    a_period: usize,
    count: usize,
    /// The start of the run, on the clock of the table of draws.
    table_offset_s: f64,
}

impl Steps {
    fn new(args: &Args, case: &Case, draws: Option<&Draws>, at: Timestamp) -> Result<Self, Fault> {
        let (network, usual, period_s) =
            (&case.network, case.settings.check, f64::from(case.agreement.period_s));
        let pipe_m: f64 = network.pipes.iter().map(|pipe| pipe.length_m).sum();
        let cell_m = flag("--cell-m", args.cell_m, Allowed::AtLeast((pipe_m / MOST_CELLS).ceil().max(1.0)))?;
        let step_s = flag("--step-s", args.step_s, Allowed::AtLeast(0.01))?.unwrap_or(usual.step_s);
        let a_period = (period_s / draws.map_or(step_s, |draws| step_s.min(draws.least_step_s())) - 1e-9)
            .ceil()
            .max(1.0);
        let length_s = period_s / a_period;

        let table_offset_s =
            draws.and_then(|draws| draws.start).map_or(0.0, |start| time::seconds_between(start, at));
        let window_s = period_s * case.agreement.periods as f64;
        let table_s = draws.map(|draws| draws.span_s - table_offset_s);
        if let (Some(path), Some(table_s)) = (&args.draws, table_s)
            && (table_s < 0.0 || -table_offset_s >= window_s)
        {
            return Err(Fault::new(format!("has no rows in the window that starts at {at}")).file(path));
        }
        let hours = flag("--hours", args.hours, Allowed::Positive)?;
        let span_s = hours
            .map(|hours| hours * 3600.0)
            .or(table_s.filter(|&table_s| table_s > 0.0))
            .unwrap_or(window_s);
        let count = (span_s / length_s - 1e-9).ceil().max(1.0);
        let values_a_step =
            network.nodes.len() + network.loads.len() + network.stations.len() + network.units.len();
        let most = limits::PERIODS.min(limits::VALUES / values_a_step);
        if count > most as f64 {
            return Err(Fault::new(format!(
                "the run would take {count} steps, beyond the limit of {most}; give a longer --step-s or fewer --hours"
            )));
        }
        Ok(Self {
            cell_m: cell_m.unwrap_or(usual.cell_m),
            length_s,
            a_period: a_period as usize,
            count: count as usize,
            table_offset_s,
        })
    }

    fn each(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        (0..self.count).map(value).collect()
    }

    fn held(&self, by_period: &[f64], step: usize) -> f64 {
        by_period[(step / self.a_period).min(by_period.len() - 1)]
    }

    /// A set-point at the end of a step.
    fn ramped(&self, start: f64, by_period: &[f64], step: usize) -> f64 {
        let before = step.checked_sub(self.a_period).map_or(start, |earlier| self.held(by_period, earlier));
        before
            + (self.held(by_period, step) - before) * (step % self.a_period + 1) as f64 / self.a_period as f64
    }
}

fn report(network: &Network, run: &Run, at: Timestamp) -> Value {
    let tightest = run.judgement.tightest();
    let stations = network.stations.iter().zip(&run.station_kg_s);
    json!({
        "start": at,
        "within_limits": !tightest.is_broken(),
        "closest_limit": tightest.describe(network),
        "time_s": run.time_s,
        "pressure_mpa": super::by_node(network, &run.pressure_mpa),
        "station_kg_s": stations.map(|(station, kg_s)| (station.id.clone(), json!(kg_s))).collect::<Value>(),
        "leak_kg_s": run.leak_kg_s,
        "line_pack_kg": run.line_pack_kg,
    })
}

fn rows(network: &Network, run: &Run) -> Sheet {
    let nodes = network.nodes.iter().zip(&run.pressure_mpa).filter(|(node, _)| !node.internal);
    let stations = network.stations.iter().zip(&run.station_kg_s);
    let mut columns = vec![("time_s".to_owned(), &run.time_s)];
    columns.extend(nodes.map(|(node, mpa)| (format!("{} (MPa)", node.id), mpa)));
    columns.extend(stations.map(|(station, kg_s)| (format!("{} (kg/s)", station.id), kg_s)));
    columns
        .extend([("leak_kg_s".to_owned(), &run.leak_kg_s), ("line_pack_kg".to_owned(), &run.line_pack_kg)]);
    let mut sheet = Sheet::new(columns.iter().map(|column| &column.0));
    for step in 0..run.time_s.len() {
        sheet.row(columns.iter().map(|column| column.1[step].into()));
    }
    sheet
}

fn summary(case: &Case, run: &Run, at: Timestamp) -> String {
    let (network, last) = (&case.network, run.time_s.len() - 1);
    let mut sheet = Sheet::new(["Node", "start MPa", "lowest", "after min", "highest", "end", "limits"]);
    for (node, mpa) in network.nodes.iter().zip(&run.pressure_mpa).filter(|(node, _)| !node.internal) {
        let lowest = (0..=last).min_by(|&a, &b| mpa[a].total_cmp(&mpa[b])).unwrap_or(0);
        let highest = mpa.iter().copied().fold(0.0, f64::max);
        let (minutes, limits) = (
            Cell::Number(run.time_s[lowest] / 60.0, 0),
            format!("{:.3} to {:.3}", node.min_mpa, node.max_mpa),
        );
        sheet.row([
            (&node.id).into(),
            mpa[0].into(),
            mpa[lowest].into(),
            minutes,
            highest.into(),
            mpa[last].into(),
            limits.into(),
        ]);
    }
    let tightest = run.judgement.tightest();
    let verdict =
        if tightest.is_broken() { "A LIMIT IS BROKEN. Worst" } else { "Every limit is kept. Closest" };
    let leak = if run.leak_kg_s[last] > 0.0 {
        format!(" The leak loses {:.1} kg/s at the end.", run.leak_kg_s[last])
    } else {
        String::new()
    };
    format!(
        "{}: {:.0} min from {} UTC\n\n{sheet}\n\nLine pack goes from {:.0} t to {:.0} t.{leak}\n{verdict}: {}.",
        printable(&case.name),
        run.time_s[last] / 60.0,
        at.strftime("%Y-%m-%d %H:%M"),
        run.line_pack_kg[0] / 1e3,
        run.line_pack_kg[last] / 1e3,
        printable(&tightest.describe(network)),
    )
}
