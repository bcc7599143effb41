//! The units that a table may be in, and those that it may not.

use super::volume;
use crate::input::text::fold;
use crate::input::units::{ATMOSPHERE_MPA, PSI_MPA};

/// What a column measures, and so the unit that it is read in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// Power, in MW.
    Mw,
    /// Mass flow, in kg/s.
    KgS,
    /// Absolute pressure, in MPa.
    Mpa,
    /// The number as it stands, whatever its unit.
    Plain,
}

/// A unit, by what it is in its quantity's own.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Unit {
    /// What one of it adds.
    pub size: f64,
    /// What none of it is: the atmosphere, for a gauge pressure.
    pub zero: f64,
}

/// Each unit as [`fold`] leaves it, with its quantity, factor and offset.
const UNITS: [(&str, Quantity, f64, f64); 23] = [
    ("mw", Quantity::Mw, 1.0, 0.0),
    ("kw", Quantity::Mw, 1e-3, 0.0),
    ("gw", Quantity::Mw, 1e3, 0.0),
    ("kg_s", Quantity::KgS, 1.0, 0.0),
    ("kg_h", Quantity::KgS, 1.0 / 3600.0, 0.0),
    ("t_h", Quantity::KgS, 1.0 / 3.6, 0.0),
    ("mpa", Quantity::Mpa, 1.0, 0.0),
    ("mpag", Quantity::Mpa, 1.0, ATMOSPHERE_MPA),
    ("mpa_g", Quantity::Mpa, 1.0, ATMOSPHERE_MPA),
    ("kpag", Quantity::Mpa, 1e-3, ATMOSPHERE_MPA),
    ("kpa_g", Quantity::Mpa, 1e-3, ATMOSPHERE_MPA),
    ("kpa", Quantity::Mpa, 1e-3, 0.0),
    ("pa", Quantity::Mpa, 1e-6, 0.0),
    ("bar", Quantity::Mpa, 0.1, 0.0),
    ("bara", Quantity::Mpa, 0.1, 0.0),
    ("bar_a", Quantity::Mpa, 0.1, 0.0),
    ("barg", Quantity::Mpa, 0.1, ATMOSPHERE_MPA),
    ("bar_g", Quantity::Mpa, 0.1, ATMOSPHERE_MPA),
    ("psi", Quantity::Mpa, PSI_MPA, 0.0),
    ("psia", Quantity::Mpa, PSI_MPA, 0.0),
    ("psi_a", Quantity::Mpa, PSI_MPA, 0.0),
    ("psig", Quantity::Mpa, PSI_MPA, ATMOSPHERE_MPA),
    ("psi_g", Quantity::Mpa, PSI_MPA, ATMOSPHERE_MPA),
];
/// Units that are known, so as to be refused: they need a heating value, a duration, or conditions.
const OTHER_UNITS: [&str; 11] =
    ["mwh", "kwh", "gwh", "kwh_h", "m3_h", "m³_h", "m3_s", "mmbtu", "%", "pu", "p_u"];
/// Words that tell of another unit of flow or pressure, though they are too short or odd to split a heading at.
const FLOW_WORDS: &str = "kg kgh tph tonnes lb m3 m³ m3h m³h cmh cfh cfd mcm mcmd mmcm mmcmd bcm mscm mscmd mscmh msm3 \
    msm³ mnm3 mnm³ scfm mmbtu dth therm therms mj gj tj";
const PRESSURE_WORDS: &str = "mbar mbarg hpa atm gauge barü";
const POWER_WORDS: &str = "watt watts kilowatt kilowatts gigawatt gigawatts";

impl Unit {
    pub(super) const OWN: Self = Self { size: 1.0, zero: 0.0 };

    /// A figure in this unit, in its quantity's own.
    pub fn to_own(self, figure: f64) -> f64 {
        figure * self.size + self.zero
    }
}

impl Quantity {
    /// The unit with this name. A flow by volume needs the gas's density at 0 °C and 1 atm.
    pub fn unit(self, name: &str, normal_density_kg_m3: Option<f64>) -> Result<Unit, String> {
        let folded = fold(name);
        let listed = UNITS.iter().find(|unit| unit.0 == folded && unit.1 == self);
        let by_volume = || {
            let size = volume::normal_m3_s(name).filter(|_| self == Self::KgS)? * normal_density_kg_m3?;
            Some(Unit { size, zero: 0.0 })
        };
        let unit = listed.map(|&(_, _, size, zero)| Unit { size, zero }).or_else(by_volume);
        unit.ok_or_else(|| self.refusal(name, normal_density_kg_m3))
    }

    /// The unit that a note is; `None` if it is only a remark.
    pub(super) fn noted_unit(
        self,
        note: &str,
        normal_density_kg_m3: Option<f64>,
    ) -> Result<Option<Unit>, String> {
        match self.unit(note, normal_density_kg_m3) {
            Err(refusal) if is_unit(note) || note.contains('/') || self.is_hinted_otherwise(note) => {
                Err(refusal)
            }
            known => Ok(known.ok()),
        }
    }

    /// Whether a text speaks of any unit for this quantity but its own.
    pub(super) fn is_hinted_otherwise(self, text: &str) -> bool {
        let folded = fold(&text.replace([',', ';', ':', '=', '-'], " ")).replace("_per_", "_");
        let folded = format!("_{folded}_").replace("_kg_s_", "_").replace("_kg_sec_", "_");
        let own_words = match self {
            Self::Mw => POWER_WORDS,
            Self::KgS => FLOW_WORDS,
            Self::Mpa => PRESSURE_WORDS,
            Self::Plain => return false,
        };
        let scaled = UNITS.iter().filter(|unit| unit.1 == self && (unit.2, unit.3) != (1.0, 0.0));
        let energy = OTHER_UNITS.into_iter().filter(|unit| self != Self::Mpa && unit.contains("wh"));
        let mut words = scaled.map(|unit| unit.0).chain(energy).chain(own_words.split(' '));
        words.any(|word| folded.contains(&format!("_{word}_")))
            || (self == Self::KgS && folded.split('_').any(volume::is_told_by))
    }

    pub(super) fn refusal(self, unit: &str, normal_density_kg_m3: Option<f64>) -> String {
        let wanted = match self {
            Self::Mw => "MW, kW or GW",
            Self::KgS if normal_density_kg_m3.is_none() => "kg/s, kg/h or t/h",
            Self::KgS => {
                "kg/s, kg/h or t/h, or a volume whose conditions and multiple are plain, such as MMSCFD, Nm3/h, \
                 1000 Nm3/h, Sm3/h or 1e6 Sm3/d"
            }
            _ => "MPa, kPa, Pa, bar, barg, psi or psig",
        };
        format!("is in {unit}, but must be in {wanted}")
    }
}

/// Whether a unit is a flow of gas by volume.
pub(crate) fn is_volume(text: &str) -> bool {
    volume::normal_m3_s(text).is_some()
}

pub(super) fn is_unit(text: &str) -> bool {
    let folded = fold(text);
    UNITS.iter().any(|unit| unit.0 == folded) || OTHER_UNITS.contains(&folded.as_str()) || is_volume(text)
}
