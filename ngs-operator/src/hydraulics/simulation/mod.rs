//! Runs scenarios through a window, and keeps what its caller needs of each.

mod boundary;
mod closest;
mod inputs;
mod march;
mod run;
mod screening;
mod simulator;
mod steady;
mod trajectory;

pub use closest::Judgement;
pub(crate) use closest::{Approach, RequiredSlack};
pub use inputs::{Outlook, Scenario};
pub(crate) use inputs::{Step, TimedScenario, check_table, held};
pub(crate) use march::Simulation;
pub use run::Run;
pub use simulator::Simulator;
pub use steady::{steady_start, steady_start_with};
pub(crate) use trajectory::Trajectory;
