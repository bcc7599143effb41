//! What the page shows of the errors that a region covers, and of what the meters have taught.

use headroom_shared::exchange::time::clock_time;
use headroom_shared::runtime::page::{Chart, Fact, Section, Trace};

use crate::case::Case;
use crate::display::DisplayUnits;
use crate::estimation::{Estimated, Knowledge, Meter, MeterKnowledge, Uncertainty};
use crate::hydraulics::{Limit, Quantity};
use crate::region::Outcome;
use crate::service::watch::{View, meter_fault_word};

/// How many meters get a chart, and how many meters or pipes a row.
const CHARTED: usize = 8;
const LISTED: usize = 50;
/// The slack that stands for 1 % of a limit on anything but a pressure.
const PERCENT_MPA: f64 = 0.04;

pub(super) fn errors_fact(declared: Option<&Uncertainty>) -> Fact {
    Fact {
        label: "Model errors",
        value: if declared.is_some() { "Covered" } else { "Not covered" }.into(),
        note: Uncertainty::describe(declared),
        is_bad: false,
    }
}

/// Some of a limit's slack, such as "0.043 MPa" or "1.5 %" of the limit.
pub(crate) fn margin_text(limit: &Limit, mpa: f64, display: &DisplayUnits) -> String {
    match limit.quantity {
        Quantity::Pressure => display.difference.text(mpa),
        _ => format!("{:.1} %", mpa / PERCENT_MPA),
    }
}

pub(super) fn margins(case: &Case, outcome: &Outcome) -> Option<Section> {
    let (network, display) = (&case.network, &case.display);
    let rows = outcome.margins.iter().map(|margin| {
        let [needed, spare] =
            [margin.mpa, margin.spare_mpa].map(|mpa| margin_text(&margin.limit, mpa, display));
        vec![margin.limit.describe_in(network, display), needed, spare, margin.cause.describe(network)]
    });
    (!outcome.margins.is_empty()).then(|| Section {
        title: "Margins",
        note: "The room that each near limit keeps for what is not known, the tightest first. A percentage is of the limit.".into(),
        rows: table(["Limit", "Margin", "Spare", "Main cause"], rows),
        ..Section::default()
    })
}

/// Nothing until the estimator has had readings.
pub(super) fn learned(case: &Case, view: &View) -> Vec<Section> {
    let Some((_, knowledge)) = &view.knowledge else { return Vec::new() };
    let mut meters: Vec<&MeterKnowledge> = knowledge.meters.iter().collect();
    meters.sort_by_key(|one| (view.fault(one.meter).is_none(), one.meter));
    let sections =
        [pressures(case, view, &meters), flow_meters(case, view, &meters), friction(case, knowledge)];
    sections.into_iter().flatten().filter(|section| section.rows.len() > 1).collect()
}

fn pressures(case: &Case, view: &View, meters: &[&MeterKnowledge]) -> Option<Section> {
    let ((read, knowledge), window) = view.knowledge.as_ref().zip(view.past(case))?;
    let (nodes, unit, difference) = (&case.network.nodes, case.display.pressure, case.display.difference);
    let metered = meters.iter().filter_map(|&one| match one.meter {
        Meter::Pressure(node) => Some((node, one, knowledge.pressure_mpa[node])),
        _ => None,
    });
    let charts = metered.clone().take(CHARTED).map(|(node, one, estimate)| {
        let series = |pick: fn(f64, Estimated) -> f64| -> Vec<f64> {
            let pairs = window.period_starts().into_iter().map(|start| view.pressure(node, start));
            pairs.map(|pair| pair.map_or(f64::NAN, |(mpa, estimate)| unit.of(pick(mpa, estimate)))).collect()
        };
        let band = Trace::Spread(series(|_, it| it.value - it.band), series(|_, it| it.value + it.band));
        let usual = || format!("{} ± {}", unit.figure(estimate.value), difference.text(estimate.band));
        Chart {
            title: format!("Meter at node {}", nodes[node].id),
            note: view.fault(one.meter).map_or_else(usual, |_| status(view, one.meter)),
            window,
            traces: vec![band, Trace::Steps(series(|mpa, _| mpa))],
        }
    });
    let rows = metered.take(LISTED).map(|(node, one, estimate)| {
        vec![
            nodes[node].id.clone(),
            unit.figure(one.reading),
            unit.figure(estimate.value),
            format!("± {}", difference.figure(estimate.band)),
            format!("{} ± {}", difference.figure(one.bias.value), difference.figure(one.bias.band)),
            status(view, one.meter),
        ]
    });
    let [measured, estimated] = ["Measured", "Estimated"].map(|name| format!("{name} ({})", unit.name));
    let [band, bias] = ["Band", "Meter's bias"].map(|name| format!("{name} ({})", difference.name));
    Some(Section {
        title: "Measured against estimated",
        note: format!(
            "{}, as of {}. The line is each period's last reading. The true pressure is taken to lie in the shaded \
             band, which a reading may miss by its bias and noise.",
            unit.name,
            clock_time(*read)
        ),
        charts: charts.collect(),
        rows: table(["Node", &measured, &estimated, &band, &bias, "Meter"], rows),
    })
}

fn flow_meters(case: &Case, view: &View, meters: &[&MeterKnowledge]) -> Option<Section> {
    let (network, unit) = (&case.network, case.display.flow);
    let rows = meters.iter().filter_map(|one| {
        let place = match one.meter {
            Meter::Pressure(_) => return None,
            Meter::Flow(station) => format!("Station {}", network.stations[station].id),
            Meter::Draw(unit) => format!("Unit {}", network.units[unit].id),
        };
        let bias = format!("{:.1} ± {:.1}", 100.0 * one.bias.value, 100.0 * one.bias.band);
        Some(vec![place, unit.figure(one.reading), bias, status(view, one.meter)])
    });
    Some(Section {
        title: "Flow meters",
        note: "The bias is how much too high a meter is found to read.".into(),
        rows: table(
            ["At", &format!("Measured ({})", unit.name), "Meter's bias (%)", "Meter"],
            rows.take(LISTED),
        ),
        ..Section::default()
    })
}

fn friction(case: &Case, knowledge: &Knowledge) -> Option<Section> {
    let pipes = case.network.pipes.iter().zip(&knowledge.friction).filter(|(pipe, _)| pipe.friction > 0.0);
    let mut pipes: Vec<_> = pipes.map(|(pipe, it)| (pipe, it, it.value / pipe.friction - 1.0)).collect();
    pipes.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
    let rows = pipes.into_iter().take(LISTED).map(|(pipe, learned, change)| {
        vec![
            pipe.id.clone(),
            format!("{:.5}", pipe.friction),
            format!("{:.5}", learned.value),
            format!("{:+.1}", 100.0 * change),
            format!("± {:.1}", 100.0 * learned.band / pipe.friction),
        ]
    });
    Some(Section {
        title: "Learned friction",
        note: "The pipes that differ most from the case come first. Regions use the learned figure.".into(),
        rows: table(["Pipe", "In the case (Darcy)", "Learned (Darcy)", "Change (%)", "Band (%)"], rows),
        ..Section::default()
    })
}

fn status(view: &View, meter: Meter) -> String {
    view.fault(meter).map_or("in use".into(), |fault| format!("LEFT OUT: {}", meter_fault_word(fault)))
}

fn table<const N: usize>(headings: [&str; N], rows: impl Iterator<Item = Vec<String>>) -> Vec<Vec<String>> {
    [headings.map(String::from).to_vec()].into_iter().chain(rows).collect()
}
