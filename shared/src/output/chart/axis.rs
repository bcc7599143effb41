//! An axis and its labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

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
}
