//! The leaks, compressor trips and supply losses that the control room has reported.

use std::collections::BTreeSet;

use headroom_shared::input::fault::{Allowed, quoted};
use headroom_shared::runtime::{Alarm, Entry, Service};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tonic::Status;

use super::proto;
use crate::estimation::Anomaly;
use crate::network::{Equipment, Hole, Leak, Network, Site};
use crate::stored::v1::{ReportedLeak, ReportedLeaks, ReportedOutages, kind};

/// The reports that stand, as their last records have them.
pub(super) struct Reports {
    leaks: ReportedLeaks,
    outages: ReportedOutages,
}

/// What the control room can report of equipment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OutageKind {
    Trip,
    SupplyLoss,
}

impl OutageKind {
    const ALL: [Self; 2] = [Self::Trip, Self::SupplyLoss];

    /// All in a network that can fail in this way.
    fn equipment(self, network: &Network) -> Vec<Equipment> {
        match self {
            Self::Trip => Equipment::compressors(network),
            Self::SupplyLoss => Equipment::supplies(network),
        }
    }

    pub fn describe(self, id: &str) -> String {
        match self {
            Self::Trip => format!("compressor {id} has tripped"),
            Self::SupplyLoss => format!("supply {id} is lost"),
        }
    }
}

pub(super) fn describe_leak(pipe: &str, along: f64, diameter_m: f64) -> String {
    format!("a hole of {:.0} mm in pipe {pipe}, {:.0} % of the way along", 1e3 * diameter_m, 100.0 * along)
}

impl Reports {
    pub fn restore(service: &Service) -> Self {
        let reports = Self { leaks: last(service, kind::LEAKS), outages: last(service, kind::OUTAGES) };
        reports.set_alarms(service);
        reports
    }

    /// The leaks that are open, and the equipment that is out, as far as the network still has them.
    pub fn in_network(&self, network: &Network) -> (Vec<Leak>, Vec<Equipment>) {
        let leaks = self.leaks.iter().filter_map(|(id, &ReportedLeak { along, diameter_m })| {
            let site = Site { pipe: network.pipes.iter().position(|pipe| pipe.id == *id)?, along };
            Some(Leak { site, hole: Hole { diameter_m, ..network.leaks.hole }, start_s: 0.0 })
        });
        let outages = OutageKind::ALL.into_iter().flat_map(|kind| {
            let all = kind.equipment(network).into_iter();
            all.filter(move |equipment| self.ids(kind).contains(equipment.id(network)))
        });
        (leaks.collect(), outages.collect())
    }

    /// Opens a leak, or closes it.
    pub fn set_leak(
        &mut self,
        service: &Service,
        network: &Network,
        proto::Leak { pipe, along, diameter_m }: proto::Leak,
        is_open: bool,
    ) -> Result<proto::Leaks, Status> {
        let is_news = match network.pipes.iter().find(|known| known.id == pipe) {
            Some(known) if is_open => {
                let usual_m = network.leaks.hole.diameter_m.min(known.diameter_m);
                let leak = ReportedLeak {
                    along: at_most(1.0, "along", along.unwrap_or(0.5))?,
                    diameter_m: at_most(known.diameter_m, "diameter_m", diameter_m.unwrap_or(usual_m))?,
                };
                self.leaks.insert(pipe, leak) != Some(leak)
            }
            // What has left the case since it was reported can still be cleared.
            None if is_open || !self.leaks.contains_key(&pipe) => return Err(missing("pipe", &pipe)),
            _ => self.leaks.remove(&pipe).is_some(),
        };
        if is_news {
            self.announce(service, kind::LEAKS, self.describe_leaks(), &self.leaks);
        }
        let open = self.leaks.iter().map(|(pipe, leak)| proto::Leak {
            pipe: pipe.clone(),
            along: Some(leak.along),
            diameter_m: Some(leak.diameter_m),
        });
        Ok(proto::Leaks { leaks: open.collect() })
    }

    /// Takes equipment out, or returns it to service.
    pub fn set_outage(
        &mut self,
        service: &Service,
        network: &Network,
        kind: OutageKind,
        id: String,
        is_out: bool,
    ) -> Result<proto::Outages, Status> {
        let (noun, out) = match kind {
            OutageKind::Trip => ("compressor", &mut self.outages.compressors),
            OutageKind::SupplyLoss => ("supply", &mut self.outages.supplies),
        };
        let exists = kind.equipment(network).into_iter().any(|known| known.id(network) == id);
        if !exists && (is_out || !out.contains(&id)) {
            return Err(missing(noun, &id));
        }
        let is_news = if is_out { out.insert(id) } else { out.remove(&id) };
        if is_news {
            self.announce(service, kind::OUTAGES, self.describe_outages(&OutageKind::ALL), &self.outages);
        }
        let [compressors, supplies] = OutageKind::ALL.map(|kind| self.ids(kind).iter().cloned().collect());
        Ok(proto::Outages { compressors, supplies })
    }

    /// Reports a suspected leak, at the place and size that are likeliest, or a suspected outage.
    pub fn confirm(&mut self, service: &Service, network: &Network, anomaly: Anomaly) -> Result<(), Status> {
        match anomaly {
            Anomaly::Leak { leak: Leak { site, hole, .. }, .. } => {
                let pipe = network.pipes[site.pipe].id.clone();
                let leak = proto::Leak { pipe, along: Some(site.along), diameter_m: Some(hole.diameter_m) };
                self.set_leak(service, network, leak, true).map(drop)
            }
            Anomaly::Outage(out) => {
                let is_trip = matches!(out, Equipment::Compressor(_));
                let kind = if is_trip { OutageKind::Trip } else { OutageKind::SupplyLoss };
                self.set_outage(service, network, kind, out.id(network).into(), true).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// A change brings a new cycle at once, shows in the alarms and goes on record.
    fn announce(&self, service: &Service, kind: &str, summary: Option<String>, record: &impl Serialize) {
        service.wake();
        self.set_alarms(service);
        let entry = Entry::new(kind, service.clock.now(), summary.unwrap_or("none".into()));
        service.write(|store| store.append(entry, record, None));
    }

    fn set_alarms(&self, service: &Service) {
        service.set_alarm(Alarm::Leak, self.describe_leaks());
        service.set_alarm(Alarm::Trip, self.describe_outages(&[OutageKind::Trip]));
        service.set_alarm(Alarm::SupplyLoss, self.describe_outages(&[OutageKind::SupplyLoss]));
    }

    fn ids(&self, kind: OutageKind) -> &BTreeSet<String> {
        if kind == OutageKind::Trip { &self.outages.compressors } else { &self.outages.supplies }
    }

    fn describe_leaks(&self) -> Option<String> {
        let each = self.leaks.iter().map(|(pipe, leak)| describe_leak(pipe, leak.along, leak.diameter_m));
        each.reduce(|all, one| format!("{all}; {one}"))
    }

    fn describe_outages(&self, kinds: &[OutageKind]) -> Option<String> {
        let each = kinds.iter().flat_map(|&kind| self.ids(kind).iter().map(move |id| kind.describe(id)));
        each.reduce(|all, one| format!("{all}; {one}"))
    }
}

fn last<T: DeserializeOwned + Default>(service: &Service, kind: &str) -> T {
    service.restore(kind, 1).pop().map(|(_, reported)| reported).unwrap_or_default()
}

fn missing(noun: &str, id: &str) -> Status {
    Status::invalid_argument(format!("there is no {noun} {}", quoted(id)))
}

fn at_most(most: f64, field: &str, value: f64) -> Result<f64, Status> {
    let checked = Allowed::Between(0.0, most).check(value);
    checked.map_err(|message| Status::invalid_argument(format!("{field}: {message}")))
}
