//! A matgas file's gas, and what turns its SI, US customary or per-unit figures into ours.

use headroom_shared::input::fault::{Allowed, Fault};

use super::tables::{Contents, Record};
use crate::conversions::{ATMOSPHERE_MPA, CUBIC_FOOT_M3, DAY_S, INCH_M, MILE_M, NORMAL_K, PSI_MPA};
use crate::formats::common::{NetworkInput, plausible};

const AIR_KG_PER_MOL: f64 = 0.028_96;
const HORSEPOWER_W: f64 = 745.7;
const MMSCFD_M3_S: f64 = 1e6 * CUBIC_FOOT_M3 / DAY_S;
/// No pipeline is this few inches wide, and none this many metres.
const NARROWEST_INCHES: f64 = 2.0;

/// What one of the file's units is in ours, with the name of ours.
#[derive(Clone, Copy)]
pub(super) struct Scale(pub f64, pub &'static str);

pub(super) const PLAIN: Scale = Scale(1.0, "");

#[derive(Clone, Copy)]
pub(super) struct Scales {
    pub pressure: Scale,
    pub length: Scale,
    pub diameter: Scale,
    pub flow: Scale,
    pub mass: Scale,
    pub power: Scale,
}

/// Sets the input's gas, and gives the scales.
pub(super) fn read(contents: &Contents<'_>, input: &mut NetworkInput) -> Result<Scales, Fault> {
    let optional = |name| contents.number(name, Allowed::Positive);
    let required = |name| optional(name)?.ok_or_else(|| contents.fault(name, "is missing"));
    let temperature_k = contents.number("temperature", Allowed::Between(150.0, 500.0))?;
    let temperature_k = temperature_k.ok_or_else(|| contents.fault("temperature", "is missing"))?;
    let j_per_mol = optional("R")?.unwrap_or(8.314) * temperature_k;
    let by_gravity = required("gas_specific_gravity")? * AIR_KG_PER_MOL;
    let ideal_m_s = (j_per_mol / optional("gas_molar_mass")?.unwrap_or(by_gravity)).sqrt();
    let given_m_s = optional("sound_speed")?;
    let sound_speed_m_s =
        given_m_s.unwrap_or(ideal_m_s * optional("compressibility_factor")?.unwrap_or(1.0).sqrt());
    let checked = plausible::SOUND_SPEED_M_S.check(sound_speed_m_s);
    input.gas.sound_speed_m_s = checked.map_err(|message| contents.fault("sound_speed", message))?;
    if let Some(ratio) = contents.number("specific_heat_capacity_ratio", plausible::HEAT_CAPACITY_RATIO)? {
        input.gas.heat_capacity_ratio = ratio;
    }

    let standard_kg_m3 = 1e6 * ATMOSPHERE_MPA * by_gravity / j_per_mol;
    input.stated_density_kg_m3 = Some(standard_kg_m3 * temperature_k / NORMAL_K);
    let units = contents.text("units").unwrap_or_default().to_lowercase();
    let [mut pa, mut m, mut diameter_m, mut kg_s, mut w] = match units.as_str() {
        "si" => [1.0; 5],
        "usc" | "english" => [1e6 * PSI_MPA, MILE_M, INCH_M, MMSCFD_M3_S * standard_kg_m3, HORSEPOWER_W],
        _ => return Err(contents.fault("units", "must be 'si' or 'usc'")),
    };
    // A stock in US customary units is what one MMSCFD gives in a day.
    let mut kg = if m == MILE_M { kg_s * DAY_S } else { 1.0 };
    let flag = |name| contents.number(name, Allowed::Between(0.0, 1.0));
    let is_per_unit = flag("is_per_unit")?.or(flag("per_unit")?) == Some(1.0);
    if is_per_unit {
        pa *= required("base_pressure")?;
        m *= required("base_length")?;
        kg_s = optional("base_flow")?.map_or(pa / given_m_s.unwrap_or(ideal_m_s), |base| base * kg_s);
        kg = kg_s * m / given_m_s.unwrap_or(ideal_m_s);
        // GasModels divides power by the base flow, and leaves diameters in metres.
        (diameter_m, w) = (1.0, kg_s);
    }
    let is_narrow = |pipe: &Record| pipe.number("diameter").is_ok_and(|inches| inches < NARROWEST_INCHES);
    if diameter_m == INCH_M && contents.records("pipe").iter().all(is_narrow) {
        diameter_m = 1.0;
        let note =
            format!("every diameter is below {NARROWEST_INCHES}, so they are read as metres, not inches");
        input.notes.add(note);
    }
    let m3_per_j = optional("energy_factor")?.map(|factor| if is_per_unit { factor * kg_s } else { factor });
    let density = optional("standard_density")?.unwrap_or(standard_kg_m3);
    input.heating_value_mj_kg = m3_per_j.map(|m3_per_j| 1e-6 / (m3_per_j * density));
    Ok(Scales {
        pressure: Scale(pa * 1e-6, "MPa"),
        length: Scale(m, "m"),
        diameter: Scale(diameter_m, "m"),
        flow: Scale(kg_s, "kg/s"),
        mass: Scale(kg, "kg"),
        power: Scale(w * 1e-6, "MW"),
    })
}
