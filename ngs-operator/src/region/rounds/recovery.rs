//! Two ways out of a place where the master's rows see no way on.

use super::state::Rounds;
use crate::contingency::{DrawPath, Event};
use crate::hydraulics::{self, Approach, Trajectory};
use crate::region::idle_set_points::woken;
use crate::tuning::search::{LOST_ROUNDS, MOST_RETREATS, STEADIED_RADIUS};

impl Rounds<'_> {
    /// Goes back to the last sound plan, if the search is lost and that plan still keeps every limit.
    pub(crate) fn retreat(&mut self) -> Result<bool, hydraulics::Error> {
        self.lost_rounds = if self.cuts.unavoidable_mpa() > 0.0 { self.lost_rounds + 1 } else { 0 };
        let Some(sound) =
            self.last_sound.clone().filter(|_| self.lost_rounds == LOST_ROUNDS && self.retreats > 0)
        else {
            return Ok(false);
        };
        let lost = std::mem::replace(&mut self.point.plan, sound);
        let request = self.coarse.problem.request;
        let found =
            self.coarse.run_in(&self.served, &self.point.plan).and_then(|run| run.sweep(&self.active));
        let is_kept = |near: &Approach| near.spare > -request.settings.clearance_mpa;
        if !found.is_ok_and(|found| found.iter().flatten().all(is_kept)) {
            self.point.plan = lost;
            return Ok(false);
        }
        tracing::debug!("the search goes back to its last sound plan");
        // If set-points were not the cause, it is a cliff in the settled flow, as where a compressor drains its supply.
        if self.retreats < MOST_RETREATS && request.devices.saturate {
            self.master.trust_region.hold_last_period(&self.point.plan);
        }
        (self.retreats, self.lost_rounds, self.before) = (self.retreats - 1, 0, None);
        self.master.trust_region.steady_set_points(STEADIED_RADIUS);
        self.master.set_straying_price(0.0);
        self.cuts.clear(&mut self.master);
        self.follow()?;
        Ok(true)
    }

    /// Brings idle set-points back to where they act.
    pub(crate) fn wake_set_points(&mut self) -> Result<bool, hydraulics::Error> {
        // A passing event says nothing of where a set-point acts for the rest of the time.
        let is_binding = |&index: &usize| match &self.active[index] {
            what_if if self.coarse.guarded.have_many_starts() => {
                what_if.path == DrawPath::Upper && what_if.event == Event::None
            }
            what_if => what_if.path == DrawPath::Upper && self.cuts.binds_in(index),
        };
        let binding: Vec<&Trajectory> =
            (0..self.trajectories.len()).filter(is_binding).map(|index| &self.trajectories[index]).collect();
        let Some(plan) = woken(&self.run()?.simulation, &self.point.plan, &binding) else {
            return Ok(false);
        };
        let before = std::mem::replace(&mut self.point.plan, plan);
        if self.follow().is_err() {
            self.point.plan = before;
        }
        Ok(true)
    }
}
