//! The steady flow of one line-up, and how comfortable it is.

use crate::hydraulics::{self, Course, Limit, Quantity, Reading, Resolution, Simulator, State, Trace};
use crate::network::Network;

/// Steady pressures have their extremes at the nodes, so long cells will do.
const RESOLUTION: Resolution = Resolution { cell_m: 25_000.0, step_s: f64::INFINITY };

#[derive(Clone)]
pub(super) struct Steady {
    pub network: Network,
    pub state: State,
    pub worst: Reading,
    pub penalty: f64,
}

/// The slacks worth having, and the price of each MPa short of them. Leaks and draws lower pressures far more
/// than anything raises them.
pub(super) fn comforts(limit: &Limit) -> &'static [(f64, f64)] {
    match (limit.quantity, limit.is_min) {
        (Quantity::Pressure, true) => &[(0.0, 1000.0), (0.03, 100.0), (0.5, 5.0), (2.5, 1.0)],
        (Quantity::Pressure, false) => &[(0.0, 1000.0), (0.03, 100.0), (0.3, 20.0)],
        _ => &[(0.0, 1000.0), (0.03, 100.0), (0.5, 5.0)],
    }
}

pub(super) fn loads(network: &Network) -> Vec<f64> {
    network.loads.iter().map(|load| load.kg_s).collect()
}

/// Settles the network, and lends the result to `inspect`.
pub(super) fn settle<R>(
    network: &Network,
    inspect: impl FnOnce(Course, Trace) -> R,
) -> Result<R, hydraulics::Error> {
    let simulator = Simulator::new(network, RESOLUTION);
    simulator.settle(&loads(network), inspect)
}

impl Steady {
    pub fn solve(network: Network) -> Result<Self, hydraulics::Error> {
        let (state, worst, penalty) = settle(&network, |course, trace| {
            let limits = &course.simulator.limits;
            let slacks: Vec<f64> = trace.least[1].iter().map(|least| least.0).collect();
            let worst = (0..slacks.len()).min_by(|&a, &b| slacks[a].total_cmp(&slacks[b])).unwrap_or(0);
            let penalty = |(limit, slack): (&Limit, &f64)| {
                comforts(limit).iter().map(|(wanted, price)| price * (wanted - slack).max(0.0)).sum::<f64>()
            };
            let penalty = limits.all.iter().zip(&slacks).map(penalty).sum();
            let worst = limits.reading(worst, f64::MAX, slacks[worst]);
            (course.end_state(&trace), worst, penalty)
        })?;
        Ok(Self { network, state, worst, penalty })
    }
}
