//! What a daemon is told when it starts: its side, its settings and its clock.

mod clock;
mod settings;
mod side;

pub use clock::Clock;
pub use settings::{ServeArgs, Settings};
pub use side::Side;

pub(crate) use settings::{LocationArgs, LogFormat};
