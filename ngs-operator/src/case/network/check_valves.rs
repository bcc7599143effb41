//! Check valves on one-way pipes and links.
//!
//! A short pipe, a valve or a fixed loss is a check valve itself when its flow ends at exactly 0. A pipe or a
//! drag resistor needs such a short pipe at its upstream end.

use headroom_shared::input::fault::Place;

use super::given::Given;
use crate::case::defaults::{Defaults, warn_of_trap};
use crate::case::fields::CaseItem;
use crate::formats::{NetworkInput, plausible, some_of};
use crate::network::{Link, LinkKind, Span};

/// A least flow is a token if it is no more than this, and than this share of the greatest.
const TOKEN_KG_S: f64 = 0.01;
const TOKEN_SHARE: f64 = 1e-4;

/// Reads the limits of an item's flow and its `one_way`, and gives whether that is true.
pub(super) fn read_flow(item: &CaseItem<'_>, flow_kg_s: &mut Span) -> bool {
    let one_way = item.keys.optional("one_way");
    if one_way == Some(false) {
        *flow_kg_s = both_ways(*flow_kg_s);
    }
    let from_file = *flow_kg_s;
    item.set_span(flow_kg_s, "kg_s", plausible::KG_S);
    let is_backward = flow_kg_s.max.is_some_and(|max| max <= 0.0);
    match one_way {
        Some(true) if !is_backward => {
            if flow_kg_s.min != from_file.min && flow_kg_s.min < Some(0.0) {
                item.keys.fault("one_way", "is true, but the least flow is below 0");
            }
            flow_kg_s.min = Some(flow_kg_s.min.unwrap_or(0.0).max(0.0));
        }
        Some(false) if is_one_way(*flow_kg_s) => {
            item.keys.fault("one_way", "is false, but the flow is limited to one side of 0");
        }
        _ => {}
    }
    one_way == Some(true)
}

fn is_one_way(flow_kg_s: Span) -> bool {
    flow_kg_s.min == Some(0.0) || flow_kg_s.max == Some(0.0)
}

/// The limits that are left once a check valve keeps the direction.
fn both_ways(Span { min, max }: Span) -> Span {
    if min == Some(0.0) { Span { min: None, max } } else { Span { min, max: max.filter(|&max| max != 0.0) } }
}

/// Gives a check valve to each pipe and link that needs one. Pipes must have their pressure limits by now.
/// `chosen` is the case's `check_valves`.
pub(super) fn add(chosen: Option<bool>, defaults: Defaults, given: &Given, input: &mut NetworkInput) {
    let is_for_all = chosen.unwrap_or(defaults.check_valves);
    if is_for_all {
        drop_token_flows(input);
    }
    let mut limited = Vec::new();
    let mut needs_one = |name: &str, flow_kg_s: Span, is_asked: bool| {
        if is_one_way(flow_kg_s) && !is_asked && !is_for_all {
            limited.push(name.to_owned());
        }
        is_asked || (is_one_way(flow_kg_s) && is_for_all)
    };
    for index in 0..input.links.list.len() {
        let (mut link, place) = (input.links.list[index].clone(), input.links.places[index].clone());
        let is_one_itself = is_one_way(link.flow_kg_s) && !matches!(link.kind, LinkKind::Resistor { .. });
        let name = format!("link {}", link.id);
        if !is_one_itself && needs_one(&name, link.flow_kg_s, given.one_way_links.contains(&index)) {
            let range_mpa = (0.0, input.covering_mpa(link.from, link.to).1);
            insert(&name, [&mut link.from, &mut link.to], &mut link.flow_kg_s, range_mpa, &place, input);
            input.links.list[index] = link;
        }
    }
    for index in 0..input.pipes.list.len() {
        let (mut pipe, place) = (input.pipes.list[index].clone(), input.pipes.places[index].clone());
        let name = format!("pipe {}", pipe.id);
        if needs_one(&name, pipe.flow_kg_s, given.one_way_pipes.contains(&index)) {
            let range_mpa = (pipe.min_mpa, pipe.max_mpa);
            insert(&name, [&mut pipe.from, &mut pipe.to], &mut pipe.flow_kg_s, range_mpa, &place, input);
            input.pipes.list[index] = pipe;
        }
    }
    if let (None, Some(limited)) = (chosen, some_of(&limited)) {
        let trap = format!(
            "gas that turns back in a one-way pipe or resistor breaks a limit, where a check valve would shut \
             ({limited})"
        );
        warn_of_trap(input, &trap, "check_valves = true", "devices");
    }
}

/// Some files say that a flow has one direction by a least flow next to nothing, which no leak would let it keep.
fn drop_token_flows(input: &mut NetworkInput) {
    let pipes = input.pipes.list.iter_mut().map(|pipe| (&pipe.id, &mut pipe.flow_kg_s));
    let links = input.links.list.iter_mut().map(|link| (&link.id, &mut link.flow_kg_s));
    let driven = input.stations.list.iter_mut().filter(|station| station.inlet().is_some());
    let mut ids = Vec::new();
    for (id, span) in pipes.chain(links).chain(driven.map(|station| (&station.id, &mut station.flow_kg_s))) {
        let size = |bound: Option<f64>| bound.map_or(f64::INFINITY, f64::abs);
        let token_kg_s = TOKEN_KG_S.min(TOKEN_SHARE * size(span.min).max(size(span.max)));
        for (bound, side) in [(&mut span.min, 1.0), (&mut span.max, -1.0)] {
            if bound.is_some_and(|kg_s| kg_s * side > 0.0 && kg_s * side <= token_kg_s) {
                *bound = Some(0.0);
                ids.push(id.clone());
            }
        }
    }
    input
        .notes
        .add_list(&format!("a least flow of {TOKEN_KG_S} kg/s or less is read as a direction alone"), ids);
}

/// Puts a node and a check valve at a connection's upstream end.
fn insert(
    name: &str,
    [from, to]: [&mut usize; 2],
    flow_kg_s: &mut Span,
    range_mpa: (f64, f64),
    place: &Place,
    input: &mut NetworkInput,
) {
    let upstream = if flow_kg_s.min >= Some(0.0) { from } else { to };
    let id = format!("check valve of {name}");
    let inner = input.internal_node(id.clone(), *upstream, range_mpa, place);
    let forward = Span { min: Some(0.0), max: None };
    let valve =
        Link { id: id.clone(), from: *upstream, to: inner, kind: LinkKind::ShortPipe, flow_kg_s: forward };
    input.links.add(&id, valve, place.clone(), &mut input.faults);
    (*upstream, *flow_kg_s) = (inner, both_ways(*flow_kg_s));
}
