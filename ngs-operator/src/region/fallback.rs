//! The plans to try, best first, when the search's own fails the last check or breaks a promise.

use super::plan::Plan;
use super::problem::Problem;
use super::request::Request;
use super::verification::{LastCheck, Report};
use crate::contingency::WhatIf;
use crate::tuning::search::{EASING, MEETING, SHRINKING};

/// The first plan that passes the last check. What-ifs that are known to be hard weed out most of them cheaply.
pub(crate) fn first_safe(
    check: &LastCheck,
    plans: Vec<Plan>,
    mut hard: Vec<WhatIf>,
) -> Option<(Plan, Report)> {
    plans.into_iter().find_map(|plan| {
        let approaches = check.fine.run(&plan).ok()?.sweep(&hard).ok()?;
        if approaches.iter().flatten().any(|approach| approach.spare < 0.0) {
            return None;
        }
        let (report, failing) = check.run(&plan).ok()?;
        hard.extend(failing.what_ifs);
        report.passed.then_some((plan, report))
    })
}

/// From the plan that was found, by steps to the last window's and beyond.
pub(crate) fn keeping_promise(found: &Plan, carried: &Plan, request: &Request) -> Vec<Plan> {
    let widened = request.with_promise(found);
    let blends = MEETING.map(|share| request.with_promise(&carried.towards(&widened, share)));
    blends.into_iter().chain(eased_beyond_promise(carried, request)).collect()
}

/// Each plan shrunk towards today's draws, and towards the least in case those are too much already.
/// Those that keep `kept_share` of today's draws come first.
pub(crate) fn shrunken<'a>(problem: Problem, plans: impl Iterator<Item = &'a Plan>) -> Vec<Plan> {
    let (holding, kept_share) = (&problem.holding(), problem.request.settings.kept_share);
    let least = problem.least_draws(holding);
    let shrunk = |from: &Plan| {
        let today = Plan { set_points_mpa: from.set_points_mpa.clone(), ..holding.clone() };
        let off = Plan { set_points_mpa: from.set_points_mpa.clone(), ..least.clone() };
        [today, off].map(|to| SHRINKING.map(|share| from.towards(&to, share))).concat()
    };
    let mut plans: Vec<Plan> = plans.flat_map(shrunk).collect();
    if kept_share > 0.0 {
        let up_to_today = Plan { min_kg_s: least.min_kg_s.clone(), ..holding.clone() };
        plans.extend(SHRINKING.map(|share| up_to_today.towards(holding, share)));
    }
    let keeps = |plan: &Plan| {
        let mut bounds = plan.max_kg_s.iter().flatten().zip(holding.max_kg_s.iter().flatten());
        bounds.all(|(max, today)| *max >= kept_share * today)
    };
    let room =
        |plan: &Plan| (keeps(plan), plan.mean_width_kg_s(), plan.max_kg_s.iter().flatten().sum::<f64>());
    plans.sort_by(|a, b| {
        let (a, b) = (room(a), room(b));
        b.0.cmp(&a.0).then(b.1.total_cmp(&a.1)).then(b.2.total_cmp(&a.2))
    });
    plans.dedup();
    plans.push(holding.clone());
    plans
}

/// The last plan, with less and less in the periods that it never promised. Where the promise leaves less than
/// the search's margin, this still keeps it against the loads that have come into view since.
fn eased_beyond_promise(carried: &Plan, request: &Request) -> Vec<Plan> {
    let mut shut = carried.clone();
    for (unit, (min, max)) in shut.min_kg_s.iter().zip(&mut shut.max_kg_s).enumerate() {
        for period in (0..min.len()).filter(|&period| request.promised(unit, period).is_none()) {
            max[period] = min[period];
        }
    }
    let mut plans = EASING.map(|share| carried.towards(&shut, share)).to_vec();
    plans.dedup();
    plans
}
