//! The gas side's own operator API.

use std::sync::Arc;

use headroom_shared::exchange::wire::encode_time;
use headroom_shared::message;
use headroom_shared::service::{blocking, lock};
use tonic::{Request, Response, Status};

use super::daemon::GasDaemon;
use super::proto;

pub(super) struct Control(pub Arc<GasDaemon>);

#[tonic::async_trait]
impl proto::gas_control_server::GasControl for Control {
    async fn report_leak(&self, request: Request<proto::Leak>) -> Result<Response<proto::Leaks>, Status> {
        let (daemon, leak) = (self.0.clone(), request.into_inner());
        blocking(move || daemon.set_leak(leak.pipe, Some((leak.along, leak.diameter_m)))).await
    }

    async fn clear_leak(
        &self,
        request: Request<proto::ClearLeakRequest>,
    ) -> Result<Response<proto::Leaks>, Status> {
        let daemon = self.0.clone();
        blocking(move || daemon.set_leak(request.into_inner().pipe, None)).await
    }

    async fn get_plan(&self, _: Request<proto::GetPlanRequest>) -> Result<Response<proto::Plan>, Status> {
        let cycle = lock(&self.0.last).clone().ok_or_else(|| Status::unavailable("there is no plan yet"))?;
        let (network, plan, region) = (&self.0.case.network, &cycle.plan, &cycle.region);
        let units =
            network.units.iter().zip(plan.min_kg_s.iter().cloned().zip(plan.max_kg_s.iter().cloned()));
        let stations = network.stations.iter().zip(plan.set_points_mpa.iter().cloned());
        let stations = stations.filter(|(station, _)| station.working_ends().is_some());
        Ok(Response::new(proto::Plan {
            revision: region.revision,
            safe: region.status == message::Status::Safe,
            period_starts: region.period_starts.iter().copied().map(encode_time).collect(),
            period_s: region.period_s,
            units: units
                .map(|(unit, (min_kg_s, max_kg_s))| proto::Draws { id: unit.id.clone(), min_kg_s, max_kg_s })
                .collect(),
            stations: stations
                .map(|(station, mpa)| proto::SetPoints { id: station.id.clone(), mpa })
                .collect(),
        }))
    }
}
