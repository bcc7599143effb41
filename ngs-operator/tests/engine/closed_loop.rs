//! The gas side's cycles against the second simulator, in a plant that has its own friction, loads and meters.

use headroom_shared::exchange::message::Status;
use headroom_shared::exchange::time::{Window, floor, shifted};
use jiff::Timestamp;
use ngs_operator::case::Case;
use ngs_operator::contingency::Contingency;
use ngs_operator::cycle::{Cycle, Monitor, OperatingData};
use ngs_operator::estimation::{Anomaly, Meter};
use ngs_operator::hydraulics::{Outlook, Scenario, State, steady_start_with};
use ngs_operator::network::{Equipment, Leak, Network, Outage, Site, StationKind};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::reference::{Contents, Plant, Setting};

const MOST_MINUTES: usize = 14 * 60;

/// Something that goes wrong, and that nobody reports.
#[derive(Clone, Copy, Debug)]
pub enum Trouble {
    Leak(Leak),
    Outage(Equipment),
    /// By so much at once, and so much more in each minute.
    MeterOff(Meter, f64, f64),
    MeterStuck(Meter),
    MeterSilent(Meter),
    StationStuck(usize),
    /// A unit draws this much, whatever it is told.
    Overdraw(usize, f64),
}

pub struct World {
    pub case: Case,
    pub truth: Network,
    pub monitor: Monitor,
    pub minute: usize,
    pub trouble: Option<(usize, Trouble)>,
    pub cycles: Vec<Cycle>,
    /// Each anomaly, with the minute at which it stood.
    pub seen: Vec<(usize, Anomaly)>,
    /// The least room under a pressure limit in the plant itself, and in the audit of each region called safe.
    pub least_room_mpa: f64,
    pub audits_mpa: Vec<f64>,
    pub is_audited: bool,
    rng: ChaCha8Rng,
    /// `[minute][load]`.
    load_errors: Vec<Vec<f64>>,
    /// Each with its bias and its last reading.
    meters: Vec<(Meter, f64, f64)>,
    data: OperatingData,
    unsent: Vec<(Meter, Timestamp, f64)>,
    contents: Contents,
    /// Only its set-points and draws are kept up to date.
    state: State,
    planned_mpa: Vec<f64>,
    shares: Vec<f64>,
}

impl World {
    /// Each pipe's friction is off by a share drawn from `friction`.
    pub fn new(case: Case, seed: u64, friction: (f64, f64)) -> Self {
        let (mut rng, mut truth) = (ChaCha8Rng::seed_from_u64(seed), case.network.clone());
        truth
            .pipes
            .iter_mut()
            .for_each(|pipe| pipe.friction *= 1.0 + rng.random_range(friction.0..=friction.1));
        let mut errors: Vec<f64> = truth.loads.iter().map(|_| rng.random_range(-0.05..0.05)).collect();
        let mut stray = |_| {
            let fading = (-1.0_f64 / 180.0).exp();
            let news = 0.05 * (1.0 - fading * fading).sqrt();
            errors
                .iter_mut()
                .for_each(|it| *it = (fading * *it + rng.random_range(-news..news)).clamp(-0.05, 0.05));
            errors.clone()
        };
        let load_errors: Vec<Vec<f64>> = (0..MOST_MINUTES).map(&mut stray).collect();

        let wells = truth.stations.iter().enumerate().filter(|one| one.1.kind == StationKind::Well);
        let suctions = truth.stations.iter().map(|station| station.inlet().unwrap_or(station.outlet));
        let mut meters: Vec<Meter> =
            suctions.chain(truth.units.iter().map(|unit| unit.node)).map(Meter::Pressure).collect();
        meters.extend(wells.map(|one| Meter::Flow(one.0)).chain((0..truth.units.len()).map(Meter::Draw)));
        meters.sort();
        meters.dedup();
        let meters = meters.into_iter().map(|meter| (meter, rng.random_range(-0.01..0.01), 0.0)).collect();

        let forecast = case.outlook(case.start).unwrap();
        let loads =
            forecast.load_kg_s.iter().zip(&load_errors[0]).map(|(kg_s, error)| kg_s[0] * (1.0 + error));
        let state = steady_start_with(&truth, &case.devices, &loads.collect::<Vec<_>>()).unwrap();
        let outlook = Outlook { start: state.clone(), ..forecast };
        let setting =
            Setting { network: &truth, devices: &case.devices, outlook: &outlook, set_points_mpa: &[] };
        let contents = Plant::new(setting, &Scenario::default()).contents();
        let mut world = Self {
            planned_mpa: state.set_points_mpa.clone(),
            shares: vec![1.0; truth.units.len()],
            monitor: Monitor::default(),
            minute: 0,
            trouble: None,
            cycles: Vec::new(),
            seen: Vec::new(),
            least_room_mpa: f64::INFINITY,
            audits_mpa: Vec::new(),
            is_audited: true,
            data: OperatingData::default(),
            unsent: Vec::new(),
            case,
            truth,
            rng,
            load_errors,
            meters,
            contents,
            state,
        };
        let (pressures, flows) = (world.state.pressure_mpa.clone(), world.state.station_kg_s.clone());
        world.read(&pressures, &flows);
        world
    }

    pub fn without_meters(&mut self) -> &mut Self {
        (self.meters, self.unsent) = Default::default();
        self
    }

    pub fn run_until(&mut self, minute: usize) -> &mut Self {
        while self.minute < minute {
            self.operate();
            self.live();
        }
        self
    }

    pub fn count(&self, is_one: impl Fn(&Cycle) -> bool) -> usize {
        self.cycles.iter().filter(|cycle| is_one(cycle)).count()
    }

    fn now(&self) -> Timestamp {
        shifted(self.case.start, 60 * self.minute as i64)
    }

    fn trouble(&self) -> Option<Trouble> {
        self.trouble.filter(|trouble| trouble.0 <= self.minute).map(|trouble| trouble.1)
    }

    /// What the daemon does: readings come every 5 minutes, and each window is planned 3 minutes ahead.
    fn operate(&mut self) {
        let (case, now) = (&self.case, self.now());
        if self.minute.is_multiple_of(5) {
            for (meter, time, value) in self.unsent.drain(..) {
                match meter {
                    Meter::Pressure(at) => {
                        self.data.pressures.insert(&case.network.nodes[at].id, time, value)
                    }
                    Meter::Flow(at) => self.data.flows.insert(&case.network.stations[at].id, time, value),
                    Meter::Draw(at) => self.data.draws.insert(&case.network.units[at].id, time, value),
                    other => unimplemented!("{other:?}"),
                }
            }
            self.monitor.advance(case, &self.data).unwrap();
            self.seen.extend(self.monitor.anomalies(case).into_iter().map(|anomaly| (self.minute, anomaly)));
        }
        let last = self.cycles.last();
        let start = match last {
            None => now,
            Some(_) if self.minute % 15 == 12 => shifted(now, 180),
            Some(last) if self.monitor.outdates(case, &self.data, last) => {
                floor(shifted(now, 299), 300).max(last.inputs.window.start)
            }
            Some(_) => return,
        };
        let cycle = Cycle::run(case, self.monitor.gather(case, &self.data, last, now, start, 300), &|| false);
        self.monitor.follow(case, &cycle);
        self.cycles.push(cycle);
    }

    fn true_load_kg_s(&self, period_s: u32, periods: usize) -> Vec<Vec<f64>> {
        let of_period = |period: usize| {
            let minute = self.minute + period * period_s as usize / 60;
            let start = floor(shifted(self.case.start, 60 * minute as i64), 300);
            let forecast = self.case.load_kg_s(&Window { start, period_s: 300, periods: 1 }).concat();
            forecast.iter().zip(&self.load_errors[minute]).map(|(kg_s, error)| kg_s * (1.0 + error)).collect()
        };
        let by_period: Vec<Vec<f64>> = (0..periods).map(of_period).collect();
        (0..self.truth.loads.len()).map(|load| by_period.iter().map(|all| all[load]).collect()).collect()
    }

    fn failures(&self) -> (Vec<Leak>, Vec<Outage>) {
        match self.trouble() {
            Some(Trouble::Leak(leak)) => (vec![leak], Vec::new()),
            Some(Trouble::Outage(equipment)) => (Vec::new(), vec![Outage::new(equipment, 0.0)]),
            _ => Default::default(),
        }
    }

    /// The least room that a region leaves in the true plant, at each corner and under each leak that it covers.
    fn audit(&self, cycle: &Cycle) -> f64 {
        let (network, devices, plan) = (&self.truth, &self.case.devices, &cycle.plan);
        let load_kg_s = self.true_load_kg_s(300, 12);
        let outlook = Outlook { period_s: 300.0, periods: 12, start: self.state.clone(), load_kg_s };
        let setting = Setting { network, devices, outlook: &outlook, set_points_mpa: &plan.set_points_mpa };
        let accepted = &cycle.found.as_ref().unwrap().outcome.accepted;
        let leaking = (0..network.pipes.len()).filter(|&pipe| !accepted.contains(&Contingency::Leak(pipe)));
        let leaks = leaking.map(|pipe| {
            vec![Leak { site: Site { pipe, along: 0.5 }, hole: network.leaks.hole, start_s: 0.0 }]
        });
        let upper =
            leaks.chain([Vec::new()]).map(|leaks| Scenario { draw_kg_s: plan.max_kg_s.clone(), leaks });
        let runs: Vec<Scenario> =
            upper.chain([Scenario { draw_kg_s: plan.min_kg_s.clone(), leaks: Vec::new() }]).collect();
        let room = |run: &Scenario| {
            let end_s =
                self.case.contingencies.ride_through_s.filter(|_| !run.leaks.is_empty()).unwrap_or(3600.0);
            let margins = Plant::new(setting, run).holding(&self.contents).run_until(end_s).margins();
            // A set-point may be held just under a greatest pressure, which says nothing of the margins.
            margins.low_mpa.room.min(if margins.high_mpa.room < 0.0 {
                margins.high_mpa.room
            } else {
                f64::INFINITY
            })
        };
        runs.par_iter().map(room).reduce(|| f64::INFINITY, f64::min)
    }

    /// One minute, in which the units mostly press on their upper bounds.
    fn live(&mut self) {
        let now = self.now();
        let cycle = self.cycles.iter().rfind(|cycle| cycle.inputs.window.start <= now).unwrap();
        let (plan, period) = (&cycle.plan, cycle.inputs.window.period_at(now).unwrap());
        if self.is_audited && cycle.inputs.window.start == now && cycle.region.status == Status::Safe {
            self.audits_mpa.push(self.audit(cycle));
        }
        if self.minute.is_multiple_of(5) {
            self.shares
                .fill_with(|| if self.rng.random_bool(0.85) { 1.0 } else { self.rng.random_range(0.5..1.0) });
        }
        let trouble = self.trouble();
        let draw = |(unit, share): (usize, &f64)| match trouble {
            Some(Trouble::Overdraw(which, kg_s)) if which == unit => vec![kg_s],
            _ => vec![plan.min_kg_s[unit][period].max(share * plan.max_kg_s[unit][period])],
        };
        let ((leaks, outages), draw_kg_s) =
            (self.failures(), self.shares.iter().enumerate().map(draw).collect());
        for (mpa, row) in self.planned_mpa.iter_mut().zip(&plan.set_points_mpa) {
            *mpa += (row[period] - *mpa) / (5 - self.minute % 5) as f64;
        }
        let mut set_points: Vec<Vec<f64>> = self.planned_mpa.iter().map(|&mpa| vec![mpa]).collect();
        if let Some(Trouble::StationStuck(station)) = trouble {
            set_points[station][0] = self.state.set_points_mpa[station];
        }
        let outlook = Outlook {
            period_s: 60.0,
            periods: 1,
            start: self.state.clone(),
            load_kg_s: self.true_load_kg_s(60, 1),
        };
        let setting = Setting {
            network: &self.truth,
            devices: &self.case.devices,
            outlook: &outlook,
            set_points_mpa: &set_points,
        };
        let scenario = Scenario { draw_kg_s, leaks };
        let mut plant = Plant::new(setting, &scenario).holding(&self.contents);
        plant.outages = outages;
        self.least_room_mpa = self.least_room_mpa.min(plant.run_until(60.0).margins().pressure_mpa());
        let pressures: Vec<f64> = (0..self.truth.nodes.len()).map(|node| plant.pressure_mpa(node)).collect();
        let flows: Vec<f64> =
            (0..self.truth.stations.len()).map(|station| plant.station_kg_s(station)).collect();
        self.contents = plant.contents();
        (self.state.set_points_mpa, self.state.draw_kg_s) =
            (set_points.concat(), scenario.draw_kg_s.concat());
        self.minute += 1;
        self.read(&pressures, &flows);
    }

    fn read(&mut self, pressures_mpa: &[f64], flows_kg_s: &[f64]) {
        let (now, trouble) = (self.now(), self.trouble());
        let troubled_minutes = self.trouble.map_or(0, |trouble| self.minute.saturating_sub(trouble.0)) as f64;
        for (meter, bias, last) in &mut self.meters {
            // Twelve even draws sum to nearly a normal one.
            let noise = 0.003 * ((0..12).map(|_| self.rng.random::<f64>()).sum::<f64>() - 6.0);
            let reading = match *meter {
                Meter::Pressure(node) => pressures_mpa[node] + *bias + noise,
                Meter::Flow(station) => flows_kg_s[station] * (1.0 + *bias + noise),
                Meter::Draw(unit) => self.state.draw_kg_s[unit] * (1.0 + *bias + noise),
                other => unimplemented!("{other:?}"),
            };
            *last = match trouble {
                Some(Trouble::MeterOff(bad, jump, drift)) if bad == *meter => {
                    reading + jump + drift * troubled_minutes
                }
                Some(Trouble::MeterStuck(bad)) if bad == *meter => *last,
                Some(Trouble::MeterSilent(bad)) if bad == *meter => continue,
                _ => reading,
            };
            self.unsent.push((*meter, now, *last));
        }
    }
}
