//! `send`: readings from tables or the command line, brought to their feed's unit.

use std::path::Path;

use serde_json::json;
use tonic::{Code, Response};

use super::client::Client;
use crate::exchange::wire::encode_time;
use crate::input::fault::{Fault, Faults, printable, quoted};
use crate::input::table::{self, Quantity, Table};
use crate::output::exit::{Exit, Failure};
use crate::runtime::api::proto::{
    self, conversions_client::ConversionsClient, operator_client::OperatorClient,
};
use crate::runtime::config::Side;
use crate::runtime::feeds::{SentReading, notes, quantity, readings_in};

/// One argument, read but not yet converted.
enum Source<'a> {
    Table(&'a Path, Box<Table>),
    Value { id: &'a str, figure: f64, unit: &'a str },
}

impl<'a> Source<'a> {
    fn read(argument: &'a str, options: &table::Options) -> Result<Self, Faults> {
        let path = Path::new(argument);
        let Some((id, value)) = argument.rsplit_once('=').filter(|_| !path.exists()) else {
            return Ok(Self::Table(path, Table::read(path, options)?.into()));
        };
        let split = |at: usize| {
            let (figure, unit) = value.split_at_checked(at)?;
            // A space must part the figure from a unit that starts with digits.
            let is_parted =
                unit.is_empty() || unit.starts_with(|first: char| first == ' ' || first.is_alphabetic());
            Some(Self::Value { id, figure: figure.parse().ok().filter(|_| is_parted)?, unit: unit.trim() })
        };
        let found = (1..=value.len()).rev().find_map(split);
        found.ok_or_else(|| Fault::new(format!("{} is not a number", quoted(value))).item(id).into())
    }

    fn has_volumes(&self) -> bool {
        match self {
            Self::Table(_, table) => table.has_volumes(),
            Self::Value { unit, .. } => table::is_volume(unit),
        }
    }

    fn points(
        self,
        quantity: Quantity,
        normal_density_kg_m3: Option<f64>,
    ) -> Result<Vec<SentReading>, Faults> {
        match self {
            Self::Table(path, table) => readings_in(*table, path, quantity, normal_density_kg_m3),
            Self::Value { id, figure, unit: "" } => Ok(vec![(id.into(), None, figure)]),
            Self::Value { id, figure, unit } => {
                let unit = quantity
                    .unit(unit, normal_density_kg_m3)
                    .map_err(|refusal| Fault::new(refusal).item(id))?;
                Ok(vec![(id.into(), None, unit.to_own(figure))])
            }
        }
    }
}

/// The daemon is asked, since the client may have no case, or a newer one than the daemon runs on.
fn normal_density_kg_m3(client: &Client, side: Side) -> Result<Option<f64>, Failure> {
    let ask = async |channel| match ConversionsClient::new(channel)
        .get_density(proto::GetDensityRequest {})
        .await
    {
        // A daemon of an earlier release takes no volumes.
        Err(status) if status.code() == Code::Unimplemented => Ok(Response::new(proto::Density::default())),
        answer => answer,
    };
    Ok(client.call(side, ask)?.normal_kg_m3)
}

pub(super) fn send(client: &Client, side: Side, feed: String, arguments: &[String]) -> Result<Exit, Failure> {
    let (settings, quantity, mut faults) = (client.settings(side)?, quantity(side, &feed), Faults::new());
    let sources: Vec<Source> = arguments
        .iter()
        .filter_map(|argument| faults.keep(Source::read(argument, &settings.tables)))
        .collect();
    let needs_density = quantity == Quantity::KgS && sources.iter().any(Source::has_volumes);
    let density = if needs_density { normal_density_kg_m3(client, side)? } else { None };
    let points: Vec<SentReading> = sources
        .into_iter()
        .filter_map(|source| faults.keep(source.points(quantity, density)))
        .flatten()
        .collect();
    faults.or(())?;

    let notes = notes(&feed, &points);
    let reading = |(id, time, value): SentReading| proto::Reading {
        id,
        time: time.map(encode_time),
        value: Some(value),
    };
    let request = proto::SendRequest { readings: points.into_iter().map(reading).collect(), feed };
    let sent = client.call(side, async |channel| OperatorClient::new(channel).send(request).await);
    let taken = match (sent, arguments) {
        (Err(Failure::BadInput(faults)), [file]) if Path::new(file).exists() => {
            Err(faults.in_file(file).into())
        }
        (sent, _) => sent,
    }?
    .taken;
    notes.iter().for_each(|note| eprintln!("note: {}", printable(note)));
    client.show(&json!({"taken": taken, "notes": notes}), format_args!("Readings taken: {taken}"))?;
    Ok(Exit::Done)
}
