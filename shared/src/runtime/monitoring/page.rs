//! What a status page shows. A daemon gives plain text and numbers, and all of it is escaped when it is drawn.

use crate::exchange::time::Window;

/// What a daemon shows under its alarms.
#[derive(Clone, Debug, Default)]
pub struct Page {
    /// The figures at the top.
    pub facts: Vec<Fact>,
    /// The rest.
    pub sections: Vec<Section>,
}

/// A headline figure.
#[derive(Clone, Debug)]
pub struct Fact {
    /// What it is.
    pub label: &'static str,
    /// The figure.
    pub value: String,
    /// A few words under it.
    pub note: String,
    /// Whether it calls for attention.
    pub is_bad: bool,
}

/// Charts, a table or both, under a heading.
#[derive(Clone, Debug, Default)]
pub struct Section {
    /// The heading.
    pub title: &'static str,
    /// How to read it.
    pub note: String,
    /// The charts.
    pub charts: Vec<Chart>,
    /// The table, headings first. A column whose heading ends in a unit in brackets is set as numbers.
    pub rows: Vec<Vec<String>>,
}

/// One chart.
#[derive(Clone, Debug)]
pub struct Chart {
    /// What it shows.
    pub title: String,
    /// Its main figure.
    pub note: String,
    /// Its time axis.
    pub window: Window,
    /// What is drawn, from the back to the front.
    pub traces: Vec<Trace>,
}

/// Something drawn on a chart.
#[derive(Clone, Debug)]
pub enum Trace {
    /// The range that is allowed in each period, least and greatest. The axis then starts at 0.
    Band(Vec<f64>, Vec<f64>),
    /// A range about the main line in each period.
    Spread(Vec<f64>, Vec<f64>),
    /// The main line, with a value for each period.
    Steps(Vec<f64>),
    /// The main line, with values evenly spaced from the window's start to its end.
    Curve(Vec<f64>),
    /// A level, and its name.
    Limit(&'static str, f64),
}
