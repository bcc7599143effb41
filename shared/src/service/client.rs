//! The commands that call a running daemon.

use std::path::{Path, PathBuf};

use jiff::Timestamp;
use tonic::transport::Channel;
use tonic::{Code, Response, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use super::feed::{Point, read_table};
use super::page::clock_time;
use super::proto::{self, operator_client::OperatorClient};
use super::run::Addresses;
use super::settings::Places;
use super::{Settings, Side};
use crate::exchange::wire::{decode_time, encode_time};
use crate::exit::{Exit, Failure};
use crate::fault::{Fault, Faults, quoted};
use crate::output::{self, Cell, Sheet};
use crate::tls::{self, Credentials};

/// The arguments that find a running daemon.
#[derive(Clone, Debug, clap::Args)]
pub struct Client {
    /// The daemon's case, or any folder with a service.toml or keys/client in it
    case: PathBuf,
    #[command(flatten)]
    places: Places,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl Client {
    /// Connects with the keys in `keys/client`, and makes one call.
    pub fn call<T, F>(&self, side: Side, call: impl FnOnce(Channel) -> F) -> Result<T, Failure>
    where
        F: Future<Output = Result<Response<T>, Status>>,
    {
        let settings = Settings::load(side, &self.case, &self.places)?;
        let credentials = Credentials::load(&settings.keys.join("client"))?;
        let bound = Addresses::read(&settings.state).filter(|_| self.places.api.is_none());
        let address = bound.map_or(settings.api, |bound| bound.api);
        // A daemon that listens on every address is reached on loopback.
        let address = match address.rsplit_once(':') {
            Some(("0.0.0.0" | "[::]", port)) => format!("127.0.0.1:{port}"),
            _ => address,
        };
        let unreached = |cause| {
            Failure::other(format!("the {} daemon at {address} cannot be reached: {cause}", side.name()))
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime.block_on(async {
            let channel = tls::connect(&address, &credentials).await.map_err(unreached)?;
            call(channel).await.map(Response::into_inner).map_err(|status| match status.code() {
                Code::InvalidArgument => status.message().lines().map(Fault::new).collect::<Faults>().into(),
                _ if std::error::Error::source(&status).is_some() => unreached(tls::cause(&status)),
                _ => Failure::other(status.message()),
            })
        })
    }
}

/// The period starts of an answer.
pub fn period_starts(starts: &[prost_types::Timestamp]) -> Vec<Timestamp> {
    starts.iter().copied().filter_map(decode_time).collect()
}

/// A table with a column for each period.
pub fn by_period<'a>(
    corner: &str,
    starts: &[Timestamp],
    decimals: usize,
    rows: impl IntoIterator<Item = (String, &'a Vec<f64>)>,
) -> Sheet {
    let mut sheet = Sheet::new([corner.to_owned()].into_iter().chain(starts.iter().copied().map(clock_time)));
    for (name, values) in rows {
        sheet.row([name.into()].into_iter().chain(values.iter().map(|&value| Cell::Number(value, decimals))));
    }
    sheet
}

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
    if client.json {
        output::print_json(&json)?;
    } else {
        let text = |value: &serde_json::Value| value.as_str().unwrap_or("none yet").to_owned();
        let at = |key, revision| {
            text(&json[key]) + &if revision > 0 { format!(", revision {revision}") } else { String::new() }
        };
        output::print(format_args!(
            "clock         {}\nhealthy       {}\nlast window   {}\nacknowledged  {}\n",
            text(&json["now"]),
            if status.healthy { "yes" } else { "no" },
            at("window_start", status.revision),
            at("acknowledged_at", status.acknowledged_revision),
        ))?;
        let mut sheet = Sheet::new(["alarm", "since", "cause"]);
        for alarm in json["alarms"].as_array().into_iter().flatten() {
            sheet.row(["name", "since", "detail"].map(|key| text(&alarm[key]).into()));
        }
        output::print(if sheet.is_empty() { "No alarm stands.".into() } else { sheet.to_string() })?;
    }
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
    let settings = Settings::load(side, &client.case, &client.places)?;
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
