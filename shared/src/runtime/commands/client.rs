//! How a command calls a running daemon, and shows its answer.

use std::path::PathBuf;

use jiff::Timestamp;
use tonic::transport::Channel;
use tonic::{Code, Response, Status};

use crate::exchange::time::clock_time;
use crate::exchange::tls::{self, Credentials};
use crate::exchange::wire::decode_time;
use crate::input::fault::{Fault, Faults};
use crate::output::exit::Failure;
use crate::output::{self, Cell, Sheet};
use crate::runtime::api::Addresses;
use crate::runtime::settings::{LocationArgs, Settings, Side};

/// The arguments that find a running daemon.
#[derive(Clone, Debug, clap::Args)]
pub struct Client {
    /// The daemon's case, or any folder with a service.toml or keys/client in it
    case: PathBuf,
    #[command(flatten)]
    locations: LocationArgs,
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
        let settings = self.settings(side)?;
        let credentials = Credentials::load(&settings.keys.join("client"))?;
        let bound = Addresses::read(&settings.state).filter(|_| self.locations.api.is_none());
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

    /// Prints an answer in the form that was asked for.
    pub fn show(&self, json: &serde_json::Value, text: impl std::fmt::Display) -> std::io::Result<()> {
        if self.json { output::print_json(json) } else { output::print(text) }
    }

    pub(super) fn settings(&self, side: Side) -> Result<Settings, Faults> {
        Settings::load(side, &self.case, &self.locations)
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
