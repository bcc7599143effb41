//! Follows a few scenarios closely: every limit in every period and, for sensitivities, every state.

use rayon::prelude::*;

use super::closest::Least;
use super::inputs::{Step, TimedScenario};
use super::march::{AfterStep, Simulation};
use crate::hydraulics::solver::Snapshot;
use crate::tuning::hydraulics::LANES;

/// What one scenario did.
pub(crate) struct Trajectory {
    pub scenario: TimedScenario,
    /// `[slot][limit]`: the least slack, and the step that had it. It is infinite where it is not watched.
    pub least: Vec<Vec<(f64, usize)>>,
    /// The state before the first step, if snapshots were kept and it is not the outlook's.
    pub start: Option<Snapshot>,
    /// The state after each step, if it was kept.
    pub snapshots: Vec<Snapshot>,
}

impl Simulation<'_> {
    /// Gives `None` if any scenario cannot be solved.
    pub fn trace(&self, scenarios: &[TimedScenario], keep_snapshots: bool) -> Option<Vec<Trajectory>> {
        let batches: Option<Vec<_>> =
            scenarios.par_chunks(LANES).map(|batch| self.trace_batch(batch, keep_snapshots)).collect();
        Some(batches?.into_iter().flatten().collect())
    }

    fn trace_batch(&self, batch: &[TimedScenario], keep_snapshots: bool) -> Option<Vec<Trajectory>> {
        let limits = &self.simulator.limits;
        let blank = |scenario| Trajectory { scenario, start: None, least: Vec::new(), snapshots: Vec::new() };
        let mut all: Vec<Trajectory> = batch.iter().cloned().map(blank).collect();
        let mut least = vec![Least::NONE; limits.all.len()];
        let failed = self.march(batch, false, |AfterStep { step, before, field, unwatched, .. }| {
            limits.fold_slacks(
                field,
                &mut least[..],
                #[inline(always)]
                |least, limit, slack| least[limit].offer(slack + unwatched, step),
            );
            let goes_on = |next: &Step| {
                next.slot == self.steps[step].slot && batch.iter().any(|one| !one.is_over(next))
            };
            let ends_slot = !self.steps.get(step + 1).is_some_and(goes_on);
            for (lane, trajectory) in all.iter_mut().enumerate() {
                if keep_snapshots && step == 0 && batch[lane].unseen_from_s() < 0.0 {
                    trajectory.start = Some(before.snapshot(lane));
                }
                trajectory.snapshots.extend(keep_snapshots.then(|| field.snapshot(lane)));
                let of_lane = |least: &Least| (least.value.0[lane], least.at.0[lane] as usize);
                trajectory.least.extend(ends_slot.then(|| least.iter().map(of_lane).collect()));
            }
            if ends_slot {
                least.fill(Least::NONE);
            }
        });
        let slots = self.steps.last().map_or(0, |step| step.slot + 1);
        all.iter_mut().for_each(|one| one.least.resize(slots, vec![(f64::INFINITY, 0); limits.all.len()]));
        (!failed.contains(&true)).then_some(all)
    }
}
