//! The statements of a MATPOWER file, down to its tables.
//!
//! The only code that is followed is that with which MATPOWER's distribution cases convert their units: it
//! names numbers, and scales whole columns of loads or impedances.

use std::collections::{BTreeMap, HashMap};

use headroom_shared::input::fault::{Fault, Faults, quoted};
use headroom_shared::input::matlab::{self, Cell, Kind, Row, Statement, Value};

/// Each conversion passes over a whole table.
const MOST_CONVERSIONS: usize = 100;
/// The columns that may be scaled, from 1.
const SCALABLE: [(&str, [usize; 2]); 2] = [("bus", [3, 4]), ("branch", [3, 4])];
const COLUMN_NAMES: [(&str, usize); 5] = [("PD", 3), ("QD", 4), ("BASE_KV", 10), ("BR_R", 3), ("BR_X", 4)];
const CLOSING_WORDS: [&str; 3] = ["end", "endfunction", "return"];
const INDEX_FUNCTIONS: [&str; 4] = ["idx_bus", "idx_brch", "idx_gen", "idx_cost"];

/// A case's fields, by their names without `mpc.`, each with its line.
pub(super) struct Fields {
    pub values: BTreeMap<String, (usize, Value)>,
    /// What the file calls its case, with the dot. Version 1 files return bare tables, and have none.
    prefix: String,
    numbers: HashMap<String, f64>,
    conversions: usize,
}

impl Fields {
    pub fn new(statements: Vec<Statement>, faults: &mut Faults) -> Self {
        let numbers = COLUMN_NAMES.iter().map(|&(name, column)| (name.to_owned(), column as f64)).collect();
        let mut fields = Self { values: BTreeMap::new(), prefix: "mpc.".to_owned(), numbers, conversions: 0 };
        let closes = |statement: &Statement| matches!(&statement.kind, Kind::Other(code) if CLOSING_WORDS.contains(&&**code));
        let closing = statements.iter().rposition(|statement| !closes(statement)).map_or(0, |last| last + 1);
        for (index, Statement { line, kind, .. }) in statements.into_iter().enumerate() {
            let refused = match kind {
                Kind::Function(outputs) if index == 0 => {
                    fields.prefix =
                        if let [name] = &outputs[..] { format!("{name}.") } else { String::new() };
                    None
                }
                Kind::Function(_) => Some("function".to_owned()),
                Kind::Assign(name, value) => {
                    fields.assign(&name, line, value).is_none().then_some(name + " = ...")
                }
                Kind::Other(_) if index >= closing => None,
                Kind::Other(code) => fields.follow(&code, line).is_none().then_some(code),
            };
            if let Some(code) = refused {
                let message = format!(
                    "{} is code, which is not run; only tables and MATPOWER's own unit conversions are read, so \
                     load the case in MATPOWER and write it out with savecase",
                    quoted(&code)
                );
                faults.push(Fault::new(message).line(line));
            }
        }
        fields
    }

    /// A table's rows, if the case has it.
    pub fn rows(&self, name: &str) -> Option<&[Row]> {
        match self.values.get(name)? {
            (_, Value::Matrix(rows)) => Some(rows),
            _ => None,
        }
    }

    /// A field that is one value.
    pub fn single(&self, name: &str) -> Option<&Cell> {
        match &self.values.get(name)?.1 {
            Value::Single(cell) => Some(cell),
            Value::Matrix(rows) if rows.len() == 1 && rows[0].cells.len() == 1 => rows[0].cells.first(),
            Value::Matrix(_) => None,
        }
    }

    fn assign(&mut self, name: &str, line: usize, value: Value) -> Option<()> {
        let number = if let Value::Single(cell) = &value { cell.number() } else { None };
        self.numbers.extend(number.map(|number| (name.to_owned(), number)));
        let Some(field) = name.strip_prefix(&self.prefix) else {
            return number.filter(|_| !name.contains('.')).map(|_| ());
        };
        self.values.insert(field.to_owned(), (line, value));
        Some(())
    }

    fn follow(&mut self, code: &str, line: usize) -> Option<()> {
        if code == "define_constants" {
            return Some(());
        }
        let (target, source) = code.split_once('=').map(|(left, right)| (left.trim(), right.trim()))?;
        if target.starts_with('[') {
            return INDEX_FUNCTIONS.contains(&source.trim_end_matches("()")).then_some(());
        }
        if target.contains('(') {
            return self.scale(target, source);
        }
        let is_name = target.chars().all(|c| c.is_ascii_alphanumeric() || "_.".contains(c));
        let number = self.evaluate(source).filter(|_| is_name)?;
        self.assign(target, line, Value::Single(Cell::Number(number)))
    }

    /// Follows `mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3` and its like.
    fn scale(&mut self, target: &str, source: &str) -> Option<()> {
        let (table, to, nothing) = self.columns(target)?;
        let (same_table, from, operation) = self.columns(source)?;
        let operation = operation.trim_start_matches('.');
        let applied_to = |number: u8| self.evaluate(&format!("{number} {operation}"));
        let factor =
            applied_to(1).filter(|_| operation.starts_with(['*', '/']) && applied_to(0) == Some(0.0))?;
        self.conversions += 1;
        let is_scaling = nothing.is_empty() && table == same_table && to.len() == from.len();
        if !is_scaling || self.conversions > MOST_CONVERSIONS {
            return None;
        }
        let (_, Value::Matrix(rows)) = self.values.get_mut(table)? else { return None };
        for row in rows {
            let values: Vec<_> =
                from.iter().map(|column| row.cells.get(column - 1).and_then(Cell::number)).collect();
            for (column, value) in to.iter().zip(values) {
                if let (Some(cell), Some(value)) = (row.cells.get_mut(column - 1), value) {
                    *cell = Cell::Number(value * factor);
                }
            }
        }
        Some(())
    }

    /// The table and the columns in `mpc.bus(:, [PD, QD])`, and the code after it.
    fn columns<'a>(&self, code: &'a str) -> Option<(&'static str, Vec<usize>, &'a str)> {
        let (name, rest) = code.strip_prefix(&self.prefix)?.split_once('(')?;
        let (table, scalable) = SCALABLE.into_iter().find(|(table, _)| *table == name.trim())?;
        let (inside, after) = rest.split_once(')')?;
        let list = inside.trim_start().strip_prefix(':')?.trim_start().strip_prefix(',')?;
        let names = list.split([' ', ',', '[', ']']).filter(|name| !name.is_empty());
        let column = |name| self.index(name).filter(|column| scalable.contains(column));
        let columns: Vec<usize> = names.map(column).collect::<Option<_>>()?;
        (columns.len() <= scalable.len()).then_some((table, columns, after.trim()))
    }

    fn index(&self, code: &str) -> Option<usize> {
        let number = matlab::evaluate(code, &|name| self.numbers.get(name).copied())?;
        (number >= 1.0 && number.fract() == 0.0).then_some(number as usize)
    }

    /// Arithmetic on named numbers, and on single entries of the bus table such as `mpc.bus(1, BASE_KV)`.
    fn evaluate(&self, code: &str) -> Option<f64> {
        let opening = format!("{}bus(", self.prefix);
        let mut pieces = code.split(&opening);
        let mut plain = pieces.next()?.to_owned();
        for piece in pieces {
            let (inside, after) = piece.split_once(')')?;
            let (row, column) = inside.split_once(',')?;
            let entry =
                self.rows("bus")?.get(self.index(row)? - 1)?.cells.get(self.index(column)? - 1)?.number()?;
            plain += &format!("({entry:e}){after}");
        }
        matlab::evaluate(&plain, &|name| self.numbers.get(name).copied())
    }
}
