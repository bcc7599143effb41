//! From rounds to an outcome: check, mend, fall back, or explain why nothing is safe.

use super::error::Error;
use super::fallback::{first_safe, keeping_promise, shrunken};
use super::margin_search::search_with_margins;
use super::margins::needed;
use super::master::{AnyBox, BoxSize, Goal, Point};
use super::outcome::{Outcome, Shedding, Verdict};
use super::problem::Problem;
use super::request::Request;
use super::rounds::{Ending, Rounds};
use super::screening::{Room, Screen};
use super::verification::{LastCheck, Report, accepted, unaccepted};
use crate::contingency::{Contingencies, Contingency};
use crate::hydraulics::{self, Outlook};
use crate::network::Network;
use crate::tuning::check::UNDAMPED;
use crate::tuning::search::{LEAST_SHEDDING_KG_S, MENDING_RADIUS, MOST_CHECKS, WARM_RADIUS};

/// Finds the largest box of draws that is safe under one schedule of set-points.
pub fn search(network: &Network, outlook: &Outlook, request: &Request) -> Result<Outcome, Error> {
    let problem = Problem::new(network, outlook, request)?;
    if request.needs_margins() {
        let search = |request: &Request| search(network, outlook, request);
        let check = |request: &Request, found: &Outcome| recheck(Problem { request, ..problem }, found);
        return search_with_margins(problem, &accepted(problem)?, search, check);
    }
    let size = || BoxSize::new(network, outlook.periods, request);
    let outcome = search_with(network, outlook, request, &mut size())?;
    let mut left_out = [&request.contingencies.accepted[..], &outcome.unsurvivable].concat();
    left_out.sort();
    left_out.dedup();
    if outcome.verdict.is_safe() || left_out.len() == outcome.accepted.len() {
        return Ok(outcome);
    }
    // Shutting the units in would not help against those, so the bounds cover all the others.
    let rest = search_without(problem, &mut size(), &left_out);
    let Some(rest) = rest.ok().filter(|rest| rest.verdict.is_safe()) else { return Ok(outcome) };
    let (accepted, unsurvivable): (Vec<_>, Vec<_>) =
        left_out.into_iter().partition(|contingency| request.contingencies.accepted.contains(contingency));
    let verdict = if unsurvivable.is_empty() { rest.verdict.clone() } else { outcome.verdict };
    Ok(Outcome { verdict, accepted, unsurvivable, ..rest })
}

/// The same search, with the same physics, leaks and last check, for another objective.
pub fn search_with(
    network: &Network,
    outlook: &Outlook,
    request: &Request,
    goal: &mut dyn Goal,
) -> Result<Outcome, Error> {
    let problem = Problem::new(network, outlook, request)?;
    if request.needs_margins() {
        // A goal is installed only once, so it gets the margins of the largest box, and one try.
        let given = Request { margins: search(network, outlook, request)?.margin_table, ..request.clone() };
        let found = search_with(network, outlook, &given, goal)?;
        let needed = needed(problem, &*problem.spread()?, &found.plan, &found.accepted)?;
        let request = &Request { margins: Some(needed.table), ..request.clone() };
        let verdict = if found.verdict.is_safe() {
            recheck(Problem { request, ..problem }, &found)?
        } else {
            found.verdict
        };
        return Ok(Outcome { verdict, margins: needed.listed, ..found });
    }
    let accepted = accepted(problem)?;
    let mut outcome = search_without(problem, goal, &accepted)?;
    if !outcome.verdict.is_safe() && request.contingencies != Contingencies::default() {
        outcome.unsurvivable = unaccepted(problem, &outcome.plan)?;
    }
    Ok(Outcome { accepted, ..outcome })
}

/// The last check's word on an outcome under other margins.
fn recheck(problem: Problem, found: &Outcome) -> Result<Verdict, Error> {
    let guarded = problem.guarding(|contingency| !found.accepted.contains(&contingency));
    let Report { passed, tightest, .. } = LastCheck::new(problem, &guarded).run(&found.plan)?.0;
    Ok(if passed {
        Verdict::Safe { tightest }
    } else {
        Verdict::NoSafeRegion { cause: tightest, shedding: None }
    })
}

/// Searches with every contingency but these.
fn search_without(problem: Problem, goal: &mut dyn Goal, left_out: &[Contingency]) -> Result<Outcome, Error> {
    let Problem { network, request, .. } = problem;
    let guarded = problem.guarding(|contingency| !left_out.contains(&contingency));
    let coarse = Screen::new(problem, &guarded, request.settings.search, Room::Margin);
    let check = LastCheck::new(problem, &guarded);
    let carried = request.previous.as_ref().map(|_| problem.starting_plan());
    let mut rounds =
        Rounds::new(&coarse, goal, Point { plan: problem.starting_plan(), shed_kg_s: Vec::new() });

    let (ending, mut report, limited_by) =
        match settle_and_check(&mut rounds, &check, if carried.is_some() { WARM_RADIUS } else { 1.0 }) {
            Ok((ending, report)) => (ending, Ok(report), rounds.limited_by()?),
            // A plan that cannot be simulated proves nothing against a smaller one.
            Err(error @ Error::Hydraulics(hydraulics::Error::Unsolved)) => {
                (Ending::CutShort, Err(error), vec![None; network.units.len()])
            }
            Err(error) => return Err(error),
        };
    let passed = report.as_ref().is_ok_and(|report| report.passed);
    let mut plan = rounds.point.plan.clone();
    let mut fallbacks = Vec::new();
    if !passed || request.is_tightened_by(&plan) {
        fallbacks.extend(carried.iter().flat_map(|carried| keeping_promise(&plan, carried, request)));
    }
    if !passed {
        fallbacks.extend(shrunken(problem, rounds.last_sound.iter().chain([&plan])));
    }
    if let Some(found) = first_safe(&check, fallbacks, rounds.active.clone()) {
        (plan, report) = (found.0, Ok(found.1));
    }
    let report = report?;

    let verdict = if report.passed {
        Verdict::Safe { tightest: report.tightest }
    } else {
        Verdict::NoSafeRegion { cause: report.tightest, shedding: least_shedding(&rounds) }
    };
    let keeps_firm = problem.keeps_firm(&plan);
    // Where nothing is safe, only time or rounds that ran out can have hidden something that is.
    let cut_short = ending == Ending::CutShort || (verdict.is_safe() && !passed);
    let (tightened, rounds) = (request.is_tightened_by(&plan), rounds.count);
    Ok(Outcome {
        plan,
        verdict,
        tightened,
        keeps_firm,
        cut_short,
        rounds,
        limited_by,
        accepted: Vec::new(),
        unsurvivable: Vec::new(),
        uncertainty: request.uncertainty,
        margins: Vec::new(),
        margin_table: request.margins.clone(),
    })
}

/// Each what-if that fails the check joins the master's scenarios, with what the coarse grid missed of it.
fn settle_and_check(
    rounds: &mut Rounds,
    check: &LastCheck,
    mut radius: f64,
) -> Result<(Ending, Report), Error> {
    let mut was_unavoidable = false;
    for attempt in 1.. {
        let ending = rounds.settle(radius, Some(check))?;
        let (report, failing) = check.run(&rounds.point.plan)?;
        tracing::debug!(
            report.passed,
            tightest = report.tightest.describe(check.fine.simulator.network),
            "last check"
        );
        // A breach that the master cannot avoid gets one more run with a wide radius, in case that was the cause.
        let is_unavoidable = rounds.cuts.unavoidable_mpa() > 0.0;
        if report.passed
            || ending == Ending::CutShort
            || attempt == MOST_CHECKS
            || (is_unavoidable && was_unavoidable)
        {
            return Ok((ending, report));
        }
        rounds.activate(failing.what_ifs.clone(), failing.what_ifs.len())?;
        rounds.calibrate(&check.fine, |_| true, 1.0)?;
        if let Some(surges) = check.surges.as_ref().filter(|_| failing.by_surge) {
            rounds.calibrate(surges, |what_if| failing.what_ifs.contains(what_if), UNDAMPED)?;
        }
        (radius, was_unavoidable) =
            (if is_unavoidable { WARM_RADIUS } else { MENDING_RADIUS }, is_unavoidable);
    }
    unreachable!("the attempts are counted")
}

/// The least cut in the loads (11) with which some draws keep the search's margin from every limit.
fn least_shedding(failed: &Rounds) -> Option<Vec<Shedding>> {
    let shed_kg_s = vec![0.0; failed.coarse.problem.network.loads.len()];
    let (start, mut goal) = (Point { plan: failed.point.plan.clone(), shed_kg_s }, AnyBox);
    let mut rounds = Rounds::new(failed.coarse, &mut goal, start);
    rounds.activate(failed.active.clone(), failed.active.len()).ok()?;
    let ending = rounds.settle(1.0, None).ok()?;
    let cuts = rounds.point.shed_kg_s.iter().enumerate().map(|(load, &kg_s)| Shedding { load, kg_s });
    let cuts: Vec<Shedding> = cuts.filter(|cut| cut.kg_s > LEAST_SHEDDING_KG_S).collect();
    (ending == Ending::Settled && rounds.cuts.unavoidable_mpa() == 0.0 && !cuts.is_empty()).then_some(cuts)
}
