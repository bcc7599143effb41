//! Lays out plots, and draws series on them.

use minijinja::HtmlEscape;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::axis::Axis;
use super::series::{Colour, Series, Shape};
use crate::input::fault::printable;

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
            let corners: &[(i32, i32)] = if series.shape == Shape::Band {
                &[(0, 10), (24, 10), (24, 22), (0, 22)]
            } else {
                &[(0, 16), (24, 16)]
            };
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
    fn a_name_from_a_case_stays_text() {
        let svg = figure("\"><a>", ["min", "MPa"], &[("<script>&\u{1b}".to_owned(), Vec::new())]);
        assert!(
            svg.contains("&lt;script&gt;&amp;\\u{1b}") && svg.contains("aria-label=\"&quot;&gt;&lt;a&gt;\""),
            "{svg}"
        );
    }
}
