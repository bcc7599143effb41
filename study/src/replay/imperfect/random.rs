//! The seeded random numbers of a replay.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// Each has random numbers of its own, so that a fault changes nothing before it begins.
#[derive(Clone, Copy)]
pub(super) enum Stream {
    Friction,
    Loads,
    Meters,
    Units,
    Faults,
}

pub(super) fn random(seed: u64, stream: Stream) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(stream as u64);
    random
}
