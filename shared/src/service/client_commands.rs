//! The commands that call either daemon.

use std::path::Path;

use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use super::feed::{Point, read_table};
use super::proto::{self, operator_client::OperatorClient};
use super::{Client, Side};
use crate::exchange::wire::encode_time;
use crate::exit::{Exit, Failure};
use crate::fault::{Fault, Faults, quoted};
use crate::output::{self, Sheet};

/// The client commands that both daemons have.
#[derive(Debug, clap::Subcommand)]
#[non_exhaustive]
pub enum ClientCommand {
    /// Show a running daemon's last cycle, last message and alarms; exit 3 if any alarm stands
    Status(Client),
    /// Ask a running daemon's gRPC health service; exit 1 unless it is serving
    Health(Client),
    /// Send measurements or a forecast to a running daemon
    Send {
        #[allow(missing_docs)]
        #[command(flatten)]
        client: Client,
        /// Gas: pressures, draws, load-forecast. Power: outputs, load-forecast, wind-forecast, wind-actuals
        feed: String,
        /// A table with a time column and a column for each item; or values for now, in MPa, kg/s or MW
        #[arg(required = true, value_name = "CSV | ID=VALUE")]
        readings: Vec<String>,
    },
}

impl ClientCommand {
    /// Runs it.
    pub fn run(self, side: Side) -> Result<Exit, Failure> {
        match self {
            Self::Status(client) => status(&client, side),
            Self::Health(client) => health(&client, side),
            Self::Send { client, feed, readings } => send(&client, side, feed, &readings),
        }
    }
}

fn status(client: &Client, side: Side) -> Result<Exit, Failure> {
    let ask = async |channel| OperatorClient::new(channel).get_status(proto::GetStatusRequest {}).await;
    let status = client.call(side, ask)?;
    let json = status.json();
    let text = |value: &serde_json::Value| value.as_str().unwrap_or("none yet").to_owned();
    let at = |key, revision| {
        text(&json[key]) + &if revision > 0 { format!(", revision {revision}") } else { String::new() }
    };
    let mut sheet = Sheet::new(["alarm", "since", "cause"]);
    for alarm in json["alarms"].as_array().into_iter().flatten() {
        sheet.row(["name", "since", "detail"].map(|key| text(&alarm[key]).into()));
    }
    let shown = format!(
        "clock         {}\nhealthy       {}\nlast window   {}\nacknowledged  {}\n\n{}",
        text(&json["now"]),
        if status.healthy { "yes" } else { "no" },
        at("window_start", status.revision),
        at("acknowledged_at", status.acknowledged_revision),
        if sheet.is_empty() { "No alarm stands.".into() } else { sheet.to_string() },
    );
    client.show(&json, shown)?;
    Ok(if status.alarms.is_empty() { Exit::Done } else { Exit::Degraded })
}

fn health(client: &Client, side: Side) -> Result<Exit, Failure> {
    let ask = async |channel| HealthClient::new(channel).check(HealthCheckRequest::default()).await;
    if client.call(side, ask)?.status() != ServingStatus::Serving {
        return Err(Failure::other("the daemon answers, but its last cycle failed or is overdue"));
    }
    output::print(if client.json { r#"{"healthy": true}"# } else { "serving" })?;
    Ok(Exit::Done)
}

fn send(client: &Client, side: Side, feed: String, arguments: &[String]) -> Result<Exit, Failure> {
    let settings = client.settings(side)?;
    let read = |argument: &String| -> Result<Vec<Point>, Faults> {
        let Some((id, value)) = argument.rsplit_once('=').filter(|_| !Path::new(argument).exists()) else {
            return read_table(Path::new(argument), &feed, &settings);
        };
        let value =
            value.parse().map_err(|_| Fault::new(format!("{} is not a number", quoted(value))).item(id))?;
        Ok(vec![(id.into(), None, value)])
    };
    let mut faults = Faults::new();
    let points = arguments.iter().filter_map(|argument| faults.keep(read(argument))).flatten();
    let readings = points.map(|(id, time, value)| proto::Reading {
        id,
        time: time.map(encode_time),
        value: Some(value),
    });
    let request = proto::SendRequest { readings: readings.collect(), feed };
    faults.or(())?;
    let sent = client.call(side, async |channel| OperatorClient::new(channel).send(request).await);
    let taken = match (sent, arguments) {
        (Err(Failure::BadInput(faults)), [file]) if Path::new(file).exists() => {
            Err(faults.in_file(file).into())
        }
        (sent, _) => sent,
    }?
    .taken;
    output::print(if client.json {
        format!(r#"{{"taken": {taken}}}"#)
    } else {
        format!("Readings taken: {taken}")
    })?;
    Ok(Exit::Done)
}
