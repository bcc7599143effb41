//! Finds where each of many scenarios comes closest to a limit.

use rayon::prelude::*;

use super::inputs::TimedScenario;
use super::march::{AfterStep, Simulation};
use crate::hydraulics::lanes::Lanes;
use crate::hydraulics::limits::{LimitStatus, Limits};
use crate::tuning::hydraulics::LANES;

/// A scenario's closest approach to each kind of limit.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Judgement {
    /// To a least pressure.
    pub low_pressure: LimitStatus,
    /// To a greatest pressure.
    pub high_pressure: LimitStatus,
    /// To any other limit, if the network has one.
    pub other: Option<LimitStatus>,
}

impl Judgement {
    /// The closest of all.
    pub fn tightest(&self) -> LimitStatus {
        let all = [self.high_pressure].into_iter().chain(self.other);
        all.fold(self.low_pressure, |least, next| if next.slack < least.slack { next } else { least })
    }

    /// Whether any pressure leaves its range.
    pub fn breaks_pressure(&self) -> bool {
        self.low_pressure.is_broken() || self.high_pressure.is_broken()
    }
}

/// The slack that each limit must keep, as `[slot][limit]`.
pub(crate) type RequiredSlack = Vec<Vec<f64>>;

/// The limit and step at which a scenario has least to spare beyond what is needed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Approach {
    pub spare: f64,
    pub limit: usize,
    pub step: usize,
}

/// A running minimum in each lane, and where it was.
#[derive(Clone, Copy)]
pub(crate) struct Least {
    pub value: Lanes,
    pub at: Lanes,
}

impl Least {
    pub const NONE: Self = Self { value: Lanes([f64::INFINITY; LANES]), at: Lanes::ZERO };

    /// `at` must rise from call to call. Keeping the old one by a choice would compile to a masked store, which
    /// on some processors costs more than the flow equations.
    #[inline(always)]
    pub fn offer(&mut self, value: Lanes, at: usize) {
        self.at = value.if_below(self.value, Lanes::splat(at as i64 as f64), Lanes::ZERO).max(self.at);
        self.value = value.min(self.value);
    }
}

/// Watches a batch for its closest approach to the least pressures, the greatest, and the rest.
pub(crate) struct ClosestApproach([Least; 3]);

impl ClosestApproach {
    pub fn new() -> Self {
        Self([Least::NONE; 3])
    }

    pub fn observe(&mut self, limits: &Limits, moment: &AfterStep, required: &[f64]) {
        let AfterStep { step, field, unwatched, .. } = *moment;
        let (points, first) = (limits.points(), step * limits.all.len());
        self.0 = limits.fold_slacks(
            field,
            self.0,
            #[inline(always)]
            |[low, high, other], limit, slack| {
                let spare = slack - required[limit] + unwatched;
                if limit < points {
                    low.offer(spare, first + limit);
                } else if limit < 2 * points {
                    high.offer(spare, first + limit);
                } else {
                    other.offer(spare, first + limit);
                }
            },
        );
    }

    pub fn approaches(&self, limits: &Limits, lane: usize) -> [Approach; 3] {
        self.0.map(|least| {
            let (at, count) = (least.at.0[lane] as usize, limits.all.len());
            Approach { spare: least.value.0[lane], limit: at % count, step: at / count }
        })
    }
}

impl Simulation<'_> {
    /// Runs scenarios `0..count` in parallel. One that cannot be solved gives `None`.
    /// Batches are fixed by position, so the number of threads changes nothing.
    pub fn sweep(
        &self,
        count: usize,
        scenario: impl Fn(usize) -> TimedScenario + Sync,
        required: Option<&RequiredSlack>,
    ) -> Vec<Option<[Approach; 3]>> {
        let limits = &self.simulator.limits;
        let nothing = vec![0.0; limits.all.len()];
        let run_batch = |batch: usize| {
            let scenarios: Vec<TimedScenario> =
                (batch * LANES..count.min((batch + 1) * LANES)).map(&scenario).collect();
            let mut watch = ClosestApproach::new();
            let failed = self.march(&scenarios, true, |moment| {
                let required = required.map_or(&nothing, |required| &required[self.steps[moment.step].slot]);
                watch.observe(limits, &moment, required);
            });
            (0..scenarios.len()).map(move |lane| (!failed[lane]).then(|| watch.approaches(limits, lane)))
        };
        (0..count.div_ceil(LANES)).into_par_iter().with_max_len(1).flat_map_iter(run_batch).collect()
    }

    pub fn status(&self, approach: Approach, required: Option<&RequiredSlack>) -> LimitStatus {
        let step = &self.steps[approach.step];
        let needed = required.map_or(0.0, |required| required[step.slot][approach.limit]);
        self.simulator.limits.status(approach.limit, step.end_s, approach.spare + needed)
    }

    pub(crate) fn judgement(&self, [low, high, other]: [Approach; 3]) -> Judgement {
        Judgement {
            low_pressure: self.status(low, None),
            high_pressure: self.status(high, None),
            other: other.spare.is_finite().then(|| self.status(other, None)),
        }
    }
}
