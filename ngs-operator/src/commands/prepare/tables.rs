//! The two tables that `prepare` writes into a case. All else in the file stays as it is.

use std::path::Path;

use headroom_shared::input::fault::Fault;

use crate::commands::common::mode_name;
use crate::contingency::Contingency;
use crate::network::{Equipment, LinkKind, Network};

/// A TOML string.
pub(in crate::commands) fn quoted(text: &str) -> String {
    // A JSON string is a TOML string too.
    serde_json::Value::from(text).to_string().replace('\u{7f}', "\\u007f")
}

/// A case with these tables at its end, in place of any that it had. Its owner's comments stay.
pub(super) fn replaced(case: &str, tables: &str, path: &Path) -> Result<String, Fault> {
    let (mut kept, mut header) = (Vec::new(), String::new());
    for statement in statements(case) {
        let is_header = statement.trim_start().starts_with('[');
        let in_place = if is_header { statement.clone() } else { format!("{header}\n{statement}") };
        if statement.trim_start().starts_with('#') || !in_place.parse().is_ok_and(|keys| is_ours(&keys)) {
            kept.extend((!OWN_COMMENTS.contains(&statement.as_str())).then(|| statement.clone()));
        } else {
            kept.extend(statement.lines().filter(|line| line.contains('#')).map(|line| format!("# {line}")));
        }
        if is_header {
            header = statement;
        }
    }
    let text = format!("{}\n{tables}", kept.join("\n").trim_end());
    if text.parse::<toml::Table>().is_err() {
        let advice = "cannot take the tables [operating_point] and [contingencies.accepted]: it must be valid TOML, and \
                      give `contingencies` as a table with a heading";
        return Err(Fault::new(advice).file(path));
    }
    Ok(if case.contains("\r\n") { text.replace('\n', "\r\n") } else { text })
}

/// The lines of a TOML file, with those of one value joined.
fn statements(case: &str) -> Vec<String> {
    let (mut all, mut open) = (Vec::new(), Vec::new());
    for line in case.lines() {
        open.push(line);
        let may_end =
            open.len() == 1 || (line.contains([']', '}', '"', '\'']) && !line.trim_end().ends_with(','));
        if may_end && open.join("\n").parse::<toml::Table>().is_ok() {
            all.push(std::mem::take(&mut open).join("\n"));
        }
    }
    all.extend((!open.is_empty()).then(|| open.join("\n")));
    all
}

/// Whether some keys hold one of the two tables, and nothing else.
fn is_ours(keys: &toml::Table) -> bool {
    let within = keys.get("contingencies").and_then(toml::Value::as_table);
    keys.contains_key("operating_point")
        || within.is_some_and(|within| within.len() == 1 && within.contains_key("accepted"))
}

const OWN_COMMENTS: [&str; 2] = [
    "# Written by `ngs-operator prepare`. It is used while it keeps every limit, and searched for anew when it does not.",
    "# Written by `ngs-operator prepare`. No bound helps against these, so a safe region does not cover them.",
];

pub(super) fn operating_point(network: &Network) -> String {
    let stations = || network.stations.iter();
    let working = stations().filter(|station| station.working_ends().is_some());
    // Rounding could carry a set-point out of its range.
    let set_points = working.map(|station| {
        let mpa = (station.start_mpa * 1e7).round() / 1e7;
        (&station.id, format!("{:?}", mpa.clamp(station.min_set_point_mpa, station.max_set_point_mpa)))
    });
    let modes = stations().filter(|station| station.inlet().is_some());
    let modes = modes.map(|station| (&station.id, quoted(&mode_name(station.mode))));
    let valves = network.links.iter().filter_map(|link| match link.kind {
        LinkKind::Valve { open, .. } => Some((&link.id, open.to_string())),
        _ => None,
    });
    let tables: [(&str, Vec<_>); 3] = [
        ("set_points_mpa", set_points.collect()),
        ("modes", modes.collect()),
        ("valves_open", valves.collect()),
    ];
    let mut text = format!("\n[operating_point]\n{}\n", OWN_COMMENTS[0]);
    for (name, entries) in tables {
        text.extend(entries.into_iter().map(|(id, value)| format!("{name}.{} = {value}\n", quoted(id))));
    }
    text
}

pub(super) fn accepted(network: &Network, accepted: &[Contingency]) -> String {
    let entry = |contingency: &Contingency| match *contingency {
        Contingency::Leak(pipe) => ("leaks", network.pipes[pipe].id.as_str()),
        Contingency::Outage(tripped @ Equipment::Compressor(_)) => ("trips", tripped.id(network)),
        Contingency::Outage(lost) => ("supply_losses", lost.id(network)),
    };
    let list = |key: &str| {
        let ids: Vec<String> =
            accepted.iter().map(entry).filter(|entry| entry.0 == key).map(|entry| quoted(entry.1)).collect();
        let rows: String = ids.chunks(8).map(|row| format!("  {},\n", row.join(", "))).collect();
        (!ids.is_empty()).then(|| format!("{key} = [\n{rows}]\n"))
    };
    let lists: String = ["leaks", "trips", "supply_losses"].into_iter().filter_map(list).collect();
    if lists.is_empty() { lists } else { format!("\n[contingencies.accepted]\n{}\n{lists}", OWN_COMMENTS[1]) }
}
