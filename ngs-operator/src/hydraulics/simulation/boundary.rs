//! What acts on a batch in one step of a simulation: set-points, withdrawals, leaks, outages and stocks.

use super::inputs::{Step, TimedScenario};
use super::march::Simulation;
use crate::hydraulics::devices::Capability;
use crate::hydraulics::lanes::Lanes;
use crate::hydraulics::solver::{Boundary, OpenLeaks, signed_root};
use crate::network::Equipment;
use crate::tuning::hydraulics::{LANES, STORAGE_ENDURANCE_S};

impl Simulation<'_> {
    pub(crate) fn idle_boundary(&self) -> Boundary {
        Boundary {
            step_s: 0.0,
            trend: 0.0,
            inertia_per_s: 0.0,
            is_settling: false,
            withdrawal_kg_s: vec![Lanes::ZERO; self.simulator.mesh.nodes],
            leaks: OpenLeaks::new(self.simulator.mesh.points()),
            set_points_mpa: self.outlook.start.set_points_mpa.clone(),
            capabilities: vec![Capability::of(None); self.simulator.network.stations.len()],
        }
    }

    /// `stock_kg` gives what a storage holds in a lane at the start of the step.
    pub(crate) fn force(
        &self,
        boundary: &mut Boundary,
        step: &Step,
        lanes: [&TimedScenario; LANES],
        stock_kg: impl Fn(usize, usize) -> f64,
    ) {
        boundary.step_s = step.length_s;
        boundary.inertia_per_s = f64::from(self.has_inertia) / step.length_s;
        boundary.is_settling = step.is_settling;
        for (station, mpa) in boundary.set_points_mpa.iter_mut().enumerate() {
            *mpa = self.set_point_mpa(station, step);
        }
        self.rate_stations(boundary, step, stock_kg);
        self.open_leaks(boundary, step, lanes);
        for (lane, scenario) in lanes.iter().enumerate() {
            for equipment in scenario.out_in(step) {
                let (Equipment::Compressor(station) | Equipment::Well(station)) = equipment else { continue };
                let capability = &mut boundary.capabilities[station];
                capability.is_limited = true;
                if equipment == Equipment::Well(station) {
                    (capability.least_kg_s.0[lane], capability.most_kg_s.0[lane]) = (0.0, 0.0);
                } else {
                    capability.is_tripped[lane] = true;
                }
            }
        }
    }

    pub(crate) fn withdraw(&self, boundary: &mut Boundary, step: &Step, lanes: [&TimedScenario; LANES]) {
        let network = self.simulator.network;
        boundary.withdrawal_kg_s.fill(Lanes::ZERO);
        for (load, kg_s) in network.loads.iter().zip(&self.outlook.load_kg_s) {
            boundary.withdrawal_kg_s[load.node] += Lanes::splat(kg_s[step.period]);
        }
        for (index, unit) in network.units.iter().enumerate() {
            boundary.withdrawal_kg_s[unit.node] +=
                Lanes::from_fn(|lane| lanes[lane].draw_kg_s[index][step.period]);
        }
        for (lane, scenario) in lanes.iter().enumerate() {
            let mut lost: Vec<Equipment> = scenario.out_in(step).collect();
            lost.sort();
            lost.dedup();
            for equipment in lost {
                if let Equipment::FixedSupply(load) = equipment {
                    let supply_kg_s = -self.outlook.load_kg_s[load][step.period].min(0.0);
                    boundary.withdrawal_kg_s[network.loads[load].node].0[lane] += supply_kg_s;
                }
            }
        }
    }

    fn rate_stations(&self, boundary: &mut Boundary, step: &Step, stock_kg: impl Fn(usize, usize) -> f64) {
        let mesh = &self.simulator.mesh;
        for element in &mesh.active_elements {
            let Some(station) = element.station else { continue };
            let capability = &mut boundary.capabilities[station];
            *capability = Capability::of(element.ratings.as_ref());
            if element.inlet.is_none() {
                capability.most_kg_s = capability.most_kg_s * (1.0 + step.extra_supply);
            }
        }
        let span_s = if step.is_settling { STORAGE_ENDURANCE_S } else { step.length_s };
        for (index, storage) in mesh.storages.iter().enumerate() {
            let stock_kg = Lanes::from_fn(|lane| stock_kg(index, lane));
            let capability = &mut boundary.capabilities[storage.station];
            capability.most_kg_s = capability.most_kg_s.min(stock_kg.at_least(0.0) / span_s);
            let room_kg = (Lanes::splat(storage.capacity_kg) - stock_kg).at_least(0.0);
            capability.least_kg_s = capability.least_kg_s.max(-room_kg / span_s).min(capability.most_kg_s);
        }
    }

    fn open_leaks(&self, boundary: &mut Boundary, step: &Step, lanes: [&TimedScenario; LANES]) {
        let (network, mesh) = (self.simulator.network, &self.simulator.mesh);
        boundary.leaks.clear();
        for (lane, scenario) in lanes.iter().enumerate().filter(|(_, scenario)| !scenario.is_over(step)) {
            for leak in scenario.leaks.iter().filter(|leak| leak.start_s < step.end_s) {
                let open = ((step.end_s - leak.start_s) / step.length_s).min(1.0);
                let around = mesh.points_around(leak.site);
                let z = 1.0
                    + mesh.compressibility_per_mpa * signed_root(self.start.squared[around[0].0]).max(0.0);
                let rate = open * leak.hole.kg_s_per_mpa(&network.gas) / z.sqrt();
                for (point, share) in around.into_iter().filter(|near| near.1 > 0.0) {
                    boundary.leaks.add(point, lane, rate * share);
                }
            }
        }
    }
}
