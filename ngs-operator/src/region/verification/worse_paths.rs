//! Hunts for worse paths than the ones tried, where a limit is near and need not be monotone in the draws.

use crate::contingency::{DrawPath, WhatIf};
use crate::hydraulics::{self, Approach, LimitAt};
use crate::region::screening::PlanRun;
use crate::tuning::check::{CLIMB_WITHIN_MPA, FOR_LEAST_PRESSURES, MOST_PROBES, WORTH_CLIMBING_MPA};
use crate::tuning::hydraulics::LANES;

/// For the nearest approaches, given worst first, the vertices of the box that their gradients call worst.
pub(crate) fn worse_paths(
    run: &PlanRun,
    what_ifs: &[WhatIf],
    ranked: &[(usize, Approach)],
) -> Result<Vec<WhatIf>, hydraulics::Error> {
    let PlanRun { simulation, plan, required, .. } = run;
    let points = simulation.simulator.limits.points();
    let near = || ranked.iter().filter(|entry| entry.1.spare < CLIMB_WITHIN_MPA);
    let least_pressures = near().filter(|entry| entry.1.limit < points).take(FOR_LEAST_PRESSURES);
    let chosen: Vec<_> =
        least_pressures.chain(near().filter(|entry| entry.1.limit >= points)).take(LANES).collect();
    let followed: Vec<WhatIf> = chosen.iter().map(|entry| what_ifs[entry.0].clone()).collect();
    let trajectories = run.trace(&followed, true)?;

    let mut probes = Vec::new();
    for (trajectory, &&(_, Approach { limit, .. })) in chosen.iter().enumerate() {
        for (least, required) in trajectories[trajectory].least.iter().zip(*required) {
            let (slack, step) = least[limit];
            probes.push((slack - required[limit], LimitAt { trajectory, limit, step }));
        }
    }
    probes.retain(|entry| entry.0 < CLIMB_WITHIN_MPA);
    probes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let probes: Vec<LimitAt> = probes.iter().take(MOST_PROBES).map(|entry| entry.1).collect();

    let periods = simulation.outlook.periods;
    let mut found = Vec::new();
    for (probe, gradient) in probes.iter().zip(simulation.gradients(&trajectories, &probes)) {
        let from = &followed[probe.trajectory];
        let mut gain_mpa = 0.0;
        let mut share = |unit: usize, period: usize| {
            let slope = gradient.per_draw[unit * periods + period]
                * (plan.max_kg_s[unit][period] - plan.min_kg_s[unit][period]);
            let (before, after) = (from.path.share(unit, period), f64::from(slope < 0.0));
            let gain = slope * (before - after);
            gain_mpa += gain;
            if gain > WORTH_CLIMBING_MPA / 100.0 { after } else { before }
        };
        let shares = (0..plan.max_kg_s.len())
            .map(|unit| (0..periods).map(|period| share(unit, period)).collect())
            .collect();
        let what_if = WhatIf { path: DrawPath::Mixed(shares), ..from.clone() };
        if gain_mpa > WORTH_CLIMBING_MPA && !found.contains(&what_if) && !what_ifs.contains(&what_if) {
            found.push(what_if);
        }
    }
    Ok(found)
}
