//! The paper's method from end to end: the model, its widest box, and the last check of that box.

use headroom_shared::lp::Unsolved;

use super::ccg::{Ccg, Deadline, Recourse};
use super::model::{Problem, Ranges, unmodelled_parts};
use super::shedding::worst_shedding;
use super::{Assessment, Outcome, Proof, Refusal, Settings};
use crate::contingency::leak_conditions;
use crate::hydraulics::{self, Outlook, Scenario, Simulator};
use crate::network::Network;
use crate::region::{self, Plan, Request};

/// Finds the paper's box, and runs the last check on it with the request's settings.
pub fn search(
    network: &Network,
    outlook: &Outlook,
    request: &Request,
    settings: &Settings,
) -> Result<Outcome, Refusal> {
    let assessment = assess_window(network, outlook, settings)?;
    let check = region::last_check(network, outlook, &assessment.plan, request)?;
    let (plan, fine) = (&assessment.plan, request.settings.check);
    let upper = |leaks| Scenario { draw_kg_s: plan.max_kg_s.clone(), leaks };
    let scenarios: Vec<Scenario> = leak_conditions(network, fine).into_iter().map(upper).collect();
    let judged = Simulator::new(network, fine).judge(outlook, &plan.set_points_mpa, &scenarios);
    let lowest = judged.map_err(region::Error::from)?.into_iter().map(|judgement| judgement.low_pressure);
    Ok(Outcome { lowest_in_window: lowest.min_by(|a, b| a.slack.total_cmp(&b.slack)), assessment, check })
}

fn assess_window(network: &Network, outlook: &Outlook, settings: &Settings) -> Result<Assessment, Refusal> {
    let parts = unmodelled_parts(network);
    if !parts.is_empty() {
        return Err(Refusal::Unmodelled(parts));
    }
    if !(settings.cell_m >= 100.0 && settings.tolerance_mpa > 0.0 && settings.time_limit_s >= 0.0) {
        let rule = "the paper's method needs cells of 100 m or more, a tolerance above 0 and a time limit of 0 or more";
        return Err(region::Error::Setting(rule).into());
    }
    let Outlook { period_s, periods, start, load_kg_s } = outlook;
    let has_periods =
        (*periods > 0 && *period_s > 0.0).then_some(()).ok_or(hydraulics::Error::Mismatch("the periods"));
    let has_loads = hydraulics::check_table(load_kg_s, network.loads.len(), *periods, "the loads");
    start.fits(network).and(has_periods).and(has_loads).map_err(region::Error::from)?;

    let ranges = Ranges::new(network, &start.set_points_mpa, load_kg_s, *periods);
    let (profile, cell_m) = (&|site| start.at(site), settings.cell_m);
    assess(&Problem { network, profile, load_kg_s, ranges, period_s: *period_s, cell_m }, settings)
}

pub(super) fn assess(problem: &Problem, settings: &Settings) -> Result<Assessment, Refusal> {
    let (deadline, ranges) = (Deadline::after(settings.time_limit_s), &problem.ranges);
    let conditions = problem.conditions(false)?;
    let mut ccg = Ccg::new(ranges, &conditions, settings, deadline);
    let proof = match ccg.run() {
        Err(Unsolved::OutOfTime(_)) => Proof::NotProved,
        Err(Unsolved::Infeasible) => {
            ccg.bounds.min_kg_s.fill(0.0);
            ccg.bounds.max_kg_s.fill(0.0);
            Proof::NoRegion { shed_kg_s: worst_shedding(problem)? }
        }
        other => other?,
    };
    let bounds = &ccg.bounds;
    let recourse = Recourse::new(ranges, conditions.iter().flatten(), Deadline::never());
    let schedule = match recourse.schedule(&bounds.max_kg_s) {
        Err(Unsolved::Infeasible) => ranges.set_point_mpa.iter().map(|range| *range.end()).collect(),
        other => other?,
    };
    let table = |values: &[f64]| values.chunks(ranges.periods).map(<[f64]>::to_vec).collect();
    let (min_kg_s, max_kg_s) = (table(&bounds.min_kg_s), table(&bounds.max_kg_s));
    let plan = Plan { min_kg_s, max_kg_s, set_points_mpa: table(&schedule) };
    let (Ccg { rounds, settled_s, .. }, seconds) = (ccg, deadline.elapsed_s());
    Ok(Assessment { plan, proof, rounds, conditions: conditions.len(), settled_s, seconds })
}
