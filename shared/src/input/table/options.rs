//! What a user may have to say of a table.

use jiff::tz::TimeZone;

use super::date::{DateOrder, parse_zone};
use super::number::Decimal;
use crate::input::document::Section;

/// What a table may not say for itself.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The zone of times that carry no offset; UTC if neither this nor the table gives one.
    pub time_zone: Option<TimeZone>,
    /// How to read 01/02/2026.
    pub date_order: Option<DateOrder>,
    /// How to read 1,234.
    pub decimal: Option<Decimal>,
}

impl Options {
    /// Reads the keys `time_zone`, `date_order` and `decimal`, which a case has under `[tables]`.
    pub fn read(section: &Section<'_>) -> Self {
        let zone =
            |name: String| parse_zone(&name).map_err(|message| section.fault("time_zone", message)).ok();
        Self {
            time_zone: section.optional("time_zone").and_then(zone),
            date_order: section.optional("date_order"),
            decimal: section.optional("decimal"),
        }
    }
}
