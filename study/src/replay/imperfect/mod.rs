//! `replay --plant-errors`: the gas side alone, against a plant that is not its model.
//!
//! `truth` draws what is wrong with the model, and `faults` reads what goes wrong later. `plant`, `units` and
//! `meters` live it out, minute by minute. `gas_side` is the daemon's part, and is given nothing but the meters'
//! readings. `operation` joins the two, `audit` and `alarms` judge the gas side by the truth, and `summary` adds up.

mod alarms;
mod args;
mod audit;
mod faults;
mod gas_side;
mod meters;
mod operation;
mod plant;
mod random;
mod stopwatch;
mod summary;
mod truth;
mod units;
mod wanted;

use std::path::Path;

use headroom_shared::input::fault::Fault;
use headroom_shared::output;
use headroom_shared::output::exit::{Exit, Failure};
use ngs_operator::case::Case;

use crate::reporting::progress::Stage;
use crate::system::examples;
pub(super) use args::PlantErrors;
use gas_side::GasSide;
use meters::Meters;
use operation::Operation;
pub(crate) use stopwatch::time_estimator;
use summary::Summary;
use truth::Truth;

/// The result is a degraded one if a region was, or was falsely called safe, or a pressure left its limits.
pub(super) fn run(example: &Path, hours: f64, args: &PlantErrors, json: bool) -> Result<Exit, Failure> {
    let mut case = load(example)?;
    let is_trusting = args.trust_model.then(|| case.clone());
    case.declare_usual_errors();
    let windows = (hours * 3600.0 / f64::from(case.agreement.cycle_s())).ceil() as usize;
    let truth = Truth::draw(&case, args, windows);
    let faults = faults::resolve(&args.fault, &truth)?;
    let model = is_trusting.map_or(case, |mut trusting| {
        trusting.uncertainty = None;
        trusting
    });

    let stage =
        Stage::new(format!("{}: replaying", model.name), windows * (2 - usize::from(args.no_yardstick)));
    let meters = Meters::few(&truth, &faults);
    let operated = Operation::new(&truth, &faults, meters, GasSide::new(&model))?.run(
        truth.ticks,
        args.audit_every,
        &stage,
    )?;

    // The yardstick has no fault, so it stops where the first one begins to cost width.
    let costly = faults.iter().filter(|fault| fault.kind.acts_on_gas());
    let compared_ticks = costly.map(|fault| fault.tick).fold(truth.ticks, usize::min);
    let yardstick = || {
        let operation = Operation::new(&truth, &[], Meters::exact(&truth), GasSide::told(&truth))?;
        operation.run(compared_ticks, 0, &stage)
    };
    let yardstick = (!args.no_yardstick).then(yardstick).transpose()?;
    drop(stage);

    let summary = Summary::new(&model, &truth, &faults, operated, yardstick);
    if json { output::print_json(&summary) } else { output::print(summary.table()) }?;
    Ok(if summary.has_trouble() { Exit::Degraded } else { Exit::Done })
}

/// A gas case, or the one in an example.
fn load(example: &Path) -> Result<Case, Failure> {
    let scratch = tempfile::tempdir()?;
    let folder = examples::locate(example, scratch.path())?;
    let case = Case::load(&Some(folder.join("gas")).filter(|gas| gas.is_dir()).unwrap_or(folder))?;
    if case.network.units.iter().all(|unit| unit.max_mw <= 0.0) {
        return Err(Fault::new("has no gas-fired unit in service, so no region to audit")
            .file(example)
            .into());
    }
    Ok(case)
}
