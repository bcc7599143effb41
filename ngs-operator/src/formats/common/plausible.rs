//! Ranges wide enough for any real network, which catch a figure in the wrong unit.

use headroom_shared::input::fault::Allowed::{self, Between};

pub const MPA: Allowed = Between(0.0, 100.0);
pub const ELEVATION_M: Allowed = Between(-12_000.0, 12_000.0);
pub const LENGTH_M: Allowed = Between(0.001, 5e6);
pub const DIAMETER_M: Allowed = Between(0.001, 20.0);
pub const FRICTION: Allowed = Between(1e-6, 10.0);
pub const KG_S: Allowed = Between(-1e6, 1e6);
pub const RATE_KG_S: Allowed = Between(0.0, 1e6);
pub const STOCK_KG: Allowed = Between(0.0, 1e15);
pub const NORMAL_DENSITY_KG_M3: Allowed = Between(0.05, 3.0);
pub const HEATING_VALUE_MJ_KG: Allowed = Between(2.0, 150.0);
pub const RATIO: Allowed = Between(1.0, 1000.0);
pub const SOUND_SPEED_M_S: Allowed = Between(100.0, 2000.0);
pub const HEAT_CAPACITY_RATIO: Allowed = Between(1.01, 2.0);
pub const COMPRESSIBILITY_PER_MPA: Allowed = Between(-0.08, 0.08);
