//! The part of MATLAB's syntax in which MATPOWER and matgas files are written. Nothing is run: an
//! assignment of constants is evaluated, and any other statement is handed to the caller as text.

mod parse;
mod statement;
mod token;

pub use parse::{evaluate, parse, read};
pub use statement::{Cell, Kind, Row, Statement, Value};
