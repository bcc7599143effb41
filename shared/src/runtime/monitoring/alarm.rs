//! Alarms, and the log on stderr in which they appear. docs/runbook.md has a row for each alarm.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::sync::Mutex;

use jiff::Timestamp;
use tracing_subscriber::EnvFilter;

use crate::runtime::lock::lock;
use crate::runtime::settings::LogFormat;

macro_rules! alarms {
    ($($alarm:ident $name:literal $meaning:literal,)*) => {
        /// Something that needs an operator's attention.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum Alarm {
            $(#[doc = $meaning] $alarm,)*
        }

        impl Alarm {
            /// Every alarm, the gravest first.
            pub const ALL: &[Self] = &[$(Self::$alarm),*];

            /// Its name in logs, metrics and the runbook.
            pub fn name(self) -> &'static str {
                match self { $(Self::$alarm => $name,)* }
            }
        }
    };
}

alarms! {
    CycleFailed "cycle_failed" "A cycle ended in an error.",
    Leak "leak" "A leak is reported, and not yet cleared.",
    Trip "trip" "A compressor is reported as tripped, and not yet cleared.",
    SupplyLoss "supply_loss" "A supply is reported as lost, and not yet cleared.",
    LeakSuspected "leak_suspected" "The readings show a leak that nobody has reported.",
    TripSuspected "trip_suspected" "The readings show a compressor's trip that nobody has reported.",
    SupplyLossSuspected "supply_loss_suspected" "The readings show a lost supply that nobody has reported.",
    RegionDegraded "region_degraded" "The newest region is not proved safe.",
    DispatchDegraded "dispatch_degraded" "A limit had to give way in the newest dispatch.",
    StationOffPlan "station_off_plan" "A station does not follow its set-points.",
    DrawOutsideBounds "draw_outside_bounds" "A metered draw lay outside its bounds.",
    ModelMismatch "model_mismatch" "The readings do not fit the model, or the estimator has failed.",
    MeterFault "meter_fault" "A meter is left out of the estimate.",
    RegionTightened "region_tightened" "A region took back bounds given before.",
    FirmNotKept "firm_not_kept" "The newest region does not hold the firm bounds.",
    NoRegion "no_region" "Some periods of the dispatch rest on the firm bounds.",
    NotAcknowledged "not_acknowledged" "The power side has not acknowledged the newest region.",
    RegionRefused "region_refused" "The power side refused a region.",
    SearchCutShort "search_cut_short" "The search was stopped at its deadline.",
    ClockSkew "clock_skew" "The two sides' clocks disagree.",
    MeasurementsStale "measurements_stale" "Measurements have stopped coming.",
    ForecastExpired "forecast_expired" "A forecast that was sent has run out.",
    StoreFailed "store_failed" "The database cannot be written or read.",
    StoreDamaged "store_damaged" "A damaged database has been kept aside.",
    KeysUnusable "keys_unusable" "The key files cannot be used, so the last good ones are.",
    CertificateExpiring "certificate_expiring" "A certificate ends soon, or has ended.",
    PeerRejected "peer_rejected" "A connection failed the TLS checks.",
    Flood "flood" "Calls came faster than the limit.",
    DropRefused "drop_refused" "A dropped file was refused.",
}

#[derive(Clone, Debug)]
pub(crate) struct Raised {
    pub alarm: Alarm,
    pub since: Timestamp,
    pub detail: String,
    until: Option<Timestamp>,
}

/// The alarms that stand. Only a change from clear to raised, or back, is logged.
#[derive(Debug, Default)]
pub(crate) struct Alarms(Mutex<BTreeMap<Alarm, Raised>>);

impl Alarms {
    pub fn set(&self, alarm: Alarm, cause: Option<String>, now: Timestamp, until: Option<Timestamp>) {
        let mut raised = lock(&self.0);
        let since = raised.remove(&alarm).map(|old| old.since);
        match (&cause, since) {
            (Some(detail), None) => tracing::warn!(alarm = alarm.name(), detail, "alarm raised"),
            (None, Some(_)) => tracing::info!(alarm = alarm.name(), "alarm cleared"),
            _ => {}
        }
        let since = since.unwrap_or(now);
        raised.extend(cause.map(|detail| (alarm, Raised { alarm, since, detail, until })));
    }

    pub fn stands(&self, alarm: Alarm) -> bool {
        lock(&self.0).contains_key(&alarm)
    }

    /// Clears those whose time is up, and lists the rest.
    pub fn standing(&self, now: Timestamp) -> Vec<Raised> {
        let mut raised = lock(&self.0);
        for (alarm, _) in raised.extract_if(.., |_, raised| raised.until.is_some_and(|until| until <= now)) {
            tracing::info!(alarm = alarm.name(), "alarm cleared");
        }
        raised.values().cloned().collect()
    }
}

pub(crate) fn start_log(format: Option<LogFormat>) {
    let is_terminal = std::io::stderr().is_terminal();
    let filter = EnvFilter::try_from_env("HEADROOM_LOG").unwrap_or_else(|_| EnvFilter::new("info"));
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr);
    // A log that cannot be written, as on a full disk, must not stop the daemon.
    let log = log.log_internal_errors(false).with_target(false).with_ansi(is_terminal);
    let _ = match format.unwrap_or(if is_terminal { LogFormat::Text } else { LogFormat::Json }) {
        LogFormat::Text => log.try_init(),
        LogFormat::Json => log.json().flatten_event(true).try_init(),
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_runbook_has_one_row_for_each_alarm() {
        let runbook = include_str!("../../../../docs/runbook.md");
        let rows = runbook.lines().filter_map(|line| line.strip_prefix("| `"));
        let documented: Vec<_> = rows.filter_map(|row| row.split('`').next()).collect();
        assert_eq!(documented, Alarm::ALL.iter().map(|alarm| alarm.name()).collect::<Vec<_>>());
    }
}
