//! What is wrong with an input, and where. Readers collect faults, so that one run reports them all.

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};

/// How many faults are printed. A file of the wrong kind has one on every line.
const MOST_SHOWN: usize = 200;

/// One thing that is wrong with an input. It prints as `case.toml, line 14: pipe 6: diameter_m: is -0.7, ...`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fault {
    /// The file.
    pub file: Option<PathBuf>,
    /// The line, from 1.
    pub line: Option<usize>,
    /// The thing described there, such as `pipe 6`.
    pub item: Option<String>,
    /// The key or column.
    pub field: Option<String>,
    /// What is wrong and, where it is not plain, what to do.
    pub message: String,
}

impl Fault {
    /// A fault with no place yet.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }

    /// Names the file.
    pub fn file(self, file: impl AsRef<Path>) -> Self {
        Self { file: Some(file.as_ref().to_owned()), ..self }
    }

    /// Names the line.
    pub fn line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// Names the item.
    pub fn item(self, item: impl Into<String>) -> Self {
        Self { item: Some(item.into()), ..self }
    }

    /// Names the key or column.
    pub fn field(self, field: impl Into<String>) -> Self {
        Self { field: Some(field.into()), ..self }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = match (&self.file, self.line) {
            (Some(file), Some(line)) => Some(format!("{}, line {line}", file.display())),
            (Some(file), None) => Some(file.display().to_string()),
            (None, line) => line.map(|line| format!("line {line}")),
        };
        for part in [&place, &self.item, &self.field].into_iter().flatten() {
            write!(f, "{}: ", printable(part))?;
        }
        f.write_str(&printable(&self.message))
    }
}

impl std::error::Error for Fault {}

/// Where an item was read, kept so that a later check can point back at it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    /// The file.
    pub file: PathBuf,
    /// The line, from 1.
    pub line: Option<usize>,
    /// The item, such as `pipe 6`.
    pub item: Option<String>,
}

impl Place {
    /// An item on a line of a file.
    pub fn new(file: impl AsRef<Path>, line: usize, item: impl Into<String>) -> Self {
        Self { file: file.as_ref().to_owned(), line: Some(line), item: Some(item.into()) }
    }

    /// A fault in one of the item's fields, or in the whole item if `field` is empty.
    pub fn fault(&self, field: &str, message: impl Into<String>) -> Fault {
        let field = (!field.is_empty()).then(|| field.to_owned());
        Fault { line: self.line, item: self.item.clone(), field, ..Fault::new(message).file(&self.file) }
    }
}

/// Every fault found so far. It prints one a line, in the order of file and line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Faults(Vec<Fault>);

impl Faults {
    /// No faults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds one.
    pub fn push(&mut self, fault: Fault) {
        self.0.push(fault);
    }

    /// The value of a result; or `None`, and its faults are added to these.
    pub fn keep<T>(&mut self, result: Result<T, impl Into<Faults>>) -> Option<T> {
        result.map_err(|faults| self.0.extend(faults.into())).ok()
    }

    /// The value if there is no fault.
    pub fn or<T>(self, value: T) -> Result<T, Faults> {
        if self.is_empty() { Ok(value) } else { Err(self) }
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Each in the order found.
    pub fn iter(&self) -> impl Iterator<Item = &Fault> {
        self.0.iter()
    }

    /// Names the file in those that name none.
    pub fn in_file(mut self, file: impl AsRef<Path>) -> Self {
        for fault in &mut self.0 {
            fault.file.get_or_insert_with(|| file.as_ref().to_owned());
        }
        self
    }
}

impl From<Fault> for Faults {
    fn from(fault: Fault) -> Self {
        Self(vec![fault])
    }
}

impl Extend<Fault> for Faults {
    fn extend<I: IntoIterator<Item = Fault>>(&mut self, faults: I) {
        self.0.extend(faults);
    }
}

impl FromIterator<Fault> for Faults {
    fn from_iter<I: IntoIterator<Item = Fault>>(faults: I) -> Self {
        Self(faults.into_iter().collect())
    }
}

impl IntoIterator for Faults {
    type Item = Fault;
    type IntoIter = std::vec::IntoIter<Fault>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut seen = std::collections::HashSet::new();
        let mut sorted: Vec<&Fault> = self.0.iter().filter(|&fault| seen.insert(fault)).collect();
        sorted.sort_by_key(|fault| (&fault.file, fault.line));
        let mut lines: Vec<String> = sorted.iter().take(MOST_SHOWN).map(ToString::to_string).collect();
        if sorted.len() > MOST_SHOWN {
            lines.push(format!("and {} more faults", sorted.len() - MOST_SHOWN));
        }
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Faults {}

/// The values that a number may take. NaN and the infinities are never among them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Allowed {
    /// Any finite number.
    Any,
    /// Above 0.
    Positive,
    /// 0 or more.
    NotNegative,
    /// This or more.
    AtLeast(f64),
    /// From the first to the second, both included.
    Between(f64, f64),
}

impl Allowed {
    /// The value, or a message that says what it should be.
    pub fn check(self, value: f64) -> Result<f64, String> {
        let wanted = match self {
            _ if !value.is_finite() => "a finite number".to_owned(),
            Self::Positive if value <= 0.0 => "above 0".to_owned(),
            Self::NotNegative if value < 0.0 => "0 or more".to_owned(),
            Self::AtLeast(least) if value < least => format!("{least} or more"),
            Self::Between(least, most) if value < least || value > most => format!("from {least} to {most}"),
            _ => return Ok(value),
        };
        let is_plain = value == 0.0 || (1e-9..1e15).contains(&value.abs());
        let shown = if is_plain { value.to_string() } else { format!("{value:e}") };
        Err(format!("is {shown}, but must be {wanted}"))
    }
}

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
