//! Words of the input in a message, and what they may be slips for.

use std::borrow::Cow;

/// How much of a bad value a message repeats.
const MOST_QUOTED_CHARS: usize = 60;

/// A piece of the input for a message: in quotes, and cut short if long.
pub fn quoted(text: &str) -> String {
    match text.char_indices().nth(MOST_QUOTED_CHARS) {
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

/// The known word that `word` is most likely a slip for: a near spelling, or the same without its unit.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    if word.len() > MOST_QUOTED_CHARS {
        return None;
    }
    let stem = |name: &str| name.rsplit_once('_').map_or(name, |(stem, _)| stem).to_owned();
    let scored = known.into_iter().filter(|name| name.len() <= MOST_QUOTED_CHARS).filter_map(|name| {
        let lower = name.to_lowercase();
        let distance = strsim::generic_levenshtein(&Vec::from(&*word), &Vec::from(&*lower));
        let lacks_unit = lower.starts_with(&format!("{word}_")) || stem(&lower) == stem(&word);
        (distance <= word.len() / 3 || lacks_unit).then_some((distance, name))
    });
    scored.min_by_key(|&(distance, _)| distance).map(|(_, name)| name)
}

/// The end of a message about an unknown word: the [`nearest`] known one as a question, or nothing.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(word, known).map(|near| format!("; is it {}?", quoted(near))).unwrap_or_default()
}

/// Text from a file, with its control characters spelt out so that they cannot drive a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(char::is_control) {
        return text.into();
    }
    text.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.into() }).collect()
}
