//! A run as JSON, as CSV, and as a summary for the terminal.

use headroom_shared::output::{Cell, Sheet, printable};
use jiff::Timestamp;
use serde_json::{Value, json};

use crate::case::Case;
use crate::commands::by_node;
use crate::hydraulics::Run;
use crate::network::Network;

pub(super) fn document(network: &Network, run: &Run, at: Timestamp) -> Value {
    let tightest = run.judgement.tightest();
    let stations = network.stations.iter().zip(&run.station_kg_s);
    json!({
        "start": at,
        "within_limits": !tightest.is_broken(),
        "closest_limit": tightest.describe(network),
        "time_s": run.time_s,
        "pressure_mpa": by_node(network, &run.pressure_mpa),
        "station_kg_s": stations.map(|(station, kg_s)| (station.id.clone(), json!(kg_s))).collect::<Value>(),
        "leak_kg_s": run.leak_kg_s,
        "line_pack_kg": run.line_pack_kg,
    })
}

pub(super) fn rows(network: &Network, run: &Run) -> Sheet {
    let nodes = network.nodes.iter().zip(&run.pressure_mpa).filter(|(node, _)| !node.internal);
    let stations = network.stations.iter().zip(&run.station_kg_s);
    let mut columns = vec![("time_s".to_owned(), &run.time_s)];
    columns.extend(nodes.map(|(node, mpa)| (format!("{} (MPa)", node.id), mpa)));
    columns.extend(stations.map(|(station, kg_s)| (format!("{} (kg/s)", station.id), kg_s)));
    columns
        .extend([("leak_kg_s".to_owned(), &run.leak_kg_s), ("line_pack_kg".to_owned(), &run.line_pack_kg)]);
    let mut sheet = Sheet::new(columns.iter().map(|column| &column.0));
    for step in 0..run.time_s.len() {
        sheet.row(columns.iter().map(|column| column.1[step].into()));
    }
    sheet
}

pub(super) fn summary(case: &Case, run: &Run, at: Timestamp) -> String {
    let (network, last) = (&case.network, run.time_s.len() - 1);
    let mut sheet = Sheet::new(["Node", "start MPa", "lowest", "after min", "highest", "end", "limits"]);
    for (node, mpa) in network.nodes.iter().zip(&run.pressure_mpa).filter(|(node, _)| !node.internal) {
        let lowest = (0..=last).min_by(|&a, &b| mpa[a].total_cmp(&mpa[b])).unwrap_or(0);
        let highest = mpa.iter().copied().fold(0.0, f64::max);
        let (minutes, limits) = (
            Cell::Number(run.time_s[lowest] / 60.0, 0),
            format!("{:.3} to {:.3}", node.min_mpa, node.max_mpa),
        );
        sheet.row([
            (&node.id).into(),
            mpa[0].into(),
            mpa[lowest].into(),
            minutes,
            highest.into(),
            mpa[last].into(),
            limits.into(),
        ]);
    }
    let tightest = run.judgement.tightest();
    let verdict =
        if tightest.is_broken() { "A LIMIT IS BROKEN. Worst" } else { "Every limit is kept. Closest" };
    let leak = if run.leak_kg_s[last] > 0.0 {
        format!(" The leak loses {:.1} kg/s at the end.", run.leak_kg_s[last])
    } else {
        String::new()
    };
    format!(
        "{}: {:.0} min from {} UTC\n\n{sheet}\n\nLine pack goes from {:.0} t to {:.0} t.{leak}\n{verdict}: {}.",
        printable(&case.name),
        run.time_s[last] / 60.0,
        at.strftime("%Y-%m-%d %H:%M"),
        run.line_pack_kg[0] / 1e3,
        run.line_pack_kg[last] / 1e3,
        printable(&tightest.describe(network)),
    )
}
