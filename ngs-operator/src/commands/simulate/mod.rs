//! `simulate`: one scenario on the nonlinear equations, from steady flow.

mod draws;
mod report;
mod steps;

use std::path::PathBuf;

use headroom_shared::exit::{Exit, Failure};
use headroom_shared::fault::{Allowed, Fault, quoted};
use headroom_shared::output;
use headroom_shared::time::Window;

use super::Common;
use crate::hydraulics::{Outlook, Resolution, Scenario, Simulator};
use crate::network::{Leak, Network, Site};
use crate::region::Plan;
use draws::{Between, Draws};
use steps::Steps;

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
        report::rows(&case.network, &run).write_csv(path)?;
    }
    if args.common.json {
        output::print_json(&report::document(&case.network, &run, at))?;
    } else {
        output::print(report::summary(&case, &run, at))?;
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
