//! The sizes of the gas industry's units, for tables and case files alike.

/// The standard atmosphere, which is the zero of a gauge pressure.
pub const ATMOSPHERE_MPA: f64 = 0.101_325;
/// A pound-force on a square inch.
pub const PSI_MPA: f64 = 0.006_894_757_293_168;
/// A normal cubic metre is at this temperature and 1 atm.
pub const NORMAL_K: f64 = 273.15;
/// A standard cubic foot is at 60 °F and 14.696 psia, which is 1 atm.
pub const STANDARD_CUBIC_FOOT_NM3: f64 = 0.028_316_846_592 * NORMAL_K / (NORMAL_K + (60.0 - 32.0) / 1.8);
