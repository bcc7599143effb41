//! The gas side's alarms, set against what has really gone wrong.

use jiff::Timestamp;
use ngs_operator::estimation::{Anomaly, Meter};
use ngs_operator::network::Equipment;
use serde::Serialize;

use super::faults::{Injected, Kind};
use super::gas_side::GasSide;
use super::truth::Truth;

pub(super) const KINDS: [&str; 6] = ["leak", "outage", "station", "overdraw", "meter", "unexplained"];

/// What an alarm is about. A leak's likeliest pipe may change while its alarm stands.
#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Leak,
    Outage(Equipment),
    Station(usize),
    Overdraw(usize),
    Meter(Meter),
    Unexplained,
}

/// One time that an alarm went up.
#[derive(Serialize)]
pub(super) struct Alarm {
    pub kind: &'static str,
    pub raised: Timestamp,
    pub cleared: Option<Timestamp>,
    /// What it said first, and last.
    pub said: String,
    pub last_said: String,
    /// Whether it names something that was not wrong. One that names nothing is false only if nothing was.
    pub is_false: bool,
    #[serde(skip)]
    subject: Subject,
}

#[derive(Default)]
pub(super) struct Alarms(pub Vec<Alarm>);

impl Subject {
    fn of(fault: Kind) -> Self {
        match fault {
            Kind::Leak(_) => Self::Leak,
            Kind::Outage(equipment) => Self::Outage(equipment),
            Kind::StuckStation(station) => Self::Station(station),
            Kind::Overdraw(unit, _) => Self::Overdraw(unit),
            Kind::Meter(meter, _) => Self::Meter(meter),
        }
    }

    fn kind(self) -> &'static str {
        let [leak, outage, station, overdraw, meter, unexplained] = KINDS;
        match self {
            Self::Leak => leak,
            Self::Outage(_) => outage,
            Self::Station(_) => station,
            Self::Overdraw(_) => overdraw,
            Self::Meter(_) => meter,
            Self::Unexplained => unexplained,
        }
    }
}

impl Alarms {
    pub fn watch(&mut self, truth: &Truth, faults: &[Injected], tick: usize, gas: &GasSide) {
        let (network, now) = (&truth.case.network, truth.time(tick));
        let of_anomaly = |anomaly: Anomaly| {
            let subject = match anomaly {
                Anomaly::Leak { .. } => Subject::Leak,
                Anomaly::Outage(equipment) => Subject::Outage(equipment),
                Anomaly::Station { station, .. } => Subject::Station(station),
                Anomaly::Meter(meter, _) => Subject::Meter(meter),
                _ => Subject::Unexplained,
            };
            (subject, anomaly.describe(network))
        };
        let of_unit = |unit: usize| {
            (Subject::Overdraw(unit), format!("unit {} draws past its bound", network.units[unit].id))
        };
        let standing: Vec<(Subject, String)> = gas
            .anomalies()
            .into_iter()
            .map(of_anomaly)
            .chain(gas.overdrawing(now).into_iter().map(of_unit))
            .collect();
        for alarm in self.0.iter_mut().filter(|alarm| standing.iter().all(|one| one.0 != alarm.subject)) {
            alarm.cleared.get_or_insert(now);
        }
        for (subject, said) in standing {
            if let Some(alarm) =
                self.0.iter_mut().find(|alarm| alarm.subject == subject && alarm.cleared.is_none())
            {
                alarm.last_said = said;
                continue;
            }
            let mut begun = faults.iter().filter(|fault| fault.tick < tick);
            let is_false =
                !begun.any(|fault| [Subject::of(fault.kind), Subject::Unexplained].contains(&subject));
            let (kind, last_said) = (subject.kind(), said.clone());
            self.0.push(Alarm { kind, raised: now, cleared: None, said, last_said, is_false, subject });
        }
    }

    /// The first alarm that named a fault after it began.
    pub fn first_for(&self, truth: &Truth, fault: &Injected) -> Option<&Alarm> {
        self.0
            .iter()
            .find(|alarm| alarm.subject == Subject::of(fault.kind) && alarm.raised > truth.time(fault.tick))
    }

    /// The faults that an alarm names at present, by their places in the list.
    pub fn named(&self, faults: &[Injected]) -> Vec<usize> {
        let stands = |subject| self.0.iter().any(|alarm| alarm.subject == subject && alarm.cleared.is_none());
        (0..faults.len()).filter(|&at| stands(Subject::of(faults[at].kind))).collect()
    }
}
