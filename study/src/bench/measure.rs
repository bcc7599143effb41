//! One line of the benchmark's table, and the stopwatch.

use std::time::Instant;

use headroom_shared::output::exit::Failure;
use serde::{Deserialize, Serialize};

use crate::reporting::table::duration;

/// Short work is repeated this often, or until it has taken this long.
const MOST_RUNS: usize = 7;
const ENOUGH_S: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Verdict {
    Met,
    Missed,
    /// It has no target.
    Noted,
    /// Its data, or a program that it needs, is absent.
    Skipped,
    /// The work gave no result, or a wrong one.
    Failed,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Line {
    pub work: String,
    /// The JSON document alone shows it, and whether it is kept.
    pub target: String,
    pub measured: String,
    /// The figure in `measured`: seconds, a ratio, or megabytes.
    pub value: Option<f64>,
    pub verdict: Verdict,
}

impl Line {
    pub fn without_figure(work: impl Into<String>, verdict: Verdict, why: impl Into<String>) -> Self {
        Self { work: work.into(), target: String::new(), measured: why.into(), value: None, verdict }
    }

    pub fn noted(work: impl Into<String>, value: f64, measured: String) -> Self {
        Self { value: Some(value), ..Self::without_figure(work, Verdict::Noted, measured) }
    }

    /// A time that has no target.
    pub fn seconds(work: impl Into<String>, seconds: f64) -> Self {
        Self::noted(work, seconds, duration(seconds))
    }

    pub fn against(self, target: String, is_met: bool) -> Self {
        Self { target, verdict: if is_met { Verdict::Met } else { Verdict::Missed }, ..self }
    }

    pub fn time(work: impl Into<String>, seconds: f64, target_s: f64) -> Self {
        let target = if target_s < 0.25 { format!("{} ms", target_s * 1e3) } else { format!("{target_s} s") };
        Self::seconds(work, seconds).against(target, seconds <= target_s)
    }

    /// The most that this process has held, which is one row's work.
    pub fn memory(work: impl Into<String>, target_mb: f64) -> Self {
        match crate::reporting::memory::peak_mb() {
            Some(mb) => Self::noted(work, mb, format!("{mb:.0} MB"))
                .against(format!("{target_mb} MB"), mb <= target_mb),
            None => Self::without_figure(work, Verdict::Skipped, "this system does not tell"),
        }
    }

    fn ratio(work: impl Into<String>, [first_s, second_s]: [f64; 2]) -> Self {
        let ratio = first_s / second_s;
        let decimals = if ratio < 10.0 { 2 } else { 0 };
        let measured = format!("{ratio:.decimals$}× ({} / {})", duration(first_s), duration(second_s));
        Self::noted(work, ratio, measured)
    }

    /// The first time should be at least so many times the second.
    pub fn at_least(work: impl Into<String>, times_s: [f64; 2], least: f64) -> Self {
        Self::ratio(work, times_s).against(format!("≥ {least}×"), times_s[0] >= least * times_s[1])
    }

    pub fn at_most(work: impl Into<String>, times_s: [f64; 2], most: f64) -> Self {
        Self::ratio(work, times_s)
            .against(format!("≤ {}×", (most * 100.0).round() / 100.0), times_s[0] <= most * times_s[1])
    }

    pub fn with_remark(self, remark: impl std::fmt::Display) -> Self {
        Self { measured: format!("{}; {remark}", self.measured), ..self }
    }

    /// A fast wrong answer meets no target.
    pub fn provided(self, holds: bool, otherwise: &str) -> Self {
        if holds { self } else { Self { verdict: Verdict::Failed, ..self.with_remark(otherwise) } }
    }
}

/// The median wall time of some work, and its last result.
pub(super) fn timed<T, E: std::fmt::Display>(
    mut work: impl FnMut() -> Result<T, E>,
) -> Result<(f64, T), Failure> {
    let mut times_s = Vec::new();
    loop {
        let started = Instant::now();
        let result = work().map_err(Failure::other)?;
        times_s.push(started.elapsed().as_secs_f64());
        if times_s.len() == MOST_RUNS || times_s.iter().sum::<f64>() > ENOUGH_S {
            times_s.sort_by(f64::total_cmp);
            return Ok((times_s[(times_s.len() - 1) / 2], result));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_is_judged_from_the_side_that_it_names() {
        assert_eq!(Line::time("", 0.31, 0.3).verdict, Verdict::Missed);
        assert_eq!(Line::at_least("", [3.1, 0.1], 30.0).verdict, Verdict::Met);
        assert_eq!(Line::at_most("", [3.1, 1.0], 3.0).verdict, Verdict::Missed);
        assert_eq!(Line::time("", 0.1, 0.3).provided(false, "not safe").verdict, Verdict::Failed);
    }
}
