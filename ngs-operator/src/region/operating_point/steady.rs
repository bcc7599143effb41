//! The steady flow of one line-up, and how far it stays from its limits.

use super::errors::margins_mpa;
use super::settle::settle;
use crate::estimation::Uncertainty;
use crate::hydraulics::{self, Limit, LimitStatus, Place, Quantity, State};
use crate::network::{Devices, Network};
use crate::tuning::hydraulics::ROUNDING_MPA;
use crate::tuning::operating_point::{HIGH_MARGINS, LOW_MARGINS, OTHER_MARGINS, ROOM_MPA};

#[derive(Clone)]
pub(super) struct SteadyFlow<'a> {
    pub devices: &'a Devices,
    pub network: Network,
    pub state: State,
    pub worst: LimitStatus,
    /// The limits that it breaks, worst first, but for pressures inside pipes.
    pub broken: Vec<LimitStatus>,
    /// Whether it keeps every limit, and leaves a search its margin from each pressure's that is not pinned.
    pub has_room: bool,
    /// The price of the margins that it lacks.
    pub penalty: f64,
    /// The errors that it is judged with, and what they take from each limit's slack. That is empty if there are none.
    pub errors: Option<Uncertainty>,
    pub lost_mpa: Vec<f64>,
}

/// The slacks worth having, and the price of each MPa short of them.
pub(super) fn margins(limit: &Limit) -> &'static [(f64, f64)] {
    match (limit.quantity, limit.is_min) {
        (Quantity::Pressure, true) => LOW_MARGINS,
        (Quantity::Pressure, false) => HIGH_MARGINS,
        _ => OTHER_MARGINS,
    }
}

impl<'a> SteadyFlow<'a> {
    pub fn solve(network: Network, devices: &'a Devices) -> Result<Self, hydraulics::Error> {
        Self::with_errors(network, devices, None)
    }

    /// Each limit is judged by the least slack that the errors leave it.
    pub fn with_errors(
        network: Network,
        devices: &'a Devices,
        errors: Option<Uncertainty>,
    ) -> Result<Self, hydraulics::Error> {
        let lost_mpa = errors.map_or(Ok(Vec::new()), |errors| margins_mpa(&network, devices, &errors))?;
        let (state, all, has_room) = settle(&network, devices, |simulation, trajectory| {
            let (limits, least) = (&simulation.simulator.limits, trajectory.least[1].iter().enumerate());
            let all: Vec<_> = least
                .map(|(limit, least)| {
                    limits.status(limit, f64::MAX, least.0 - lost_mpa.get(limit).unwrap_or(&0.0))
                })
                .collect();
            let (low, high) = all[..limits.pressures.len()].split_at(limits.points());
            let is_clear = |low: f64, high| low.min(high) >= ROOM_MPA.min((low + high) / 8.0) - ROUNDING_MPA;
            let has_room = low.iter().zip(high).all(|(low, high)| is_clear(low.slack, high.slack));
            (simulation.end_state(&trajectory), all, has_room)
        })?;
        let by_slack = |a: &LimitStatus, b: &LimitStatus| a.slack.total_cmp(&b.slack);
        let worst = all.iter().copied().min_by(by_slack).ok_or(hydraulics::Error::Unsolved)?;
        let penalty = |LimitStatus { limit, slack, .. }: &LimitStatus| {
            margins(limit).iter().map(|(wanted, price)| price * (wanted - slack).max(0.0)).sum::<f64>()
        };
        let penalty = all.iter().map(penalty).sum();
        let is_named =
            |limit: Limit| limit.quantity != Quantity::Pressure || matches!(limit.place, Place::Node(_));
        let mut broken: Vec<_> =
            all.into_iter().filter(|one| one.is_broken() && is_named(one.limit)).collect();
        broken.sort_by(by_slack);
        Ok(Self {
            devices,
            network,
            state,
            worst,
            broken,
            has_room: has_room && !worst.is_broken(),
            penalty,
            errors,
            lost_mpa,
        })
    }
}
