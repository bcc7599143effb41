//! One gas for the whole network: the mean of its sources'.

use headroom_shared::input::fault::Allowed::{self, Between, Positive};

use super::xml::{self, Element, Units};
use crate::formats::common::{NetworkInput, plausible};

const GAS_CONSTANT_J_PER_MOL_K: f64 = 8.314_462;

/// What turns GasLib's flows into kg/s.
#[derive(Clone, Copy)]
pub(super) struct Quality {
    pub norm_kg_m3: f64,
    pub calorific_mj_m3: Option<f64>,
}

/// Sets the input's gas.
pub(super) fn read(network: Element<'_>, input: &mut NetworkInput) -> Quality {
    let sources: Vec<Element<'_>> = network.list("nodes").filter(|node| node.name() == "source").collect();
    let mut mean = |name: &str, units: Units, allowed: Allowed, is_required: bool| {
        let value = |source: &Element| source.optional(name, units, allowed, &mut input.faults);
        let values: Vec<f64> = sources.iter().filter_map(value).collect();
        if is_required && sources.iter().all(|source| source.child(name).is_none()) {
            input.faults.push(network.place().fault(name, "no source gives it, so the gas is unknown"));
        }
        (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
    };
    let temperature_k =
        mean("gasTemperature", xml::TEMPERATURE, Between(150.0, 500.0), true).unwrap_or(288.0);
    let kg_per_mol = mean("molarMass", xml::MOLAR_MASS, Between(0.002, 0.06), true).unwrap_or(0.018);
    let norm_kg_m3 = mean("normDensity", xml::DENSITY, plausible::NORMAL_DENSITY_KG_M3, true).unwrap_or(0.8);
    let calorific_mj_m3 = mean("calorificValue", xml::CALORIFIC_VALUE, Positive, false);
    let critical_mpa = mean("pseudocriticalPressure", xml::PRESSURE, Between(1.0, 20.0), false);
    let critical_k = mean("pseudocriticalTemperature", xml::TEMPERATURE, Between(20.0, 400.0), false);
    let heat = ["A", "B", "C"]
        .map(|letter| mean(&format!("coefficient-{letter}-heatCapacity"), xml::PLAIN, Allowed::Any, false));

    input.stated_density_kg_m3 = Some(norm_kg_m3);
    input.heating_value_mj_kg = calorific_mj_m3.map(|mj_m3| mj_m3 / norm_kg_m3);
    input.gas.sound_speed_m_s = (GAS_CONSTANT_J_PER_MOL_K * temperature_k / kg_per_mol).sqrt();
    if let (Some(critical_mpa), Some(critical_k)) = (critical_mpa, critical_k) {
        // The American Gas Association's formula, which is a straight line in the pressure.
        let slope = (0.257 - 0.533 * critical_k / temperature_k) / critical_mpa;
        let checked = plausible::COMPRESSIBILITY_PER_MPA.check(slope);
        let fault =
            |message| network.place().fault("pseudocriticalPressure", format!("the slope of z {message}"));
        input.gas.compressibility_per_mpa = input.faults.keep(checked.map_err(fault)).unwrap_or(0.0);
    }
    if let [Some(a), Some(b), Some(c)] = heat {
        let molar_heat = a + (b + c * temperature_k) * temperature_k;
        match plausible::HEAT_CAPACITY_RATIO.check(molar_heat / (molar_heat - GAS_CONSTANT_J_PER_MOL_K)) {
            Ok(ratio) => input.gas.heat_capacity_ratio = ratio,
            Err(_) => input.notes.add("the heat capacity coefficients fit no gas, and are not used"),
        }
    }
    Quality { norm_kg_m3, calorific_mj_m3 }
}
