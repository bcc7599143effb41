//! Small line charts side by side, as one SVG picture that needs nothing from outside.

use std::fmt::Write;

pub(super) const WIDTH: f64 = 960.0;
const PANEL_HEIGHT: f64 = 190.0;
const LEGEND_HEIGHT: f64 = 34.0;
/// The space around a plot, for its title and its axes: left, right, top, bottom.
const MARGINS: [f64; 4] = [44.0, 14.0, 26.0, 38.0];
const LEGEND_CHAR_WIDTH: f64 = 6.6;

pub(super) const INK: &str = "#1f2933";
pub(super) const FAINT: &str = "#66727f";
pub(super) const BLUE: &str = "#1769aa";
pub(super) const ORANGE: &str = "#d9730d";
pub(super) const RED: &str = "#c62828";
pub(super) const PALE_BLUE: &str = "#d6e8f7";

/// How a trace is drawn, and what the legend calls it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Pen {
    pub label: &'static str,
    pub colour: &'static str,
    pub stroke: Stroke,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stroke {
    Solid,
    Dashed,
    /// The points are the outline of an area.
    Filled,
}

pub(super) type Points = Vec<(f64, f64)>;

pub(super) struct Panel {
    pub title: String,
    pub traces: Vec<(Pen, Points)>,
}

/// Values that each hold for one step, as the corners of a staircase.
pub(super) fn stairs(values: &[f64], step: f64) -> Points {
    values
        .iter()
        .enumerate()
        .flat_map(|(at, &value)| [(at as f64 * step, value), ((at + 1) as f64 * step, value)])
        .collect()
}

/// Text that is safe inside an element or an attribute.
pub(super) fn escaped(text: &str) -> String {
    let text = headroom_shared::output::printable(text);
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Wraps drawing elements as a picture of the report's width.
pub(super) fn picture(description: &str, height: f64, body: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height:.0}\" role=\"img\" aria-label=\"{}\" \
         font-family=\"system-ui,sans-serif\" font-size=\"12\" fill=\"{INK}\">\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{body}</svg>\n",
        escaped(description)
    )
}

/// An axis that runs between round numbers.
struct Axis {
    first: f64,
    step: f64,
    steps: usize,
}

impl Axis {
    fn over(values: impl Iterator<Item = f64>, wanted_steps: f64) -> Self {
        let (least, greatest) =
            values.fold((f64::MAX, f64::MIN), |ends, value| (ends.0.min(value), ends.1.max(value)));
        let (least, greatest) = if least < greatest { (least, greatest) } else { (0.0, greatest.max(1.0)) };
        let rough = (greatest - least) / wanted_steps;
        let decade = 10_f64.powf(rough.log10().floor());
        let step =
            decade * [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * decade >= rough).unwrap_or(10.0);
        let first = (least / step + 1e-9).floor() * step;
        Self { first, step, steps: (((greatest - first) / step - 1e-9).ceil() as usize).max(1) }
    }

    fn share(&self, value: f64) -> f64 {
        (value - self.first) / (self.step * self.steps as f64)
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        (0..=self.steps)
            .map(|at| self.first + at as f64 * self.step)
            .map(move |value| (value, format!("{value:.decimals$}")))
    }
}

impl Pen {
    fn draw(&self, points: impl Iterator<Item = (f64, f64)>) -> String {
        let mut points: Vec<String> = points.map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
        points.dedup();
        let (points, colour) = (points.join(" "), self.colour);
        let line = "fill=\"none\" stroke-linejoin=\"round\"";
        match self.stroke {
            Stroke::Filled => format!("<polygon points=\"{points}\" fill=\"{colour}\"/>\n"),
            Stroke::Solid => {
                format!("<polyline points=\"{points}\" {line} stroke=\"{colour}\" stroke-width=\"2\"/>\n")
            }
            Stroke::Dashed => format!(
                "<polyline points=\"{points}\" {line} stroke=\"{colour}\" stroke-width=\"1.4\" stroke-dasharray=\"5 4\"/>\n"
            ),
        }
    }
}

fn legend(panels: &[Panel]) -> String {
    let (mut svg, mut seen, mut x) = (String::new(), Vec::new(), MARGINS[0]);
    for (pen, _) in panels.iter().flat_map(|panel| &panel.traces) {
        if !seen.contains(pen) {
            seen.push(*pen);
            let rise = if pen.stroke == Stroke::Filled { 6.0 } else { 0.0 };
            let sample =
                [(x, 16.0 - rise), (x + 24.0, 16.0 - rise), (x + 24.0, 16.0 + rise), (x, 16.0 + rise)];
            svg += &pen.draw(sample.into_iter().take(if rise > 0.0 { 4 } else { 2 }));
            let _ = writeln!(svg, "<text x=\"{:.0}\" y=\"20\">{}</text>", x + 30.0, pen.label);
            x += 54.0 + LEGEND_CHAR_WIDTH * pen.label.len() as f64;
        }
    }
    svg
}

/// Draws the panels on common axes, whose units are `[x, y]`.
pub(super) fn figure(description: &str, units: [&str; 2], panels: &[Panel]) -> String {
    let rows = panels.len().div_ceil(5).max(1);
    let columns = panels.len().div_ceil(rows).max(1);
    let points = || panels.iter().flat_map(|panel| &panel.traces).flat_map(|(_, points)| points);
    let across = Axis::over(points().map(|point| point.0), 4.0);
    let up = Axis::over(points().map(|point| point.1), 6.0);
    let [left, right, top, bottom] = MARGINS;
    let panel_height = if rows == 1 { 1.25 * PANEL_HEIGHT } else { PANEL_HEIGHT };
    let (width, height) = (WIDTH / columns as f64 - left - right, panel_height - top - bottom);

    let mut svg = legend(panels);
    for (index, panel) in panels.iter().enumerate() {
        let x0 = (index % columns) as f64 * WIDTH / columns as f64 + left;
        let y0 = LEGEND_HEIGHT + (index / columns) as f64 * panel_height + top;
        let x = |value: f64| x0 + across.share(value) * width;
        let y = |value: f64| y0 + (1.0 - up.share(value)) * height;
        let draw =
            |(pen, points): &(Pen, Points)| pen.draw(points.iter().map(|point| (x(point.0), y(point.1))));
        let (areas, lines): (Vec<_>, Vec<_>) =
            panel.traces.iter().partition(|trace| trace.0.stroke == Stroke::Filled);

        let _ = write!(
            svg,
            "<text x=\"{x0:.0}\" y=\"{:.0}\" font-weight=\"600\">{}</text>",
            y0 - 10.0,
            escaped(&panel.title)
        );
        svg.extend(areas.into_iter().map(draw));
        let _ = write!(svg, "<g fill=\"{FAINT}\" font-size=\"11\" text-anchor=\"end\">");
        let _ = write!(svg, "<text x=\"{:.0}\" y=\"{:.0}\">{}</text>", x0 - 6.0, y0 - 10.0, units[1]);
        for (value, text) in up.ticks() {
            let _ = write!(
                svg,
                "<path d=\"M{x0:.0} {:.1}h{width:.0}\" stroke=\"{INK}\" opacity=\".1\"/>",
                y(value)
            );
            let _ = write!(svg, "<text x=\"{:.0}\" y=\"{:.0}\">{text}</text>", x0 - 6.0, y(value) + 4.0);
        }
        let _ = write!(svg, "<g text-anchor=\"middle\">");
        for (value, text) in across.ticks() {
            let _ = write!(svg, "<text x=\"{:.0}\" y=\"{:.0}\">{text}</text>", x(value), y0 + height + 16.0);
        }
        let _ = writeln!(
            svg,
            "<text x=\"{:.0}\" y=\"{:.0}\">{}</text></g></g>",
            x0 + width / 2.0,
            y0 + height + 30.0,
            units[0]
        );
        svg.extend(lines.into_iter().map(draw));
    }
    picture(description, LEGEND_HEIGHT + rows as f64 * panel_height, &svg)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_covers_its_values_with_round_numbers() {
        let labels = |values: [f64; 2], steps| {
            Axis::over(values.into_iter(), steps).ticks().map(|tick| tick.1).collect::<Vec<_>>()
        };
        assert_eq!(labels([3.59, 5.8], 6.0), ["3.5", "4.0", "4.5", "5.0", "5.5", "6.0"]);
        assert_eq!(labels([0.0, 60.0], 4.0), ["0", "20", "40", "60"]);
        assert_eq!(labels([0.0, 0.0], 1.0), ["0", "1"]);
    }

    #[test]
    fn a_name_from_a_case_stays_text() {
        let svg =
            figure("\"", ["min", "MPa"], &[Panel { title: "<script>&".to_owned(), traces: Vec::new() }]);
        assert!(svg.contains("&lt;script&gt;&amp;") && svg.contains("aria-label=\"&quot;\""));
    }
}
