//! Figures 5 and 6.

use headroom_shared::output::chart::{Colour, Series, figure};

use crate::compare::figures::Figures;

const WITHOUT: &str = "Without the bounds";
const WITH: &str = "With the bounds";
/// More points than this would only make the file larger.
const MOST_POINTS: usize = 80;

pub(super) fn draws(figures: &Figures) -> String {
    let minutes = figures.period_s / 60.0;
    let panels = figures.units.iter().map(|unit| {
        let series = vec![
            Series::band("The region", Colour::Blue, minutes, &unit.min_kg_s, &unit.max_kg_s),
            Series::steps(WITHOUT, Colour::Orange, minutes, &unit.traditional_kg_s),
            Series::steps(WITH, Colour::Blue, minutes, &unit.lrted_kg_s),
        ];
        (unit.id.clone(), series)
    });
    figure("Each unit's draw, with and without the bounds", ["minutes", "kg/s"], &panels.collect::<Vec<_>>())
}

pub(super) fn pressures(figures: &Figures) -> String {
    let every = (figures.time_s.len() / MOST_POINTS).max(1);
    let line = |name, colour, mpa: &[f64]| {
        let points = figures.time_s.iter().zip(mpa).map(|(s, &mpa)| (s / 60.0, mpa));
        Series::line(name, colour, points.step_by(every))
    };
    let panels = figures.nodes.iter().map(|node| {
        let series = vec![
            line(WITHOUT, Colour::Orange, &node.traditional_mpa),
            line(WITH, Colour::Blue, &node.lrted_mpa),
            Series::limit("Least pressure allowed", Colour::Red, node.min_mpa),
        ];
        (format!("Node {}", node.id), series)
    });
    let description = format!("Gas pressures with {}, with and without the bounds", figures.leak);
    figure(&description, ["minutes", "MPa"], &panels.collect::<Vec<_>>())
}
