//! One spelling for headings and units, however they were written.

/// Lower case, with one underscore between words.
pub(super) fn fold(name: &str) -> String {
    let is_gap = |c: char| c.is_whitespace() || "_/.()[]".contains(c);
    name.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_").to_lowercase()
}
