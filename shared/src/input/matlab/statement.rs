//! What a file holds.

/// One statement of a file.
#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    /// The line on which it starts.
    pub line: usize,
    /// The whole-line comments since the last statement, each with its `%`.
    pub comments: Vec<String>,
    /// What it says.
    pub kind: Kind,
}

/// What a statement says.
#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// `function mpc = case9`, with the names of its outputs.
    Function(Vec<String>),
    /// A constant given to a name such as `mpc.bus`.
    Assign(String, Value),
    /// Any other code, `end` included, on one line, without comments or the closing `;`.
    Other(String),
}

/// A constant.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A number, which may be infinite or NaN, or text.
    Single(Cell),
    /// A matrix or a cell array, without its empty rows. Rows may differ in length.
    Matrix(Vec<Row>),
}

/// One row of a matrix.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    /// The line on which it starts.
    pub line: usize,
    /// Its entries.
    pub cells: Vec<Cell>,
}

/// One entry of a matrix.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// A number, which may be infinite or NaN.
    Number(f64),
    /// Text that stood in quotes.
    Text(String),
}

impl Cell {
    /// The number, if it is one.
    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }
}

impl std::fmt::Display for Cell {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}
