//! The answer to a leak alarm, which is the hardest search that a daemon must make in a hurry.

use std::time::Instant;

use headroom_shared::output::exit::Failure;
use ngs_operator::case::Case;
use ngs_operator::hydraulics::Outlook;
use ngs_operator::network::Leak;
use ngs_operator::region::{Outcome, Previous, Verdict, search};

use super::measure::{Line, timed};
use crate::reporting::table::duration;

/// How long a daemon searches, by default.
const DEADLINE_S: f64 = 90.0;

/// Times the same window again, once the leak that does most to hold its region in has been reported.
pub(super) fn answer(name: &str, case: &Case, outlook: &Outlook, before: &Outcome) -> Result<Line, Failure> {
    let mut findings = [before.verdict.finding()].into_iter().chain(before.limited_by.iter().flatten());
    let worst =
        findings.find_map(|finding| finding.leaks.first()).ok_or(Failure::other("no leak matters"))?;
    let (seconds, outcome) = timed(|| {
        let started = Instant::now();
        let is_late = || started.elapsed().as_secs_f64() > DEADLINE_S;
        let mut request = case.request();
        request.previous = Some(Previous { plan: before.plan.clone(), periods_ago: 0 });
        request.known_leaks = vec![Leak { start_s: -outlook.period_s, ..*worst }];
        request.stop = Some(&is_late);
        search(&case.network, outlook, &request)
    })?;
    let found = match outcome.verdict {
        Verdict::Safe { .. } if outcome.tightened => "safe, tightened",
        Verdict::Safe { .. } => "safe",
        Verdict::NoSafeRegion { shedding: Some(_), .. } => "no safe region; names the load to shed",
        Verdict::NoSafeRegion { .. } => "no safe region",
    };
    let cut_short = if outcome.cut_short { ", cut short" } else { "" };
    let measured = format!("{}; {} rounds{cut_short}; {found}", duration(seconds), outcome.rounds);
    Ok(Line::noted(format!("{name}: region after its worst leak is reported"), seconds, measured))
}
