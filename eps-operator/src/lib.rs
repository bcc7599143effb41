//! The power operator's side of Headroom.
//!
//! Imports go one way. [`grid`], [`wind`] and [`dispatch`] are the mathematics, [`case`] fills them from
//! files, and [`commands`] and the service use both.

pub mod case;
pub mod commands;
pub mod dispatch;
mod formats;
pub mod grid;
pub mod service;
pub mod wind;
