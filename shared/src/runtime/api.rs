//! The operator API, by which a company's own staff and systems call its daemon: the part that both daemons serve.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tonic::{Request, Response, Status};

use super::daemon::{Daemon, Service};
use crate::exchange::wire::{decode_time, encode_time};
use crate::input::fault::quoted;

/// The types generated from `operator.proto`.
#[allow(missing_docs, clippy::all)]
pub mod proto {
    tonic::include_proto!("headroom.operator.v1");
}

/// The greatest size of a call on the operator API: about two million readings.
pub(crate) const MESSAGE_BYTES: usize = 64 << 20;

/// The addresses that a running daemon has bound. A client needs this file where the settings say port 0.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Addresses {
    pub api: String,
    pub http: String,
    pub exchange: String,
}

impl Addresses {
    pub const FILE: &str = "addresses.json";

    pub fn read(state: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(state.join(Self::FILE)).ok()?).ok()
    }
}

type Answer<T> = Result<Response<T>, Status>;

/// Answers a call with work that may wait for the disk.
pub async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<Response<T>, Status> {
    let done = tokio::task::spawn_blocking(work).await;
    done.map_err(|_| Status::internal("an internal error"))?.map(Response::new)
}

pub(crate) struct Api(pub Arc<dyn Daemon>);

#[tonic::async_trait]
impl proto::operator_server::Operator for Api {
    async fn send(&self, request: Request<proto::SendRequest>) -> Answer<proto::SendResponse> {
        let (daemon, request) = (self.0.clone(), request.into_inner());
        let point = |proto::Reading { id, time, value }| {
            let bad = |fault| Status::invalid_argument(format!("{}: {fault}", quoted(&id)));
            let time = time.map(|time| decode_time(time).ok_or_else(|| bad("time: is not a time")));
            let (time, value) = (time.transpose()?, value.ok_or_else(|| bad("value: is not set"))?);
            Ok((id, time, value))
        };
        blocking(move || {
            let points = request.readings.into_iter().map(point).collect::<Result<_, Status>>()?;
            let taken = daemon.service().take(&request.feed, points);
            let taken = taken.map_err(|faults| Status::invalid_argument(faults.to_string()))?;
            Ok(proto::SendResponse { taken: taken as u64 })
        })
        .await
    }

    async fn get_status(&self, _: Request<proto::GetStatusRequest>) -> Answer<proto::DaemonStatus> {
        Ok(Response::new(self.0.service().status()))
    }
}

#[tonic::async_trait]
impl proto::conversions_server::Conversions for Api {
    async fn get_density(&self, _: Request<proto::GetDensityRequest>) -> Answer<proto::Density> {
        Ok(Response::new(proto::Density { normal_kg_m3: self.0.service().normal_density_kg_m3 }))
    }
}

impl Service {
    pub(crate) fn status(&self) -> proto::DaemonStatus {
        let (now, progress) = (self.clock.now(), *self.progress());
        let alarms = self.standing_alarms(now).into_iter().map(|raised| proto::Alarm {
            name: raised.alarm.name().into(),
            since: Some(encode_time(raised.since)),
            detail: raised.detail,
        });
        proto::DaemonStatus {
            now: Some(encode_time(now)),
            healthy: self.is_healthy(),
            window_start: progress.result.map(|(start, _)| encode_time(start)),
            revision: progress.result.map_or(0, |(_, revision)| revision),
            acknowledged_at: progress.acknowledged.map(|(at, _)| encode_time(at)),
            acknowledged_revision: progress.acknowledged.map_or(0, |(_, revision)| revision),
            alarms: alarms.collect(),
        }
    }
}

impl proto::DaemonStatus {
    /// As `status --json` prints it, and `/status.json` serves it.
    pub(crate) fn json(&self) -> serde_json::Value {
        let time = |time: Option<_>| time.and_then(decode_time).map(|time| format!("{time:.0}"));
        let alarm = |alarm: &proto::Alarm| serde_json::json!({"name": alarm.name, "since": time(alarm.since), "detail": alarm.detail});
        serde_json::json!({
            "now": time(self.now),
            "healthy": self.healthy,
            "window_start": time(self.window_start),
            "revision": self.revision,
            "acknowledged_at": time(self.acknowledged_at),
            "acknowledged_revision": self.acknowledged_revision,
            "alarms": self.alarms.iter().map(alarm).collect::<Vec<_>>(),
        })
    }
}
