//! JSON to a tree with lines. serde_json tells no positions, so it is fed by a reader that counts them.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::io::{self, Read};

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::Value as Json;

use super::node::{Node, Step, Table, Value, fault_at};
use crate::input::fault::{Fault, quoted};
use crate::input::limits;

pub(super) fn parse(text: &str) -> Result<Node, Fault> {
    let position = Position::default();
    let reader = CountingReader { text: text.as_bytes(), offset: 0, line: 1, position: &position };
    let mut parser = serde_json::Deserializer::from_reader(reader);
    let root = Builder(&position).deserialize(&mut parser).and_then(|root| parser.end().map(|()| root));
    root.map_err(|error| {
        let rest = &text.as_bytes()[position.offset.get()..];
        let message = if rest.starts_with(b"NaN") || rest.starts_with(b"Infinity") {
            "is NaN or infinite, but must be a finite number".to_owned()
        } else {
            let message = error.to_string();
            let found = String::from_utf8_lossy(rest);
            let found = found.lines().next().filter(|_| error.is_syntax());
            let found = found.map(|found| format!(", at {}", quoted(found))).unwrap_or_default();
            format!("is not valid JSON: {}{found}", message.split(" at line ").next().unwrap_or_default())
        };
        fault_at(&position.path.borrow(), message).line(position.line.get().max(1))
    })
}

/// Where the parser is: at the last byte that was not white space.
#[derive(Default)]
struct Position {
    offset: Cell<usize>,
    line: Cell<usize>,
    path: RefCell<Vec<Step>>,
}

struct CountingReader<'a> {
    text: &'a [u8],
    offset: usize,
    line: usize,
    position: &'a Position,
}

impl Read for CountingReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some((&byte, slot)) = self.text.get(self.offset).zip(buffer.first_mut()) else { return Ok(0) };
        if !byte.is_ascii_whitespace() {
            self.position.offset.set(self.offset);
            self.position.line.set(self.line);
        }
        self.line += usize::from(byte == b'\n');
        self.offset += 1;
        *slot = byte;
        Ok(1)
    }
}

#[derive(Clone, Copy)]
struct Builder<'a>(&'a Position);

impl Builder<'_> {
    fn plain<E>(self, value: impl Into<Json>) -> Result<Node, E> {
        Ok(Node { line: self.0.line.get(), value: Value::Plain(value.into()) })
    }

    /// Reads a child. On a fault the path is left pointing at it.
    fn within<T, E: Error>(self, step: Step, read: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        if self.0.path.borrow().len() >= limits::NESTING {
            self.0.path.take();
            return Err(E::custom(format!("it nests deeper than the limit of {}", limits::NESTING)));
        }
        self.0.path.borrow_mut().push(step);
        read().inspect(|_| drop(self.0.path.borrow_mut().pop()))
    }
}

impl<'de> DeserializeSeed<'de> for Builder<'_> {
    type Value = Node;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Node, D::Error> {
        parser.deserialize_any(self)
    }
}

macro_rules! visit_plain {
    ($($visit:ident: $type:ty),*) => {$(
        fn $visit<E>(self, value: $type) -> Result<Node, E> {
            self.plain(value)
        }
    )*};
}

impl<'de> Visitor<'de> for Builder<'_> {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Node, E> {
        self.plain(Json::Null)
    }

    visit_plain!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_seq<A: SeqAccess<'de>>(self, mut entries: A) -> Result<Node, A::Error> {
        let line = self.0.line.get();
        let mut nodes = Vec::new();
        while let Some(node) = self.within(Step::Index(nodes.len()), || entries.next_element_seed(self))? {
            nodes.push(node);
        }
        Ok(Node { line, value: Value::List(nodes) })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Node, A::Error> {
        let line = self.0.line.get();
        let mut table = Table::default();
        while let Some(key) = entries.next_key::<String>()? {
            let node = self.within(Step::Key(key.clone()), || entries.next_value_seed(self))?;
            let id = node.name().filter(|_| key == "id");
            if let (Some(id), Some(last @ Step::Index(_))) = (id, self.0.path.borrow_mut().last_mut()) {
                *last = Step::Id(id);
            }
            if !table.insert(key.clone(), node) {
                return Err(A::Error::custom(format!("the key {key} is given twice")));
            }
        }
        Ok(Node { line, value: Value::Table(table) })
    }
}
