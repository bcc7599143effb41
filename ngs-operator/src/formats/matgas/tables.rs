//! The values and tables of a matgas file, with a name for each column.

use std::collections::BTreeMap;
use std::path::Path;

use headroom_shared::input::fault::{Allowed, Fault, Faults, Place, quoted};
use headroom_shared::input::matlab::{Cell, Kind, Row, Statement, Value};

/// Tables that say nothing of the flow.
const BOOKKEEPING: [&str; 2] = ["sources", "price_zone"];

struct Table {
    line: usize,
    names: Vec<String>,
    rows: Vec<Row>,
}

/// Everything that a file assigns.
pub(super) struct Contents<'a> {
    path: &'a Path,
    unread: Option<&'a str>,
    values: BTreeMap<String, (usize, Cell)>,
    tables: BTreeMap<String, Table>,
}

impl<'a> Contents<'a> {
    /// The table named `unread`, if any, counts as one that is not modelled.
    pub fn new(path: &'a Path, statements: Vec<Statement>, unread: Option<&'a str>) -> Result<Self, Faults> {
        let mut contents = Self { path, unread, values: BTreeMap::new(), tables: BTreeMap::new() };
        let mut faults = Faults::new();
        for Statement { line, comments, kind } in statements {
            let fault = |message: String| Fault::new(message).file(path).line(line);
            let (name, value) = match kind {
                Kind::Assign(name, value) => (name, value),
                Kind::Other(code) if !["end", "endfunction", "return"].contains(&code.as_str()) => {
                    let code = quoted(&code);
                    faults.push(fault(format!("{code} is code, but a matgas file may hold only data")));
                    continue;
                }
                _ => continue,
            };
            if name == "mpc.bus" {
                return Err(fault("is a MATPOWER case, which eps-operator reads".into()).into());
            }
            let field = name.split_once('.').map_or(name.as_str(), |(_, field)| field).to_owned();
            let earlier = match value {
                Value::Single(cell) => contents.values.insert(field, (line, cell)).map(|(line, _)| line),
                Value::Matrix(rows) => {
                    let table = Table { line, names: column_names(&field, &comments), rows };
                    contents.tables.insert(field, table).map(|table| table.line)
                }
            };
            faults
                .extend(earlier.map(|earlier| fault(format!("{name} was already given on line {earlier}"))));
        }
        if contents.tables.get("junction").is_none_or(|table| table.rows.is_empty()) {
            faults.push(Fault::new("has no rows in mgc.junction, so it is not a matgas network").file(path));
        }
        faults
            .extend(contents.tables.iter().filter_map(|(name, table)| contents.extension_fault(name, table)));
        faults.extend(contents.tables.iter().filter_map(|(name, table)| contents.ragged_row(name, table)));
        faults.or(contents)
    }

    pub fn is_modelled(&self, table: &str) -> bool {
        self.unread != Some(table) && columns_of(table).is_some()
    }

    /// MATLAB refuses rows of unequal length. A decimal comma makes one, and shifts the columns after it.
    fn ragged_row(&self, name: &str, table: &Table) -> Option<Fault> {
        let is_read = name.ends_with("_data") || self.is_modelled(name);
        let first = table.rows.first().filter(|_| is_read)?;
        let odd = table.rows.iter().find(|row| row.cells.len() != first.cells.len())?;
        let (count, usual) = (odd.cells.len(), first.cells.len());
        let message = format!("has {count} columns, but the row on line {} has {usual}", first.line);
        Some(Place::new(self.path, odd.line, format!("mgc.{name}")).fault("", message))
    }

    fn extension_fault(&self, name: &str, table: &Table) -> Option<Fault> {
        let base = name.strip_suffix("_data")?;
        let wanted = self.tables.get(base).map_or(0, |base| base.rows.len());
        let message = if table.rows.len() != wanted {
            format!("has {} rows, but mgc.{base} has {wanted}", table.rows.len())
        } else if table.names.is_empty() && wanted > 0 {
            "needs a %column_names% line above it".to_owned()
        } else {
            return None;
        };
        Some(Place::new(self.path, table.line, format!("mgc.{name}")).fault("", message))
    }

    /// The tables with rows that no reader takes, and where they are.
    pub fn unmodelled(&self) -> impl Iterator<Item = (&str, Fault)> {
        let is_known =
            |name: &str| BOOKKEEPING.contains(&name) || name.ends_with("_data") || self.is_modelled(name);
        let others =
            self.tables.iter().filter(move |(name, table)| !is_known(name) && !table.rows.is_empty());
        others.map(|(name, table)| (name.as_str(), Fault::default().file(self.path).line(table.line)))
    }

    /// Each table with rows, the names of the columns that they fill, and how many more they have.
    pub fn filled_columns(&self) -> impl Iterator<Item = (&str, &[String], usize)> {
        self.tables.iter().filter_map(|(name, table)| {
            let width = table.rows.first()?.cells.len();
            let named = width.min(table.names.len());
            Some((name.as_str(), &table.names[..named], width - named))
        })
    }

    pub fn value_names(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str)
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.values.get(name).map(|(_, cell)| cell.to_string())
    }

    pub fn number(&self, name: &str, allowed: Allowed) -> Result<Option<f64>, Fault> {
        let number = |(_, cell): &(usize, Cell)| allowed.check(number_in(cell)?);
        self.values.get(name).map(number).transpose().map_err(|message| self.fault(name, message))
    }

    pub fn fault(&self, name: &str, message: impl Into<String>) -> Fault {
        let line = self.values.get(name).map(|&(line, _)| line);
        Fault { line, ..Fault::new(message).file(self.path).field(format!("mgc.{name}")) }
    }

    /// The rows of a table, each with its row of the table's extension.
    pub fn records(&self, name: &str) -> Vec<Record<'_>> {
        let Some(table) = self.tables.get(name).filter(|_| self.is_modelled(name)) else { return Vec::new() };
        let extension = self.tables.get(&format!("{name}_data"));
        let record = |(index, row): (usize, &'_ Row)| {
            let id = table.names.iter().position(|name| name == "id").and_then(|at| row.cells.get(at));
            let id = id.map(Cell::to_string).unwrap_or_default();
            let place = Place::new(self.path, row.line, format!("{name} {id}"));
            Record { id, place, index, tables: [extension, Some(table)] }
        };
        table.rows.iter().enumerate().map(record).collect()
    }
}

/// The columns that a table which is modelled must have, and those that may follow them.
pub(super) fn columns_of(table: &str) -> Option<(&'static str, &'static str)> {
    let required = match table {
        "junction" => "id p_min p_max p_nominal junction_type status",
        "pipe" => "id fr_junction to_junction diameter length friction_factor p_min p_max status",
        "compressor" => {
            "id fr_junction to_junction c_ratio_min c_ratio_max power_max flow_min flow_max inlet_p_min inlet_p_max \
             outlet_p_min outlet_p_max status"
        }
        "short_pipe" | "valve" => "id fr_junction to_junction status",
        "resistor" => "id fr_junction to_junction drag diameter status",
        "loss_resistor" => "id fr_junction to_junction p_loss status",
        "regulator" => {
            "id fr_junction to_junction reduction_factor_min reduction_factor_max flow_min flow_max status"
        }
        "receipt" => "id junction_id injection_min injection_max injection_nominal is_dispatchable status",
        "delivery" | "transfer" => {
            "id junction_id withdrawal_min withdrawal_max withdrawal_nominal is_dispatchable status"
        }
        "storage" => {
            "id junction_id well_diameter well_depth well_friction_factor reservoir_p_max base_gas_capacity \
             total_field_capacity initial_field_capacity_percent reduction_factor_max c_ratio_max status \
             flow_injection_rate_min flow_injection_rate_max flow_withdrawal_rate_min flow_withdrawal_rate_max"
        }
        _ => return None,
    };
    let optional = match table {
        "pipe" | "short_pipe" | "resistor" | "loss_resistor" => "is_bidirectional",
        "compressor" => "operating_cost directionality",
        _ => "",
    };
    Some((required, optional))
}

/// By `%column_names%`; else by a plain comment that names all that is needed; else in the usual order.
fn column_names(table: &str, comments: &[String]) -> Vec<String> {
    let words = |text: &str| -> Vec<String> {
        let usual = |word| match word {
            "f_junction" => "fr_junction",
            "t_junction" => "to_junction",
            other => other,
        };
        text.split([' ', '\t', ',']).filter(|word| !word.is_empty()).map(usual).map(str::to_owned).collect()
    };
    if let Some(names) = comments.iter().rev().find_map(|comment| comment.strip_prefix("%column_names%")) {
        return words(names);
    }
    let Some((required, optional)) = columns_of(table) else { return Vec::new() };
    let commented = comments.last().map(|comment| words(comment.trim_start_matches('%')));
    let commented = commented.filter(|names| names.first().is_some_and(|first| first == "id"));
    let commented = commented.filter(|names| words(required).iter().all(|name| names.contains(name)));
    let mut names = commented.unwrap_or_else(|| words(required));
    if names == words(required) {
        names.extend(words(optional));
    }
    names
}

fn number_in(cell: &Cell) -> Result<f64, String> {
    cell.number().ok_or_else(|| format!("is the text {}, but must be a number", quoted(&cell.to_string())))
}

/// One component.
pub(super) struct Record<'a> {
    pub id: String,
    pub place: Place,
    index: usize,
    tables: [Option<&'a Table>; 2],
}

impl Record<'_> {
    pub fn cell(&self, column: &str) -> Option<&Cell> {
        self.tables.iter().flatten().find_map(|table| {
            table.rows[self.index].cells.get(table.names.iter().position(|name| name == column)?)
        })
    }

    /// A number, which may be infinite.
    pub fn number(&self, column: &str) -> Result<f64, Fault> {
        let cell = self.cell(column).ok_or_else(|| "is missing: the row is too short".to_owned());
        let number =
            cell.and_then(number_in).and_then(|n| if n.is_nan() { Allowed::Any.check(n) } else { Ok(n) });
        number.map_err(|message| self.place.fault(column, message))
    }
}
