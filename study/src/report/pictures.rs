//! Figures 5 and 6.

use super::chart::{BLUE, ORANGE, PALE_BLUE, Panel, Pen, RED, Stroke, figure, stairs};
use crate::compare::figures::Figures;

const REGION: Pen = Pen { label: "The region", colour: PALE_BLUE, stroke: Stroke::Filled };
const WITHOUT: Pen = Pen { label: "Without the bounds", colour: ORANGE, stroke: Stroke::Solid };
const WITH: Pen = Pen { label: "With the bounds", colour: BLUE, stroke: Stroke::Solid };
const LIMIT: Pen = Pen { label: "Least pressure allowed", colour: RED, stroke: Stroke::Dashed };
/// More points than this would only make the file larger.
const MOST_POINTS: usize = 80;

pub(super) fn draws(figures: &Figures) -> String {
    let stairs = |kg_s: &[f64]| stairs(kg_s, figures.period_s / 60.0);
    let panels = figures.units.iter().map(|unit| {
        let outline =
            stairs(&unit.max_kg_s).into_iter().chain(stairs(&unit.min_kg_s).into_iter().rev()).collect();
        let traces = vec![
            (REGION, outline),
            (WITHOUT, stairs(&unit.traditional_kg_s)),
            (WITH, stairs(&unit.lrted_kg_s)),
        ];
        Panel { title: unit.id.clone(), traces }
    });
    figure("Each unit's draw, with and without the bounds", ["minutes", "kg/s"], &panels.collect::<Vec<_>>())
}

pub(super) fn pressures(figures: &Figures) -> String {
    let every = (figures.time_s.len() / MOST_POINTS).max(1);
    let points = |mpa: &[f64]| {
        figures.time_s.iter().zip(mpa).step_by(every).map(|(s, &mpa)| (s / 60.0, mpa)).collect()
    };
    let end_min = figures.time_s.last().map_or(0.0, |s| s / 60.0);
    let panels = figures.nodes.iter().map(|node| {
        let limit = stairs(&[node.min_mpa], end_min);
        let traces =
            vec![(WITHOUT, points(&node.traditional_mpa)), (WITH, points(&node.lrted_mpa)), (LIMIT, limit)];
        Panel { title: format!("Node {}", node.id), traces }
    });
    let description = format!("Gas pressures with {}, with and without the bounds", figures.leak);
    figure(&description, ["minutes", "MPa"], &panels.collect::<Vec<_>>())
}
