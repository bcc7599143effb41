//! The power daemon, and the commands that go with it.

mod commands;
mod control;
pub mod cycle;
mod daemon;
mod page;
mod receiver;

pub use commands::Command;

/// The types generated from the power operator's `control.proto`.
#[allow(missing_docs, clippy::all)]
mod proto {
    tonic::include_proto!("headroom.power.v1");
}

/// The names of the feeds.
mod feed {
    pub const OUTPUTS: &str = "outputs";
    pub const LOAD_FORECAST: &str = "load-forecast";
    pub const WIND_FORECAST: &str = "wind-forecast";
    pub const WIND_ACTUALS: &str = "wind-actuals";
}

/// The kinds of record in the store.
mod kind {
    pub const REGION: &str = "region";
    pub const REFUSAL: &str = "refusal";
    pub const DISPATCH: &str = "dispatch";
    pub const OUTAGES: &str = "outages";
}
