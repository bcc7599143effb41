//! The `units` and `farms` of a `case.toml`.

use std::collections::HashSet;

use headroom_shared::input::document::Section;
use headroom_shared::input::fault::Allowed;

use super::draft::{Draft, Names, in_service, put};
use crate::formats::matpower::generator_id;
use crate::formats::{ANY_MW, ANY_PRICE, MOST_PRICE, SOME_MW, costs, usual_unit};
use crate::grid::{Cost, Farm, Unit};

const COST_KEYS: [&str; 3] = ["price", "cost_polynomial", "cost_points"];

/// Adds and changes units, and gives each unit's output at the start.
pub(super) fn read_units(root: &Section, draft: &mut Draft) -> Vec<Option<f64>> {
    let generators = draft.grid.units.len();
    let mut names = Names::new(draft.grid.units.iter().map(|unit| &unit.id));
    let mut start_mw = vec![None; generators];
    let (entries, mut changed) = (root.sections("units", "unit"), HashSet::new());
    let mut places = Vec::new();
    for entry in &entries {
        let row: Option<usize> = entry.optional("gen");
        let id = match row {
            Some(row) => entry.optional_name("id").unwrap_or(generator_id(row)),
            None => entry.name("id").unwrap_or_default(),
        };
        let place = match row {
            Some(row) if (1..=generators).contains(&row) => row - 1,
            _ => names.enter(entry, &id, draft.grid.units.len()),
        };
        let is_lost = entry.has("gen") && place >= generators;
        if let Some(row) = row.filter(|_| draft.is_whole) {
            if is_lost {
                entry.fault("gen", format!("is {row}, but the MATPOWER file has {generators} generators"));
            } else if changed.contains(&place) {
                entry.fault("gen", format!("is {row}, as in an earlier unit"));
            }
        }
        if row.is_none() && changed.contains(&place) && draft.grid.units[place].id != id {
            entry.fault("id", "is that of a generator to which an earlier unit gives another name");
        }
        // What an unknown generator lacks is no further fault.
        let stand_in = usual_unit(String::new(), 0, (0.0, 0.0), Cost::linear(0.0));
        let unit = unit(entry, id, draft.grid.units.get(place).or(is_lost.then_some(&stand_in)), draft);
        put(&mut draft.grid.units, place, unit);
        put(&mut start_mw, place, entry.optional_number("start_mw", ANY_MW));
        changed.insert(place);
        places.push(place);
    }
    // A generator's new name must not be one that another unit has.
    let unchanged = draft.grid.units.iter().enumerate().filter(|(place, _)| !changed.contains(place));
    let mut taken: HashSet<&str> = unchanged.map(|(_, unit)| &*unit.id).collect();
    for (entry, place) in entries.iter().zip(places) {
        let id = &*draft.grid.units[place].id;
        if changed.remove(&place) && !id.is_empty() && !taken.insert(id) {
            entry.fault("id", "is given twice");
        }
    }
    start_mw
}

fn unit(entry: &Section, id: String, old: Option<&Unit>, draft: &Draft) -> Unit {
    let bus = draft.bus(entry, "bus", old.map(|old| old.bus));
    let range_mw = draft.range_mw(entry, old.map(|old| (old.min_mw, old.max_mw)));
    let given = COST_KEYS.into_iter().filter(|key| entry.has(key)).collect::<Vec<_>>();
    match given[..] {
        [] if old.is_none() && draft.is_whole => {
            entry.fault("price", "is missing; or give cost_polynomial or cost_points")
        }
        [first, second, ..] => entry.fault(second, format!("cannot stand beside {first}; remove one")),
        _ => {}
    }
    let cost = given.first().and_then(|key| cost(entry, key, range_mw)).or(old.map(|old| old.cost.clone()));
    let usual = usual_unit(id, bus, range_mw, cost.unwrap_or(Cost::linear(0.0)));

    let ramp = |key: &str| entry.optional_number(key, SOME_MW);
    let price = |key: &str| entry.optional_number(key, Allowed::Between(0.0, MOST_PRICE));
    let (both_ramps, both_prices) = (ramp("ramp_mw_per_min"), price("reserve_price"));
    let old_ramps = old.map_or((None, None), |old| (old.ramp_up_mw_per_min, old.ramp_down_mw_per_min));
    Unit {
        ramp_up_mw_per_min: ramp("ramp_up_mw_per_min").or(both_ramps).or(old_ramps.0),
        ramp_down_mw_per_min: ramp("ramp_down_mw_per_min").or(both_ramps).or(old_ramps.1),
        agc: entry.optional("agc").unwrap_or(usual.agc),
        up_price: price("up_price").or(both_prices).unwrap_or(usual.up_price),
        down_price: price("down_price").or(both_prices).unwrap_or(usual.down_price),
        regulation_price: price("regulation_price").unwrap_or(usual.regulation_price),
        in_service: in_service(entry, old.map(|old| old.in_service)),
        ..usual
    }
}

fn cost(entry: &Section, key: &str, range_mw: (f64, f64)) -> Option<Cost> {
    let cost = match key {
        "price" => Ok(Cost::linear(entry.optional_number(key, ANY_PRICE)?)),
        "cost_polynomial" => costs::polynomial(entry.numbers(key, Allowed::Any)?, range_mw),
        _ => costs::piecewise(entry.optional(key)?),
    };
    cost.map_err(|message| entry.fault(key, message)).ok()
}

/// Adds the farms, and gives each farm's fixed forecast.
pub(super) fn read_farms(root: &Section, draft: &mut Draft) -> Vec<Option<f64>> {
    let mut names = Names::new(std::iter::empty());
    let mut fixed_mw = Vec::new();
    for entry in root.sections("farms", "farm") {
        let id = entry.name("id").unwrap_or_default();
        let place = names.enter(&entry, &id, draft.grid.farms.len());
        let capacity_mw = entry.number("capacity_mw", SOME_MW);
        let farm = Farm { id, bus: draft.bus(&entry, "bus", None), capacity_mw: capacity_mw.unwrap_or(0.0) };
        let allowed = capacity_mw.map_or(SOME_MW, |mw| Allowed::Between(0.0, mw));
        put(&mut fixed_mw, place, entry.optional_number("forecast_mw", allowed));
        put(&mut draft.grid.farms, place, farm);
    }
    fixed_mw
}
