//! How the filter models a fault, from when it is assumed until it is gone.

use super::state::{Fault, Filter, Finding};
use crate::estimation::anomaly::{Anomaly, MeterFault};
use crate::estimation::detection::usual_step;
use crate::estimation::errors::Parameter;
use crate::estimation::scan::Plant;
use crate::network::{Equipment, Hole, Leak, Site};
use crate::tuning::estimation::*;

impl Filter {
    /// Takes a fault to be there from now on.
    pub fn assume(&mut self, plant: Plant, fault: Fault) {
        match fault {
            // A leak anywhere along the pipe acts as some share of one at each of these places.
            Fault::Leak(pipe) => {
                let places = [0.0, 0.5, 1.0].map(|along| Parameter::Leak(Site { pipe, along }));
                self.restart(&places, |place| if place == places[1] { LEAK_SIZE } else { LEAK_SIZE / 3.0 });
            }
            Fault::Station(station) => self.restart(&[Parameter::SetPoint(station)], usual_step),
            // It happened at some moment within a scan or two.
            Fault::Outage(_) => self.doubt_line_pack(plant),
            Fault::Meter(meter, MeterFault::Offset) => self.restart(&[Parameter::Bias(meter)], usual_step),
            Fault::Meter(meter, MeterFault::Drifting) => {
                self.restart(&[Parameter::Bias(meter)], |_| meter.greatest_bias(plant.uncertainty))
            }
            Fault::Meter(..) => {}
            Fault::Unexplained => self.doubt_all(plant),
        }
        let is_same = |known: Fault| match (known, fault) {
            (Fault::Meter(known, _), Fault::Meter(meter, _)) => known == meter,
            _ => known == fault,
        };
        let since_s =
            self.findings.extract_if(.., |one| is_same(one.fault)).fold(self.time_s, |_, one| one.since_s);
        self.findings.push(Finding { fault, since_s, agreeing: 0 });
    }

    fn restart(&mut self, parameters: &[Parameter], deviation: impl Fn(Parameter) -> f64) {
        self.estimate(parameters, |_| 0.0);
        self.errors.widen(|one| if parameters.contains(&one) { deviation(one) } else { 0.0 });
    }

    fn doubt_line_pack(&mut self, plant: Plant) {
        let mesh = plant.simulator(Vec::new()).mesh;
        self.errors.widen_line_pack(&mesh, &self.state.snapshot(&mesh).squared, UNSTEADY_MPA);
    }

    pub fn doubt_state(&mut self, plant: Plant) {
        self.widen_by_prior(plant, |one| f64::from(matches!(one, Parameter::Load(_))));
        self.doubt_line_pack(plant);
    }

    /// For when what has been learned may be wrong: it is as uncertain as at the start, and the loads twice that.
    pub fn doubt_all(&mut self, plant: Plant) {
        self.widen_by_prior(plant, |one| if matches!(one, Parameter::Load(_)) { 2.0 } else { 1.0 });
        self.errors.widen(|one| match one {
            Parameter::Leak(_) | Parameter::SetPoint(_) => usual_step(one) / 3.0,
            _ => 0.0,
        });
        self.doubt_line_pack(plant);
    }

    /// Ends the faults that have not shown for long enough, and says whether there was any. A leak or an
    /// outage stays until a person has spoken.
    pub fn retire(&mut self, plant: Plant) -> bool {
        for index in 0..self.findings.len() {
            let agrees = match self.findings[index].fault {
                Fault::Station(station) => {
                    let (stray, usual_mpa) = (Parameter::SetPoint(station), plant.uncertainty.pressure_mpa);
                    self.value(stray).abs() + self.deviation(stray) < usual_mpa.max(0.01)
                }
                Fault::Unexplained => true,
                _ => continue,
            };
            self.findings[index].agreeing = if agrees { self.findings[index].agreeing + 1 } else { 0 };
        }
        let gone: Vec<Finding> = self.findings.extract_if(.., |one| one.agreeing >= AGREEING_SCANS).collect();
        for finding in &gone {
            match finding.fault {
                Fault::Station(station) => self.forget(|one| one == Parameter::SetPoint(station)),
                // It comes back as a new meter.
                Fault::Meter(meter, _) => {
                    self.forget(|one| one == Parameter::Bias(meter));
                    self.meters.retain(|record| record.meter != meter);
                }
                _ => {}
            }
        }
        !gone.is_empty()
    }

    /// Follows the control room's reports. A new one takes the place of what was suspected of its kind.
    pub fn follow_reports(&mut self, plant: Plant, leaks: &[Leak], outages: &[Equipment]) {
        let is_new = |leak: &&Leak| self.reported_leaks.iter().all(|known| known.site.pipe != leak.site.pipe);
        let new: Vec<Leak> = leaks.iter().filter(is_new).copied().collect();
        self.findings.retain(|finding| match finding.fault {
            Fault::Leak(_) => new.is_empty(),
            Fault::Outage(equipment) => !outages.contains(&equipment),
            _ => true,
        });
        (self.reported_leaks, self.reported_outages) = (leaks.to_vec(), outages.to_vec());
        for leak in new {
            if self.leak_in(plant, leak.site.pipe).is_none() {
                let size = (leak.hole.diameter_m / USUAL_HOLE_M).powi(2);
                self.restart(&[Parameter::Leak(leak.site)], |_| size.max(LEAK_SIZE));
                *self.values.last_mut().expect("it has just been added") = size;
            }
        }
        self.drop_unclaimed(plant);
    }

    /// Drops some of what it has only suspected.
    pub fn dismiss(&mut self, plant: Plant, is_one: impl Fn(Fault) -> bool) {
        self.findings.retain(|finding| !is_one(finding.fault));
        self.drop_unclaimed(plant);
    }

    /// Nobody knows just when such a change came about, so the line pack is in doubt too.
    fn drop_unclaimed(&mut self, plant: Plant) {
        let (findings, reported) = (self.findings.clone(), self.reported_leaks.clone());
        let is_claimed = |pipe: usize| {
            findings.iter().any(|one| one.fault == Fault::Leak(pipe))
                || reported.iter().any(|one| one.site.pipe == pipe)
        };
        self.forget(|one| matches!(one, Parameter::Leak(site) if !is_claimed(site.pipe)));
        self.doubt_line_pack(plant);
    }

    /// The one leak that its parameters in a pipe come to, and the standard deviation of its size as a share.
    pub fn leak_in(&self, plant: Plant, pipe: usize) -> Option<(Leak, f64)> {
        let place = |(index, parameter): (usize, &Parameter)| match *parameter {
            Parameter::Leak(site) if site.pipe == pipe => Some((index, site.along)),
            _ => None,
        };
        let places: Vec<(usize, f64)> = self.errors.parameters.iter().enumerate().filter_map(place).collect();
        places.first()?;
        let size = places.iter().map(|place| self.values[place.0]).sum::<f64>().max(0.01);
        let along =
            0.5 + places.iter().map(|&(index, along)| self.values[index] * (along - 0.5)).sum::<f64>() / size;
        let rows: Vec<(usize, f64)> =
            places.iter().map(|place| (self.errors.state_rows() + place.0, 1.0)).collect();
        let diameter_m = (USUAL_HOLE_M * size.sqrt()).min(plant.network.pipes[pipe].diameter_m);
        let (site, hole) =
            (Site { pipe, along: along.clamp(0.0, 1.0) }, Hole { diameter_m, ..plant.usual_hole() });
        Some((Leak { site, hole, start_s: 0.0 }, self.errors.deviation(&rows) / size))
    }

    /// The faults that have lasted long enough to be named, and the meters that are silent.
    pub fn anomalies(&self, plant: Plant) -> Vec<Anomaly> {
        let named = self.findings.iter().filter(|finding| self.time_s - finding.since_s >= NAMED_AFTER_S);
        let named = named.filter_map(|finding| {
            Some(match finding.fault {
                Fault::Leak(pipe) => {
                    let (leak, _) = self.leak_in(plant, pipe)?;
                    let kg_s = leak.hole.kg_s_per_mpa(&plant.network.gas) * self.state.at(leak.site).0;
                    Anomaly::Leak { leak, kg_s }
                }
                Fault::Outage(equipment) => Anomaly::Outage(equipment),
                Fault::Station(station) => {
                    Anomaly::Station { station, above_mpa: self.value(Parameter::SetPoint(station)) }
                }
                Fault::Meter(meter, fault) => Anomaly::Meter(meter, fault),
                Fault::Unexplained => Anomaly::Unexplained,
            })
        });
        let silent =
            self.meters.iter().filter(|one| one.is_silent(self.time_s) && !self.is_left_out(one.meter));
        named.chain(silent.map(|record| Anomaly::Meter(record.meter, MeterFault::Silent))).collect()
    }
}
