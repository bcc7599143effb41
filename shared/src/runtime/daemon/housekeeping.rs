//! What a daemon looks after between cycles: its drop folder, feeds, keys and store.

use std::thread;
use std::time::Instant;

use jiff::Timestamp;

use super::drop_folder::DropFolder;
use super::service::Service;
use crate::exchange::time::{seconds_between, shifted};
use crate::runtime::monitoring::Alarm;
use crate::tuning::{HOUSEKEEPING_INTERVAL, KEY_CHECK_INTERVAL};

impl Service {
    pub(crate) fn keep_house(&self) {
        let (mut drop_folder, mut keys_checked) = (DropFolder::default(), Instant::now());
        let mut pruned_in: Option<Timestamp> = None;
        while !self.is_stopping() {
            let now = self.clock.now();
            drop_folder.poll(self);
            self.standing_alarms(now);
            if keys_checked.elapsed() >= KEY_CHECK_INTERVAL {
                keys_checked = Instant::now();
                self.check_keys();
                self.check_store();
            }
            let cycle = self.agreement.cycle_start(now);
            if pruned_in.replace(cycle) != Some(cycle) {
                // With nothing to drop it writes nothing, and so says nothing of whether the disk is full.
                self.read(|store| store.prune(shifted(now, -self.settings.retention_s())));
                DropFolder::prune(self);
            }
            thread::sleep(HOUSEKEEPING_INTERVAL);
        }
    }

    pub(crate) fn check_store(&self) {
        let kept: Vec<String> =
            self.store.kept_aside().iter().map(|path| path.display().to_string()).collect();
        let cause = (!kept.is_empty()).then(|| format!("a damaged database is kept as {}", kept.join(", ")));
        self.set_alarm(Alarm::StoreDamaged, cause);
    }

    pub(crate) fn check_keys(&self) {
        let unusable = self.keys.reload().err().map(|faults| faults.to_string().replace('\n', "; "));
        self.set_alarm(Alarm::KeysUnusable, unusable);
        let Some((name, until)) = self.keys.first_to_end() else { return };
        let left_s = seconds_between(Timestamp::now(), until);
        self.metrics.certificate_left_s.set(left_s.round());
        let is_near = left_s < f64::from(self.settings.expiry_warning_days) * 86_400.0;
        let ends = if left_s > 0.0 { "expires" } else { "expired" };
        self.set_alarm(Alarm::CertificateExpiring, is_near.then(|| format!("{name} {ends} at {until}")));
    }
}
