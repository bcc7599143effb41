//! The gas daemon's work, without its clock and its network: take readings, and plan each window that is due.

use std::time::Instant;

use headroom_shared::exchange::time::{floor, shifted};
use jiff::Timestamp;
use ngs_operator::case::Case;
use ngs_operator::cycle::{Cycle, Inputs, Monitor, OperatingData};
use ngs_operator::estimation::{Anomaly, Meter};

use super::meters::Reading;
use super::truth::Truth;
use crate::system::GAS_LEAD_S;

/// The daemon's default.
const MAX_AGE_S: u32 = 300;
const READINGS_KEPT_S: i64 = 3600;

pub(super) struct GasSide<'a> {
    case: &'a Case,
    data: OperatingData,
    pub monitor: Monitor,
    last: Option<Cycle>,
    has_news: bool,
    /// The time that the estimator has taken so far.
    pub estimator_s: f64,
    /// Why it had to start afresh, each time that it did.
    pub estimator_errors: Vec<String>,
}

impl<'a> GasSide<'a> {
    pub fn new(case: &'a Case) -> Self {
        let (data, monitor) = Default::default();
        Self {
            case,
            data,
            monitor,
            last: None,
            has_news: false,
            estimator_s: 0.0,
            estimator_errors: Vec::new(),
        }
    }

    /// For the yardstick alone: one that has the true friction, and a perfect forecast of each period's loads.
    pub fn told(truth: &'a Truth) -> Self {
        let (mut this, period_ticks) = (Self::new(&truth.case), truth.period_ticks());
        for (load, kg_s) in truth.case.network.loads.iter().zip(truth.load_kg_s(0, usize::MAX, period_ticks))
        {
            for (period, kg_s) in kg_s.into_iter().enumerate() {
                this.data.load_forecast.insert(&load.id, truth.time(period * period_ticks), kg_s);
            }
        }
        this
    }

    pub fn receive(&mut self, now: Timestamp, readings: Vec<Reading>) {
        let (network, OperatingData { pressures, flows, draws, .. }) = (&self.case.network, &mut self.data);
        for Reading { meter, time, value } in readings {
            match meter {
                Meter::Pressure(node) => pressures.insert(&network.nodes[node].id, time, value),
                Meter::Flow(station) => flows.insert(&network.stations[station].id, time, value),
                Meter::Draw(unit) => draws.insert(&network.units[unit].id, time, value),
                _ => {}
            }
        }
        for feed in [pressures, flows, draws] {
            feed.drop_before(shifted(now, -READINGS_KEPT_S));
        }
        let started = Instant::now();
        if let Err(error) = self.monitor.advance(self.case, &self.data) {
            self.estimator_errors.push(format!("{now}: {error}"));
        }
        self.has_news =
            self.last.as_ref().is_some_and(|last| self.monitor.outdates(self.case, &self.data, last));
        self.estimator_s += started.elapsed().as_secs_f64();
    }

    pub fn anomalies(&self) -> Vec<Anomaly> {
        self.monitor.anomalies(self.case)
    }

    /// The units that it sees past their bounds.
    pub fn overdrawing(&self, now: Timestamp) -> Vec<usize> {
        let last = self.last.iter().filter(|_| self.case.uncertainty.is_some());
        let overdraws =
            last.flat_map(|last| last.plan_in_force().overdraws(self.case, &self.data, now, MAX_AGE_S));
        overdraws.map(|(unit, _)| unit).collect()
    }

    /// The window to plan now, if any: the next on schedule or, after news, the next period to begin.
    pub fn due(&self, now: Timestamp) -> Option<Timestamp> {
        let (agreement, Some(last)) = (&self.case.agreement, &self.last) else { return Some(now) };
        let (planned, scheduled) =
            (last.inputs.window.start, agreement.cycle_start(shifted(now, GAS_LEAD_S)));
        let next_period = shifted(floor(now, agreement.period_s), agreement.period_s.into());
        (planned < scheduled || self.has_news).then(|| planned.max(scheduled).max(next_period))
    }

    pub fn gather(&mut self, now: Timestamp, start: Timestamp) -> Inputs {
        let started = Instant::now();
        let inputs = self.monitor.gather(self.case, &self.data, self.last.as_ref(), now, start, MAX_AGE_S);
        self.estimator_s += started.elapsed().as_secs_f64();
        inputs
    }

    /// Searches, and adopts the result.
    pub fn plan(&mut self, inputs: Inputs) -> &Cycle {
        let cycle = Cycle::run(self.case, inputs, &|| false);
        self.monitor.follow(self.case, &cycle);
        self.has_news = false;
        self.last.insert(cycle)
    }
}
