//! Brings set-points back to where they act.
//!
//! A station at its greatest boost, in bypass or shut by its check valve ignores its set-point. The master sees
//! no gradient there, and would leave it alone even when a different value is far better.

use super::plan::Plan;
use crate::hydraulics::{Simulation, Trajectory};
use crate::tuning::search::NUDGE_MPA;

/// The one rule for an idle set-point: it is brought to its outlet's pressure, and a nudge beyond, where it acts
/// again. This gives that move, or nothing for a station within `holding_mpa` of its set-point.
pub(crate) fn waking_move_mpa(
    set_point_mpa: f64,
    outlet_mpa: f64,
    holding_mpa: f64,
    nudge_mpa: f64,
) -> Option<f64> {
    let gap_mpa = outlet_mpa - set_point_mpa;
    (gap_mpa.abs() > holding_mpa).then(|| gap_mpa + nudge_mpa.copysign(gap_mpa))
}

/// The plan with each idle set-point moved to where it begins to act in these trajectories, if there is any.
pub(crate) fn woken(simulation: &Simulation, plan: &Plan, trajectories: &[&Trajectory]) -> Option<Plan> {
    let (network, outlook) = (simulation.simulator.network, simulation.outlook);
    let period_ends: Vec<usize> = (0..outlook.periods)
        .filter_map(|slot| simulation.steps.iter().rposition(|step| step.slot == slot))
        .collect();
    let mut woken = plan.clone();
    for ((station, schedule), able) in
        network.stations.iter().zip(&mut woken.set_points_mpa).zip(network.able_to_hold())
    {
        let Some((_, outlet)) = station.working_ends().filter(|_| able) else { continue };
        for (set_point, &step) in schedule.iter_mut().zip(&period_ends) {
            let squared =
                trajectories.iter().filter_map(|one| Some(one.snapshots.get(step)?.squared[outlet]));
            let outlet_mpa = squared.reduce(f64::min)?.max(0.0).sqrt();
            *set_point += waking_move_mpa(*set_point, outlet_mpa, NUDGE_MPA, NUDGE_MPA).unwrap_or(0.0);
        }
    }
    let woken = woken.attainable(network, outlook);
    let moved = woken.values().zip(plan.values()).any(|(after, before)| (after - before).abs() > NUDGE_MPA);
    moved.then_some(woken)
}
