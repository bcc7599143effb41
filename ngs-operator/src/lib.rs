//! The gas operator's side of Headroom.

pub mod case;
pub mod commands;
mod compat;
mod conversions;
pub mod cycle;
mod display;
mod formats;
pub mod hydraulics;
pub mod network;
pub mod paper;
pub mod region;
pub mod service;
mod stored;
mod tuning;
