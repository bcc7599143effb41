//! The power side of the exchange. A region is on the disk before it is acknowledged.

use std::sync::Arc;

use headroom_shared::exchange::wire::{self, proto};
use headroom_shared::exchange::{Admission, Inbox, Receipt, Refusal};
use headroom_shared::message::Region;
use headroom_shared::service::{Alarm, Entry, Service, blocking, lock};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tonic::{Request, Response, Status};

use super::daemon::PowerDaemon;
use super::kind;

/// How many past regions a restart reads. A window's length holds four, and a few more after alarms.
const RESTORED_REGIONS: u32 = 500;

/// A region that was accepted, as it is stored.
#[derive(Serialize, Deserialize)]
struct Accepted {
    region: Region,
    receipt: Receipt,
}

pub(super) struct Held {
    pub inbox: Inbox,
    /// Whether the newest region is in force but not yet stored.
    is_unstored: bool,
    /// A sender's retries are recorded once.
    last_refusal: Option<(u64, Refusal)>,
}

impl Held {
    pub fn restore(service: &Service) -> Self {
        let mut inbox = Inbox::new(service.agreement.clone());
        for (entry, Accepted { region, .. }) in service.restore(kind::REGION, RESTORED_REGIONS) {
            if region.check(Some(&service.agreement)).is_ok() {
                service.progress().acknowledged = Some((entry.made_at, region.revision));
                inbox.hold(region, entry.made_at);
            }
        }
        inbox.newest(service.clock.now()).into_iter().for_each(|region| service.note_region(region, None));
        Self { inbox, is_unstored: false, last_refusal: None }
    }

    fn refuse(&mut self, service: &Service, revision: u64, refusal: Refusal, now: Timestamp) -> Receipt {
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

impl PowerDaemon {
    fn receive(&self, sent: proto::Region, now: Timestamp) -> Result<Receipt, Status> {
        let (service, revision) = (&self.service, sent.revision);
        sent.sent_at
            .and_then(wire::decode_time)
            .into_iter()
            .for_each(|at| service.note_peer_clock(at, now, now));
        let mut held = lock(&self.held);
        let judged =
            wire::decode_region(sent).and_then(|region| Ok((held.inbox.admit(&region, now)?, region)));
        let (admission, region) = match judged {
            Ok(admitted) => admitted,
            Err(refusal) => return Ok(held.refuse(service, revision, refusal, now)),
        };

        let (start, is_new) = (region.window().start, admission == Admission::New);
        let receipt = Receipt { refusal: None, held_revision: revision, received_at: Some(now) };
        let accepted = Accepted { region, receipt };
        if is_new || held.is_unstored {
            let entry = Entry::new(kind::REGION, now, accepted.region.summary()).about(start, revision);
            held.is_unstored = service.write(|store| store.append(entry, &accepted, None)).is_none();
        }
        let Accepted { region, receipt } = accepted;
        // It is obeyed even if it could not be stored: a full disk must not hide a leak.
        if is_new {
            tracing::info!(revision, window_start = %start, summary = region.summary(), "region received");
            service.note_region(&region, None);
            // Units must start down now to be inside a narrower bound when it begins.
            let from = if held.inbox.is_narrowed_by(&region) { now } else { start };
            held.inbox.hold(region, now);
            self.dispatch_from(from);
        }
        if held.is_unstored {
            service.metrics.count_message("unstored");
            return Err(Status::unavailable("the region could not be stored; send it again"));
        }
        service.metrics.count_message(if is_new { "accepted" } else { "repeat" });
        service.progress().acknowledged = Some((now, revision));
        Ok(receipt)
    }
}

pub(super) struct Receiver(pub Arc<PowerDaemon>);

#[tonic::async_trait]
impl proto::exchange_server::Exchange for Receiver {
    async fn publish(&self, request: Request<proto::Region>) -> Result<Response<proto::Receipt>, Status> {
        let (daemon, now) = (self.0.clone(), self.0.service.clock.now());
        blocking(move || Ok(wire::encode_receipt(&daemon.receive(request.into_inner(), now)?))).await
    }
}
