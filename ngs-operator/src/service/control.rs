//! The gas side's own operator API.

use std::sync::Arc;

use headroom_shared::exchange::message;
use headroom_shared::exchange::wire::encode_time;
use headroom_shared::runtime::{blocking, lock};
use tonic::{Request, Response, Status};

use super::daemon::GasDaemon;
use super::proto;
use super::reports::OutageKind;
use crate::contingency::Contingency;
use crate::cycle::Cycle;
use crate::network::Network;

/// What a call returns.
type Answer<T> = Result<Response<T>, Status>;

pub(super) struct Control(pub Arc<GasDaemon>);

impl Control {
    async fn set_leak(&self, leak: proto::Leak, is_open: bool) -> Answer<proto::Leaks> {
        let daemon = self.0.clone();
        blocking(move || lock(&daemon.reports).set_leak(&daemon.service, &daemon.case.network, leak, is_open))
            .await
    }

    async fn set_outage(&self, kind: OutageKind, id: String, is_out: bool) -> Answer<proto::Outages> {
        let daemon = self.0.clone();
        blocking(move || {
            lock(&daemon.reports).set_outage(&daemon.service, &daemon.case.network, kind, id, is_out)
        })
        .await
    }
}

#[tonic::async_trait]
impl proto::gas_control_server::GasControl for Control {
    async fn report_leak(&self, request: Request<proto::Leak>) -> Answer<proto::Leaks> {
        self.set_leak(request.into_inner(), true).await
    }

    async fn clear_leak(&self, request: Request<proto::ClearLeakRequest>) -> Answer<proto::Leaks> {
        self.set_leak(proto::Leak { pipe: request.into_inner().pipe, ..Default::default() }, false).await
    }

    async fn report_trip(&self, request: Request<proto::Trip>) -> Answer<proto::Outages> {
        self.set_outage(OutageKind::Trip, request.into_inner().compressor, true).await
    }

    async fn clear_trip(&self, request: Request<proto::Trip>) -> Answer<proto::Outages> {
        self.set_outage(OutageKind::Trip, request.into_inner().compressor, false).await
    }

    async fn report_supply_loss(&self, request: Request<proto::SupplyLoss>) -> Answer<proto::Outages> {
        self.set_outage(OutageKind::SupplyLoss, request.into_inner().supply, true).await
    }

    async fn clear_supply_loss(&self, request: Request<proto::SupplyLoss>) -> Answer<proto::Outages> {
        self.set_outage(OutageKind::SupplyLoss, request.into_inner().supply, false).await
    }

    async fn get_plan(&self, _: Request<proto::GetPlanRequest>) -> Answer<proto::Plan> {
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
            contingencies: contingencies(network, &cycle),
        }))
    }
}

fn contingencies(network: &Network, cycle: &Cycle) -> Option<proto::Contingencies> {
    let (outcome, listed) = (&cycle.found.as_ref().ok()?.outcome, &cycle.inputs.contingencies);
    let named = |list: &[Contingency]| list.iter().map(|contingency| contingency.describe(network)).collect();
    Some(proto::Contingencies {
        count: listed.all(network).len() as u32,
        ride_through_s: listed.ride_through_s,
        accepted: named(&outcome.accepted),
        unsurvivable: named(&outcome.unsurvivable),
        summary: cycle.describe_contingencies(network)?,
    })
}
