//! Prometheus metrics.

use std::sync::atomic::AtomicU64;
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use super::alarm::{Alarm, Raised};
use crate::exchange::message::Region;

type Gauge = prometheus_client::metrics::gauge::Gauge<f64, AtomicU64>;
type Labelled<M> = Family<[(&'static str, String); 1], M>;

/// A daemon's counters and gauges.
pub struct Metrics {
    registry: Registry,
    cycles: Labelled<Counter>,
    cycle_s: Histogram,
    messages: Labelled<Counter>,
    readings: Labelled<Counter>,
    alarms: Labelled<Gauge>,
    min_mw: Labelled<Gauge>,
    max_mw: Labelled<Gauge>,
    healthy: Gauge,
    revision: Gauge,
    message_age_s: Gauge,
    pub(crate) clock_skew_s: Gauge,
    pub(crate) certificate_left_s: Gauge,
}

fn add<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

impl Metrics {
    pub(crate) fn new() -> Self {
        let mut registry = Registry::with_prefix("headroom");
        let all = &mut registry;
        let cycles = add(all, "cycles", "Cycles run, by outcome");
        let cycle_s = Histogram::new(exponential_buckets(0.01, 3.0, 10));
        all.register("cycle_seconds", "Real time that a cycle took", cycle_s.clone());
        Self {
            cycles,
            cycle_s,
            messages: add(all, "messages", "Calls of Publish, by outcome"),
            readings: add(all, "readings", "Readings taken, by feed"),
            alarms: add(all, "alarm", "1 while an alarm stands"),
            min_mw: add(all, "min_mw", "Least output in the newest region's first period"),
            max_mw: add(all, "max_mw", "Greatest output in the newest region's first period"),
            healthy: add(all, "healthy", "1 while cycles give results on time"),
            revision: add(all, "revision", "The revision last acknowledged"),
            message_age_s: add(all, "message_age_seconds", "Since the last acknowledgement"),
            clock_skew_s: add(all, "clock_skew_seconds", "The other side's clock less ours"),
            certificate_left_s: add(all, "certificate_seconds", "Until a certificate ends"),
            registry,
        }
    }

    /// Counts a call of `Publish`.
    pub fn count_message(&self, outcome: &str) {
        self.messages.get_or_create(&[("outcome", outcome.into())]).inc();
    }

    pub(crate) fn count_cycle(&self, is_done: bool, took: Duration) {
        self.cycles.get_or_create(&[("outcome", if is_done { "done" } else { "failed" }.into())]).inc();
        self.cycle_s.observe(took.as_secs_f64());
    }

    pub(crate) fn count_readings(&self, feed: &str, count: usize) {
        self.readings.get_or_create(&[("feed", feed.into())]).inc_by(count as u64);
    }

    pub(crate) fn show_bounds(&self, region: &Region) {
        for unit in &region.units {
            for (gauges, bounds) in [(&self.min_mw, &unit.min_mw), (&self.max_mw, &unit.max_mw)] {
                gauges.get_or_create(&[("unit", unit.id.clone())]).set(*bounds.first().unwrap_or(&0.0));
            }
        }
    }

    /// The metrics as OpenMetrics text. `receipt` is the age in seconds of the last one, and its revision.
    pub(crate) fn text(&self, standing: &[Raised], is_healthy: bool, receipt: Option<(f64, u64)>) -> String {
        for &alarm in Alarm::ALL {
            let stands = standing.iter().any(|raised| raised.alarm == alarm);
            self.alarms.get_or_create(&[("name", alarm.name().into())]).set(stands.into());
        }
        let (age_s, revision) = receipt.unwrap_or((f64::INFINITY, 0));
        self.healthy.set(is_healthy.into());
        self.revision.set(revision as f64);
        self.message_age_s.set(age_s);
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = prometheus_client::encoding::text::encode(&mut text, &self.registry);
        text
    }
}
