//! Small charts over a window, laid out for inline SVG.

use jiff::Timestamp;
use minijinja::{Value, context};

use crate::exchange::time::{clock_time, seconds_between};
use crate::runtime::monitoring::page::{Chart, Trace};

/// The plot's edges in the template's view box.
const LEFT: f64 = 40.0;
const RIGHT: f64 = 284.0;
const TOP: f64 = 8.0;
const BOTTOM: f64 = 138.0;

impl Chart {
    pub(super) fn drawn(&self, now: Timestamp) -> Value {
        let (low, step, steps) = self.scale();
        let y = |value: f64| BOTTOM - (value - low) / (step * steps as f64) * (BOTTOM - TOP);
        let x = |part: f64| LEFT + part * (RIGHT - LEFT);
        let point = |part: f64, value: f64| format!("{:.1},{:.1}", x(part), y(value));
        let stairs = |values: &[f64]| -> Vec<String> {
            let edge = |period: usize| period as f64 / values.len() as f64;
            values
                .iter()
                .enumerate()
                .flat_map(|(at, &value)| [point(edge(at), value), point(edge(at + 1), value)])
                .collect()
        };
        let outline =
            |least, greatest| [stairs(greatest), stairs(least).into_iter().rev().collect()].concat();
        let shapes = self.traces.iter().map(|trace| {
            let (class, points) = match trace {
                Trace::Band(least, greatest) => ("band", outline(least, greatest)),
                Trace::Spread(least, greatest) => ("spread", outline(least, greatest)),
                Trace::Steps(values) => ("line", stairs(values)),
                Trace::Curve(values) => {
                    let last = (values.len().max(2) - 1) as f64;
                    (
                        "line",
                        values
                            .iter()
                            .enumerate()
                            .map(|(at, &value)| point(at as f64 / last, value))
                            .collect(),
                    )
                }
                Trace::Limit(name, level) => {
                    let points = stairs(&[*level]).join(" ");
                    return context! { class => "limit", points, name => *name, y => y(*level).round() };
                }
            };
            context! { class, points => points.join(" ") }
        });

        let decimals = (-step.log10().floor()).max(0.0) as usize;
        let levels = (0..=steps).map(|at| low + step * at as f64);
        let levels =
            levels.map(|level| context! { y => y(level).round(), label => format!("{level:.decimals$}") });
        let periods = self.window.periods;
        let times = (0..=periods).step_by(periods.div_ceil(4).max(1)).map(|period| {
            context! { x => x(period as f64 / periods as f64).round(), label => clock_time(self.window.period_start(period)) }
        });
        let passed =
            seconds_between(self.window.start, now) / seconds_between(self.window.start, self.window.end());
        context! {
            title => self.title.clone(),
            note => self.note.clone(),
            shapes => shapes.collect::<Vec<_>>(),
            levels => levels.collect::<Vec<_>>(),
            times => times.collect::<Vec<_>>(),
            now => (0.0..=1.0).contains(&passed).then(|| x(passed).round()),
        }
    }

    /// The lowest level, the round step between levels, and how many steps hold every value.
    fn scale(&self) -> (f64, f64, usize) {
        let values = self.traces.iter().flat_map(|trace| match trace {
            Trace::Band(_, greatest) => [&[0.0][..], greatest].concat(),
            Trace::Spread(least, greatest) => [&least[..], greatest].concat(),
            Trace::Steps(values) | Trace::Curve(values) => values.clone(),
            Trace::Limit(_, level) => vec![*level],
        });
        let finite = values.filter(|value| value.is_finite()).map(|value| (value, value));
        let (least, greatest) = finite.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        let span = (greatest - least).max(0.04 * greatest.abs());
        let rough = if span > 1e-6 { span / 5.0 } else { 1.0 };
        let decade = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade >= rough).unwrap_or(10.0) * decade;
        let low = (least / step + 1e-6).floor() * step + 0.0;
        (low, step, ((greatest - low) / step - 1e-6).ceil().max(1.0) as usize)
    }
}
