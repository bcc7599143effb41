//! What a replay with plant errors comes to.

use std::collections::BTreeMap;

use jiff::Timestamp;
use ngs_operator::case::Case;
use ngs_operator::estimation::Uncertainty;
use serde::Serialize;

use super::alarms::{Alarm, KINDS};
use super::audit::Closest;
use super::faults::Injected;
use super::operation::{Operated, Record};
use super::truth::Truth;
use crate::reporting::table::{Table, duration, percent};

/// The JSON document.
#[derive(Serialize)]
pub(super) struct Summary {
    name: String,
    seed: u64,
    /// What the regions were said to cover.
    covers: String,
    /// Regions, with those that news brought off schedule.
    windows: usize,
    audited_windows: usize,
    false_safe_windows: usize,
    /// Those among them that were planned before an alarm named a fault that acts on the gas.
    false_safe_before_alarm: usize,
    /// The closest approach to any limit, and to a least pressure.
    worst: Option<Closest>,
    worst_low: Option<Closest>,
    /// The same by the last check on the truth, which holds each region's last period for ever.
    false_safe_held_on: usize,
    worst_held_on: Option<Closest>,
    degraded_windows: usize,
    tightened_windows: usize,
    /// The geometric mean of the widths in force, period by period, and then their mean.
    used_width_kg_s: f64,
    /// That, and the plain sum of the widths, as shares of the yardstick's over the periods that it ran.
    width_share: Option<f64>,
    total_width_share: Option<f64>,
    yardstick: Option<Yardstick>,
    /// Periods in which a pressure left its limits.
    pressure_violations: usize,
    minutes_under_limit: f64,
    minutes_over_limit: f64,
    lowest_mpa: f64,
    faults: Vec<Detection>,
    false_alarms: BTreeMap<&'static str, usize>,
    estimator_s_per_cycle: f64,
    estimator_errors: Vec<String>,
    mean_region_s: f64,
    friction_factors: Vec<f64>,
    alarms: Vec<Alarm>,
    cycles: Vec<Record>,
}

/// The run that knew the true friction and loads.
#[derive(Serialize)]
struct Yardstick {
    windows: usize,
    degraded_windows: usize,
    tightened_windows: usize,
    used_width_kg_s: f64,
}

#[derive(Serialize)]
struct Detection {
    what: String,
    began: Timestamp,
    /// Until the readings arrived that raised an alarm which names it. There is none if none did.
    alarm_delay_min: Option<f64>,
    alarm: Option<String>,
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

fn count(records: &[Record], is_one: impl Fn(&Record) -> bool) -> usize {
    records.iter().filter(|record| is_one(record)).count()
}

impl Summary {
    pub fn new(
        model: &Case,
        truth: &Truth,
        faults: &[Injected],
        run: Operated,
        ideal: Option<Operated>,
    ) -> Self {
        let (network, records) = (&model.network, &run.records);
        // A unit that is out of service has no width in any box.
        let geometric = |kg_s: &Vec<f64>| {
            let in_service = kg_s.iter().zip(&network.units).filter(|(_, unit)| unit.max_mw > 0.0);
            mean(in_service.map(|(kg_s, _)| kg_s.max(0.0).ln())).exp()
        };
        let ideal = ideal.filter(|ideal| !ideal.width_kg_s.is_empty());
        let share = |of: &dyn Fn(&Vec<f64>) -> f64| {
            let allowed = &ideal.as_ref()?.width_kg_s;
            let share = mean(run.width_kg_s[..allowed.len()].iter().map(of)) / mean(allowed.iter().map(of));
            share.is_finite().then_some(share)
        };
        let worst = |of: fn(&Record) -> &Option<Closest>| {
            records.iter().flat_map(of).min_by(|a, b| a.slack_mpa.total_cmp(&b.slack_mpa)).cloned()
        };
        let fails = |audit: &Option<Closest>| audit.as_ref().is_some_and(|closest| closest.is_broken);
        let minutes =
            |side: usize| truth.minutes(run.pressures.iter().filter(|both| both[side].is_broken()).count());
        let detection = |fault: &Injected| {
            let alarm = run.alarms.first_for(truth, fault);
            Detection {
                what: fault.kind.describe(network),
                began: truth.time(fault.tick),
                alarm_delay_min: alarm.map(|alarm| truth.minutes(truth.tick(alarm.raised) - fault.tick)),
                alarm: alarm.map(|alarm| alarm.last_said.clone()),
            }
        };
        let false_alarms =
            |kind| run.alarms.0.iter().filter(|alarm| alarm.is_false && alarm.kind == kind).count();
        let periods = run.pressures.chunks(truth.period_ticks());
        let lowest = run.pressures.iter().map(|both| both[0]).min_by(|a, b| a.slack.total_cmp(&b.slack));
        Self {
            name: model.name.clone(),
            seed: truth.seed,
            covers: Uncertainty::describe(model.uncertainty.as_ref()),
            windows: records.len(),
            audited_windows: count(records, |record| record.audit.is_some()),
            false_safe_windows: count(records, |record| fails(&record.audit)),
            false_safe_before_alarm: count(records, |record| {
                fails(&record.audit) && record.has_unnamed_fault
            }),
            worst: worst(|record| &record.audit),
            worst_low: worst(|record| &record.audit_low),
            false_safe_held_on: count(records, |record| fails(&record.audit_held_on)),
            worst_held_on: worst(|record| &record.audit_held_on),
            degraded_windows: count(records, |record| record.degraded.is_some()),
            tightened_windows: count(records, |record| record.tightened),
            used_width_kg_s: mean(run.width_kg_s.iter().map(geometric)),
            width_share: share(&geometric),
            total_width_share: share(&|kg_s| kg_s.iter().sum()),
            yardstick: ideal.as_ref().map(|ideal| Yardstick {
                windows: ideal.records.len(),
                degraded_windows: count(&ideal.records, |record| record.degraded.is_some()),
                tightened_windows: count(&ideal.records, |record| record.tightened),
                used_width_kg_s: mean(ideal.width_kg_s.iter().map(geometric)),
            }),
            pressure_violations: periods
                .filter(|ticks| ticks.iter().flatten().any(|one| one.is_broken()))
                .count(),
            minutes_under_limit: minutes(0),
            minutes_over_limit: minutes(1),
            lowest_mpa: lowest.map_or(0.0, |lowest| lowest.value),
            faults: faults.iter().map(detection).collect(),
            false_alarms: KINDS.map(|kind| (kind, false_alarms(kind))).into(),
            estimator_s_per_cycle: run.estimator_s / (truth.ticks / truth.cycle_ticks()) as f64,
            mean_region_s: mean(records.iter().map(|record| record.region_s)),
            friction_factors: truth.friction_factors.clone(),
            estimator_errors: run.estimator_errors,
            alarms: run.alarms.0,
            cycles: run.records,
        }
    }

    pub fn has_trouble(&self) -> bool {
        self.false_safe_windows + self.degraded_windows + self.pressure_violations > 0
    }

    pub fn table(&self) -> Table {
        let slack = |worst: &Option<Closest>| {
            worst
                .as_ref()
                .map(|worst| format!("; least slack {:.3} MPa", worst.slack_mpa))
                .unwrap_or_default()
        };
        let raised = self.false_alarms.iter().filter(|(_, count)| **count > 0);
        let false_alarms =
            raised.map(|(kind, count)| format!("{count} {kind}")).collect::<Vec<_>>().join(", ");
        let held_on = count(&self.cycles, |record| record.audit_held_on.is_some());
        let share = self.width_share.map(|share| format!(", {} of what the truth allows", percent(share)));
        let rows = [
            ("Case", format!("{}, seed {}", self.name, self.seed)),
            ("Regions", self.windows.to_string()),
            (
                "False \"safe\"",
                format!("{} of {}{}", self.false_safe_windows, self.audited_windows, slack(&self.worst)),
            ),
            (
                "The same, held on for ever",
                format!("{} of {held_on}{}", self.false_safe_held_on, slack(&self.worst_held_on)),
            ),
            ("Degraded regions", self.degraded_windows.to_string()),
            ("Tightened regions", self.tightened_windows.to_string()),
            (
                "Mean width of the bounds used",
                format!("{:.1} kg/s{}", self.used_width_kg_s, share.unwrap_or_default()),
            ),
            ("Time under a least pressure", format!("{} min", self.minutes_under_limit)),
            ("Time over a greatest pressure", format!("{} min", self.minutes_over_limit)),
            ("Lowest pressure", format!("{:.3} MPa", self.lowest_mpa)),
            ("False alarms", if false_alarms.is_empty() { "0".to_owned() } else { false_alarms }),
            ("Estimator's time for a cycle", duration(self.estimator_s_per_cycle)),
            ("Mean time for a region", duration(self.mean_region_s)),
        ];
        let mut table = Table::new("Replay against a plant that is not the model", &["Figure", "Result"]);
        table.rows.extend(rows.map(|(label, value)| vec![label.to_owned(), value]));
        table.notes.push(self.covers.clone());
        let before = self.false_safe_before_alarm;
        table.notes.extend((before > 0).then(|| {
            format!("False \"safe\" regions that were planned before an alarm named the fault: {before}.")
        }));
        for Detection { what, began, alarm_delay_min, alarm } in &self.faults {
            let delay =
                alarm_delay_min.map_or("none named it".to_owned(), |minutes| format!("{minutes} min"));
            table.rows.push(vec!["Alarm delay".to_owned(), format!("{delay} ({what})")]);
            let said =
                alarm.as_ref().map(|said| format!(" Its alarm last said: {said}.")).unwrap_or_default();
            table.notes.push(format!("At {began}: {what}.{said}"));
        }
        let degraded = self.cycles.iter().find_map(|cycle| Some((cycle.start, cycle.degraded.as_ref()?)));
        let false_alarm = self.alarms.iter().find(|alarm| alarm.is_false);
        let notes = [
            self.worst.as_ref().map(|worst| format!("The audit's closest approach: {}.", worst.what)),
            self.worst_low
                .as_ref()
                .filter(|low| Some(&low.what) != self.worst.as_ref().map(|worst| &worst.what))
                .map(|low| format!("Its closest to a least pressure: {}.", low.what)),
            degraded.map(|(start, cause)| format!("The first degraded region, at {start}: {cause}.")),
            false_alarm.map(|alarm| format!("The first false alarm, at {}: {}.", alarm.raised, alarm.said)),
            self.estimator_errors.first().map(|error| format!("The estimator started afresh at {error}.")),
        ];
        table.notes.extend(notes.into_iter().flatten());
        table
    }
}
