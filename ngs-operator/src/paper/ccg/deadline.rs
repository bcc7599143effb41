//! The method's time limit, which every solve shares.

use std::time::Instant;

use headroom_shared::lp::{Model, Solution, Unsolved};

#[derive(Clone, Copy)]
pub(crate) struct Deadline {
    started: Instant,
    limit_s: f64,
}

impl Deadline {
    pub fn after(limit_s: f64) -> Self {
        Self { started: Instant::now(), limit_s }
    }

    pub fn never() -> Self {
        Self::after(f64::INFINITY)
    }

    /// The earlier of this deadline and one so many seconds from now.
    pub fn at_most(self, seconds: f64) -> Self {
        Self { limit_s: self.limit_s.min(self.elapsed_s() + seconds), ..self }
    }

    pub fn elapsed_s(self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn left_s(self) -> Result<f64, Unsolved> {
        Some(self.limit_s - self.elapsed_s()).filter(|&left| left > 0.0).ok_or(Unsolved::OutOfTime(None))
    }

    pub fn solve(self, model: &mut Model) -> Result<Solution, Unsolved> {
        model.set_time_limit(self.left_s()?);
        model.solve()
    }
}
