//! Runs the filter, and finds the fault that explains its misses.
//!
//! When the detector has a strong clue, the filter goes back to before it. Each likely fault is then assumed in turn,
//! and the same readings are taken again. The one under which they are likeliest stands, until later readings have had
//! their say.

use std::mem::discriminant;

use rayon::prelude::*;

use super::anomaly::MeterFault;
use super::detection::{Clue, Detector};
use super::errors::Parameter;
use super::filter::{Fault, Filter};
use super::meters::Meter;
use super::scan::{Plant, Scan};
use crate::hydraulics::Error;
use crate::network::{Equipment, Leak, StationKind};
use crate::tuning::estimation::*;

pub(crate) struct Estimator {
    pub filter: Filter,
    detector: Detector,
    /// The filter as it was, oldest first, and the scans since the oldest.
    checkpoints: Vec<Filter>,
    scans: Vec<Scan>,
    /// When the fault was noticed that is under review. The review starts from the only checkpoint.
    noticed_s: Option<i64>,
}

/// A fault from some time on, or none.
type Explanation = Option<(Fault, i64)>;

impl Estimator {
    pub fn start(plant: Plant, first: &Scan) -> Result<Self, Error> {
        let mut estimator = Self::resume(Filter::new(plant, first)?);
        estimator.take(plant, std::slice::from_ref(first))?;
        Ok(estimator)
    }

    pub fn resume(filter: Filter) -> Self {
        Self {
            checkpoints: vec![filter.clone()],
            filter,
            detector: Detector::default(),
            scans: Vec::new(),
            noticed_s: None,
        }
    }

    /// After a long stop. What is known of the friction and the meters is kept, and the rest is in doubt.
    pub fn skip_to(mut self, plant: Plant, time_s: i64) -> Self {
        self.filter.doubt_state(plant);
        Self::resume(Filter { started_s: time_s + 2 * WARM_UP_S, time_s, ..self.filter })
    }

    /// Takes scans that follow on from the last.
    pub fn take(&mut self, plant: Plant, scans: &[Scan]) -> Result<(), Error> {
        for batch in scans.chunks(SCANS_PER_REVIEW) {
            self.scans.extend_from_slice(batch);
            if self.noticed_s.is_none() {
                self.watch(plant, batch);
            }
            if self.noticed_s.is_some() {
                self.review(plant)?;
            } else if self
                .checkpoints
                .last()
                .is_none_or(|last| self.filter.time_s - last.time_s >= CHECKPOINT_EVERY_S)
            {
                self.checkpoints.push(self.filter.clone());
                self.keep_from(self.checkpoints.len().saturating_sub(CHECKPOINTS));
            }
        }
        Ok(())
    }

    pub fn follow_reports(&mut self, plant: Plant, leaks: &[Leak], outages: &[Equipment]) {
        if self.filter.reported_leaks != leaks || self.filter.reported_outages != outages {
            self.filter.follow_reports(plant, leaks, outages);
            *self = Self::resume(self.filter.clone());
        }
    }

    pub fn dismiss(&mut self, plant: Plant, is_one: impl Fn(Fault) -> bool) {
        self.filter.dismiss(plant, is_one);
        *self = Self::resume(self.filter.clone());
    }

    fn keep_from(&mut self, checkpoint: usize) {
        self.checkpoints.drain(..checkpoint);
        let from_s = self.checkpoints[0].time_s;
        self.scans.retain(|scan| scan.end_s > from_s);
    }

    /// Goes through a batch, unless something shows that needs a review.
    fn watch(&mut self, plant: Plant, batch: &[Scan]) {
        for scan in batch {
            let is_solved = self.filter.step(plant, scan, Some(&mut self.detector)).is_ok();
            let is_warm = scan.end_s - self.filter.started_s > WARM_UP_S;
            let clue = self.detector.clues().into_iter().find(|clue| is_warm && is_strong(plant, clue));
            let start_s = clue.map_or(scan.end_s - SCAN_S, |clue| clue.start_s);
            let before =
                self.checkpoints.iter().rposition(|checkpoint| checkpoint.time_s <= start_s - SCAN_S);
            // Right after a start there is nothing to go back to but the start itself.
            let before = before.or((self.checkpoints[0].time_s <= start_s).then_some(0));
            match (clue, before) {
                (Some(clue), None) if is_solved => self.assume_old(plant, clue),
                (None, _) if is_solved => {
                    if self.filter.retire(plant) {
                        self.detector = Detector::default();
                    }
                }
                _ => {
                    self.keep_from(before.unwrap_or(0));
                    self.checkpoints.truncate(1);
                    self.noticed_s = Some(scan.end_s);
                    return;
                }
            }
        }
    }

    /// A fault that began before every checkpoint has already bent what was learned.
    fn assume_old(&mut self, plant: Plant, clue: Clue) {
        let fault = match faults_behind(plant, &self.filter, &clue).first() {
            Some(&Fault::Meter(meter, _)) => Fault::Meter(meter, MeterFault::Drifting),
            Some(&fault) => fault,
            None => Fault::Unexplained,
        };
        self.filter.doubt_all(plant);
        self.filter.assume(plant, fault);
        let later = self.scans.extract_if(.., |scan| scan.end_s > self.filter.time_s).collect();
        *self = Self { scans: later, ..Self::resume(self.filter.clone()) };
    }

    fn review(&mut self, plant: Plant) -> Result<(), Error> {
        let tried = self.candidates(plant).into_par_iter();
        let mut tried: Vec<_> = tried.filter_map(|one| Some((one, self.replay(plant, one).ok()?))).collect();
        tried.sort_by(|a, b| b.1.1.total_cmp(&a.1.1));
        for (explanation, (_, score)) in tried.iter().take(4) {
            tracing::debug!(?explanation, score, "review");
        }
        let lead = |meter: Meter| {
            let is_other =
                |one: &Explanation| !matches!(one, Some((Fault::Meter(bad, _), _)) if *bad == meter);
            tried.iter().find(|one| is_other(&one.0)).map_or(f64::INFINITY, |next| tried[0].1.1 - next.1.1)
        };
        let (explanation, (filter, _)) = tried.first().ok_or(Error::Unsolved)?;
        let is_decided = matches!(*explanation, Some((Fault::Meter(meter, _), start_s))
            if lead(meter) > DECISIVE && filter.time_s - start_s > 2 * NAMED_AFTER_S);
        self.filter = filter.clone();
        if is_decided || self.noticed_s.is_some_and(|noticed_s| self.filter.time_s - noticed_s >= REVIEW_S) {
            *self = Self::resume(self.filter.clone());
        }
        Ok(())
    }

    /// The likeliest faults, by the clues when they first grew strong and by those of all the readings.
    fn candidates(&self, plant: Plant) -> Vec<Explanation> {
        let (mut filter, mut detector) = (self.checkpoints[0].clone(), Detector::default());
        let (mut first, mut last_s) = (Vec::new(), filter.time_s);
        for scan in &self.scans {
            last_s = filter.time_s;
            if filter.step(plant, scan, Some(&mut detector)).is_err() {
                break;
            }
            if first.is_empty() {
                first = Some(detector.clues())
                    .filter(|clues| clues.iter().any(|one| is_strong(plant, one)))
                    .unwrap_or_default();
            }
        }
        let mut candidates =
            vec![None, Some((Fault::Unexplained, first.first().map_or(last_s, |clue| clue.start_s)))];
        for clues in [first, detector.clues()] {
            let mut chosen: Vec<Fault> = Vec::new();
            for clue in &clues {
                for fault in faults_behind(plant, &filter, clue) {
                    let of_kind =
                        chosen.iter().filter(|&one| discriminant(one) == discriminant(&fault)).count();
                    // A meter is tried in three ways. An outage has no size that could make up for a wrong start.
                    let (most, shifts_s) = match fault {
                        Fault::Meter(..) => (2 * CANDIDATES_PER_KIND, &[0][..]),
                        Fault::Outage(_) => (CANDIDATES_PER_KIND - 1, &[0, -SCAN_S, SCAN_S][..]),
                        _ => (CANDIDATES_PER_KIND, &[0][..]),
                    };
                    if of_kind < most && !chosen.contains(&fault) {
                        chosen.push(fault);
                        let starts_s =
                            shifts_s.iter().map(|shift_s| clue.start_s + shift_s).filter(|&s| s <= last_s);
                        let new: Vec<_> = starts_s
                            .map(|s| Some((fault, s)))
                            .filter(|one| !candidates.contains(one))
                            .collect();
                        candidates.extend(new);
                    }
                }
            }
        }
        candidates
    }

    /// The filter after the scans under review, and the log odds of an explanation of them.
    fn replay(&self, plant: Plant, explanation: Explanation) -> Result<(Filter, f64), Error> {
        let (mut filter, mut pending) = (self.checkpoints[0].clone(), explanation);
        let mut score = explanation.map_or(0.0, |(fault, _)| match fault {
            Fault::Outage(_) => -OUTAGE_COST,
            Fault::Unexplained => -UNEXPLAINED_COST,
            Fault::Meter(..) => -METER_COST,
            Fault::Leak(_) => -LEAK_COST,
            Fault::Station(_) => -STATION_COST,
        });
        for scan in &self.scans {
            if let Some((fault, _)) = pending.take_if(|pending| scan.end_s > pending.1) {
                filter.assume(plant, fault);
            }
            score += filter.step(plant, scan, None)?;
        }
        // Gas that appears from nowhere is no leak.
        let is_no_leak = |pipe| {
            filter
                .leak_in(plant, pipe)
                .is_none_or(|(leak, _)| (leak.hole.diameter_m / USUAL_HOLE_M).powi(2) < LEAST_LEAK)
        };
        if matches!(explanation, Some((Fault::Leak(pipe), _)) if is_no_leak(pipe)) {
            score = f64::NEG_INFINITY;
        }
        Ok((filter, score))
    }
}

/// Whether a clue is sure, and larger than what the case allows for anyway.
fn is_strong(plant: Plant, clue: &Clue) -> bool {
    let least = match clue.step_in {
        Parameter::Leak(_) => LEAST_LEAK,
        Parameter::Bias(meter) => meter.greatest_bias(plant.uncertainty),
        Parameter::SetPoint(_) => plant.uncertainty.pressure_mpa,
        _ => 2.0 * plant.uncertainty.load,
    };
    clue.log_odds > DETECTION && clue.size.abs() > least
}

/// The faults that would leave such a clue.
fn faults_behind(plant: Plant, filter: &Filter, clue: &Clue) -> Vec<Fault> {
    let is_repeating =
        |meter: Meter| filter.meters.iter().any(|one| one.meter == meter && one.has_repeated(2));
    match clue.step_in {
        // A supply at its greatest flow does not answer to its set-point, so its loss shows as gas that is missing.
        Parameter::Leak(site) => {
            let (pipe, stations) = (&plant.network.pipes[site.pipe], plant.network.stations.iter());
            let beside = stations.enumerate().filter(|(_, station)| {
                station.kind == StationKind::Well && [pipe.from, pipe.to].contains(&station.outlet)
            });
            let lost = beside.map(|one| Equipment::Well(one.0)).filter(|out| !filter.outages().contains(out));
            (clue.size > 0.0)
                .then_some(Fault::Leak(site.pipe))
                .into_iter()
                .chain(lost.map(Fault::Outage))
                .collect()
        }
        // A unit that takes more than its meter shows looks like a leak beside it, which is the safer to assume.
        Parameter::Bias(meter @ Meter::Draw(_)) if clue.size < 0.0 && !is_repeating(meter) => Vec::new(),
        Parameter::Bias(meter) => {
            let is_leak_like = matches!(meter, Meter::Pressure(_)) == (clue.size < 0.0);
            let may_drift = !is_leak_like || filter.time_s - clue.start_s >= LEAK_LIKE_S;
            let ways = [MeterFault::Offset, MeterFault::Erratic]
                .into_iter()
                .chain(may_drift.then_some(MeterFault::Drifting));
            ways.map(|how| Fault::Meter(meter, how)).collect()
        }
        Parameter::SetPoint(station) => {
            let outage = match plant.network.stations[station].kind {
                StationKind::Compressor { .. } => Some(Equipment::Compressor(station)),
                StationKind::Well => Some(Equipment::Well(station)),
                StationKind::Regulator { .. } => None,
            };
            let outage = outage.filter(|out| clue.size < 0.0 && !filter.outages().contains(out));
            [Fault::Station(station)].into_iter().chain(outage.map(Fault::Outage)).collect()
        }
        Parameter::Load(load) if clue.size < -0.5 => vec![Fault::Outage(Equipment::FixedSupply(load))],
        _ => Vec::new(),
    }
}
