//! Wind records: a column of output for each farm and, if there is one, a column of its forecast.

use std::path::Path;

use headroom_shared::input::fault::{Allowed, Fault, Faults, quoted};
use headroom_shared::input::table::{Between, Quantity, Series, Table};
use jiff::Timestamp;

use super::profile::Timeline;
use super::{ANY_MW, MOST_MW};
use crate::grid::Farm;
use crate::renewables::History;
use crate::tuning::WIND_RECORD_SLACK;

const FORECAST_WORDS: [&str; 4] = ["forecast", "forecasted", "fcst", "predicted"];
const ACTUAL_WORDS: [&str; 4] = ["actual", "actuals", "measured", "observed"];

/// A wind file, fitted to a case's farms.
pub(crate) struct Record {
    pub history: History,
    /// The time of its first step, if it has dates.
    pub start: Option<Timestamp>,
    /// Which column went to which farm.
    pub notes: Vec<String>,
}

/// A column of output, and that of its forecast.
struct Source {
    name: String,
    actual: usize,
    forecast: Option<usize>,
}

/// Columns go to farms by name, and the rest in order. With `scale`, a column's peak becomes its farm's capacity.
pub(crate) fn read(path: &Path, timeline: &Timeline, farms: &[Farm], scale: bool) -> Result<Record, Faults> {
    if farms.is_empty() {
        return Err(Fault::new("cannot be used, since the case has no wind farm").file(path).into());
    }
    let series = Series::read(path, &timeline.options, timeline.period_s)?;
    series.step_s()?;
    let sources = sources(series.table(), &series.columns())?;
    if sources.is_empty() {
        return Err(Fault::new("has no column of wind output").file(path).into());
    }
    let named = |farm: &Farm| sources.iter().position(|source| source.name == plain_name(&farm.id));
    let taken: Vec<usize> = farms.iter().filter_map(named).collect();
    let unnamed: Vec<usize> = (0..sources.len()).filter(|source| !taken.contains(source)).collect();
    let mut in_order = unnamed.into_iter().chain((0..sources.len()).cycle());

    let (mut faults, mut notes, mut columns) = (Faults::new(), Vec::new(), Vec::new());
    for farm in farms {
        let source = &sources[named(farm).or_else(|| in_order.next()).unwrap_or(0)];
        let Some(mw) = faults.keep(series.values(source.actual, Quantity::Mw, ANY_MW)) else { continue };
        let size_mw = if scale { mw.into_iter().fold(0.0, f64::max) } else { farm.capacity_mw };
        let factor = if size_mw > 0.0 { farm.capacity_mw / size_mw } else { 0.0 };
        let most_mw = if scale { MOST_MW } else { (1.0 + WIND_RECORD_SLACK) * size_mw };
        let mut values = |column: usize| {
            let allowed = Allowed::Between(-(WIND_RECORD_SLACK * size_mw).max(1.0), most_mw);
            let values = faults.keep(series.by_period(column, Quantity::Mw, allowed, Between::Ramp))?;
            Some(values.into_iter().map(|mw| (factor * mw).clamp(0.0, farm.capacity_mw)).collect::<Vec<_>>())
        };
        let forecast = source.forecast.and_then(&mut values);
        columns.extend(values(source.actual).map(|actual| (actual, forecast)));
        let heading = |column: usize| quoted(series.table().heading(column));
        let against = source.forecast.map_or("persistence".to_owned(), heading);
        let column = heading(source.actual);
        notes.push(format!("farm {}: column {column} times {factor:.3}, against {against}", farm.id));
    }
    let columns = faults.or(columns)?;
    let mut history = History::new(farms.len());
    for step in 0..columns[0].0.len() {
        history.push(columns.iter().map(|(mw, forecast)| (mw[step], forecast.as_ref().map(|mw| mw[step]))));
    }
    Ok(Record { history, start: series.start(), notes })
}

fn sources(table: &Table, columns: &[usize]) -> Result<Vec<Source>, Faults> {
    let is_forecast =
        |&column: &usize| words(table.heading(column)).any(|word| FORECAST_WORDS.contains(&&*word));
    let (forecasts, actuals): (Vec<usize>, Vec<usize>) = columns.iter().copied().partition(is_forecast);
    let source = |actual| Source { name: plain_name(table.name(actual)), actual, forecast: None };
    let mut sources: Vec<Source> = actuals.into_iter().map(source).collect();
    let (mut faults, is_one_pair) = (Faults::new(), sources.len() == 1 && forecasts.len() == 1);
    for column in forecasts {
        let name = plain_name(table.name(column));
        let mut unpaired = sources.iter_mut().filter(|source| source.forecast.is_none());
        if let Some(source) = unpaired.find(|source| is_one_pair || source.name == name) {
            source.forecast = Some(column);
        } else {
            faults.push(table.column_fault(column, "is a forecast, but no column of output has its name"));
        }
    }
    faults.or(sources)
}

/// A name without its letter case, its punctuation, and the words that say what kind of column it is.
fn plain_name(name: &str) -> String {
    let is_kind = |word: &str| FORECAST_WORDS.contains(&word) || ACTUAL_WORDS.contains(&word);
    words(name).filter(|word| !is_kind(word)).collect()
}

fn words(name: &str) -> impl Iterator<Item = String> {
    name.split(|c: char| !c.is_alphanumeric()).map(str::to_lowercase)
}
