//! The plain numbers that a cycle runs on.

use headroom_shared::exchange::time::Window;
use jiff::Timestamp;

use super::{Estimate, Interval, PlanInForce, Stocks};
use crate::contingency::Contingencies;
use crate::hydraulics::{Outlook, State};
use crate::network::{Devices, Equipment, Leak};
use crate::region::{Previous, Settings};

/// All that a cycle depends on, but for the network.
#[derive(Clone, Debug, PartialEq)]
pub struct Inputs {
    /// The window to plan.
    pub window: Window,
    /// The revision to publish.
    pub revision: u64,
    /// How to search.
    pub settings: Settings,
    /// The factors on the units' weights. Empty means 1 each.
    pub weights: Vec<f64>,
    /// When the cycle runs, or the window's start if that is past.
    pub(crate) now: Timestamp,
    pub(crate) leaks: Vec<Leak>,
    pub(crate) outages: Vec<Equipment>,
    pub(crate) devices: Devices,
    pub(crate) contingencies: Contingencies,
    pub(crate) load_kg_s: Vec<Vec<f64>>,
    /// The last estimate and its time. With none, the cycle starts from steady flow.
    pub(crate) last_estimate: Option<(Timestamp, Estimate)>,
    pub(crate) stocks: Stocks,
    pub(crate) in_force: PlanInForce,
    pub(crate) previous: Option<Previous>,
    /// From the last estimate until now, and the leaks that may have been open then.
    pub(crate) past: Vec<Interval>,
    pub(crate) past_leaks: Vec<Leak>,
    /// What has failed, or come back, since the last estimate. A report does not say when.
    pub(crate) unsure_outages: Vec<Equipment>,
    /// From now until the window starts.
    pub(crate) ahead: Vec<Interval>,
    pub(crate) draw_kg_s: Vec<f64>,
    pub(crate) firm_kg_s: Vec<(f64, f64)>,
}

impl Inputs {
    /// The window's loads, from a state.
    pub fn outlook(&self, start: State) -> Outlook {
        let Window { period_s, periods, .. } = self.window;
        Outlook { period_s: period_s.into(), periods, start, load_kg_s: self.load_kg_s.clone() }
    }
}
