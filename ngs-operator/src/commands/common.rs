//! The flags that several commands take, and how all of them tell a user of a case.

use std::path::PathBuf;

use headroom_shared::exchange::time::{self, Window};
use headroom_shared::input::fault::{Allowed, Fault, printable};
use headroom_shared::output::exit::Failure;
use jiff::Timestamp;

use crate::case::Case;
use crate::estimation::Uncertainty;
use crate::network::{Network, StationMode};

#[derive(Debug, clap::Args)]
pub(super) struct Common {
    /// A folder with a case.toml, that file, a matgas file, or a GasLib .net or .zip file
    gas: PathBuf,
    /// Print one JSON document in place of tables
    #[arg(long)]
    pub json: bool,
    /// Start in the period that holds this time, such as 2026-01-15T06:00Z [default: the case's start]
    #[arg(long, value_name = "TIME", value_parser = headroom_shared::input::table::parse_time)]
    at: Option<Timestamp>,
    /// Show results in these units, such as barg,MMSCFD,miles; JSON stays in SI [default: the case's display table]
    #[arg(long, value_name = "UNITS", value_delimiter = ',')]
    display: Vec<String>,
}

impl Common {
    pub fn read_case(&self) -> Result<Case, Failure> {
        let mut case = Case::read(&self.gas)?;
        for unit in &self.display {
            let changed = case.display.set_any(unit, case.normal_density_kg_m3);
            changed.map_err(|message| Fault::new(message).field("--display"))?;
        }
        tell_of(&case);
        Ok(case)
    }

    pub fn start(&self, case: &Case, otherwise: Option<Timestamp>) -> Timestamp {
        time::floor(self.at.or(otherwise).unwrap_or(case.start), case.agreement.period_s)
    }
}

/// A flag's number, if it is in its range.
pub(super) fn flag(name: &str, value: Option<f64>, allowed: Allowed) -> Result<Option<f64>, Fault> {
    value.map(|value| allowed.check(value).map_err(|message| Fault::new(message).field(name))).transpose()
}

pub(super) fn tell_of(case: &Case) {
    case.notes.iter().for_each(|text| note(text));
    case.warnings.iter().for_each(|text| warn(text));
}

pub(super) fn note(text: &str) {
    eprintln!("note: {}", printable(text));
}

pub(super) fn warn(text: &str) {
    eprintln!("warning: {}", printable(text));
}

pub(super) fn note_missing_forecast(case: &mut Case, window: &Window) {
    if !case.forecast_covers(window) {
        let text =
            "the forecast table does not cover this time; where it ends, loads follow their kg_s and shape";
        note(text);
        case.notes.push(text.into());
    }
}

/// Which errors a verdict covers, or that it trusts the model.
pub(super) fn errors_covered(case: &Case, is_safe: bool) -> String {
    match case.uncertainty {
        Some(_) if !is_safe => {
            "This was judged with the errors under [uncertainty], and does NOT cover them.".into()
        }
        declared => Uncertainty::describe(declared.as_ref()),
    }
}

/// A JSON object of a value for each node that the user knows.
pub(super) fn by_node<T: serde::Serialize>(network: &Network, values: &[T]) -> serde_json::Value {
    let known = network.nodes.iter().zip(values).filter(|(node, _)| !node.internal);
    known.map(|(node, value)| (node.id.clone(), serde_json::json!(value))).collect()
}

/// The word for a mode in a case.
pub(super) fn mode_name(mode: StationMode) -> String {
    format!("{mode:?}").to_lowercase()
}
