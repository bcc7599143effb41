//! The shell around the cycle: when it runs, and what is kept of it.

use std::mem::take;
use std::sync::{Arc, Mutex};

use headroom_shared::exit::Failure;
use headroom_shared::fault::Allowed;
use headroom_shared::service::page::Page;
use headroom_shared::service::{
    Alarm, Daemon, Entry, Feed, FeedKind, Model, Readings, Service, Settings, lock,
};
use headroom_shared::time::{self, Window};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::cycle::{self, Known, Outages, TOTAL};
use super::receiver::Held;
use super::{feed, kind};
use crate::case::Case;
use crate::dispatch::{Dispatch, Inputs, dispatch};
use crate::grid::Grid;
use crate::wind::Uncertainty;

/// How many past dispatches a restart reads for the targets in force.
const RESTORED_DISPATCHES: u32 = 8;
/// A meter may read this far past a unit's range, as a share of its size. More is a slip, such as kW for MW.
const METER_SLACK: f64 = 0.25;
/// How many reliefs an alarm names.
const MOST_NAMED: usize = 5;

/// The part of a cycle's inputs that is stored apart, since it seldom changes.
pub(super) type Lasting = (Grid, Uncertainty);

/// One dispatch, as it is stored.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cycle {
    pub window: Window,
    /// The revision in force in each period, or none for the firm bounds.
    pub revisions: Vec<Option<u64>>,
    /// All but the [`Lasting`] part.
    pub inputs: Inputs,
    /// None if the cycle failed.
    pub dispatch: Option<Dispatch>,
}

/// What calls for a dispatch.
#[derive(Debug, Default)]
struct Agenda {
    /// The quarter-hour that was last dispatched on schedule.
    scheduled: Option<Timestamp>,
    /// The earliest period that news has touched.
    news_from: Option<Timestamp>,
    /// The period in which a dispatch last failed.
    failed_in: Option<Timestamp>,
}

pub(super) struct PowerDaemon {
    pub service: Service,
    pub case: Case,
    pub held: Mutex<Held>,
    pub outages: Mutex<Outages>,
    pub newest: Mutex<Option<Arc<Cycle>>>,
    targets: Mutex<Readings>,
    agenda: Mutex<Agenda>,
}

impl PowerDaemon {
    /// Goes on from what the store holds.
    pub fn open(case: Case, settings: Settings) -> Result<Self, Failure> {
        let service = Service::open(settings, case.agreement.clone(), feeds(&case.grid))?;
        let outages = service.restore(kind::OUTAGES, 1).pop().map(|(_, outages)| outages);
        let mut targets = Readings::default();
        for (_, past) in service.restore::<Cycle>(kind::DISPATCH, RESTORED_DISPATCHES) {
            past.dispatch
                .iter()
                .for_each(|dispatch| cycle::note_targets(&mut targets, past.window, dispatch));
        }
        Ok(Self {
            held: Mutex::new(Held::restore(&service)),
            outages: Mutex::new(outages.unwrap_or_default()),
            newest: Mutex::default(),
            targets: Mutex::new(targets),
            agenda: Mutex::default(),
            service,
            case,
        })
    }

    /// Has it dispatch again at once, from the period in which this moment falls.
    pub fn dispatch_from(&self, moment: Timestamp) {
        let mut agenda = lock(&self.agenda);
        agenda.news_from = Some(agenda.news_from.map_or(moment, |earlier| earlier.min(moment)));
        self.service.wake();
    }

    /// The start of the window that is due, if one is.
    fn due(&self, now: Timestamp) -> Option<Timestamp> {
        let (agreement, mut agenda) = (&self.case.agreement, lock(&self.agenda));
        let current = time::floor(now, agreement.period_s);
        let scheduled = agreement.cycle_start(time::shifted(now, self.service.settings.lead_s.into()));
        let next_cycle = agreement.cycle_start(time::shifted(now, agreement.cycle_s().into()));
        let is_first =
            agenda.scheduled.is_none() && lock(&self.newest).is_none() && agenda.failed_in.is_none();
        let retry =
            (is_first || agenda.failed_in.take_if(|period| *period != current).is_some()).then_some(current);
        let news = retry.into_iter().chain(agenda.news_from.take()).min();
        let start = news.map(|moment| time::floor(moment, agreement.period_s).clamp(current, next_cycle));
        let start = start.or((agenda.scheduled != Some(scheduled)).then_some(scheduled.max(current)))?;
        if start >= scheduled {
            agenda.scheduled = Some(scheduled);
        }
        Some(start)
    }

    fn run_cycle(&self, now: Timestamp, start: Timestamp) {
        let (service, window) = (&self.service, self.case.window(Some(start)));
        let inbox = lock(&self.held).inbox.clone();
        let revision_at = |moment| inbox.in_force(moment).map(|region| region.revision);
        let revisions: Vec<_> = window.period_starts().into_iter().map(revision_at).collect();
        let [outputs, load_forecast, wind_forecast, wind_actuals] =
            [feed::OUTPUTS, feed::LOAD_FORECAST, feed::WIND_FORECAST, feed::WIND_ACTUALS]
                .map(|feed| service.readings(feed).clone());
        let (regions, targets, outages) =
            (inbox.regions(), lock(&self.targets).clone(), lock(&self.outages).clone());
        let known = Known { regions, outputs, load_forecast, wind_forecast, wind_actuals, targets, outages };

        let mut inputs = cycle::inputs(&self.case, &known, now, start, service.settings.max_age_s);
        let result = service.cycle(|| dispatch(&inputs).map_err(|error| error.to_string()));
        let lasting: Lasting = (take(&mut inputs.grid), take(&mut inputs.uncertainty));
        let cycle = Cycle { window, revisions, inputs, dispatch: result.as_ref().ok().cloned() };

        let revision = cycle.revisions.iter().flatten().max().copied().unwrap_or(0);
        let summary =
            result.as_ref().map_or_else(|cause| format!("failed: {cause}"), |found| cycle.summary(found));
        let entry = Entry::new(kind::DISPATCH, now, summary.clone()).about(start, revision);
        let record = service.write(|store| store.append(entry, &cycle, Some(&Model::new(&lasting)?)));
        lock(&self.agenda).failed_in = result.is_err().then(|| time::floor(now, window.period_s));
        let Ok(dispatch) = result else { return };

        tracing::info!(window_start = %start, revision, record, summary, "dispatched");
        cycle::note_targets(&mut lock(&self.targets), window, &dispatch);
        let firm = cycle.firm_periods();
        let uncovered =
            format!("{firm} of the {} periods from {start} have only the firm bounds", window.periods);
        service.set_alarm(Alarm::NoRegion, (firm > 0).then_some(uncovered));
        service.set_alarm(Alarm::DispatchDegraded, reliefs(&dispatch));
        *lock(&self.newest) = Some(Arc::new(cycle));
        service.progress().result = Some((start, revision));
    }
}

impl Cycle {
    pub fn firm_periods(&self) -> usize {
        self.revisions.iter().filter(|revision| revision.is_none()).count()
    }

    fn summary(&self, dispatch: &Dispatch) -> String {
        let firm = Some(self.firm_periods()).filter(|&count| count > 0);
        let firm = firm.map(|count| format!(", firm bounds in {count} of {} periods", self.window.periods));
        let degraded = if dispatch.degraded { ", degraded" } else { "" };
        format!("{:.0} an hour{}{degraded}", dispatch.cost_per_hour, firm.unwrap_or_default())
    }
}

impl Daemon for PowerDaemon {
    fn service(&self) -> &Service {
        &self.service
    }

    fn step(&self) {
        let now = self.service.clock.now();
        if let Some(start) = self.due(now) {
            self.run_cycle(now, start);
            // News and the schedule may both have been due.
            self.service.wake();
        }
    }

    fn page(&self) -> Page {
        super::page::page(self)
    }
}

/// What gave way in a dispatch, if anything did.
fn reliefs(dispatch: &Dispatch) -> Option<String> {
    let named = dispatch.reliefs.iter().rev().take(MOST_NAMED).map(|relief| {
        let most_mw = relief.mw.iter().copied().fold(0.0, f64::max);
        format!("{} at {}: up to {most_mw:.1} MW", crate::commands::report::title(relief.kind), relief.item)
    });
    (!dispatch.reliefs.is_empty()).then(|| named.collect::<Vec<_>>().join("; "))
}

fn feeds(grid: &Grid) -> Vec<Feed> {
    let metered = |least: f64, greatest: f64| {
        let slack = METER_SLACK * least.abs().max(greatest.abs()).max(1.0);
        Allowed::Between(least.min(0.0) - slack, greatest.max(0.0) + slack)
    };
    let farms = || grid.farms.iter().map(|farm| (farm.id.clone(), metered(0.0, farm.capacity_mw))).collect();
    let units = grid.units.iter().map(|unit| (unit.id.clone(), metered(unit.min_mw, unit.max_mw))).collect();
    let sizes = grid.units.iter().map(|unit| unit.max_mw).chain(grid.buses.iter().map(|bus| bus.load_mw));
    let most_mw = (10.0 * sizes.map(f64::abs).sum::<f64>()).ceil();
    let buses = grid.buses.iter().map(|bus| (bus.id.clone(), Allowed::Between(-most_mw, most_mw)));
    let loads = buses.chain([(TOTAL.to_owned(), Allowed::Between(0.0, most_mw))]).collect();
    vec![
        Feed { name: feed::OUTPUTS, kind: FeedKind::Measurement, noun: "unit", items: units },
        Feed { name: feed::LOAD_FORECAST, kind: FeedKind::Forecast, noun: "bus", items: loads },
        Feed { name: feed::WIND_FORECAST, kind: FeedKind::Forecast, noun: "farm", items: farms() },
        Feed { name: feed::WIND_ACTUALS, kind: FeedKind::History, noun: "farm", items: farms() },
    ]
}
