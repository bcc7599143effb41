//! Measurements and forecasts. A feed is one kind of them, such as pressures, and holds readings by item and time.

mod feed;
mod readings;
mod stored;

pub use feed::{Feed, FeedKind};
pub use readings::FeedReadings;

pub(crate) use feed::{SentReading, notes, quantity, readings_in};
pub(crate) use readings::Change;
