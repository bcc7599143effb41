//! Both daemons' own cycles, fed by meters on the simulated network and by a wind record.

use eps_operator::dispatch::{self, Dispatch, regulate};
use eps_operator::service::cycle as power;
use eps_operator::wind::History;
use headroom_shared::exit::Failure;
use headroom_shared::time::{Window, shifted};
use jiff::Timestamp;
use ngs_operator::hydraulics::{Reading, Scenario, Simulator};
use ngs_operator::network::Leak;
use ngs_operator::region::leak_conditions;
use ngs_operator::service::cycle::{self as gas, Cycle};
use serde::Serialize;

use super::plant::Plant;
use crate::compare::evaluation::SHORTAGE_MW;
use crate::methods::{Allowance, Method};
use crate::system::{Situation, System};

/// How long before its window each side runs, as the daemons do by default.
const GAS_LEAD_S: i64 = 180;
const POWER_LEAD_S: i64 = 60;
/// The wind actuals that extend the history are kept this long.
const WIND_KEPT_S: i64 = 7 * 86_400;

/// What happened in one cycle.
#[derive(Serialize)]
pub(super) struct Record {
    pub start: Timestamp,
    /// Why the region was degraded, if it was.
    pub degraded: Option<String>,
    pub tightened: bool,
    pub dispatch_gave_way: bool,
    pub cost_per_hour: f64,
    pub penalty_per_hour: f64,
    pub centralized_cost_per_hour: Option<f64>,
    pub region_s: f64,
    /// Periods in which a pressure left its limits.
    pub pressure_violations: usize,
    /// Periods in which AGC asked for more than the reserve.
    pub reserve_shortages: usize,
    #[serde(skip)]
    pub lowest: Reading,
    /// `[unit][period]`, in the periods that were used.
    #[serde(skip)]
    pub width_kg_s: Vec<Vec<f64>>,
    pub memory_mb: Option<f64>,
}

pub(super) struct ClosedLoop<'a> {
    system: &'a System,
    wind: &'a History,
    even_weights: bool,
    pub plant: Plant<'a>,
    gas: gas::Known,
    power: power::Known,
    last: Option<Cycle>,
}

impl<'a> ClosedLoop<'a> {
    /// The wind record's first step is the one before the replay starts.
    pub fn new(system: &'a System, wind: &'a History, even_weights: bool) -> Result<Self, Failure> {
        let plant = Plant::new(&system.gas, system.first_window(1.0)?.outlook.start);
        let (gas, power) = Default::default();
        let mut this = Self { system, wind, even_weights, plant, gas, power, last: None };
        this.meter(system.gas.start, &this.plant.state.draw_kg_s.clone());
        Ok(this)
    }

    /// The listed leak that takes the last plan's upper corner nearest to a least pressure.
    pub fn worst_leak(&self) -> Option<Leak> {
        let (case, cycle) = (&self.system.gas, self.last.as_ref()?);
        let singles =
            leak_conditions(&case.network, case.settings.check).into_iter().filter(|leaks| leaks.len() == 1);
        let scenarios: Vec<Scenario> =
            singles.map(|leaks| Scenario { draw_kg_s: cycle.plan.max_kg_s.clone(), leaks }).collect();
        let outlook = cycle.inputs.outlook(cycle.found.as_ref().ok()?.start.clone());
        let judged = Simulator::new(&case.network, case.settings.check).judge(
            &outlook,
            &cycle.plan.set_points_mpa,
            &scenarios,
        );
        let worst = judged
            .ok()?
            .into_iter()
            .zip(scenarios)
            .min_by(|a, b| a.0.low_pressure.slack.total_cmp(&b.0.low_pressure.slack));
        Some(worst?.1.leaks[0])
    }

    /// Plans and dispatches a window, and lives through it until the next one starts.
    pub fn cycle(&mut self, index: usize, centralized: Option<Allowance>) -> Result<Record, Failure> {
        let (system, agreement) = (self.system, &self.system.gas.agreement);
        let first_step = index * agreement.cycle_periods;
        let window = agreement.window(agreement.window(system.gas.start).period_start(first_step));
        let ahead =
            |lead_s: i64| shifted(window.start, -lead_s.min(agreement.period_s.into())).max(system.gas.start);

        let started = std::time::Instant::now();
        let mut inputs = gas::Inputs::gather(
            &system.gas,
            &self.gas,
            self.last.as_ref(),
            ahead(GAS_LEAD_S),
            window.start,
            agreement.period_s,
        );
        if self.even_weights {
            inputs.weights.clear();
        }
        let cycle = Cycle::run(&system.gas, inputs, &|| false);
        let region_s = started.elapsed().as_secs_f64();

        self.power.regions = vec![cycle.region.clone()];
        self.see_wind(first_step, window);
        let inputs =
            power::inputs(&system.power, &self.power, ahead(POWER_LEAD_S), window.start, agreement.period_s);
        let dispatch = dispatch::dispatch(&inputs).map_err(Failure::other)?;
        power::note_targets(&mut self.power.targets, window, &dispatch);
        let regulated = regulate(&inputs, &dispatch, &self.shortfall_mw(first_step, &dispatch))
            .map_err(Failure::other)?;

        let used = 0..agreement.cycle_periods;
        let (draw_kg_s, mut judgements) = (system.draws_kg_s(&regulated.output_mw), Vec::new());
        for period in used.clone() {
            let column = |table: &[Vec<f64>]| table.iter().map(|row| vec![row[period]]).collect::<Vec<_>>();
            self.meter(window.period_start(period), &column(&draw_kg_s).concat());
            judgements.push(self.plant.advance(
                window.period_start(period),
                &column(&cycle.plan.set_points_mpa),
                column(&draw_kg_s),
            )?);
        }
        let reported = shifted(window.period_start(used.end), -POWER_LEAD_S);
        for (unit, mw) in inputs.grid.units.iter().zip(&regulated.output_mw) {
            self.power.outputs.insert(&unit.id, reported, mw[used.end - 1]);
        }
        [
            &mut self.gas.draws,
            &mut self.gas.pressures,
            &mut self.power.outputs,
            &mut self.power.wind_forecast,
        ]
        .into_iter()
        .for_each(|readings| readings.drop_before(shifted(window.start, -i64::from(agreement.cycle_s()))));

        let joint = centralized.zip(cycle.found.as_ref().ok()).and_then(|(allowance, found)| {
            let situation = Situation { system, outlook: cycle.inputs.outlook(found.start.clone()), inputs };
            Method::Centralized.solve(&situation, allowance).ok().filter(|solved| !solved.dispatch.degraded)
        });
        let widths = |(min, max): (&Vec<f64>, &Vec<f64>)| {
            used.clone().map(|period| max[period] - min[period]).collect()
        };
        let is_safe = cycle.region.status == headroom_shared::message::Status::Safe;
        let record = Record {
            start: window.start,
            degraded: (!is_safe).then(|| {
                cycle.cause(system.network()).unwrap_or_else(|| "a unit can neither run nor stop".to_owned())
            }),
            tightened: cycle.region.tightened,
            dispatch_gave_way: !dispatch.reliefs.is_empty(),
            cost_per_hour: dispatch.cost_per_hour,
            penalty_per_hour: dispatch.costs.penalty,
            centralized_cost_per_hour: joint.map(|solved| solved.dispatch.cost_per_hour),
            region_s,
            pressure_violations: judgements.iter().filter(|judgement| judgement.breaks_pressure()).count(),
            reserve_shortages: regulated.beyond_reserve_mw[used.clone()]
                .iter()
                .filter(|&&mw| mw > SHORTAGE_MW)
                .count(),
            lowest: judgements
                .iter()
                .map(|judgement| judgement.low_pressure)
                .fold(judgements[0].low_pressure, |a, b| if b.slack < a.slack { b } else { a }),
            width_kg_s: cycle.plan.min_kg_s.iter().zip(&cycle.plan.max_kg_s).map(widths).collect(),
            memory_mb: crate::memory::resident_mb(),
        };
        self.last = Some(cycle);
        Ok(record)
    }

    /// Gives the gas side the pressures at a moment, and the draws that hold from then on.
    fn meter(&mut self, moment: Timestamp, draw_kg_s: &[f64]) {
        let network = self.system.network();
        network
            .units
            .iter()
            .zip(draw_kg_s)
            .for_each(|(unit, &kg_s)| self.gas.draws.insert(&unit.id, moment, kg_s));
        for (node, &mpa) in network.nodes.iter().zip(&self.plant.state.pressure_mpa) {
            if !node.internal && mpa > 0.0 {
                self.gas.pressures.insert(&node.id, moment, mpa);
            }
        }
    }

    /// Gives the power side the wind so far, and the record's own forecast: persistence, if it has no other.
    fn see_wind(&mut self, first_step: usize, window: Window) {
        let (farms, cycle_periods) = (&self.system.power.grid.farms, self.system.gas.agreement.cycle_periods);
        let ahead = first_step..(first_step + window.periods + 1).min(self.wind.steps());
        let errors =
            if farms.is_empty() { None } else { self.wind.slice(ahead).error_paths(window.periods, 1).pop() };
        for (index, (farm, actual_mw)) in farms.iter().zip(self.wind.actual_mw()).enumerate() {
            for back in 0..cycle_periods.min(first_step + 1) {
                let moment = shifted(window.start, -(back as i64 + 1) * i64::from(window.period_s));
                self.power.wind_actuals.insert(&farm.id, moment, actual_mw[first_step - back]);
            }
            for period in 0..window.periods {
                let forecast =
                    errors.as_ref().map(|errors| actual_mw[first_step + 1 + period] + errors[index][period]);
                self.power.wind_forecast.insert(
                    &farm.id,
                    window.period_start(period),
                    forecast.unwrap_or(actual_mw[first_step]),
                );
            }
        }
        self.power.wind_actuals.drop_before(shifted(window.start, -WIND_KEPT_S));
    }

    fn shortfall_mw(&self, first_step: usize, dispatch: &Dispatch) -> Vec<Vec<f64>> {
        let of_farm = |(farm, actual_mw): (&dispatch::FarmDispatch, &Vec<f64>)| {
            let actual = |period: usize| actual_mw[(first_step + 1 + period).min(actual_mw.len() - 1)];
            farm.forecast_mw.iter().enumerate().map(|(period, forecast)| forecast - actual(period)).collect()
        };
        dispatch.farms.iter().zip(self.wind.actual_mw()).map(of_farm).collect()
    }
}
