//! All that the filter knows at one time.

use crate::estimation::anomaly::{Anomaly, MeterFault};
use crate::estimation::errors::{Errors, Parameter};
use crate::estimation::meters::{Meter, MeterRecord};
use crate::estimation::scan::Plant;
use crate::hydraulics::State;
use crate::network::{Equipment, Leak};
use crate::tuning::estimation::OFFSET_COUNTS_S;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Filter {
    pub started_s: i64,
    pub time_s: i64,
    /// Its set-points are the real ones.
    pub state: State,
    /// The plan's set-points.
    pub planned_mpa: Vec<f64>,
    /// In the order of the errors' parameters.
    pub values: Vec<f64>,
    pub errors: Errors,
    pub meters: Vec<MeterRecord>,
    /// What it has found for itself, and what the control room has reported.
    pub findings: Vec<Finding>,
    pub reported_leaks: Vec<Leak>,
    pub reported_outages: Vec<Equipment>,
}

/// Something that the filter takes to be wrong with the plant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    /// In this pipe.
    Leak(usize),
    Outage(Equipment),
    Station(usize),
    Meter(Meter, MeterFault),
    Unexplained,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Finding {
    pub fault: Fault,
    pub since_s: i64,
    /// For how many scans in a row it has not shown.
    pub agreeing: u32,
}

impl Fault {
    /// None for a silent meter, which the filter need not model. A meter's is the same however it has failed.
    pub fn behind(anomaly: Anomaly) -> Option<Self> {
        Some(match anomaly {
            Anomaly::Leak { leak, .. } => Self::Leak(leak.site.pipe),
            Anomaly::Outage(equipment) => Self::Outage(equipment),
            Anomaly::Station { station, .. } => Self::Station(station),
            Anomaly::Meter(_, MeterFault::Silent) => return None,
            Anomaly::Meter(meter, _) => Self::Meter(meter, MeterFault::Offset),
            Anomaly::Unexplained => Self::Unexplained,
        })
    }
}

impl Filter {
    pub fn value(&self, parameter: Parameter) -> f64 {
        self.errors.index(parameter).map_or(0.0, |index| self.values[index])
    }

    pub fn deviation(&self, parameter: Parameter) -> f64 {
        let row = |index: usize| self.errors.state_rows() + index;
        self.errors.index(parameter).map_or(0.0, |index| self.errors.deviation(&[(row(index), 1.0)]))
    }

    /// By pipe. They are the first parameters.
    pub fn friction_factors(&self) -> Vec<f64> {
        let pipes = self.errors.parameters.iter().take_while(|one| matches!(one, Parameter::Friction(_)));
        pipes.zip(&self.values).map(|(_, log)| log.exp()).collect()
    }

    /// What is out, reported or not.
    pub fn outages(&self) -> Vec<Equipment> {
        let found = |finding: &Finding| if let Fault::Outage(out) = finding.fault { Some(out) } else { None };
        self.reported_outages.iter().copied().chain(self.findings.iter().filter_map(found)).collect()
    }

    /// A meter that has jumped or drifted still counts, with a new bias, for as long as that explanation is under review. So it
    /// is weighed on the same readings as a leak.
    pub fn is_left_out(&self, meter: Meter) -> bool {
        self.findings.iter().any(|finding| match finding.fault {
            Fault::Meter(bad, MeterFault::Offset | MeterFault::Drifting) => {
                bad == meter && self.time_s - finding.since_s > OFFSET_COUNTS_S
            }
            Fault::Meter(bad, _) => bad == meter,
            _ => false,
        })
    }

    /// Adds those that are new, and gives each of them the error that `deviation` says.
    pub(super) fn estimate(&mut self, parameters: &[Parameter], deviation: impl Fn(Parameter) -> f64) {
        let new: Vec<Parameter> =
            parameters.iter().copied().filter(|&one| self.errors.index(one).is_none()).collect();
        self.errors.add(new.iter().copied());
        self.values.resize(self.errors.parameters.len(), 0.0);
        self.errors.widen(|parameter| if new.contains(&parameter) { deviation(parameter) } else { 0.0 });
    }

    pub(super) fn forget(&mut self, is_one: impl Fn(Parameter) -> bool) {
        while let Some(index) = self.errors.parameters.iter().position(|&parameter| is_one(parameter)) {
            self.errors.root.remove_row(self.errors.state_rows() + index);
            self.errors.parameters.remove(index);
            self.values.remove(index);
        }
    }

    /// Whether it is of this plant, as a stored one may not be.
    pub fn fits(&self, plant: Plant) -> bool {
        let (network, mesh) = (plant.network, plant.simulator(Vec::new()).mesh);
        let exists = |parameter: &Parameter| match *parameter {
            Parameter::Friction(pipe) => pipe < network.pipes.len(),
            Parameter::Load(load) => load < network.loads.len(),
            Parameter::Draw(unit) => unit < network.units.len(),
            Parameter::Bias(meter) => meter.is_in(network),
            Parameter::SetPoint(station) => station < network.stations.len(),
            Parameter::Leak(site) => site.pipe < network.pipes.len(),
        };
        let is_sound = |finding: &Finding| match finding.fault {
            Fault::Leak(pipe) => pipe < network.pipes.len(),
            Fault::Station(station) => station < network.stations.len(),
            Fault::Meter(meter, _) => meter.is_in(network),
            Fault::Outage(_) | Fault::Unexplained => true,
        };
        let Errors { parameters, root } = &self.errors;
        self.state.fits(network).is_ok()
            && self.planned_mpa.len() == network.stations.len()
            && self.values.len() == parameters.len()
            && root.rows == mesh.points() + mesh.edges() + parameters.len()
            && root.values.len() % root.rows == 0
            && root.values.iter().chain(&self.values).all(|value| value.is_finite())
            && self.friction_factors().len() == network.pipes.len()
            && parameters.iter().all(exists)
            && self.meters.iter().all(|record| record.meter.is_in(network))
            && self.findings.iter().all(is_sound)
            && self.reported_leaks.iter().all(|leak| leak.site.pipe < network.pipes.len())
            && self.outages().iter().all(|equipment| equipment.is_in(network))
    }
}
