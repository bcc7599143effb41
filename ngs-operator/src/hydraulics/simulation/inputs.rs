//! What a run is given: its start, its loads, its draws and what goes wrong in it.

use serde::{Deserialize, Serialize};

use crate::hydraulics::error::Error;
use crate::hydraulics::state::State;
use crate::network::{Equipment, Leak, Outage};

/// Times that are this close are the same.
const INSTANT_S: f64 = 1e-6;

/// Where a window starts, and the loads expected in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outlook {
    /// The length of a period.
    pub period_s: f64,
    /// How many there are.
    pub periods: usize,
    /// The state at the start of the first.
    pub start: State,
    /// `[load][period]`. Each holds through its period.
    pub load_kg_s: Vec<Vec<f64>>,
}

impl Outlook {
    pub(crate) fn length_s(&self) -> f64 {
        self.period_s * self.periods as f64
    }
}

/// One thing that may happen in a window.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    /// `[unit][period]`. Each holds through its period.
    pub draw_kg_s: Vec<Vec<f64>>,
    /// The leaks that open.
    pub leaks: Vec<Leak>,
}

/// One time step of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub end_s: f64,
    pub length_s: f64,
    /// The period whose draws and set-points act. In the tail it is the last.
    pub period: usize,
    /// The period, or a later number for each stretch of time after the window.
    pub slot: usize,
    /// How far the set-points have come towards this period's.
    pub ramp: f64,
    /// Whether it only leads to settled flow, and so uses up no stock.
    pub is_settling: bool,
    /// The share by which wells may pass their greatest flows, on the way to a steady start.
    pub extra_supply: f64,
}

impl Step {
    /// The periods whose set-points act at its end, each with its share.
    pub fn set_point_shares(&self) -> impl Iterator<Item = (usize, f64)> {
        let before = self.period.checked_sub(1).map(|period| (period, 1.0 - self.ramp));
        [(self.period, self.ramp)].into_iter().chain(before)
    }
}

/// A scenario with its outages, and the time for which its limits count.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TimedScenario {
    /// `[unit][period]`.
    pub draw_kg_s: Vec<Vec<f64>>,
    /// A leak or an outage that starts before time 0 does not show in the starting state yet, unless it starts at
    /// minus infinity.
    pub leaks: Vec<Leak>,
    pub outages: Vec<Outage>,
    /// Its limits count from the first time to the second. Then it is over.
    pub watched_s: (f64, f64),
}

impl TimedScenario {
    /// A scenario that is watched throughout, and whose starting state shows all that came before it.
    pub fn new(scenario: Scenario, outages: &[Outage]) -> Self {
        let seen = |start_s: f64| if start_s <= 0.0 { f64::NEG_INFINITY } else { start_s };
        let leaks = scenario.leaks.iter().map(|&leak| Leak { start_s: seen(leak.start_s), ..leak }).collect();
        let outages = outages.iter().map(|one| Outage::new(one.equipment, seen(one.start_s))).collect();
        Self { draw_kg_s: scenario.draw_kg_s, leaks, outages, watched_s: (0.0, f64::INFINITY) }
    }

    /// When its first event starts that the starting state does not show, or 0.
    pub(crate) fn unseen_from_s(&self) -> f64 {
        let starts =
            self.leaks.iter().map(|leak| leak.start_s).chain(self.outages.iter().map(|one| one.start_s));
        starts.filter(|start_s| start_s.is_finite()).fold(0.0, f64::min)
    }

    pub(crate) fn is_over(&self, step: &Step) -> bool {
        step.end_s - step.length_s > self.watched_s.1 - INSTANT_S
    }

    pub(crate) fn is_watched(&self, step: &Step) -> bool {
        step.end_s > self.watched_s.0 + INSTANT_S && !self.is_over(step)
    }

    /// What fails during a step is out for the whole of it.
    pub(crate) fn out_in(&self, step: &Step) -> impl Iterator<Item = Equipment> {
        let is_out = move |outage: &&Outage| outage.start_s < step.end_s - INSTANT_S && !self.is_over(step);
        self.outages.iter().filter(is_out).map(|outage| outage.equipment)
    }

    /// Whether it runs just as `plain` does until it is watched.
    pub(crate) fn begins_as(&self, plain: &Self) -> bool {
        let from_s = self.watched_s.0;
        self.draw_kg_s == plain.draw_kg_s
            && self.leaks.iter().filter(|leak| leak.start_s < from_s).eq(&plain.leaks)
            && self.outages.iter().filter(|outage| outage.start_s < from_s).eq(&plain.outages)
    }
}

pub(crate) fn check_table(
    table: &[Vec<f64>],
    items: usize,
    periods: usize,
    name: &'static str,
) -> Result<(), Error> {
    let sound = |row: &Vec<f64>| row.len() == periods && row.iter().all(|value| value.is_finite());
    if table.len() == items && table.iter().all(sound) { Ok(()) } else { Err(Error::Mismatch(name)) }
}

/// A table of one period.
pub(crate) fn held(values: &[f64]) -> Vec<Vec<f64>> {
    values.iter().map(|&value| vec![value]).collect()
}
