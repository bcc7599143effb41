//! Finds, for each limit, the one of many scenarios that comes closest to it.

use rayon::prelude::*;

use super::closest::RequiredSlack;
use super::inputs::TimedScenario;
use super::march::{AfterStep, Simulation};
use crate::hydraulics::lanes::Lanes;
use crate::tuning::hydraulics::LANES;

/// For each limit: the least that any scenario has to spare, and the first scenario that has so little.
type Nearest = Vec<(f64, usize)>;

impl Simulation<'_> {
    /// Runs scenarios `0..count` in parallel. Gives `None` if any cannot be solved.
    pub fn screen(
        &self,
        count: usize,
        scenario: impl Fn(usize) -> TimedScenario + Sync,
        required: &RequiredSlack,
    ) -> Option<Nearest> {
        let nearer = |first: (f64, usize), second: (f64, usize)| if second < first { second } else { first };
        let run_batch = |batch: usize| {
            let indices = batch * LANES..count.min((batch + 1) * LANES);
            let least = self.least_spares(&indices.clone().map(&scenario).collect::<Vec<_>>(), required)?;
            least.iter().map(|least| least.0.into_iter().zip(indices.clone()).reduce(nearer)).collect()
        };
        (0..count.div_ceil(LANES)).into_par_iter().with_max_len(1).map(run_batch).try_reduce(
            || vec![(f64::INFINITY, 0); self.simulator.limits.all.len()],
            |first: Nearest, second| {
                Some(first.into_iter().zip(second).map(|both| nearer(both.0, both.1)).collect())
            },
        )
    }

    fn least_spares(&self, batch: &[TimedScenario], required: &RequiredSlack) -> Option<Vec<Lanes>> {
        let limits = &self.simulator.limits;
        let mut least = vec![Lanes::splat(f64::INFINITY); limits.all.len()];
        let failed = self.march(batch, true, |AfterStep { step, field, unwatched, .. }| {
            let required = &required[self.steps[step].slot];
            limits.fold_slacks(
                field,
                &mut least[..],
                #[inline(always)]
                |least, limit, slack| least[limit] = (slack - required[limit] + unwatched).min(least[limit]),
            );
        });
        (!failed.contains(&true)).then_some(least)
    }
}
