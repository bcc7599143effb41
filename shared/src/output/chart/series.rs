//! What can be drawn.

use plotters::style::RGBColor;

/// A colour. A page's style sheet may swap it for its own, as in dark mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Colour {
    Blue,
    Orange,
    Red,
    Grey,
    Black,
}

impl Colour {
    /// As the SVG spells it.
    pub(crate) fn code(self) -> String {
        let RGBColor(red, green, blue) = self.rgb();
        format!("#{red:02X}{green:02X}{blue:02X}")
    }

    pub(super) fn rgb(self) -> RGBColor {
        match self {
            Self::Blue => RGBColor(0x17, 0x69, 0xaa),
            Self::Orange => RGBColor(0xd9, 0x73, 0x0d),
            Self::Red => RGBColor(0xc6, 0x28, 0x28),
            Self::Grey => RGBColor(0x66, 0x72, 0x7f),
            Self::Black => RGBColor(0x1f, 0x29, 0x33),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Line,
    /// A shaded area with an outline, on an axis that holds 0.
    Band,
    /// A shaded area about a line.
    Spread,
    /// A dashed line across the plot, at its one point's y.
    Limit,
    /// A thin line up the plot, at its one point's x.
    Moment,
}

/// One thing drawn on a plot, with its name for the legend.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Series {
    pub(super) name: &'static str,
    pub(super) colour: Colour,
    pub(super) shape: Shape,
    pub(super) points: Vec<(f64, f64)>,
}

impl Series {
    /// A line through points. Those that are not finite are left out.
    pub fn line(name: &'static str, colour: Colour, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        Self { name, colour, shape: Shape::Line, points }
    }

    /// A line of values that each hold for one step, from 0.
    pub fn steps(name: &'static str, colour: Colour, step: f64, values: &[f64]) -> Self {
        Self::line(name, colour, stairs(step, values))
    }

    /// The shaded range between two such lines. The axis then holds 0.
    pub fn band(name: &'static str, colour: Colour, step: f64, least: &[f64], greatest: &[f64]) -> Self {
        Self::line(name, colour, stairs(step, greatest).chain(stairs(step, least).rev()))
            .drawn_as(Shape::Band)
    }

    /// A dashed level across the plot.
    pub fn limit(name: &'static str, colour: Colour, level: f64) -> Self {
        Self::line(name, colour, [(0.0, level)]).drawn_as(Shape::Limit)
    }

    pub(crate) fn drawn_as(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    /// What the upright axis must hold.
    pub(super) fn levels(&self) -> impl Iterator<Item = f64> {
        let levels = self.points.iter().filter(|_| self.shape != Shape::Moment).map(|point| point.1);
        levels.chain((self.shape == Shape::Band).then_some(0.0))
    }
}

fn stairs(step: f64, values: &[f64]) -> impl DoubleEndedIterator<Item = (f64, f64)> {
    values
        .iter()
        .enumerate()
        .flat_map(move |(at, &value)| [at, at + 1].map(|edge| (edge as f64 * step, value)))
}
