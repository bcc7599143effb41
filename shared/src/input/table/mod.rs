//! Tables as people save them. A [`Table`] is headings and cells; a [`Series`] is one whose rows are times.
//!
//! Whatever can be told from the file is: encoding, separator, decimal mark, header row, date order. What
//! cannot is a fault that names the line and the [`Options`] key that settles it.

mod cells;
mod date;
mod heading;
mod layout;
mod number;
mod numbered;
mod series;
mod times;
mod unit;

pub use cells::{Options, Table};
pub use date::{DateOrder, parse_time, parse_zone};
pub use number::Decimal;
pub use series::{Between, Series};
pub use times::{Axis, Times};
pub use unit::{Quantity, Unit};

pub(crate) use unit::is_volume;
