//! Flows of gas by volume, such as `1000 Nm3/h` or `MMSCFD`: a multiple, a volume at stated conditions, and a time.

use crate::input::text::fold;
use crate::input::units::{NORMAL_K, STANDARD_CUBIC_FOOT_NM3};

/// A standard cubic metre is at 15 °C and 1 atm (ISO 13443).
const STANDARD_M3: f64 = NORMAL_K / 288.15;

/// Each volume's spellings, and the normal cubic metres in it. Before cubic feet, M is a thousand. Before cubic
/// metres it is a thousand to some and a million to others, so it is not here.
const VOLUMES: [(&str, f64); 7] = [
    ("nm3 ncm m3n", 1.0),
    ("sm3 scm stdm3", STANDARD_M3),
    ("mmscm mmsm3", 1e6 * STANDARD_M3),
    ("scf", STANDARD_CUBIC_FOOT_NM3),
    ("mscf mcf", 1e3 * STANDARD_CUBIC_FOOT_NM3),
    ("mmscf mmcf", 1e6 * STANDARD_CUBIC_FOOT_NM3),
    ("bscf bcf", 1e9 * STANDARD_CUBIC_FOOT_NM3),
];
const MULTIPLES: [(&str, f64); 2] =
    [("k 1000 1,000 x1000 10^3 103 1e3 thousand thousands", 1e3), ("10^6 10⁶ 1e6 million millions mio", 1e6)];
const TIMES_S: [(&str, f64); 3] = [("s sec", 1.0), ("h hr hour", 3600.0), ("d day", 86_400.0)];

fn spelt(words: &[(&'static str, f64)]) -> impl Iterator<Item = (&'static str, f64)> {
    words.iter().flat_map(|&(spellings, size)| spellings.split(' ').map(move |word| (word, size)))
}

/// Without its gaps and signs of multiplication.
fn squeezed(text: &str) -> String {
    let text = fold(text).replace("_per_", "").replace("m^3", "m3").replace('³', "3");
    text.replace(['_', '*', '·', '×'], "")
}

/// The normal cubic metres a second in one of a unit, if it is such a flow.
pub(super) fn normal_m3_s(unit: &str) -> Option<f64> {
    let unit = squeezed(unit).replace("m3hn", "m3nh");
    let mut multiples = spelt(&MULTIPLES).chain([("", 1.0)]);
    multiples.find_map(|(word, multiple)| {
        let rest = unit.strip_prefix(word)?;
        spelt(&VOLUMES).find_map(|(word, m3)| {
            let time = rest.strip_prefix(word)?;
            spelt(&TIMES_S).find(|known| known.0 == time).map(|(_, seconds)| multiple * m3 / seconds)
        })
    })
}

/// Whether a word is such a flow, or its volume alone.
pub(super) fn is_told_by(word: &str) -> bool {
    normal_m3_s(word).or_else(|| normal_m3_s(&format!("{word}/h"))).is_some()
}

/// Whether a note says only that the figures are thousands or millions.
pub(super) fn is_multiple(note: &str) -> bool {
    let note = squeezed(note);
    spelt(&MULTIPLES).any(|(word, _)| word == note.trim_start_matches("in"))
}
