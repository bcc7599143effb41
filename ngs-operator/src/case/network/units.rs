//! A case's gas-fired units, and their fuel.

use headroom_shared::input::document::Section;
use headroom_shared::input::fault::Allowed;

use super::given::Given;
use crate::case::fields::{CaseItem, UNKNOWN_NODE, position_of};
use crate::formats::{NetworkInput, plausible, rounded, some_of};
use crate::network::Unit;

const MW: Allowed = Allowed::Between(0.0, 1e6);
const KJ_PER_KWH: f64 = 3600.0;
/// Natural gas's, by which a fuel curve is judged where the case has no heating value.
const USUAL_MJ_KG: f64 = 50.0;
/// The best combined cycles reach 64 %, and the oldest turbines about 20 %.
const REAL_EFFICIENCIES: std::ops::RangeInclusive<f64> = 0.1..=0.7;

pub(super) fn read(root: &Section<'_>, given: &mut Given, input: &mut NetworkInput) {
    for item in CaseItem::all(root, "units", input, &input.units, |_, _| None) {
        let old = item.old.map(|old| input.units.list[old].clone());
        let replaced = replace_load(&item.keys, input);
        let of_load = replaced.map(|load| load.map_or(UNKNOWN_NODE, |load| input.loads.list[load].node));
        let node =
            item.node("node", of_load.or(old.as_ref().map(|unit| unit.node)), input).unwrap_or(UNKNOWN_NODE);
        let (id, fuel) = (item.id.clone(), [f64::NAN; 3]);
        let blank = Unit { id, node, fuel, min_mw: 0.0, max_mw: f64::NAN, start_kg_s: 0.0, weight: 1.0 };
        let mut unit = Unit { node, ..old.unwrap_or(blank) };
        item.need(&mut unit.max_mw, "max_mw", MW);
        let least_mw = if unit.max_mw > 0.0 { Allowed::Between(0.0, unit.max_mw) } else { MW };
        item.set(&mut unit.min_mw, "min_mw", least_mw);
        item.set(&mut unit.weight, "weight", Allowed::Between(1e-3, 1e3));
        unit.fuel = fuel_of(&item, unit.max_mw, input).unwrap_or(unit.fuel);
        let start_kg_s = start_kg_s(&item, &unit);
        unit.start_kg_s = start_kg_s.unwrap_or(0.0);
        let ramp = item.optional("ramp_mw_per_min", Allowed::Positive);
        let unit = item.put(unit, &mut input.units);
        given.starts.extend(start_kg_s.map(|_| unit));
        given.ramps_mw_per_min.extend(ramp.map(|ramp| (unit, ramp)));
        input.delivery_of_unit.extend(replaced.flatten().map(|load| (unit, load)));
    }
    warn_of_unreal_fuel(input);
}

/// Stops the load that a unit stands in for, if it names one. The inner `None` is a load that is not there.
fn replace_load(keys: &Section<'_>, input: &mut NetworkInput) -> Option<Option<usize>> {
    keys.optional_name("replaces")?;
    let load = position_of(keys, "replaces", "load", &input.loads);
    load.into_iter().for_each(|load| input.replace_load(load));
    Some(load)
}

fn start_kg_s(item: &CaseItem<'_>, unit: &Unit) -> Option<f64> {
    let allowed = match unit.max_draw_kg_s() {
        _ if unit.max_mw.is_nan() => Allowed::NotNegative,
        most_kg_s => Allowed::Between(0.0, rounded(most_kg_s)),
    };
    let mw = item.optional("start_mw", Allowed::Between(0.0, unit.max_mw));
    if mw.is_some() && item.has("start_kg_s") {
        item.refuse_both("start_mw", "start_kg_s");
        return None;
    }
    mw.map(|mw| unit.draw_kg_s(mw)).or_else(|| item.optional("start_kg_s", allowed))
}

/// The fuel curve that an item gives, as it is or by a heat rate or an efficiency.
fn fuel_of(item: &CaseItem<'_>, max_mw: f64, input: &NetworkInput) -> Option<[f64; 3]> {
    const HEAT_RATE: &str = "heat_rate_kj_kwh";
    let given: Vec<&str> =
        ["fuel", HEAT_RATE, "efficiency"].into_iter().filter(|key| item.has(key)).collect();
    let efficiency = match given[..] {
        ["fuel"] => return fuel_curve(&item.keys, max_mw),
        [HEAT_RATE] => {
            KJ_PER_KWH / item.optional(HEAT_RATE, Allowed::Between(KJ_PER_KWH, 100.0 * KJ_PER_KWH))?
        }
        [efficiency] => item.optional(efficiency, Allowed::Between(0.01, 1.0))?,
        [first, second, ..] => {
            item.refuse_both(second, first);
            return None;
        }
        [] if item.old.is_some() => return None,
        [] => {
            item.fault("fuel", "is missing; or give heat_rate_btu_kwh, heat_rate_kj_kwh or efficiency");
            return None;
        }
    };
    if input.heating_value_mj_kg.is_none() {
        let message = "needs heating_value_mj_kg, heating_value_mj_nm3 or heating_value_btu_scf under [gas]";
        item.fault(given[0], message);
    }
    Some([0.0, 1.0 / (efficiency * input.heating_value_mj_kg?), 0.0])
}

fn fuel_curve(keys: &Section<'_>, max_mw: f64) -> Option<[f64; 3]> {
    let message = match keys.optional::<Vec<f64>>("fuel")?[..] {
        [a, b, c]
            if a < 0.0 || b < 0.0 || b + c * max_mw <= 0.0 && max_mw > 0.0 || b + 2.0 * c * max_mw < 0.0 =>
        {
            "must not be negative at no load, and must rise with output up to max_mw"
        }
        [a, b, c] if a + (b + c * max_mw) * max_mw > 1e6 => "gives more than 1e6 kg/s at max_mw",
        [a, b, c] => return Some([a, b, c]),
        _ => "must be three numbers [a, b, c], for a + b MW + c MW² in kg/s",
    };
    keys.fault("fuel", message);
    None
}

fn warn_of_unreal_fuel(input: &mut NetworkInput) {
    // A file's figure may itself be the mistake.
    let stated =
        input.heating_value_mj_kg.filter(|&mj_kg| plausible::HEATING_VALUE_MJ_KG.check(mj_kg).is_ok());
    let mj_kg = stated.unwrap_or(USUAL_MJ_KG);
    let unreal = input.units.list.iter().filter(|unit| unit.max_mw > 0.0).filter_map(|unit| {
        let efficiency = unit.max_mw / (unit.max_draw_kg_s() * mj_kg);
        (!REAL_EFFICIENCIES.contains(&efficiency))
            .then(|| format!("{:.0} % for {}", 100.0 * efficiency, unit.id))
    });
    if let Some(unreal) = some_of(unreal) {
        input.warnings.add(format!(
            "with gas of {mj_kg:.1} MJ/kg, the fuel curve implies an efficiency at full output that no real unit \
             has: {unreal}; give the true `fuel` or heat rate under `units`"
        ));
    }
}
