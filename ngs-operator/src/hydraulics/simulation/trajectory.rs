//! Follows a few scenarios closely: every limit in every period and, for sensitivities, every state.

use rayon::prelude::*;

use super::closest::Least;
use super::inputs::{Step, TimedScenario};
use super::march::{AfterStep, Simulation};
use crate::hydraulics::numerics::vectorised;
use crate::hydraulics::solver::Snapshot;
use crate::tuning::hydraulics::LANES;

/// What one scenario did.
pub(crate) struct Trajectory {
    pub scenario: TimedScenario,
    /// `[slot][limit]`: the least slack, and the step that had it. It is infinite where it is not watched.
    pub least: Vec<Vec<(f64, usize)>>,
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
        let blank = |scenario: &TimedScenario| Trajectory {
            scenario: scenario.clone(),
            least: Vec::new(),
            snapshots: Vec::new(),
        };
        let mut trajectories: Vec<Trajectory> = batch.iter().map(blank).collect();
        let mut least = vec![Least::NONE; limits.all.len()];
        let failed = self.march(batch, false, |AfterStep { step, field, unwatched, .. }| {
            vectorised(
                #[inline(always)]
                || {
                    limits.each_slack(
                        field,
                        #[inline(always)]
                        |limit, slack| least[limit].offer(slack + unwatched, step),
                    );
                },
            );
            if keep_snapshots {
                trajectories
                    .iter_mut()
                    .enumerate()
                    .for_each(|(lane, trajectory)| trajectory.snapshots.push(field.snapshot(lane)));
            }
            let is_last = |next: &Step| batch.iter().all(|scenario| scenario.is_over(next));
            if self.steps.get(step + 1).is_none_or(|next| next.slot != self.steps[step].slot || is_last(next))
            {
                for (lane, trajectory) in trajectories.iter_mut().enumerate() {
                    trajectory.least.push(
                        least.iter().map(|least| (least.value.0[lane], least.at.0[lane] as usize)).collect(),
                    );
                }
                least.fill(Least::NONE);
            }
        });
        let slots = self.steps.last().map_or(0, |step| step.slot + 1);
        trajectories.iter_mut().for_each(|trajectory| {
            trajectory.least.resize(slots, vec![(f64::INFINITY, 0); limits.all.len()])
        });
        (!failed.contains(&true)).then_some(trajectories)
    }
}
