//! What holds each unit's bounds in, by the master's prices.

use super::state::Rounds;
use crate::hydraulics::{self, Limit, LimitStatus, Place, Quantity};
use crate::region::outcome::Finding;
use crate::region::screening::PlanRun;
use crate::tuning::hydraulics::SETTLED_S;

impl Rounds<'_> {
    /// The limit that does most to hold in each unit's bounds.
    pub fn limited_by(&self) -> Result<Vec<Option<Finding>>, hydraulics::Error> {
        let PlanRun { simulation, plan, guarded, .. } = self.run()?;
        let (units, periods) = (&guarded.network.units, guarded.outlook.periods);
        let of_unit = |unit: usize| {
            let is_whole = plan.max_kg_s[unit].iter().all(|&max| max >= units[unit].max_draw_kg_s())
                && plan.min_kg_s[unit].iter().all(|&min| min == 0.0);
            let is_its_bound = |variable: usize| [unit, units.len() + unit].contains(&(variable / periods));
            let Some(at) = self.cuts.strongest_on(is_its_bound).filter(|_| !is_whole) else {
                let is_held_in = plan.max_kg_s[unit][periods - 1] < units[unit].max_draw_kg_s();
                let (station, bound) = self.master.bottleneck.filter(|_| is_held_in)?;
                let limit =
                    Limit { quantity: Quantity::Flow, place: Place::Station(station), is_min: false, bound };
                let status = LimitStatus { limit, time_s: SETTLED_S, value: bound, slack: 0.0 };
                return Some(Finding::new(&guarded.corners()[1], status));
            };
            let limits = &simulation.simulator.limits;
            let slack = limits.slack(at.limit, &self.trajectories[at.trajectory].snapshots[at.step]);
            let status = limits.status(at.limit, simulation.steps[at.step].end_s, slack);
            Some(Finding::new(&self.active[at.trajectory], status))
        };
        Ok((0..units.len()).map(of_unit).collect())
    }
}
