//! Charts as SVG, drawn by plotters: a [`figure`] of several panels for a report, or one small plot for a status page.
//!
//! A picture needs nothing from outside, and all text in it is escaped.

mod axis;
mod draw;
mod series;

pub use draw::figure;
pub use series::{Colour, Series};

pub(crate) use axis::Axis;
pub(crate) use draw::small_plot;
pub(crate) use series::Shape;
