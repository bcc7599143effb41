//! The master's rows for what the network can carry for ever.
//!
//! When the last station that feeds a part saturates, the part drains until it collapses. The simulator sees only a
//! cliff there, with no gradient that leads to its edge. So the last period's corners must each be a flow through
//! the stations, within their ratings.

use headroom_shared::lp::Col;

use super::rows::Rows;
use crate::hydraulics::Mesh;
use crate::network::{Equipment, connected_parts};
use crate::region::problem::Problem;
use crate::tuning::hydraulics::STORAGE_ENDURANCE_S;
use crate::tuning::master::{BREACH_PRICE, SPARE_DRAW};

impl Rows<'_> {
    /// For one corner's `bounds`, and the loads' `sheddings` if they have any. Gives each station's flow.
    pub fn lasting_flows(
        &mut self,
        bounds: &[Vec<Col>],
        is_upper: bool,
        sheddings: &[Col],
    ) -> Vec<(usize, Col)> {
        let (problem, mesh, model) = (self.problem, &self.simulator.mesh, &mut self.model);
        let Problem { network, outlook, request } = problem;
        let zones = connected_parts(mesh.nodes, mesh.chains.iter().map(|chain| (chain.from, chain.to)));
        let mut gains: Vec<Vec<(Col, f64)>> = vec![Vec::new(); mesh.nodes];
        let mut load_kg_s = vec![0.0; mesh.nodes];
        for (index, (load, kg_s)) in network.loads.iter().zip(&outlook.load_kg_s).enumerate() {
            let kg_s = kg_s[outlook.periods - 1];
            let error_kg_s =
                request.margins.as_ref().map_or(0.0, |all| all.search_factor * all.load_kg_s[index]);
            let is_lost = kg_s < 0.0 && request.known_outages.contains(&Equipment::FixedSupply(index));
            load_kg_s[zones[load.node]] += match (is_lost, is_upper) {
                (true, _) => 0.0,
                (false, true) => kg_s + error_kg_s,
                (false, false) => kg_s - error_kg_s,
            };
            gains[zones[load.node]].extend(sheddings.get(index).map(|&shed| (shed, 1.0)));
        }
        for (unit, bounds) in network.units.iter().zip(bounds) {
            gains[zones[unit.node]].push((
                bounds[outlook.periods - 1],
                if is_upper { -1.0 - SPARE_DRAW } else { SPARE_DRAW - 1.0 },
            ));
        }
        let mut flows = Vec::new();
        for element in &mesh.active_elements {
            let (inlet, outlet) = (element.inlet.map(|inlet| zones[inlet]), zones[element.outlet]);
            if inlet == Some(outlet) {
                continue;
            }
            let (least, most) =
                element.station.map_or((0.0, f64::INFINITY), |station| lasting_kg_s(problem, mesh, station));
            let flow = model.col(0.0, least..=most);
            flows.extend(element.station.map(|station| (station, flow)));
            gains[outlet].push((flow, 1.0));
            inlet.into_iter().for_each(|inlet| gains[inlet].push((flow, -1.0)));
        }
        for (mut gains, load_kg_s) in gains.into_iter().zip(load_kg_s).filter(|zone| !zone.0.is_empty()) {
            // Each corner answers for its own side: the upper for a shortfall, and the lower for a surplus.
            let [short, over] =
                [is_upper, !is_upper].map(|counts| model.col(f64::from(counts) * BREACH_PRICE, 0.0..));
            gains.extend([(short, 1.0), (over, -1.0)]);
            model.row(load_kg_s..=load_kg_s, gains);
        }
        flows
    }
}

/// The least and the greatest flow that a working station can keep up.
fn lasting_kg_s(Problem { outlook, request, .. }: Problem, mesh: &Mesh, station: usize) -> (f64, f64) {
    if request.known_outages.contains(&Equipment::Well(station)) {
        return (0.0, 0.0);
    }
    let Some(ratings) = mesh.element_of(station).and_then(|element| element.ratings) else {
        return (0.0, f64::INFINITY);
    };
    let (least, most) = (ratings.least_kg_s.min(ratings.most_kg_s), ratings.most_kg_s);
    let Some(index) = mesh.storages.iter().position(|storage| storage.station == station) else {
        return (least, most);
    };
    // It may have run at its full rate until the flow began to settle.
    let storage = &mesh.storages[index];
    let stock_kg = outlook.start.stock_kg().get(index).copied().unwrap_or(storage.stock_kg);
    let span_s = outlook.length_s() + request.contingencies.ride_through_s.unwrap_or(0.0);
    let lasting = |kg: f64, kg_s: f64| ((kg - kg_s * span_s) / STORAGE_ENDURANCE_S).max(0.0).min(kg_s);
    let most = lasting(stock_kg, most);
    (if least < 0.0 { -lasting(storage.capacity_kg - stock_kg, -least) } else { least.min(most) }, most)
}
