//! The network's state between its two extremes, carried forward and corrected by measurements.

use serde::{Deserialize, Serialize};

use super::inputs::Leg;
use crate::hydraulics::{self, Outlook, Scenario, Simulator, State, held};
use crate::network::{Leak, Network};

/// What is known of the network's state at one moment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// With each unmetered draw at its upper bound.
    pub emptiest: State,
    /// With each at its lower bound.
    pub fullest: State,
}

impl Estimate {
    pub(super) fn carried(
        &self,
        simulator: &Simulator,
        network: &Network,
        legs: &[Leg],
        leaks: &[Leak],
    ) -> Result<Self, hydraulics::Error> {
        let carry = |state: &State, draws: fn(&Leg) -> &Vec<f64>| {
            let mut measured: Vec<(usize, f64)> = Vec::new();
            legs.iter().try_fold(state.clone(), |mut state, leg| {
                if leg.length_s > 0.0 {
                    let outlook = Outlook {
                        period_s: leg.length_s,
                        periods: 1,
                        start: state,
                        load_kg_s: held(&leg.load_kg_s),
                    };
                    let scenario = Scenario { draw_kg_s: held(draws(leg)), leaks: leaks.to_vec() };
                    state = simulator.run(&outlook, &held(&leg.set_points_mpa), &scenario)?.end;
                }
                if leg.pressures_mpa.is_empty() {
                    return Ok(state);
                }
                // Nodes that were measured a little earlier stay where the model has taken them since.
                measured.iter_mut().for_each(|(node, mpa)| *mpa = state.pressure_mpa[*node]);
                measured.extend(&leg.pressures_mpa);
                state.corrected(network, &measured)
            })
        };
        Ok(Self {
            emptiest: carry(&self.emptiest, |leg| &leg.greatest_kg_s)?,
            fullest: carry(&self.fullest, |leg| &leg.least_kg_s)?,
        })
    }
}
