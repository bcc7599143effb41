//! Every number that tunes the gas side, each with its reason. What a user may set is in `region/settings.rs`.

pub mod calibration;
pub mod check;
pub mod cycle;
pub mod estimation;
pub mod hydraulics;
pub mod margins;
pub mod master;
pub mod operating_point;
pub mod paper;
pub mod search;
