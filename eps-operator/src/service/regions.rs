//! The regions that the daemon holds, and the record of those that it refuses.

use headroom_shared::exchange::{Inbox, Receipt, Refusal};
use headroom_shared::runtime::{Alarm, Entry, Service};
use jiff::Timestamp;

use crate::stored::v1::{self, kind};
use crate::tuning::RESTORED_REGIONS;

pub(super) struct HeldRegions {
    pub inbox: Inbox,
    /// Whether the newest region is in force but not yet stored.
    pub is_unstored: bool,
    /// A sender's retries are recorded once.
    last_refusal: Option<(u64, Refusal)>,
}

impl HeldRegions {
    pub fn restore(service: &Service) -> Self {
        let mut inbox = Inbox::new(service.agreement.clone());
        for (entry, v1::AcceptedRegion { region, .. }) in service.restore(kind::REGION, RESTORED_REGIONS) {
            if region.check(Some(&service.agreement)).is_ok() {
                service.progress().acknowledged = Some((entry.made_at, region.revision));
                inbox.hold(region, entry.made_at);
            }
        }
        inbox.newest(service.clock.now()).into_iter().for_each(|region| service.note_region(region, None));
        Self { inbox, is_unstored: false, last_refusal: None }
    }

    pub fn refuse(&mut self, service: &Service, revision: u64, refusal: Refusal, now: Timestamp) -> Receipt {
        let held_revision = self.inbox.newest(now).map_or(0, |region| region.revision);
        let receipt = Receipt { refusal: Some(refusal.clone()), held_revision, received_at: Some(now) };
        service.metrics.count_message("refused");
        service.note_event(Alarm::RegionRefused, format!("revision {revision}: {}", refusal.detail));
        let refused = Some((revision, refusal));
        if self.last_refusal != refused {
            tracing::warn!(revision, outcome = receipt.summary(), "region refused");
            let entry =
                Entry { revision: Some(revision), ..Entry::new(kind::REFUSAL, now, receipt.summary()) };
            service.write(|store| store.append(entry, &receipt, None));
            self.last_refusal = refused;
        }
        receipt
    }
}
