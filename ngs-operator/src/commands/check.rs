//! `check`: a case's size, and how its starting point stands to its limits.

use headroom_shared::exit::{Exit, Failure};
use headroom_shared::output::{self, Cell, Sheet, printable};
use jiff::Timestamp;
use serde_json::{Map, Value, json};

use super::Common;
use crate::case::Case;
use crate::hydraulics::{Reading, Scenario, Simulator, State};
use crate::network::{Link, LinkKind, Network, StationKind};
use crate::region::Plan;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    common: Common,
    /// Find an operating point if the case gives none, and list its set-points and pressures
    #[arg(long)]
    operating_point: bool,
}

pub fn run(args: &Args) -> Result<Exit, Failure> {
    let mut case = args.common.read_case()?;
    let at = args.common.start(&case, None);
    super::note_missing_forecast(&case, &case.agreement.window(at));
    let start = (args.operating_point || case.has_operating_point()).then(|| steady_start(&mut case, at));
    let network = &case.network;
    let verdict = match &start {
        None => "not given; --operating-point looks for one".to_owned(),
        Some(Err(cause)) => cause.clone(),
        Some(Ok((_, tightest))) if tightest.is_broken() => {
            format!("breaks the {}", tightest.describe(network))
        }
        Some(Ok((_, tightest))) => {
            format!("within all limits; the closest is the {}", tightest.describe(network))
        }
    };
    let is_sound =
        start.as_ref().map(|start| start.as_ref().is_ok_and(|(_, tightest)| !tightest.is_broken()));
    let state = start.and_then(Result::ok).map(|(state, _)| state);

    let sizes = sizes(network);
    if args.common.json {
        let mut report = Map::from_iter([("name".to_owned(), json!(case.name))]);
        report.extend(sizes.into_iter().map(|(key, _, value)| (key.to_owned(), value)));
        report.insert("start".into(), json!({ "within_limits": is_sound, "verdict": verdict }));
        if let Some(state) = &state {
            report["start"]["pressure_mpa"] = super::by_node(network, &state.pressure_mpa);
        }
        report.insert("notes".into(), json!(case.notes));
        output::print_json(&report)?;
    } else {
        let mut sheet = Sheet::new([case.name.as_str(), ""]);
        for (_, words, value) in sizes {
            sheet.row([
                words.into(),
                Cell::Number(value.as_f64().unwrap_or(0.0), usize::from(value.is_f64())),
            ]);
        }
        output::print(format!("{sheet}\n\nOperating point: {}.", printable(&verdict)))?;
        if let Some(state) = state.filter(|_| args.operating_point) {
            output::print(format!("\n{}\n\n{}", stations(network, &state), nodes(network, &state)))?;
        }
    }
    Ok(if is_sound == Some(false) { Exit::Degraded } else { Exit::Done })
}

/// The steady flow at the start and its closest limit, or why there is none.
fn steady_start(case: &mut Case, at: Timestamp) -> Result<(State, Reading), String> {
    case.find_operating_point().map_err(|error| error.to_string())?;
    let mut outlook = case.outlook(at).map_err(|error| error.to_string())?;
    outlook.periods = 1;
    outlook.load_kg_s.iter_mut().for_each(|kg_s| kg_s.truncate(1));
    let held = Plan::holding(&case.network, &outlook);
    let scenario = Scenario { draw_kg_s: held.max_kg_s, leaks: Vec::new() };
    let run =
        Simulator::new(&case.network, case.settings.search).run(&outlook, &held.set_points_mpa, &scenario);
    let mut tightest = run.map_err(|error| error.to_string())?.judgement.tightest();
    tightest.time_s = 0.0;
    Ok((outlook.start, tightest))
}

/// Each figure's JSON key, its words and its value.
fn sizes(network: &Network) -> Vec<(&'static str, &'static str, Value)> {
    let stations = |is: fn(&StationKind) -> bool| {
        json!(network.stations.iter().filter(|station| is(&station.kind)).count())
    };
    let is_own = |link: &&Link| !network.nodes[link.from].internal && !network.nodes[link.to].internal;
    let links = |is: fn(&LinkKind) -> bool| {
        json!(network.links.iter().filter(is_own).filter(|link| is(&link.kind)).count())
    };
    let flow =
        |sign: f64| json!(network.loads.iter().fold(0.0, |sum, load| sum + (sign * load.kg_s).max(0.0)));
    vec![
        ("nodes", "nodes", json!(network.nodes.iter().filter(|node| !node.internal).count())),
        ("pipes", "pipes", json!(network.pipes.len())),
        (
            "pipe_km",
            "km of pipe",
            json!(network.pipes.iter().fold(0.0, |sum, pipe| sum + pipe.length_m) / 1e3),
        ),
        ("wells", "wells", stations(|kind| *kind == StationKind::Well)),
        ("compressors", "compressors", stations(|kind| matches!(kind, StationKind::Compressor { .. }))),
        ("regulators", "regulators", stations(|kind| matches!(kind, StationKind::Regulator { .. }))),
        ("valves", "valves", links(|kind| matches!(kind, LinkKind::Valve { .. }))),
        ("short_pipes", "short pipes", links(|kind| *kind == LinkKind::ShortPipe)),
        (
            "resistors",
            "resistors",
            links(|kind| matches!(kind, LinkKind::Resistor { .. } | LinkKind::FixedLoss { .. })),
        ),
        ("load_kg_s", "kg/s of load", flow(1.0)),
        ("fixed_supply_kg_s", "kg/s of fixed supply", flow(-1.0)),
        ("units", "gas-fired units", json!(network.units.len())),
    ]
}

fn stations(network: &Network, state: &State) -> Sheet {
    let mut sheet = Sheet::new(["station", "state", "set-point MPa", "kg/s"]);
    for (station, &kg_s) in network.stations.iter().zip(&state.station_kg_s) {
        let set_point = station.working_ends().map_or("".into(), |_| station.start_mpa.into());
        sheet.row([
            (&station.id).into(),
            super::mode_name(station.mode).into(),
            set_point,
            Cell::Number(kg_s, 1),
        ]);
    }
    for link in &network.links {
        if let LinkKind::Valve { open, .. } = link.kind {
            sheet.row([(&link.id).into(), if open { "open" } else { "shut" }.into()]);
        }
    }
    sheet
}

fn nodes(network: &Network, state: &State) -> Sheet {
    let mut sheet = Sheet::new(["node", "least", "MPa", "greatest"]);
    for (node, &mpa) in network.nodes.iter().zip(&state.pressure_mpa).filter(|(node, _)| !node.internal) {
        sheet.row([(&node.id).into(), node.min_mpa.into(), mpa.into(), node.max_mpa.into()]);
    }
    sheet
}
