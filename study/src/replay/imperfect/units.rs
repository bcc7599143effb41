//! Gas-fired units that mostly press on their upper bounds, and move no faster than they can ramp.

use headroom_shared::exchange::message::Region;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::random::Stream;
use super::truth::Truth;

/// The share of the time for which a unit wants all that it may have. Otherwise it wants any part of its range.
const PRESSING: f64 = 0.8;
/// How long a wish lasts, on average.
const WISH_S: f64 = 1800.0;

pub(super) struct Units<'a> {
    truth: &'a Truth,
    random: ChaCha8Rng,
    pub output_mw: Vec<f64>,
    /// From 0 at the lower bound to 1 at the upper.
    wishes: Vec<f64>,
    /// The output of each that ignores its bounds.
    pub rogue_mw: Vec<Option<f64>>,
}

impl<'a> Units<'a> {
    pub fn new(truth: &'a Truth) -> Self {
        let units = &truth.case.network.units;
        Self {
            truth,
            random: truth.random(Stream::Units),
            output_mw: units.iter().map(|unit| unit.output_mw(unit.start_kg_s)).collect(),
            wishes: vec![1.0; units.len()],
            rogue_mw: vec![None; units.len()],
        }
    }

    /// How far a unit can move in a tick.
    pub fn step_mw(&self, unit: usize) -> f64 {
        self.truth.case.ramp_mw_per_min[unit] * self.truth.minutes(1)
    }

    /// Moves through the tick that is this far into a region's window. As a dispatch would have it, each unit comes
    /// down ahead of a lower bound that it knows of.
    pub fn follow(&mut self, region: &Region, ticks_in: usize) {
        let period_ticks = self.truth.period_ticks();
        for (at, (unit, bounds)) in self.truth.case.network.units.iter().zip(&region.units).enumerate() {
            let [changes, presses, share] = [(); 3].map(|()| self.random.random::<f64>());
            if changes < f64::from(self.truth.tick_s) / WISH_S {
                self.wishes[at] = if presses < PRESSING { 1.0 } else { share };
            }
            let (period, step_mw) =
                ((ticks_in / period_ticks).min(bounds.max_mw.len() - 1), self.step_mw(at));
            let (min_mw, max_mw) = (bounds.min_mw[period], bounds.max_mw[period]);
            let wished_mw = (min_mw + self.wishes[at] * (max_mw - min_mw)).max(unit.min_mw.min(max_mw));
            let in_time = |(later, max_mw): (usize, &f64)| {
                max_mw + step_mw * (later * period_ticks - ticks_in - 1) as f64
            };
            let allowed_mw =
                bounds.max_mw.iter().enumerate().skip(period + 1).map(in_time).fold(wished_mw, f64::min);
            let mw = &mut self.output_mw[at];
            *mw = self.rogue_mw[at].unwrap_or(allowed_mw).clamp(*mw - step_mw, *mw + step_mw);
        }
    }
}
