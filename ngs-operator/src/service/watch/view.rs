//! What the estimator has found, as a copy that can be read while it computes.

use std::collections::BTreeMap;

use headroom_shared::exchange::time::{self, Window};
use jiff::Timestamp;

use crate::case::Case;
use crate::cycle::Monitor;
use crate::estimation::{Anomaly, Estimated, Fault, Knowledge, Meter, MeterFault};

#[derive(Clone, Default)]
pub(crate) struct View {
    pub anomalies: Vec<Anomaly>,
    /// With the time of the last readings in it.
    pub knowledge: Option<(Timestamp, Knowledge)>,
    /// By the start of each recent period and by node, the last reading and the estimate at that time.
    pressures: BTreeMap<Timestamp, BTreeMap<usize, (f64, Estimated)>>,
}

impl View {
    /// This one, brought up to a monitor.
    pub(super) fn after(&self, case: &Case, monitor: &Monitor) -> Self {
        let mut next = Self {
            anomalies: monitor.anomalies(case),
            knowledge: monitor.knowledge(case),
            pressures: self.pressures.clone(),
        };
        if let Some(((_, knowledge), past)) = next.knowledge.as_ref().zip(next.past(case)) {
            let heard =
                knowledge.meters.iter().filter(|one| next.fault(one.meter) != Some(MeterFault::Silent));
            let pairs = heard.filter_map(|one| match one.meter {
                Meter::Pressure(node) => Some((node, (one.reading, knowledge.pressure_mpa[node]))),
                _ => None,
            });
            let pairs = pairs.collect();
            next.pressures.insert(past.period_start(past.periods - 1), pairs);
            next.pressures.retain(|&start, _| past.period_at(start).is_some());
        }
        next
    }

    /// The window that ends with the period of the last readings.
    pub fn past(&self, case: &Case) -> Option<Window> {
        let (agreement, (read, _)) = (&case.agreement, self.knowledge.as_ref()?);
        let last = agreement.window(time::floor(time::shifted(*read, -1), agreement.period_s));
        let earlier_s = i64::from(last.period_s) * (last.periods as i64 - 1);
        Some(Window { start: time::shifted(last.start, -earlier_s), ..last })
    }

    /// A node's reading and estimate in the period that starts at a time.
    pub fn pressure(&self, node: usize, start: Timestamp) -> Option<(f64, Estimated)> {
        self.pressures.get(&start)?.get(&node).copied()
    }

    /// Why a meter is left out, if it is.
    pub fn fault(&self, meter: Meter) -> Option<MeterFault> {
        self.anomalies.iter().find_map(|anomaly| match *anomaly {
            Anomaly::Meter(bad, fault) if bad == meter => Some(fault),
            _ => None,
        })
    }

    /// The leaks and outages that wait for a person's word.
    pub fn suspected(&self) -> impl Iterator<Item = Anomaly> {
        self.anomalies.iter().copied().filter(|one| matches!(one, Anomaly::Leak { .. } | Anomaly::Outage(_)))
    }

    pub(super) fn faults(&self) -> Vec<Fault> {
        self.anomalies.iter().copied().filter_map(Fault::behind).collect()
    }
}
