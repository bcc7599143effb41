//! Which of a network file's supplies are wells, and within what flows.

use std::collections::HashSet;

use headroom_shared::input::document::Section;

use super::given::Given;
use crate::case::defaults::{Defaults, SupplyRule, warn_of_trap};
use crate::formats::{Delivery, NetworkInput, Supply, breach, rounded, some_of};
use crate::network::{Load, Span, Station, StationKind, StationMode};

/// The ids that the case's `wells` and `loads` name.
struct Listed {
    wells: HashSet<String>,
    loads: HashSet<String>,
}

/// Makes each supply a well or a load. It is a well if `wells` lists it, and a load if `loads` does.
/// Otherwise the case's rule decides. `load_scale` is the factor on nominations.
/// Gives the wells that are shut because nothing is nominated there.
pub(super) fn choose_wells(
    root: &Section<'_>,
    defaults: Defaults,
    load_scale: f64,
    given: &mut Given,
    input: &mut NetworkInput,
) -> Vec<usize> {
    let ids = |key: &str, noun| -> HashSet<String> {
        let sections = if root.is_list(key) { root.sections(key, noun) } else { Vec::new() };
        sections.iter().filter_map(|keys| keys.optional_name("id")).collect()
    };
    let listed = Listed { wells: ids("wells", "well"), loads: ids("loads", "load") };
    let chosen = root.section("network").optional("supplies");
    let rule = chosen.unwrap_or(defaults.supplies);
    let supplies = std::mem::take(&mut input.supplies);
    let is_well = match rule {
        SupplyRule::Fixed => flexible_or_needed(&supplies.list, &listed, input),
        SupplyRule::Wells | SupplyRule::Nominated => {
            let is_entry = |supply: &Supply| supply.nominal_kg_s >= 0.0 && !listed.loads.contains(&supply.id);
            supplies.list.iter().map(|supply| listed.wells.contains(&supply.id) || is_entry(supply)).collect()
        }
    };

    let (mut unused, mut fixed) = (Vec::new(), Vec::new());
    for ((supply, place), is_well) in supplies.iter().zip(is_well) {
        let Supply { id, node, nominal_kg_s, .. } = supply;
        warn_if_outside_limits(supply, input);
        if !is_well {
            fixed.extend((*nominal_kg_s > 0.0 && !listed.loads.contains(id)).then_some(id));
            let load = Load { id: id.clone(), node: *node, kg_s: -nominal_kg_s };
            let load = input.loads.add(id, load, place.clone(), &mut input.faults);
            if listed.loads.contains(id) {
                let flow_kg_s = Span { min: supply.flow_kg_s.max.map(|max| -max), max: None };
                input.deliveries.insert(load, Delivery { flow_kg_s, ..Delivery::default() });
            }
            continue;
        }
        let is_unused = !listed.wells.contains(id) && is_unused(supply, rule);
        let well = Station {
            flow_kg_s: flow_as_well(supply, rule, load_scale, input),
            mode: if is_unused { StationMode::Shut } else { StationMode::Active },
            ..NetworkInput::station(id, StationKind::Well, *node)
        };
        let station = input.stations.add(id, well, place.clone(), &mut input.faults);
        unused.extend(is_unused.then_some(station));
        given.nominated_kg_s.extend(supply.is_nominated.then_some((station, nominal_kg_s * load_scale)));
    }
    if !supplies.list.is_empty() {
        input.notes.add(describe(rule));
    }
    if let (None, Some(fixed)) = (chosen, some_of(fixed)) {
        let trap =
            format!("a supply gives its nomination whatever the pressure, so it meets no leak ({fixed})");
        warn_of_trap(input, &trap, "supplies = \"wells\"", "network");
    }
    unused
}

fn describe(rule: SupplyRule) -> &'static str {
    match rule {
        SupplyRule::Fixed => {
            "a supply gives a fixed flow unless the file lets it vary or `wells` lists it (supplies = \"fixed\")"
        }
        SupplyRule::Wells => {
            "each supply is a well within the file's flow limits (supplies = \"wells\"); to narrow that, give \
             it a max_kg_s under `wells`, list it under `loads`, or set supplies = \"nominated\" under [network]"
        }
        SupplyRule::Nominated => {
            "each supply is a well that gives no more than its nomination (supplies = \"nominated\"); to narrow \
             that, give it a max_kg_s under `wells`, or list it under `loads`"
        }
    }
}

/// For each supply, whether its flow may vary, or it is the largest in a part that would have no well.
fn flexible_or_needed(supplies: &[Supply], listed: &Listed, input: &mut NetworkInput) -> Vec<bool> {
    let is_free = |supply: &Supply| !listed.loads.contains(&supply.id);
    let mut is_well: Vec<bool> = supplies
        .iter()
        .map(|supply| listed.wells.contains(&supply.id) || (supply.is_flexible && is_free(supply)))
        .collect();
    let parts = input.parts(true);
    let mut fed: HashSet<usize> =
        supplies.iter().zip(&is_well).filter(|(_, is)| **is).map(|(supply, _)| parts[supply.node]).collect();
    let mut largest_first: Vec<(usize, &Supply)> =
        supplies.iter().enumerate().filter(|(_, supply)| is_free(supply)).collect();
    largest_first.sort_by(|(_, a), (_, b)| b.nominal_kg_s.total_cmp(&a.nominal_kg_s));
    for (index, supply) in largest_first {
        if fed.insert(parts[supply.node]) {
            is_well[index] = true;
            input.notes.add(format!(
                "supply {} is taken as a pressure-controlled well, since the flow needs one to settle",
                supply.id
            ));
        }
    }
    is_well
}

fn is_unused(supply: &Supply, rule: SupplyRule) -> bool {
    let is_held_to_nomination = match rule {
        SupplyRule::Fixed => false,
        SupplyRule::Wells => !supply.is_flexible,
        SupplyRule::Nominated => true,
    };
    is_held_to_nomination && supply.is_nominated && supply.nominal_kg_s == 0.0
}

fn warn_if_outside_limits(supply: &Supply, input: &mut NetworkInput) {
    if !supply.is_flexible
        && supply.nominal_kg_s != 0.0
        && let Some(breach) = breach(supply.nominal_kg_s, supply.flow_kg_s)
    {
        let (id, kg_s) = (&supply.id, rounded(supply.nominal_kg_s));
        input
            .warnings
            .add(format!("supply {id} is nominated at {kg_s} kg/s, {breach}; the nomination is believed"));
    }
}

fn flow_as_well(supply: &Supply, rule: SupplyRule, load_scale: f64, input: &mut NetworkInput) -> Span {
    let (Span { mut min, mut max }, nominal) = (supply.flow_kg_s, supply.nominal_kg_s);
    if rule == SupplyRule::Fixed || nominal <= 0.0 {
        return supply.flow_kg_s;
    }
    if !supply.is_flexible {
        if (min, max) == (Some(nominal), Some(nominal)) {
            min = Some(0.0);
            input.notes.add(
                "a supply whose least and greatest flows only repeat its nomination may give anything up to it",
            );
        }
        (min, max) = (min.map(|min| min.min(nominal)), max.map(|max| max.max(nominal)));
    }
    if rule == SupplyRule::Nominated && supply.is_nominated {
        let most = max.unwrap_or(f64::INFINITY).min(nominal * load_scale);
        (min, max) = (min.map(|min| min.min(most)), Some(most));
    }
    Span { min, max }
}

/// Puts to work the unused wells of each part that has no other, once all connections are known, and gives the rest.
/// A storage does not count, since its stock runs out.
pub(super) fn open_where_needed(unused: &[usize], input: &mut NetworkInput) -> Vec<usize> {
    let parts = input.parts(false);
    let (fed, wells) = (input.fed_parts(&parts, false), &mut input.stations.list);
    let (unused, needed): (Vec<usize>, Vec<usize>) =
        unused.iter().partition(|&&well| fed.contains(&parts[wells[well].outlet]));
    needed.iter().for_each(|&well| wells[well].mode = StationMode::Active);
    for (some, note) in [
        (&unused, "supplies with nothing nominated are shut, unless `wells` lists them"),
        (&needed, "supplies with nothing nominated are at work, since their part has no other"),
    ] {
        input.notes.add_list(note, some.iter().map(|&well| &wells[well].id));
    }
    unused
}
