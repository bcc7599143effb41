//! Made-up wind, for examples and for a first run before real records are at hand.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::History;
use crate::grid::Farm;

/// How long the weather takes to forget its state.
const WEATHER_MEMORY_S: f64 = 12.0 * 3600.0;
/// How long a rise or fall tends to go on.
const TREND_MEMORY_S: f64 = 1200.0;
/// The part of each farm's variance that all farms have in common.
const COMMON_VARIANCE: f64 = 0.5;
/// How steeply output rises with the weather's state, which has a variance of about 1.
const STEEPNESS: f64 = 1.3;

impl History {
    /// Synthetic wind, the same for the same seed. Every farm starts at half its capacity.
    pub fn synthetic(farms: &[Farm], seed: u64, steps: usize, period_s: f64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut normal = || -> f64 { StandardNormal.sample(&mut random) };
        let [weather_kept, trend_kept] =
            [WEATHER_MEMORY_S, TREND_MEMORY_S].map(|memory| (-period_s / memory).exp());
        let push = (1.0 - weather_kept * weather_kept).sqrt() * (1.0 - trend_kept);
        let mut states = vec![(0.0_f64, 0.0); farms.len()];
        let mut history = Self::new(farms.len());
        for _ in 0..steps {
            let output_mw =
                |farm: &Farm, weather: f64| farm.capacity_mw / (1.0 + (-STEEPNESS * weather).exp());
            history.push(farms.iter().zip(&states).map(|(farm, state)| (output_mw(farm, state.0), None)));
            let common = COMMON_VARIANCE.sqrt() * normal();
            for (weather, trend) in &mut states {
                *trend = trend_kept * *trend + push * (common + (1.0 - COMMON_VARIANCE).sqrt() * normal());
                *weather = weather_kept * *weather + *trend;
            }
        }
        history
    }
}
