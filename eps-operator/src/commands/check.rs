//! `eps-operator check`.

use headroom_shared::output::exit::{Exit, Failure};
use headroom_shared::output::{self, Cell, Sheet};
use serde::Serialize;

use super::{CaseFiles, print_notes};
use crate::grid::islands;

/// The command's arguments.
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    case: CaseFiles,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Summary<'a> {
    name: &'a str,
    buses: usize,
    lines: usize,
    lines_in_service: usize,
    dc_lines: usize,
    islands: usize,
    units: usize,
    units_in_service: usize,
    gas_units: usize,
    farms: usize,
    wind_steps: usize,
    /// In the first period.
    load_mw: f64,
    capacity_mw: f64,
    notes: Vec<&'a str>,
}

/// Reads a case and prints its size.
pub fn run(args: &Args) -> Result<Exit, Failure> {
    let case = args.case.load()?;
    let (grid, window) = (&case.grid, case.window(None));
    case.covers(&window)?;
    let running = || grid.units.iter().filter(|unit| unit.in_service);
    let summary = Summary {
        name: &case.name,
        buses: grid.buses.len(),
        lines: grid.lines.len(),
        lines_in_service: grid.lines.iter().filter(|line| line.in_service).count(),
        dc_lines: grid.dc_lines.len(),
        islands: islands(grid).1.len(),
        units: grid.units.len(),
        units_in_service: running().count(),
        gas_units: case.agreement.units.len(),
        farms: grid.farms.len(),
        wind_steps: case.history.steps(),
        load_mw: case.inputs(&window, &[]).load_mw.iter().map(|load| load[0]).sum(),
        capacity_mw: running().map(|unit| unit.max_mw).sum(),
        notes: case.notes().collect(),
    };
    if args.json {
        output::print_json(&summary)?;
        return Ok(Exit::Done);
    }
    let mut sheet = Sheet::new([summary.name, ""]);
    for (what, cell) in [
        ("buses", summary.buses.into()),
        ("lines", summary.lines.into()),
        ("  in service", summary.lines_in_service.into()),
        ("DC lines", summary.dc_lines.into()),
        ("islands", summary.islands.into()),
        ("units", summary.units.into()),
        ("  in service", summary.units_in_service.into()),
        ("  under gas bounds", summary.gas_units.into()),
        ("wind farms", summary.farms.into()),
        ("steps of wind history", summary.wind_steps.into()),
        ("load at the start, MW", Cell::Number(summary.load_mw, 1)),
        ("capacity in service, MW", Cell::Number(summary.capacity_mw, 1)),
    ] {
        sheet.row([what.into(), cell]);
    }
    output::print(sheet)?;
    print_notes(&case)?;
    Ok(Exit::Done)
}
