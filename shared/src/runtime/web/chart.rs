//! A page's chart, drawn over its window.

use jiff::Timestamp;

use crate::exchange::time::{clock_time, seconds_between};
use crate::output::chart::{Axis, Colour, Series, Shape, small_plot};
use crate::runtime::monitoring::page::{Chart, Trace};

impl Chart {
    /// Time runs from 0 at the window's start to 1 at its end.
    pub(super) fn svg(&self, now: Timestamp) -> String {
        let step = |values: &[f64]| 1.0 / values.len() as f64;
        let band = |colour, least, greatest| Series::band("", colour, step(least), least, greatest);
        let series = self.traces.iter().map(|trace| match trace {
            Trace::Band(least, greatest) => band(Colour::Blue, least, greatest),
            Trace::Spread(least, greatest) => band(Colour::Orange, least, greatest).drawn_as(Shape::Spread),
            Trace::Steps(values) => Series::steps("", Colour::Orange, step(values), values),
            Trace::Curve(values) => {
                let last = (values.len().max(2) - 1) as f64;
                Series::line("", Colour::Orange, (0..).map(|at| f64::from(at) / last).zip(values.clone()))
            }
            Trace::Limit(name, level) => Series::limit(name, Colour::Grey, *level),
        });
        let (window, periods) = (self.window, self.window.periods);
        let passed = seconds_between(window.start, now) / seconds_between(window.start, window.end());
        let now = (0.0..=1.0)
            .contains(&passed)
            .then(|| Series::line("", Colour::Black, [(passed, 0.0)]).drawn_as(Shape::Moment));
        let labelled = (0..=periods).step_by(periods.div_ceil(4).max(1));
        let labels = labelled.map(|at| (at as f64 / periods as f64, clock_time(window.period_start(at))));
        let across = Axis { range: 0.0..1.0, labels: labels.collect() };
        small_plot(&format!("{}: {}", self.title, self.note), across, &series.chain(now).collect::<Vec<_>>())
    }
}
