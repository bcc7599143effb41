//! `[gas]`: the gas's properties, where a case gives them or changes a network file's.

use headroom_shared::input::document::Section;

use crate::case::fields::Quantities;
use crate::formats::{NetworkInput, plausible};

pub(super) fn read(keys: Section<'_>, input: &mut NetworkInput) {
    let gas = &mut input.gas;
    for (value, key, allowed) in [
        (&mut gas.sound_speed_m_s, "sound_speed_m_s", plausible::SOUND_SPEED_M_S),
        (&mut gas.heat_capacity_ratio, "heat_capacity_ratio", plausible::HEAT_CAPACITY_RATIO),
        (&mut gas.compressibility_per_mpa, "compressibility_per_mpa", plausible::COMPRESSIBILITY_PER_MPA),
    ] {
        *value = keys.number_or(key, allowed, *value);
    }
    let density = keys.optional_number("normal_density_kg_m3", plausible::NORMAL_DENSITY_KG_M3);
    input.stated_density_kg_m3 = density.or(input.stated_density_kg_m3);
    let heat = Quantities::new(keys, input).optional("heating_value_mj_kg", plausible::HEATING_VALUE_MJ_KG);
    input.heating_value_mj_kg = heat.or(input.heating_value_mj_kg);
}
