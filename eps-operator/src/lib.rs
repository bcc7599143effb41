//! The power operator's side of Headroom.
//!
//! Imports go one way: file formats, then [`grid`] and [`wind`], then [`dispatch`], then the service.

pub mod dispatch;
pub mod grid;
pub mod wind;
