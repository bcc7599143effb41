//! The paths, names and helpers of release 0.1.0. Nothing in the crate uses them.

pub use crate::exchange::{agreement, message, time, tls};
pub use crate::input::{document, fault, limits, matlab, table, text};
pub use crate::output::exit;

/// The earlier name of [`runtime`](crate::runtime).
pub mod service {
    pub use crate::runtime::{
        Alarm, Client, ClientCommand, Clock, Daemon, Entry, Feed, FeedKind, FeedReadings as Readings,
        HistoryArgs, Metrics, Progress, RerunArgs, ServeArgs, Service, Settings, Side, Store, StoreError,
        StoredModel as Model, Tasks as Host, blocking, by_period, lock, period_starts, proto, run,
    };

    /// The earlier path of [`runtime::page`](crate::runtime::page).
    pub mod page {
        pub use crate::exchange::time::clock_time;
        pub use crate::runtime::page::{Chart, Fact, Page, Section, Trace};
    }
}

pub(crate) mod exchange {
    pub use crate::runtime::rate_limited as gated;
}

pub(crate) mod output {
    pub use crate::input::fault::printable;
}

pub(crate) mod input_document {
    use std::path::Path;

    use serde::de::DeserializeOwned;

    use crate::input::document::Document;
    use crate::input::fault::Faults;

    /// Reads a whole TOML file into a type. A `format` above `newest_format` is refused before all else.
    pub fn read_toml<T: DeserializeOwned>(path: &Path, newest_format: u32) -> Result<T, Faults> {
        Document::toml(path)?.whole(newest_format)
    }
}

impl time::Window {
    /// The length of a period in hours, which turns MW into MWh.
    pub fn period_h(&self) -> f64 {
        f64::from(self.period_s) / 3600.0
    }
}
