//! Seeded damage to a sound file, for tests that a reader never panics or hangs.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const SPLINTERS: [&str; 34] = [
    "nan",
    "NaN",
    "inf",
    "-Inf",
    "1e308",
    "-1e308",
    "1e-320",
    "-1",
    "0",
    "1",
    "99999999999999999999",
    "",
    " ",
    "\n",
    "\"",
    "'",
    "[",
    "]",
    "{",
    "}",
    "(",
    "<",
    ">",
    ";",
    ",",
    ":",
    "=",
    "%",
    "...",
    "é",
    "\u{1f525}",
    "\0",
    "9999",
    "-",
];

/// Copies of a file, each with a few cuts, repeats, flipped bytes and swapped words.
pub fn damaged(sound: &[u8], seed: u64, copies: usize) -> impl Iterator<Item = Vec<u8>> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    (0..copies).map(move |_| {
        let mut bytes = sound.to_vec();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..=bytes.len());
            let stretch = at..bytes.len().min(at + random.random_range(0..60));
            let splinter = SPLINTERS[random.random_range(0..SPLINTERS.len())].bytes();
            let is_number = |byte: &&u8| byte.is_ascii_digit() || **byte == b'.';
            match random.random_range(0..12) {
                0 => bytes.truncate(at),
                1 => drop(bytes.drain(stretch)),
                2 => drop(bytes.splice(at..at, bytes[stretch].to_vec())),
                3 => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte = random.random()),
                4 | 5 => drop(bytes.splice(at..at, splinter)),
                _ => {
                    let start = at + bytes[at..].iter().take_while(|byte| !is_number(byte)).count();
                    let end = start + bytes[start..].iter().take_while(is_number).count();
                    bytes.splice(start..end, splinter);
                }
            }
        }
        bytes
    })
}
