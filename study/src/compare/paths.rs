//! The wind paths on which a dispatch is tried.

use eps_operator::renewables::ErrorPath;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Exp1, StandardNormal};
use serde::Serialize;

/// The paper gives neither of these. Mixing many paths would average their errors away.
const PATHS_MIXED: usize = 3;
/// The noise's standard deviation, as a share of the errors' own in that period.
const NOISE: f64 = 0.1;

/// Each of the three sets of paths, or a figure for each.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Sets<T> {
    /// The paths that the dispatch was given.
    pub in_sample: T,
    /// New paths by the paper's recipe.
    pub recipe: T,
    /// Windows of a wind record that the dispatch has not seen.
    pub held_out: T,
}

/// The paper's test set: random weights on paths of the sample, plus Gaussian white noise.
pub(super) fn by_recipe(sample: &[ErrorPath], count: usize, seed: u64) -> Vec<ErrorPath> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let Some(first) = sample.first() else { return Vec::new() };
    let spread_mw = |farm: usize, period: usize| {
        (sample.iter().map(|path| path[farm][period].powi(2)).sum::<f64>() / sample.len() as f64).sqrt()
    };
    let new_path = |_| {
        let part = |_| (&sample[random.random_range(0..sample.len())], Exp1.sample(&mut random));
        let mixed: [(&ErrorPath, f64); PATHS_MIXED] = std::array::from_fn(part);
        let weights: f64 = mixed.iter().map(|part| part.1).sum();
        let mut path = first.clone();
        for (farm, errors) in path.iter_mut().enumerate() {
            for (period, mw) in errors.iter_mut().enumerate() {
                let noise: f64 = StandardNormal.sample(&mut random);
                let mean_mw =
                    mixed.iter().map(|(path, weight)| path[farm][period] * weight).sum::<f64>() / weights;
                *mw = mean_mw + NOISE * spread_mw(farm, period) * noise;
            }
        }
        path
    };
    (0..count).map(new_path).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_recipe_has_the_variance_of_its_weights_and_its_noise() {
        let sample = [vec![vec![10.0]], vec![vec![-10.0]]];
        let paths = by_recipe(&sample, 20_000, 1);
        let variance = paths.iter().map(|path| path[0][0].powi(2)).sum::<f64>() / paths.len() as f64;
        // Three weights that are uniform on the simplex have a mean sum of squares of 1/2.
        assert!((variance - (50.0 + 1.0)).abs() < 1.0, "{variance}");
        assert_eq!(by_recipe(&sample, 5, 1), paths[..5]);
    }
}
