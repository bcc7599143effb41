//! What is wrong with an input, and where. Readers collect faults, so that one run reports them all.

mod allowed;
mod words;

pub use allowed::Allowed;
pub use words::{nearest, printable, quoted};

pub(crate) use words::suggestion;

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
        Fault {
            file: Some(self.file.clone()),
            line: self.line,
            item: self.item.clone(),
            field: (!field.is_empty()).then(|| field.to_owned()),
            message: message.into(),
        }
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
