//! The sizes of the units that the field uses.

pub use headroom_shared::input::units::{ATMOSPHERE_MPA, NORMAL_K, PSI_MPA, STANDARD_CUBIC_FOOT_NM3};

pub const MILE_M: f64 = 1_609.344;
pub const FOOT_M: f64 = 0.3048;
pub const INCH_M: f64 = 0.0254;
pub const CUBIC_FOOT_M3: f64 = FOOT_M * FOOT_M * FOOT_M;
pub const DAY_S: f64 = 86_400.0;
pub const BTU_KJ: f64 = 1.055_055_852_62;
