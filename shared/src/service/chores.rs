//! What a daemon looks after between cycles: its drop folder, feeds, keys and store.

use std::thread;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::drop_folder::DropFolder;
use super::{Alarm, Service};
use crate::time::shifted;

pub(super) const CHORE_TIME: Duration = Duration::from_millis(250);
const KEY_CHECK_TIME: Duration = Duration::from_secs(1);

impl Service {
    pub(super) fn do_chores(&self) {
        let (mut drop_folder, mut keys_checked) = (DropFolder::default(), Instant::now());
        let mut pruned_in: Option<Timestamp> = None;
        while !self.is_stopping() {
            let now = self.clock.now();
            drop_folder.poll(self);
            self.standing_alarms(now);
            if keys_checked.elapsed() >= KEY_CHECK_TIME {
                keys_checked = Instant::now();
                self.check_keys();
                self.check_store();
            }
            let cycle = self.agreement.cycle_start(now);
            if pruned_in.replace(cycle) != Some(cycle) {
                // With nothing to drop it writes nothing, and so says nothing of whether the disk is full.
                self.read(|store| {
                    store.prune(shifted(now, -i64::from(self.settings.retention_days) * 86_400))
                });
                DropFolder::prune(self);
            }
            thread::sleep(CHORE_TIME);
        }
    }

    pub(super) fn check_store(&self) {
        let kept: Vec<String> =
            self.store.kept_aside().iter().map(|path| path.display().to_string()).collect();
        let cause = (!kept.is_empty()).then(|| format!("a damaged database is kept as {}", kept.join(", ")));
        self.set_alarm(Alarm::StoreDamaged, cause);
    }
}
