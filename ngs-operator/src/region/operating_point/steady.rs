//! The steady flow of one line-up, and how far it stays from its limits.

use crate::hydraulics::{
    self, Limit, Place, Quantity, Reading, Resolution, Simulation, Simulator, State, Trajectory,
};
use crate::network::{Devices, Network};
use crate::tuning::hydraulics::ROUNDING_MPA;
use crate::tuning::operating_point::{HIGH_MARGINS, LOW_MARGINS, OTHER_MARGINS, ROOM_MPA, STEADY_CELL_M};

#[derive(Clone)]
pub(super) struct SteadyFlow<'a> {
    pub devices: &'a Devices,
    pub network: Network,
    pub state: State,
    pub worst: Reading,
    /// The limits that it breaks, worst first, but for pressures inside pipes.
    pub broken: Vec<Reading>,
    /// Whether it keeps every limit, and leaves a search its margin from each pressure's that is not pinned.
    pub has_room: bool,
    /// The price of the margins that it lacks.
    pub penalty: f64,
}

/// The slacks worth having, and the price of each MPa short of them.
pub(super) fn margins(limit: &Limit) -> &'static [(f64, f64)] {
    match (limit.quantity, limit.is_min) {
        (Quantity::Pressure, true) => LOW_MARGINS,
        (Quantity::Pressure, false) => HIGH_MARGINS,
        _ => OTHER_MARGINS,
    }
}

pub(super) fn loads(network: &Network) -> Vec<f64> {
    network.loads.iter().map(|load| load.kg_s).collect()
}

/// Settles the network, and lends the result to `inspect`.
pub(super) fn settle<R>(
    network: &Network,
    devices: &Devices,
    inspect: impl FnOnce(Simulation, Trajectory) -> R,
) -> Result<R, hydraulics::Error> {
    let resolution = Resolution { cell_m: STEADY_CELL_M, step_s: f64::INFINITY };
    Simulator::with_devices(network, devices, resolution).settle(&loads(network), inspect)
}

impl<'a> SteadyFlow<'a> {
    pub fn solve(network: Network, devices: &'a Devices) -> Result<Self, hydraulics::Error> {
        let (state, worst, broken, has_room, penalty) =
            settle(&network, devices, |simulation, trajectory| {
                let limits = &simulation.simulator.limits;
                let slacks: Vec<f64> = trajectory.least[1].iter().map(|least| least.0).collect();
                let worst = (0..slacks.len()).min_by(|&a, &b| slacks[a].total_cmp(&slacks[b])).unwrap_or(0);
                let penalty = |(limit, slack): (&Limit, &f64)| {
                    margins(limit)
                        .iter()
                        .map(|(wanted, price)| price * (wanted - slack).max(0.0))
                        .sum::<f64>()
                };
                let penalty = limits.all.iter().zip(&slacks).map(penalty).sum();
                let worst = limits.status(worst, f64::MAX, slacks[worst]);
                let readings =
                    slacks.iter().enumerate().map(|(limit, &slack)| limits.status(limit, f64::MAX, slack));
                let is_named = |reading: &Reading| {
                    reading.limit.quantity != Quantity::Pressure
                        || matches!(reading.limit.place, Place::Node(_))
                };
                let mut broken: Vec<Reading> =
                    readings.filter(|reading| reading.is_broken() && is_named(reading)).collect();
                broken.sort_by(|a, b| a.slack.total_cmp(&b.slack));
                let (low, high) = slacks[..limits.pressures.len()].split_at(limits.points());
                let is_clear = |(low, high): (&f64, &f64)| {
                    low.min(*high) >= ROOM_MPA.min((low + high) / 8.0) - ROUNDING_MPA
                };
                let has_room = !worst.is_broken() && low.iter().zip(high).all(is_clear);
                (simulation.end_state(&trajectory), worst, broken, has_room, penalty)
            })?;
        Ok(Self { devices, network, state, worst, broken, has_room, penalty })
    }
}
