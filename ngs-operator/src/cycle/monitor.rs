//! Follows the plant by its meters, from one cycle to the next.

use std::borrow::Cow;
use std::sync::Arc;

use jiff::Timestamp;

use super::inputs::Tracked;
use super::orders::{Order, Orders};
use super::scans::{Scanner, moment};
use super::{Cycle, Estimate, Inputs, OperatingData};
use crate::case::Case;
use crate::estimation::{
    Anomaly, Estimator, Fault, Filter, Knowledge, Meter, Parameter, Plant, Scan, Spread,
};
use crate::hydraulics::Error;
use crate::network::{Hole, Leak};
use crate::tuning::cycle::*;

/// The state estimator of a case that declares its `[uncertainty]`. For any other case it does nothing.
///
/// Call [`Monitor::advance`] whenever readings have come, take each cycle's inputs from [`Monitor::gather`], and
/// tell it of each cycle that is published with [`Monitor::follow`].
#[derive(Default)]
pub struct Monitor {
    /// There is none before the first pressure or flow.
    pub(crate) estimator: Option<Estimator>,
    pub(crate) orders: Orders,
    /// How many feeds had readings when it last went on.
    pub(crate) feeds: usize,
}

fn plant(case: &Case) -> Option<Plant<'_>> {
    let Case { network, devices, uncertainty, settings, .. } = case;
    Some(Plant { network, devices, uncertainty: uncertainty.as_ref()?, cell_m: settings.search.cell_m })
}

impl Monitor {
    /// Takes the readings that are new, and the control room's reports. After an error it starts afresh.
    pub fn advance(&mut self, case: &Case, data: &OperatingData) -> Result<(), Error> {
        let Some(plant) = plant(case) else { return Ok(()) };
        let feeds = [&data.pressures, &data.flows, &data.draws];
        let ends: Vec<i64> = feeds.iter().filter_map(|feed| Some(feed.last_time()?.as_second())).collect();
        // The feeds come one after another. It waits for one that is a little behind, and starts again for a new one.
        let own_s = self.filter().map_or(i64::MIN / 2, |filter| filter.time_s);
        let newest_s = ends.iter().copied().max().unwrap_or(own_s);
        let until_s =
            ends.iter().copied().filter(|&end_s| newest_s - end_s <= FEED_LAG_S).fold(newest_s, i64::min);
        if std::mem::replace(&mut self.feeds, ends.len()) < ends.len() {
            self.estimator.take_if(|one| {
                one.filter.time_s - one.filter.started_s <= FEED_LAG_S && one.filter.findings.is_empty()
            });
        }
        let scanner = Scanner { case, data, orders: &self.orders };
        let advanced = advance(self.estimator.take(), plant, scanner, until_s);
        let from_s =
            advanced.iter().flatten().next().map_or(newest_s - MOST_CARRIED_S, |one| one.filter.time_s);
        self.orders.forget_before(from_s - FEED_LAG_S);
        self.estimator = advanced?;
        Ok(())
    }

    /// Notes the plan that the stations and units now follow.
    pub fn follow(&mut self, case: &Case, cycle: &Cycle) {
        if case.uncertainty.is_some() {
            self.orders.follow(case, cycle);
            self.orders.forget_before(cycle.inputs.now.as_second() - MOST_CARRIED_S);
        }
    }

    /// For recorded operation: the set-points that the stations had reached at a time, with each unit free to draw
    /// anything that it can.
    pub fn follow_set_points(
        &mut self,
        case: &Case,
        time: Timestamp,
        set_points_mpa: Vec<f64>,
    ) -> Result<(), Error> {
        if set_points_mpa.len() != case.network.stations.len() {
            return Err(Error::Mismatch("the set-points"));
        }
        let bounds_kg_s = case.network.units.iter().map(|unit| (0.0, unit.max_draw_kg_s())).collect();
        self.orders.by_end.insert(time.as_second(), Order { set_points_mpa, bounds_kg_s });
        Ok(())
    }

    /// What the readings show, and nobody has reported.
    pub fn anomalies(&self, case: &Case) -> Vec<Anomaly> {
        self.filter().zip(plant(case)).map(|(filter, plant)| filter.anomalies(plant)).unwrap_or_default()
    }

    /// Drops the leaks and outages that are only suspected. If the readings go on to show one, it comes back.
    pub fn dismiss(&mut self, case: &Case) {
        self.dismiss_if(case, |fault| matches!(fault, Fault::Leak(_) | Fault::Outage(_)));
    }

    pub(crate) fn dismiss_if(&mut self, case: &Case, is_one: impl Fn(Fault) -> bool) {
        if let Some((estimator, plant)) = self.estimator.as_mut().zip(plant(case)) {
            estimator.dismiss(plant, is_one);
        }
    }

    /// The time of the last readings that it has taken, and what it knows by then.
    pub fn knowledge(&self, case: &Case) -> Option<(Timestamp, Knowledge)> {
        let filter = self.filter()?;
        Some((moment(filter.time_s), Knowledge::of(plant(case)?, filter)))
    }

    /// Whether a cycle's region rests on what has since turned out wrong, so that a new one is due at once.
    pub fn outdates(&self, case: &Case, data: &OperatingData, cycle: &Cycle) -> bool {
        let data = &*self.trusted(case, data);
        let Inputs { overdrawn, tracked, now, .. } = &cycle.inputs;
        let is_overdrawn = |(unit, _): &(usize, f64)| overdrawn.iter().all(|known| known.0 != *unit);
        let (taken, faults) = (data.draws.last_time().filter(|taken| taken > now), self.named_faults(case));
        let overdraws = taken
            .filter(|_| case.uncertainty.is_some())
            .map(|taken| cycle.plan_in_force().overdraws(case, data, taken, 0));
        let Some(tracked) = tracked else {
            return overdraws.iter().flatten().any(is_overdrawn) || !faults.is_empty();
        };
        let has_grown = |anomaly: &Anomaly| match anomaly {
            Anomaly::Leak { leak, .. } => {
                tracked.leaks.iter().all(|one| one.hole.diameter_m < leak.hole.diameter_m)
            }
            _ => false,
        };
        let is_gone =
            |fault: &Fault| matches!(fault, Fault::Leak(_) | Fault::Outage(_)) && !faults.contains(fault);
        overdraws.iter().flatten().any(is_overdrawn)
            || faults.iter().any(|fault| !tracked.faults.contains(fault))
            || tracked.faults.iter().any(is_gone)
            || self.anomalies(case).iter().any(has_grown)
    }

    /// As [`Inputs::gather`], from what has been learned. With nothing learned yet, or if the estimate cannot be
    /// carried to the window's start, the inputs rest on the declared errors, and on what is suspected.
    pub fn gather(
        &self,
        case: &Case,
        data: &OperatingData,
        last: Option<&Cycle>,
        now: Timestamp,
        start: Timestamp,
        max_age_s: u32,
    ) -> Inputs {
        let mut inputs = Inputs::gather(case, &self.trusted(case, data), last, now, start, max_age_s);
        let Some((filter, plant)) = self.filter().zip(plant(case)) else { return inputs };
        let scanner = Scanner { case, data, orders: &self.orders };
        let from_s = filter.time_s.max(start.as_second() - MOST_CARRIED_S);
        let scans: Vec<Scan> = scanner.scans(from_s, start.as_second()).collect();
        let ahead = |is_upper: bool| filter.ahead(plant, from_s, &scans, is_upper);
        let (emptiest, fullest) = match rayon::join(|| ahead(true), || ahead(false)) {
            (Ok(emptiest), Ok(fullest)) => (emptiest, fullest),
            (Err(error), _) | (_, Err(error)) => {
                tracing::warn!(%error, "the estimate could not be carried to the window's start");
                inputs.leaks = leaks(plant, filter, data);
                inputs.outages.extend(filter.outages().into_iter().filter(|out| !data.outages.contains(out)));
                return inputs;
            }
        };
        let period_s = f64::from(inputs.window.period_s);
        for (load, kg_s) in inputs.load_kg_s.iter_mut().enumerate() {
            kg_s.iter_mut()
                .zip(emptiest.load_errors(load, period_s))
                .for_each(|(kg_s, error)| *kg_s *= 1.0 + error);
        }
        inputs.devices.friction_factors = filter.friction_factors();
        let correcting = filter.meters.iter().filter(|record| !matches!(record.meter, Meter::Draw(_)));
        let read_s = correcting.map(|record| record.read_s).max().unwrap_or(filter.started_s);
        let both = Estimate { emptiest: filter.state.clone(), fullest: filter.state.clone() };
        (inputs.last_estimate, inputs.past, inputs.ahead) =
            (Some((inputs.now, both)), Vec::new(), Vec::new());
        let is_held = |station: &usize| filter.errors.index(Parameter::SetPoint(*station)).is_some();
        inputs.tracked = Some(Tracked {
            unreported_s: ((start.as_second() - read_s).max(0) as f64 + SAG_S).min(MOST_UNDETECTED_S),
            leaks: leaks(plant, filter, data),
            outages: filter.outages().into_iter().filter(|out| !data.outages.contains(out)).collect(),
            held_stations: (0..plant.network.stations.len())
                .filter(is_held)
                .map(|at| (at, emptiest.planned_mpa[at]))
                .collect(),
            faults: self.named_faults(case),
            spread: Some(Arc::new(Spread::measured(emptiest.errors, plant.uncertainty, period_s))),
            start: Estimate { emptiest: emptiest.state, fullest: fullest.state },
        });
        inputs
    }

    /// Whether it is of this case, as a stored one may not be.
    pub(crate) fn fits(&self, case: &Case) -> bool {
        let is_sound = |order: &Order| {
            order.set_points_mpa.len() == case.network.stations.len()
                && order.bounds_kg_s.len() == case.network.units.len()
        };
        self.orders.by_end.values().all(is_sound)
            && self.filter().is_none_or(|filter| plant(case).is_some_and(|plant| filter.fits(plant)))
    }

    /// The data without the draws of meters that have failed.
    fn trusted<'a>(&self, case: &Case, data: &'a OperatingData) -> Cow<'a, OperatingData> {
        let mut trusted = Cow::Borrowed(data);
        for finding in self.filter().iter().flat_map(|filter| &filter.findings) {
            if let Fault::Meter(Meter::Draw(unit), _) = finding.fault {
                let draws = &trusted.draws;
                let others = draws.ids().filter(|&id| id != case.network.units[unit].id);
                let all = |id| {
                    draws.between(id, Timestamp::MIN, Timestamp::MAX).map(move |(at, kg_s)| (id, at, kg_s))
                };
                trusted.to_mut().draws = others.flat_map(all).collect();
            }
        }
        trusted
    }

    fn filter(&self) -> Option<&Filter> {
        self.estimator.as_ref().map(|estimator| &estimator.filter)
    }

    fn named_faults(&self, case: &Case) -> Vec<Fault> {
        self.anomalies(case).into_iter().filter_map(Fault::behind).collect()
    }
}

fn advance(
    estimator: Option<Estimator>,
    plant: Plant,
    scanner: Scanner,
    until_s: i64,
) -> Result<Option<Estimator>, Error> {
    // Readings from far before the filter's time mean that the clock was wrong.
    let estimator = estimator.filter(|one| one.filter.time_s <= until_s + MOST_CARRIED_S);
    let after_s = estimator.as_ref().map_or(Timestamp::MIN.as_second(), |one| one.filter.time_s);
    let first_s = scanner.times_s(after_s, until_s.max(after_s)).filter_map(|mut times| times.next()).min();
    let mut estimator = match (estimator, first_s) {
        (Some(estimator), Some(first_s)) if first_s - after_s > MOST_CARRIED_S => {
            estimator.skip_to(plant, first_s - FEED_LAG_S)
        }
        (Some(estimator), _) => estimator,
        (None, Some(first_s)) => Estimator::start(plant, &scanner.scan(first_s - 1, first_s))?,
        (None, None) => return Ok(None),
    };
    estimator.follow_reports(plant, &scanner.data.leaks, &scanner.data.outages);
    let from_s = estimator.filter.time_s;
    estimator.take(
        plant,
        &scanner
            .scans(from_s, until_s.min(first_s.map_or(from_s + MOST_CARRIED_S, |_| until_s)))
            .collect::<Vec<_>>(),
    )?;
    Ok(Some(estimator))
}

/// The leaks that are reported, no smaller than the readings show them, and those that are suspected, with room for
/// the error in their size.
fn leaks(plant: Plant, filter: &Filter, data: &OperatingData) -> Vec<Leak> {
    let reported = data.leaks.iter().map(|&leak| {
        let shown_m = filter.leak_in(plant, leak.site.pipe).map_or(0.0, |shown| shown.0.hole.diameter_m);
        Leak { hole: Hole { diameter_m: leak.hole.diameter_m.max(shown_m), ..leak.hole }, ..leak }
    });
    let suspected = filter.findings.iter().filter_map(|finding| {
        let Fault::Leak(pipe) = finding.fault else { return None };
        let (leak, deviation) = filter.leak_in(plant, pipe)?;
        let diameter_m =
            leak.hole.diameter_m * (1.0 + (2.0 * deviation).clamp(LEAK_ROOM.0, LEAK_ROOM.1)).sqrt();
        Some(Leak { hole: Hole { diameter_m, ..leak.hole }, ..leak })
    });
    reported.chain(suspected).collect()
}
