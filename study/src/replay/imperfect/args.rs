//! The options of `replay --plant-errors`.

use headroom_shared::input::fault::Allowed;

use super::wanted::Wanted;

#[derive(clap::Args)]
#[command(next_help_heading = "A plant that is not the model")]
pub(crate) struct PlantErrors {
    /// Runs the gas side alone against a plant with other friction, straying loads and few, noisy meters
    #[arg(long, conflicts_with_all = ["leak", "fixed_weights", "centralized_every", "wind_history", "wind_test"])]
    pub plant_errors: bool,
    /// Chooses the plant's errors, and what a fault leaves open
    #[arg(long, value_name = "N", default_value_t = 1, requires = "plant_errors")]
    pub(super) seed: u64,
    /// The most by which a pipe's friction is off
    #[arg(long, value_name = "SHARE", default_value_t = FRICTION, value_parser = share, requires = "plant_errors")]
    pub(super) friction_error: f64,
    /// Makes every pipe rougher than the case says, and none smoother
    #[arg(long, requires = "plant_errors")]
    pub(super) rougher: bool,
    /// The most by which a load strays from its forecast
    #[arg(long, value_name = "SHARE", default_value_t = LOAD, value_parser = share, requires = "plant_errors")]
    pub(super) load_error: f64,
    /// Runs the gas side without [uncertainty], and so without its estimator and margins
    #[arg(long, requires = "plant_errors")]
    pub(super) trust_model: bool,
    /// Something that goes wrong and is never reported: KIND[=ID][,hours=H][,by=X][,mm=D][,along=SHARE].
    /// The kinds are leak, trip, lost-supply, stuck-station, overdraw, jump, drift, stuck-meter and silent
    #[arg(long, value_name = "FAULT", requires = "plant_errors")]
    pub(super) fault: Vec<Wanted>,
    /// Audits the first region and every Nth after it; 0 audits none
    #[arg(long, value_name = "N", default_value_t = 1, requires = "plant_errors")]
    pub(super) audit_every: usize,
    /// Leaves out the second run, on true friction and loads, that widths are compared with
    #[arg(long, requires = "plant_errors")]
    pub(super) no_yardstick: bool,
}

const FRICTION: f64 = 0.10;
const LOAD: f64 = 0.05;

impl PlantErrors {
    /// As `--plant-errors` alone.
    pub(super) const USUAL: Self = Self {
        plant_errors: true,
        seed: 1,
        friction_error: FRICTION,
        rougher: false,
        load_error: LOAD,
        trust_model: false,
        fault: Vec::new(),
        audit_every: 1,
        no_yardstick: false,
    };
}

fn share(text: &str) -> Result<f64, String> {
    Allowed::Between(0.0, 0.9).check(text.parse().map_err(|_| "must be a number")?)
}
