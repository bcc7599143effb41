//! From rounds to an outcome: check, mend, fall back, or explain why nothing is safe.

use super::check::{Checker, Report, sweep};
use super::goal::{AnyBox, Size};
use super::master::Point;
use super::rounds::{Ending, Rounds};
use super::trial::Trial;
use super::{Error, Goal, Outcome, Plan, Request, Shedding, Verdict};
use crate::hydraulics::{Outlook, Simulator};
use crate::network::Network;

/// How often a plan that fails the last check goes back to the master.
const MOST_CHECKS: usize = 10;
/// The trust region, as a share of a cold start's: from the last window's plan, and after a failed check.
const WARM_REACH: f64 = 0.4;
const MENDING_REACH: f64 = 0.15;
/// When there is no time to mend a box, these shares of the way to a point are tried.
const SHRINKING: [f64; 7] = [0.0, 0.02, 0.05, 0.12, 0.3, 0.6, 1.0];
/// A plan that only just misses a promise is made to hold it. These shares of the way from the last plan to that
/// one are tried, since the last has the search's margin to spend.
const MEETING: [f64; 4] = [1.0, 0.7, 0.4, 0.15];
/// To keep a promise, these shares of the width of the periods beyond it are given up.
const EASING: [f64; 7] = [0.0, 0.02, 0.04, 0.07, 0.12, 0.2, 0.3];
/// A smaller cut in a load is not worth reporting.
const LEAST_SHEDDING_KG_S: f64 = 1e-3;

/// Finds the largest box of draws that is safe under one schedule of set-points.
pub fn search(network: &Network, outlook: &Outlook, request: &Request) -> Result<Outcome, Error> {
    request.validate(network, outlook)?;
    search_with(network, outlook, request, &mut Size::new(network, outlook.periods, request))
}

/// The same search, with the same physics, leaks and last check, for another objective.
pub fn search_with(
    network: &Network,
    outlook: &Outlook,
    request: &Request,
    goal: &mut dyn Goal,
) -> Result<Outcome, Error> {
    request.validate(network, outlook)?;
    let simulator = Simulator::new(network, request.settings.search);
    let checker = Checker::new(network, outlook, request);
    let holding = Plan::holding(network, outlook);
    let carried = request.previous.as_ref().map(|previous| previous.plan.shifted(previous.periods_ago));
    let carried = carried.map(|plan| plan.within_reach(network, outlook));
    let start = Point { plan: carried.clone().unwrap_or_else(|| holding.clone()), shed_kg_s: Vec::new() };
    let mut rounds = Rounds::new(&simulator, outlook, request, goal, start);

    let (ending, mut report) =
        settle_and_check(&mut rounds, &checker, if carried.is_some() { WARM_REACH } else { 1.0 })?;
    let limited_by = rounds.limited_by()?;
    let mut plan = rounds.point.plan.clone();
    let mut fallbacks = Vec::new();
    if !report.passed || is_tightened(&plan, request) {
        if let Some(carried) = &carried {
            fallbacks.extend(MEETING.map(|share| carried.towards(&with_promise(&plan, request), share)));
            fallbacks.extend(eased_beyond_promise(carried, request));
        }
    }
    if !report.passed {
        let nothing = vec![vec![0.0; outlook.periods]; network.units.len()];
        // Towards today's draws, and towards none in case those are too much already.
        let shrunk = |from: &Plan| {
            let today = Plan { set_points_mpa: from.set_points_mpa.clone(), ..holding.clone() };
            let off = Plan { max_kg_s: nothing.clone(), min_kg_s: nothing.clone(), ..from.clone() };
            [today, off].map(|to| SHRINKING.map(|share| from.towards(&to, share))).concat()
        };
        let mut others: Vec<Plan> = rounds.last_sound.iter().chain([&plan]).flat_map(shrunk).collect();
        let room = |plan: &Plan| (plan.mean_width_kg_s(), plan.max_kg_s.iter().flatten().sum::<f64>());
        others.sort_by(|a, b| room(b).partial_cmp(&room(a)).unwrap_or(std::cmp::Ordering::Equal));
        others.dedup();
        fallbacks.extend(others.into_iter().chain([holding]));
    }
    if let Some(found) = first_safe(&checker, fallbacks, rounds.active.clone()) {
        (plan, report) = found;
    }

    let verdict = if report.passed {
        Verdict::Safe { tightest: report.tightest }
    } else {
        Verdict::NoSafeRegion {
            cause: report.tightest,
            shedding: least_shedding(&simulator, outlook, request, &rounds),
        }
    };
    let keeps_firm =
        request.firm_kg_s.iter().zip(&network.units).enumerate().all(|(index, (&(min, max), unit))| {
            (0..outlook.periods)
                .all(|period| contains(&plan, index, period, (min, max.min(unit.max_draw_kg_s()))))
        });
    let (tightened, cut_short) = (is_tightened(&plan, request), ending == Ending::CutShort);
    Ok(Outcome { plan, verdict, tightened, keeps_firm, cut_short, rounds: rounds.count, limited_by })
}

/// Each trial that fails the check joins the master's scenarios, with what the coarse grid missed of it.
fn settle_and_check(
    rounds: &mut Rounds,
    checker: &Checker,
    mut reach: f64,
) -> Result<(Ending, Report), Error> {
    let mut hopeless_before = false;
    for attempt in 1.. {
        let ending = rounds.settle(reach, Some(checker))?;
        let (report, failing) = checker.run(&rounds.point.plan)?;
        tracing::debug!(
            report.passed,
            tightest = report.tightest.describe(checker.simulator.network),
            "last check"
        );
        // A breach that the master cannot avoid gets one more run with a wide reach, in case that was the cause.
        let hopeless = rounds.cuts.unavoidable_mpa() > 0.0;
        if report.passed
            || ending == Ending::CutShort
            || attempt == MOST_CHECKS
            || (hopeless && hopeless_before)
        {
            return Ok((ending, report));
        }
        let count = failing.len();
        rounds.activate(failing, count)?;
        rounds.calibrate(checker)?;
        (reach, hopeless_before) = (if hopeless { WARM_REACH } else { MENDING_REACH }, hopeless);
    }
    unreachable!("the attempts are counted")
}

/// The first plan that passes the last check. Trials that are known to be hard weed out most of them cheaply.
fn first_safe(checker: &Checker, plans: Vec<Plan>, mut hard: Vec<Trial>) -> Option<(Plan, Report)> {
    plans.into_iter().find_map(|plan| {
        let approaches = sweep(&checker.course(&plan).ok()?, &plan, &hard, &checker.needs).ok()?;
        if approaches.iter().flatten().any(|approach| approach.spare < 0.0) {
            return None;
        }
        let (report, failing) = checker.run(&plan).ok()?;
        hard.extend(failing);
        report.passed.then_some((plan, report))
    })
}

/// The least cut in the loads (11) with which some draws keep the search's margin from every limit.
fn least_shedding(
    simulator: &Simulator,
    outlook: &Outlook,
    request: &Request,
    failed: &Rounds,
) -> Option<Vec<Shedding>> {
    let start = Point { plan: failed.point.plan.clone(), shed_kg_s: vec![0.0; outlook.load_kg_s.len()] };
    let mut goal = AnyBox;
    let mut rounds = Rounds::new(simulator, outlook, request, &mut goal, start);
    rounds.activate(failed.active.clone(), failed.active.len()).ok()?;
    let ending = rounds.settle(1.0, None).ok()?;
    let cuts = rounds.point.shed_kg_s.iter().enumerate().map(|(load, &kg_s)| Shedding { load, kg_s });
    let cuts: Vec<Shedding> = cuts.filter(|cut| cut.kg_s > LEAST_SHEDDING_KG_S).collect();
    (ending == Ending::Settled && rounds.cuts.unavoidable_mpa() == 0.0 && !cuts.is_empty()).then_some(cuts)
}

/// The plan, widened to hold what was promised.
fn with_promise(plan: &Plan, request: &Request) -> Plan {
    let mut plan = plan.clone();
    for (unit, (min, max)) in plan.min_kg_s.iter_mut().zip(&mut plan.max_kg_s).enumerate() {
        for (period, (min, max)) in min.iter_mut().zip(max).enumerate() {
            let promise = request.promised(unit, period).unwrap_or((*min, *max));
            (*min, *max) = (min.min(promise.0), max.max(promise.1));
        }
    }
    plan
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

fn contains(plan: &Plan, unit: usize, period: usize, (min, max): (f64, f64)) -> bool {
    plan.min_kg_s[unit][period] <= min && plan.max_kg_s[unit][period] >= max
}

fn is_tightened(plan: &Plan, request: &Request) -> bool {
    let mut places = plan
        .max_kg_s
        .iter()
        .enumerate()
        .flat_map(|(unit, row)| (0..row.len()).map(move |period| (unit, period)));
    places.any(|(unit, period)| {
        request.promised(unit, period).is_some_and(|promise| !contains(plan, unit, period, promise))
    })
}
