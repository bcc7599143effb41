//! A run as JSON, as CSV, and as a summary for the terminal.

use headroom_shared::input::fault::printable;
use headroom_shared::output::{Cell, Sheet};
use jiff::Timestamp;
use serde_json::{Value, json};

use crate::case::Case;
use crate::commands::common::by_node;
use crate::display::{DisplayUnit, DisplayUnits};
use crate::hydraulics::{Place, Run};

pub(super) struct Report<'a> {
    pub case: &'a Case,
    pub at: Timestamp,
    pub run: Run,
}

impl Report<'_> {
    fn is_within_limits(&self) -> bool {
        self.run.collapse.is_none() && !self.run.judgement.tightest().is_broken()
    }

    /// Why it stopped, if it did.
    pub fn stop(&self, display: &DisplayUnits) -> Option<String> {
        let (place, time_s) = self.run.collapse?;
        let (place, minutes) = (place.describe_in(&self.case.network, display), time_s / 60.0);
        Some(format!("the pressure collapses at {place} after {minutes:.1} min, so the run stops there"))
    }

    pub fn document(&self) -> Value {
        let Self { case, run, .. } = self;
        let network = &case.network;
        let stations = network.stations.iter().zip(&run.station_kg_s);
        let collapse =
            |(place, time_s): (Place, f64)| json!({"time_s": time_s, "place": place.describe(network)});
        json!({
            "start": self.at,
            "within_limits": self.is_within_limits(),
            "closest_limit": run.judgement.tightest().describe(network),
            "collapse": self.run.collapse.map(collapse),
            "notes": case.notes,
            "warnings": case.warnings.iter().cloned().chain(self.stop(&DisplayUnits::SI)).collect::<Value>(),
            "time_s": run.time_s,
            "pressure_mpa": by_node(network, &run.pressure_mpa),
            "station_kg_s": stations.map(|(station, kg_s)| (station.id.clone(), json!(kg_s))).collect::<Value>(),
            "leak_kg_s": run.leak_kg_s,
            "line_pack_kg": run.line_pack_kg,
        })
    }

    pub fn rows(&self) -> Sheet {
        let (network, display, run) = (&self.case.network, &self.case.display, &self.run);
        let plain = DisplayUnit::new("", 1.0, 0);
        let headed =
            |name: &str, unit: DisplayUnit, values| (format!("{name} ({})", unit.name), unit, values);
        let nodes = network.nodes.iter().zip(&run.pressure_mpa).filter(|(node, _)| !node.internal);
        let stations = network.stations.iter().zip(&run.station_kg_s);
        let mut columns = vec![("time_s".to_owned(), plain, &run.time_s)];
        columns.extend(nodes.map(|(node, mpa)| headed(&node.id, display.pressure, mpa)));
        columns.extend(stations.map(|(station, kg_s)| headed(&station.id, display.flow, kg_s)));
        columns.extend(if display.flow == DisplayUnits::SI.flow {
            [("leak_kg_s".into(), plain, &run.leak_kg_s), ("line_pack_kg".into(), plain, &run.line_pack_kg)]
        } else {
            [
                headed("leak", display.flow, &run.leak_kg_s),
                headed("line_pack", display.line_pack, &run.line_pack_kg),
            ]
        });
        let (stop, last) = (self.stop(display), run.time_s.len() - 1);
        let headings = columns.iter().map(|column| column.0.as_str());
        let mut sheet = Sheet::new(headings.chain(stop.as_ref().map(|_| "remark")));
        for step in 0..=last {
            let remark = stop.as_deref().map(|stop| Cell::from(if step == last { stop } else { "" }));
            sheet.row(columns.iter().map(|(_, unit, values)| unit.cell(values[step])).chain(remark));
        }
        sheet
    }

    pub fn summary(&self) -> String {
        let Self { case, run, .. } = self;
        let (display, last) = (&case.display, run.time_s.len() - 1);
        let closest = run.judgement.tightest().describe_in(&case.network, display);
        let verdict = match self.stop(display) {
            Some(stop) => format!("A LIMIT IS BROKEN: {stop}"),
            None if self.is_within_limits() => format!("Every limit is kept. Closest: {closest}"),
            None => format!("A LIMIT IS BROKEN. Worst: {closest}"),
        };
        let leak = if run.leak_kg_s[last] > 0.0 {
            format!(" The leak loses {} at the end.", display.flow.text(run.leak_kg_s[last]))
        } else {
            String::new()
        };
        format!(
            "{}: {:.0} min from {} UTC\n\n{}\n\nLine pack goes from {} to {}.{leak}\n{}.",
            printable(&case.name),
            run.time_s[last] / 60.0,
            self.at.strftime("%Y-%m-%d %H:%M"),
            self.nodes(),
            display.line_pack.text(run.line_pack_kg[0]),
            display.line_pack.text(run.line_pack_kg[last]),
            printable(&verdict),
        )
    }

    fn nodes(&self) -> Sheet {
        let (run, pressure, last) = (&self.run, self.case.display.pressure, self.run.time_s.len() - 1);
        let start = format!("start {}", pressure.name);
        let mut sheet = Sheet::new(["Node", &start, "lowest", "after min", "highest", "end", "limits"]);
        let nodes = self.case.network.nodes.iter().zip(&run.pressure_mpa);
        for (node, mpa) in nodes.filter(|(node, _)| !node.internal) {
            let lowest = (0..=last).min_by(|&a, &b| mpa[a].total_cmp(&mpa[b])).unwrap_or(0);
            sheet.row([
                (&node.id).into(),
                pressure.cell(mpa[0]),
                pressure.cell(mpa[lowest]),
                Cell::Number(run.time_s[lowest] / 60.0, 0),
                pressure.cell(mpa.iter().copied().fold(0.0, f64::max)),
                pressure.cell(mpa[last]),
                format!("{} to {}", pressure.figure(node.min_mpa), pressure.figure(node.max_mpa)).into(),
            ]);
        }
        sheet
    }
}
