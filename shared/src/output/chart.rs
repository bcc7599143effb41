//! Charts as SVG, drawn by plotters: a [`figure`] of several panels for a report, or one small plot for a status page.
//!
//! A picture needs nothing from outside, and all text in it is escaped.

use std::ops::Range;

use minijinja::HtmlEscape;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use crate::input::fault::printable;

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

    fn rgb(self) -> RGBColor {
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
    name: &'static str,
    colour: Colour,
    shape: Shape,
    points: Vec<(f64, f64)>,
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
    fn levels(&self) -> impl Iterator<Item = f64> {
        let levels = self.points.iter().filter(|_| self.shape != Shape::Moment).map(|point| point.1);
        levels.chain((self.shape == Shape::Band).then_some(0.0))
    }
}

fn stairs(step: f64, values: &[f64]) -> impl DoubleEndedIterator<Item = (f64, f64)> {
    let stair = move |(at, &value): (usize, &f64)| [at, at + 1].map(|edge| (edge as f64 * step, value));
    values.iter().enumerate().flat_map(stair)
}

/// plotters ends its own axes at the data, which can leave a limit on the edge with no label beyond it.
#[derive(Clone)]
pub(crate) struct Axis {
    pub range: Range<f64>,
    pub labels: Vec<(f64, String)>,
}

impl Axis {
    /// It holds the values between two round numbers, about `steps` round steps apart.
    pub fn over(values: impl Iterator<Item = f64>, steps: f64) -> Self {
        let finite = values.filter(|value| value.is_finite()).map(|value| (value, value));
        let (least, greatest) = finite.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        // A line that is nearly level should look so.
        let span = (greatest - least).max(0.04 * greatest.abs());
        let rough = if span > 1e-6 { span / steps } else { 1.0 };
        let decade = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= rough).unwrap_or(10.0) * decade;
        let first = (least / step + 1e-6).floor();
        let count = (greatest / step - first - 1e-6).ceil().max(1.0);
        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let levels = (0..=count as usize).map(|at| (first + at as f64) * step);
        Self {
            range: first * step..(first + count) * step,
            labels: levels.map(|level| (level, format!("{level:.decimals$}"))).collect(),
        }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, pixels: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.labels.iter().map(|label| label.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.labels.iter().find(|label| label.0 == *value).map(|label| label.1.clone()).unwrap_or_default()
    }
}

/// plotters rounds to whole units, which would show as kinks in a curve, so a pixel is this many.
const PX: i32 = 10;
const FIGURE_WIDTH: i32 = 960 * PX;
const LEGEND_HEIGHT: i32 = 34 * PX;
const MOST_PANELS_A_ROW: usize = 5;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;
type Plot<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

/// A picture of titled panels on common axes, whose units are `[x, y]`, under one legend. Each panel's series are
/// drawn from the back to the front. A screen reader says the description.
pub fn figure(description: &str, units: [&str; 2], panels: &[(String, Vec<Series>)]) -> String {
    let rows = panels.len().div_ceil(MOST_PANELS_A_ROW).max(1);
    let columns = panels.len().div_ceil(rows).max(1);
    let all = || panels.iter().flat_map(|(_, series)| series);
    let placed = all().filter(|series| series.shape != Shape::Limit).flat_map(|series| &series.points);
    let axes =
        [Axis::over(placed.map(|point| point.0), 4.0), Axis::over(all().flat_map(Series::levels), 6.0)];
    let height = LEGEND_HEIGHT + PX * if rows == 1 { 238 } else { 190 * rows as i32 };
    let picture = svg(description, (FIGURE_WIDTH, height), |whole| {
        whole.fill(&WHITE)?;
        let (top, rest) = whole.split_vertically(LEGEND_HEIGHT);
        legend(&top, all())?;
        for (area, (title, series)) in rest.split_evenly((rows, columns)).iter().zip(panels) {
            let bold = font(12.0, Colour::Black).font.style(FontStyle::Bold).color(&Colour::Black.rgb());
            area.draw_text(&printable(title), &bold, (44 * PX, 6 * PX))?;
            plot(&area.margin(18 * PX, 0, 0, 0), &axes, Some(units), series)?;
        }
        Ok(())
    });
    // A file of its own needs the namespace.
    picture.replacen("<svg", "<svg xmlns=\"http://www.w3.org/2000/svg\"", 1)
}

/// One plot, to stand inside a page. It has no legend, so each limit has its name beside it.
pub(crate) fn small_plot(description: &str, across: Axis, series: &[Series]) -> String {
    let axes = [across, Axis::over(series.iter().flat_map(Series::levels), 5.0)];
    svg(description, (302 * PX, 158 * PX), |whole| {
        let plot = plot(whole, &axes, None, series)?;
        for limit in series.iter().filter(|series| series.shape == Shape::Limit) {
            for (x, y) in limit.points.iter().map(|point| plot.backend_coord(point)) {
                let towards_middle = if y < 70 * PX { 4 * PX } else { -12 * PX };
                whole.draw_text(limit.name, &font(10.5, Colour::Grey), (x + 6 * PX, y + towards_middle))?;
            }
        }
        Ok(())
    })
}

/// plotters' own opening tag fixes the size and tells a screen reader nothing, so it is replaced.
fn svg(description: &str, (width, height): (i32, i32), draw: impl FnOnce(&Area) -> Drawn) -> String {
    let mut drawn = String::new();
    draw(&SVGBackend::with_string(&mut drawn, (width as u32, height as u32)).into_drawing_area())
        .expect("writing to a string cannot fail");
    format!(
        "<svg viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{}\" stroke-linejoin=\"round\">{}",
        HtmlEscape(&printable(description)),
        drawn.split_once('>').unwrap_or_default().1
    )
}

fn plot<'a, 'b>(
    area: &'a Area<'b>,
    [across, up]: &[Axis; 2],
    units: Option<[&str; 2]>,
    series: &[Series],
) -> Drawn<Plot<'a, 'b>> {
    let (left, bottom) = if units.is_some() { (40, 36) } else { (36, 20) };
    let mut plot = ChartBuilder::on(area)
        .margin_left(4 * PX)
        .margin_top(8 * PX)
        .margin_right(18 * PX)
        .y_label_area_size(left * PX)
        .x_label_area_size(bottom * PX)
        .build_cartesian_2d(across.clone(), up.clone())?;
    let mut mesh = plot.configure_mesh();
    mesh.disable_x_mesh()
        .bold_line_style(Colour::Black.rgb().mix(0.14).stroke_width(PX as u32))
        .light_line_style(TRANSPARENT)
        .axis_style(TRANSPARENT)
        .set_all_tick_mark_size(3 * PX)
        .label_style(font(10.5, Colour::Grey));
    if let Some([x, y]) = units {
        mesh.x_desc(x).y_desc(y);
    }
    mesh.draw()?;
    for series in series {
        let place = |&(x, y): &(f64, f64)| match series.shape {
            Shape::Limit => vec![(across.range.start, y), (across.range.end, y)],
            Shape::Moment => vec![(x, up.range.start), (x, up.range.end)],
            _ => vec![(x, y)],
        };
        let (left, top) = area.get_base_pixel();
        let points = series.points.iter().flat_map(place).map(|point| plot.backend_coord(&point));
        trace(area, series, points.map(|(x, y)| (x - left, y - top)).collect())?;
    }
    Ok(plot)
}

/// A sample of each series and its name, once, in a row.
fn legend<'a>(area: &Area, all: impl Iterator<Item = &'a Series>) -> Drawn {
    let (mut seen, mut x) = (Vec::new(), 44 * PX);
    for series in all {
        if !seen.contains(&series.name) {
            seen.push(series.name);
            let (band, line) = ([(0, 10), (24, 10), (24, 22), (0, 22)], [(0, 16), (24, 16)]);
            let corners: &[(i32, i32)] = if series.shape == Shape::Band { &band } else { &line };
            trace(area, series, corners.iter().map(|(right, down)| (x + right * PX, down * PX)).collect())?;
            area.draw_text(series.name, &font(12.0, Colour::Black), (x + 30 * PX, 11 * PX))?;
            x += (54 + 7 * series.name.len() as i32) * PX;
        }
    }
    Ok(())
}

/// Draws points in the manner of a series.
fn trace(area: &Area, series: &Series, mut points: Vec<(i32, i32)>) -> Drawn {
    let colour = series.colour.rgb();
    let pen = |px: f64| colour.stroke_width((px * f64::from(PX)) as u32);
    points.dedup();
    match series.shape {
        Shape::Line => area.draw(&PathElement::new(points, pen(2.0))),
        Shape::Limit => area.draw(&DashedPathElement::new(points, 6 * PX, 4 * PX, pen(1.2))),
        Shape::Moment => area.draw(&PathElement::new(points, colour.mix(0.55).stroke_width(PX as u32))),
        Shape::Spread => area.draw(&Polygon::new(points, colour.mix(0.28))),
        Shape::Band => {
            points.extend(points.first().copied());
            area.draw(&Polygon::new(&*points, colour.mix(0.18)))?;
            area.draw(&PathElement::new(points, pen(1.2)))
        }
    }
}

fn font(px: f64, colour: Colour) -> TextStyle<'static> {
    // The SVG backend divides a size by 1.24.
    ("system-ui, sans-serif", 1.24 * px * f64::from(PX)).into_font().color(&colour.rgb())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_covers_its_values_with_round_numbers() {
        let labels = |values: [f64; 2], steps| -> Vec<String> {
            Axis::over(values.into_iter(), steps).labels.into_iter().map(|label| label.1).collect()
        };
        assert_eq!(labels([3.59, 5.8], 6.0), ["3.5", "4.0", "4.5", "5.0", "5.5", "6.0"]);
        assert_eq!(labels([-3.0, 60.0], 4.0), ["-20", "0", "20", "40", "60"]);
        assert_eq!(labels([0.0, f64::NAN], 4.0), ["0", "1"]);
    }

    #[test]
    fn a_name_from_a_case_stays_text() {
        let svg = figure("\"><a>", ["min", "MPa"], &[("<script>&\u{1b}".to_owned(), Vec::new())]);
        assert!(svg.contains("&lt;script&gt;&amp;\\u{1b}"), "{svg}");
        assert!(svg.contains("aria-label=\"&quot;&gt;&lt;a&gt;\""), "{svg}");
    }
}
