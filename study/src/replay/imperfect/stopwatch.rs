//! The estimator alone, for the benchmark.

use headroom_shared::output::exit::Failure;
use ngs_operator::case::Case;
use ngs_operator::region::Plan;

use super::args::PlantErrors;
use super::faults::installed_meters;
use super::gas_side::GasSide;
use super::meters::Meters;
use super::plant::Plant;
use super::truth::Truth;

/// With no search, each unit is given a share of its size that even a thin spur can bring, and each station holds its
/// set-point.
const UNITS_SHARE: f64 = 0.01;

pub(crate) struct EstimatorTime {
    /// For each cycle: taking its readings, and carrying the estimate to the next window.
    pub cycle_s: Vec<f64>,
    pub meters: usize,
    /// What it found wrong by the end, which should be nothing.
    pub anomalies: Vec<String>,
}

pub(crate) fn time_estimator(mut case: Case, cycles: usize) -> Result<EstimatorTime, Failure> {
    case.declare_usual_errors();
    let (truth, network) = (Truth::draw(&case, &PlantErrors::USUAL, cycles), &case.network);
    let (mut plant, mut meters, mut gas) =
        (Plant::new(&truth)?, Meters::few(&truth, &[]), GasSide::new(&case));
    let held = |value: f64| vec![value; case.agreement.periods];
    let plan = Plan {
        min_kg_s: network.units.iter().map(|_| held(0.0)).collect(),
        max_kg_s: network.units.iter().map(|unit| held(UNITS_SHARE * unit.max_draw_kg_s())).collect(),
        set_points_mpa: plant.state.set_points_mpa.iter().copied().map(held).collect(),
    };
    let region = case.message(case.start, &plan, true);
    gas.monitor
        .follow_set_points(&case, case.start, plant.state.set_points_mpa.clone())
        .map_err(Failure::other)?;
    let mut cycle_s = Vec::new();
    for tick in 0..truth.ticks {
        if let Some(readings) = meters.read(tick, &plant.state) {
            gas.receive(truth.time(tick), readings);
        }
        if (tick + 1) % truth.cycle_ticks() == 0 {
            gas.gather(truth.time(tick), truth.time(tick + 1));
            cycle_s.push(std::mem::take(&mut gas.estimator_s));
        }
        let lowest = plant.advance(tick, &region, &plan.set_points_mpa)?.low_pressure;
        if lowest.value <= 0.0 {
            return Err(Failure::other(format!("the plant collapsed: {}", lowest.describe(network))));
        }
    }
    if let Some(error) = gas.estimator_errors.first() {
        return Err(Failure::other(error));
    }
    let anomalies = gas.anomalies().iter().map(|anomaly| anomaly.describe(network)).collect();
    Ok(EstimatorTime { cycle_s, meters: installed_meters(network).len(), anomalies })
}
