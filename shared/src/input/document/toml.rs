//! TOML to a tree with lines.

use serde_json::Value as Json;
use toml::de::{DeTable, DeValue};

use super::node::{Node, Table, Value};
use crate::input::fault::{Fault, Faults, quoted};
use crate::input::limits;
use crate::input::text::Lines;

pub(super) fn parse(text: &str) -> Result<Node, Faults> {
    let lines = Lines::new(text);
    // After one fault of syntax the parser's further complaints are mostly echoes of it.
    let table = DeTable::parse(text).map_err(|error| {
        let Some(span) = error.span() else { return Fault::new(error.message()) };
        let line = lines.at(span.start);
        let source = text.lines().nth(line - 1).unwrap_or_default().trim();
        let hint = if source.contains('\u{a0}') { "; the line holds a no-break space" } else { "" };
        Fault::new(format!("{}, in {}{hint}", error.message(), quoted(source))).line(line)
    })?;
    Ok(node(&DeValue::Table(table.into_inner()), 1, &lines, 0)?)
}

fn node(value: &DeValue<'_>, line: usize, lines: &Lines, depth: usize) -> Result<Node, Fault> {
    if depth > limits::NESTING {
        return Err(Fault::new(format!("nests deeper than the limit of {}", limits::NESTING)).line(line));
    }
    let child = |entry, offset| node(entry, lines.at(offset), lines, depth + 1);
    let value = match value {
        DeValue::String(text) => Value::Plain(text.as_ref().into()),
        DeValue::Boolean(truth) => Value::Plain((*truth).into()),
        DeValue::Datetime(time) => Value::Plain(time.to_string().into()),
        DeValue::Integer(digits) => match i64::from_str_radix(digits.as_str(), digits.radix()) {
            Ok(number) => Value::Plain(number.into()),
            Err(_) => return Err(Fault::new(format!("{} is too large", quoted(digits.as_str()))).line(line)),
        },
        DeValue::Float(digits) => match digits.as_str().parse().unwrap_or(f64::NAN) {
            number if number.is_finite() => Value::Plain(Json::from(number)),
            number => Value::NotFinite(number),
        },
        DeValue::Array(entries) => {
            let nodes = entries.iter().map(|entry| child(entry.get_ref(), entry.span().start));
            Value::List(nodes.collect::<Result<_, _>>()?)
        }
        DeValue::Table(entries) => {
            let mut in_order: Vec<_> = entries.iter().collect();
            in_order.sort_by_key(|(key, _)| key.span().start);
            let mut table = Table::default();
            for (key, entry) in in_order {
                table.insert(key.get_ref().to_string(), child(entry.get_ref(), key.span().start)?);
            }
            Value::Table(table)
        }
    };
    Ok(Node { line, value })
}
