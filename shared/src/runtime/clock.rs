//! The daemon's clock: the real one, one that is shifted or sped up, or one that a file sets.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use crate::exchange::time::{seconds_between, shifted};
use crate::input::fault::{Allowed, Fault};
use crate::runtime::lock::lock;
use crate::tuning::{CLOCK_TICK, TRIAL_CLOCK_TICK};

/// Flags for trials and training. Certificates are always judged by the real clock.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Clock, for trials")]
pub(crate) struct ClockArgs {
    /// Run the clock this many times as fast
    #[arg(long, value_name = "FACTOR", env = "HEADROOM_CLOCK_SPEED")]
    clock_speed: Option<f64>,
    /// What the clock shows at --clock-origin [default: the real time]
    #[arg(long, value_name = "TIME", env = "HEADROOM_CLOCK_START")]
    clock_start: Option<Timestamp>,
    /// The real time from which it runs; give both daemons the same [default: now]
    #[arg(long, value_name = "TIME", env = "HEADROOM_CLOCK_ORIGIN")]
    clock_origin: Option<Timestamp>,
    /// Add this to the clock
    #[arg(long, value_name = "SECONDS", env = "HEADROOM_CLOCK_OFFSET_S", allow_negative_numbers = true)]
    clock_offset_s: Option<i32>,
    /// Take the time from this file, which a simulator rewrites
    #[arg(long, value_name = "FILE", env = "HEADROOM_CLOCK_FILE")]
    #[arg(conflicts_with_all = ["clock_speed", "clock_start", "clock_origin"])]
    clock_file: Option<PathBuf>,
}

/// Tells the time.
#[derive(Debug)]
pub struct Clock {
    source: Source,
    offset_s: i64,
}

#[derive(Debug)]
enum Source {
    Real,
    Scaled { origin: Timestamp, start: Timestamp, speed: f64 },
    File { path: PathBuf, last: Mutex<Timestamp> },
}

impl Clock {
    pub(crate) fn new(args: &ClockArgs) -> Result<Self, Fault> {
        let source = if let Some(path) = &args.clock_file {
            let bad = || Fault::new("must hold a time, such as 2026-01-15T06:00:00Z").file(path);
            Source::File { last: Mutex::new(time_in(path).ok_or_else(bad)?), path: path.clone() }
        } else if args.clock_speed.is_some() || args.clock_start.is_some() {
            let speed = Allowed::Between(1.0, 10_000.0).check(args.clock_speed.unwrap_or(1.0));
            let speed = speed.map_err(|message| Fault::new(message).field("--clock-speed"))?;
            let origin = args.clock_origin.unwrap_or_else(Timestamp::now);
            Source::Scaled { origin, start: args.clock_start.unwrap_or(origin), speed }
        } else {
            Source::Real
        };
        Ok(Self { source, offset_s: args.clock_offset_s.unwrap_or(0).into() })
    }

    /// The time.
    pub fn now(&self) -> Timestamp {
        self.at(Timestamp::now())
    }

    fn at(&self, real: Timestamp) -> Timestamp {
        let time = match &self.source {
            Source::Real => real,
            Source::Scaled { origin, start, speed } => {
                let passed = SignedDuration::from_secs_f64(seconds_between(*origin, real) * speed);
                start.checked_add(passed).unwrap_or(Timestamp::MAX)
            }
            Source::File { path, last } => {
                // A file caught half written leaves the time as it was.
                let mut last = lock(last);
                *last = time_in(path).unwrap_or(*last);
                *last
            }
        };
        shifted(time, self.offset_s)
    }

    pub(crate) fn speed(&self) -> f64 {
        if let Source::Scaled { speed, .. } = self.source { speed } else { 1.0 }
    }

    /// Whether it shows the real time.
    pub fn is_real(&self) -> bool {
        matches!(self.source, Source::Real) && self.offset_s == 0
    }

    /// How long to sleep between looks at it.
    pub(crate) fn tick(&self) -> Duration {
        if matches!(self.source, Source::Real) { CLOCK_TICK } else { TRIAL_CLOCK_TICK }
    }
}

fn time_in(path: &Path) -> Option<Timestamp> {
    std::fs::read_to_string(path).ok()?.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fast_clock_runs_from_its_start_at_its_origin() {
        let origin: Timestamp = "2026-06-01T12:00:00Z".parse().unwrap();
        let args = ClockArgs {
            clock_speed: Some(300.0),
            clock_start: Some("2020-01-01T00:00:00Z".parse().unwrap()),
            clock_origin: Some(origin),
            clock_offset_s: Some(-60),
            clock_file: None,
        };
        assert_eq!(Clock::new(&args).unwrap().at(shifted(origin, 3)).to_string(), "2020-01-01T00:14:00Z");
    }
}
