//! The tree that TOML and JSON both become. It remembers lines, and which keys were asked for.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use serde::de::DeserializeOwned;
use serde_json::Value as Json;
use serde_path_to_error::Segment;

use crate::input::fault::{Fault, Faults, nearest, quoted};

#[derive(Debug)]
pub(super) struct Node {
    pub line: usize,
    pub value: Value,
}

#[derive(Debug)]
pub(super) enum Value {
    /// Null, a boolean, a finite number or text.
    Plain(Json),
    /// NaN or an infinity.
    NotFinite(f64),
    List(Vec<Node>),
    Table(Table),
}

#[derive(Debug, Default)]
pub(super) struct Table {
    entries: Vec<(String, Node)>,
    positions: BTreeMap<String, usize>,
    /// Set once the table is read key by key.
    keys_read: RefCell<Option<KeysRead>>,
}

#[derive(Debug, Default)]
struct KeysRead {
    item: Option<String>,
    asked: BTreeSet<String>,
}

impl Table {
    /// Adds a key; false if it is there already.
    pub fn insert(&mut self, key: String, node: Node) -> bool {
        let is_new = self.positions.insert(key.clone(), self.entries.len()).is_none();
        self.entries.push((key, node));
        is_new
    }
}

impl Node {
    pub fn table(&self) -> Option<&Table> {
        if let Value::Table(table) = &self.value { Some(table) } else { None }
    }

    pub fn entries(&self) -> &[(String, Node)] {
        self.table().map_or(&[], |table| &table.entries)
    }

    /// The value of a key, null included.
    pub fn peek(&self, key: &str) -> Option<&Node> {
        let table = self.table()?;
        table.positions.get(key).map(|&at| &table.entries[at].1)
    }

    /// The value of a key, which is from now on a known one. Null counts as absent.
    pub fn ask(&self, key: &str) -> Option<&Node> {
        self.table()?.keys_read.borrow_mut().get_or_insert_default().asked.insert(key.to_owned());
        self.peek(key).filter(|node| !matches!(node.value, Value::Plain(Json::Null)))
    }

    /// Starts to read it key by key, under a name.
    pub fn open(&self, item: Option<String>) {
        if let Some(table) = self.table() {
            table.keys_read.borrow_mut().get_or_insert_default().item = item;
        }
    }

    /// Text, or a whole number as text.
    pub fn name(&self) -> Option<String> {
        match &self.value {
            Value::Plain(Json::String(text)) => Some(text.clone()),
            Value::Plain(Json::Number(number)) if !number.is_f64() => Some(number.to_string()),
            _ => None,
        }
    }

    pub fn described(&self) -> String {
        match &self.value {
            Value::Plain(Json::String(text)) => format!("the text {}", quoted(text)),
            Value::Plain(other) => other.to_string(),
            Value::NotFinite(number) => number.to_string(),
            Value::List(_) => "a list".to_owned(),
            Value::Table(_) => "a table".to_owned(),
        }
    }

    pub fn report_unknown_keys(&self, faults: &mut Faults) {
        if let Value::List(nodes) = &self.value {
            nodes.iter().for_each(|node| node.report_unknown_keys(faults));
        }
        let Some(table) = self.table() else { return };
        let Some(KeysRead { item, asked }) = &*table.keys_read.borrow() else { return };
        for (key, node) in &table.entries {
            if asked.contains(key) {
                node.report_unknown_keys(faults);
                continue;
            }
            let known = || asked.iter().map(String::as_str).take(100);
            let message = match nearest(key, known()) {
                Some(meant) => format!("unknown key; did you mean {meant}?"),
                None => format!("unknown key; the keys here are {}", known().collect::<Vec<_>>().join(", ")),
            };
            faults.push(Fault { item: item.clone(), ..Fault::new(message).line(node.line).field(key) });
        }
    }

    /// It as a type. A fault has its line, and the item and field within this node.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Fault> {
        let mut path = Vec::new();
        let not_finite = |number| format!("is {number}, but must be a finite number");
        let json = self.json(&mut path).map_err(|number| self.locate(&path, not_finite(number)))?;
        serde_path_to_error::deserialize(json).map_err(|error| {
            let steps = error.path().iter().filter_map(|segment| match segment {
                Segment::Seq { index } => Some(Step::Index(*index)),
                Segment::Map { key } | Segment::Enum { variant: key } => Some(Step::Key(key.clone())),
                Segment::Unknown => None,
            });
            self.locate(&steps.collect::<Vec<_>>(), plain_words(&error.inner().to_string()))
        })
    }

    /// On failure, `path` leads to the number that is not finite.
    fn json(&self, path: &mut Vec<Step>) -> Result<Json, f64> {
        let mut child = |step: Step, node: &Node| {
            path.push(step);
            node.json(path).inspect(|_| drop(path.pop()))
        };
        match &self.value {
            // Some programs write every number with a point, counts included.
            Value::Plain(value) => Ok(match value.as_f64() {
                Some(number) if number.fract() == 0.0 && number.abs() < 1e15 => (number as i64).into(),
                _ => value.clone(),
            }),
            Value::NotFinite(number) => Err(*number),
            Value::List(nodes) => {
                nodes.iter().enumerate().map(|(i, node)| child(Step::Index(i), node)).collect()
            }
            Value::Table(table) => (table.entries.iter())
                .map(|(key, node)| Ok((key.clone(), child(Step::Key(key.clone()), node)?)))
                .collect(),
        }
    }

    fn locate(&self, path: &[Step], message: String) -> Fault {
        let mut node = self;
        let mut named = Vec::new();
        for step in path {
            let child = match (step, &node.value) {
                (Step::Index(index), Value::List(nodes)) => nodes.get(*index),
                (Step::Key(key), _) => node.peek(key),
                _ => None,
            };
            node = child.unwrap_or(node);
            let id = node.peek("id").and_then(Node::name).filter(|_| matches!(step, Step::Index(_)));
            named.push(id.map_or_else(|| step.clone(), Step::Id));
        }
        fault_at(&named, message).line(node.line)
    }
}

/// One step from a node to its child.
#[derive(Clone, Debug)]
pub(super) enum Step {
    Key(String),
    Index(usize),
    /// An entry of a list that has an id.
    Id(String),
}

/// The last key on the path is the field, and what leads to it is the item.
pub(super) fn fault_at(path: &[Step], message: String) -> Fault {
    let words = |steps: &[Step]| {
        let words = steps.iter().map(|step| match step {
            Step::Key(word) | Step::Id(word) => word.clone(),
            Step::Index(index) => format!("(entry {})", index + 1),
        });
        (!steps.is_empty()).then(|| words.collect::<Vec<_>>().join(" "))
    };
    let last_key = path.iter().rposition(|step| matches!(step, Step::Key(_)));
    let (item, field) = path.split_at(last_key.unwrap_or(0));
    Fault { item: words(item), field: words(field), ..Fault::new(message) }
}

/// Serde speaks of Rust's types.
fn plain_words(message: &str) -> String {
    const WORDS: [(&str, &str); 19] = [
        ("invalid type: ", "is "),
        ("invalid value: ", "is "),
        ("is string", "is the text"),
        ("is sequence", "is a list"),
        ("is map", "is a table"),
        ("floating point ", ""),
        ("integer `", "`"),
        ("expected f64", "expected a number"),
        ("expected usize", "expected a whole number, 0 or more"),
        ("expected u64", "expected a whole number, 0 or more"),
        ("expected u32", "expected a whole number, 0 or more"),
        ("expected u8", "expected a whole number, 0 or more"),
        ("expected i64", "expected a whole number"),
        ("expected a sequence", "expected a list"),
        ("expected a boolean", "expected true or false"),
        ("expected a string", "expected text in quotes"),
        ("expected string or map", "expected text in quotes"),
        ("unknown variant", "unknown choice"),
        ("unknown field", "unknown key"),
    ];
    let start: String = message.chars().take(600).collect();
    WORDS.iter().fold(start, |message, (theirs, ours)| message.replace(theirs, ours))
}
