//! The text of a new case.

use std::path::Path;

use headroom_shared::input::fault::printable;

use crate::commands::prepare::quoted;
use crate::estimation::Uncertainty;
use crate::formats::{NetworkFile, NetworkInput};
use crate::network::Load;

const TEMPLATE: &str = include_str!("case.toml");
/// How many of the largest loads are offered as places for units.
const OFFERED_LOADS: usize = 5;

/// `input` is what `file` holds, and `name` gives the path by which the case knows a file.
pub(super) fn case_text(
    file: &NetworkFile,
    link: Option<&Path>,
    load_scale: f64,
    input: &NetworkInput,
    name: fn(&Path) -> &Path,
) -> String {
    let lines = TEMPLATE.lines().flat_map(|line| match line {
        "@UNITS@" => units(link.is_some(), input),
        "@WELLS@" => wells(input),
        "@NETWORK@" => network(file, link, load_scale, name),
        "@UNCERTAINTY@" => uncertainty().into(),
        _ => vec![line.to_owned()],
    });
    lines.map(|line| line + "\n").collect()
}

fn uncertainty() -> [String; 5] {
    let Uncertainty { friction, load, pressure_mpa, flow } = Uncertainty::default();
    [
        "[uncertainty]".into(),
        format!("friction = {friction:.2} # of each pipe's friction, as a share"),
        format!("load = {load:.2} # of each load's forecast, as a share"),
        format!("pressure_mpa = {pressure_mpa:.2} # of a pressure meter"),
        format!("flow = {flow:.2} # of a flow meter, as a share"),
    ]
}

/// A new case with its `[uncertainty]` commented out, and the reason above it; `None` if that table has been edited.
pub(super) fn trusting(case: &str, cause: &str) -> Option<String> {
    let reason = format!("# COMMENTED OUT, because no safe region was found with it: {}.", printable(cause));
    let (active, commented) =
        (uncertainty().join("\n"), uncertainty().map(|line| format!("# {line}")).join("\n"));
    case.contains(&active).then(|| case.replacen(&active, &format!("{reason}\n{commented}"), 1))
}

fn units(are_linked: bool, input: &NetworkInput) -> Vec<String> {
    if are_linked {
        return vec![
            "# The link file gives unit G3 for generator 3. Change one so: { id = \"G3\", max_mw = 400 }"
                .into(),
        ];
    }
    let mut largest: Vec<&Load> = input.loads.list.iter().collect();
    largest.sort_by(|a, b| b.kg_s.total_cmp(&a.kg_s));
    let offer = |(number, load): (usize, &Load)| {
        let node = quoted(&input.nodes.list[load.node].id);
        format!("# {{ id = \"G{number}\", node = {node}, max_mw = 400, fuel = [0, 0.04, 0], start_mw = 0 }},")
    };
    let offers = (1..=OFFERED_LOADS).zip(largest).map(offer);
    ["# For example, at the largest loads:".to_owned()].into_iter().chain(offers).collect()
}

fn wells(input: &NetworkInput) -> Vec<String> {
    let supplies = input.supplies.list.iter().map(|supply| {
        let most = supply.flow_kg_s.max.map_or(String::new(), |kg_s| format!(", max_kg_s = {kg_s:.4}"));
        format!("# {{ id = {}{most} }}, # nominated: {:.4} kg/s", quoted(&supply.id), supply.nominal_kg_s)
    });
    supplies.collect()
}

fn network(
    file: &NetworkFile,
    link: Option<&Path>,
    load_scale: f64,
    name: fn(&Path) -> &Path,
) -> Vec<String> {
    let files = [("file", Some(&*file.path)), ("scenario", file.scenario.as_deref()), ("link", link)];
    let files = files
        .into_iter()
        .filter_map(|(key, path)| Some(format!("{key} = {}", quoted(&name(path?).to_string_lossy()))));
    let ignored: Vec<String> = file.ignore.iter().map(|name| quoted(name)).collect();
    let ignore = (!ignored.is_empty()).then(|| format!("ignore = [{}]", ignored.join(", ")));
    let scale = format!("load_scale = {load_scale} # a factor on the file's loads and nominations");
    files.chain(ignore).chain([scale]).collect()
}
