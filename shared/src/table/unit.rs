//! The units that a table may be in, and those that it may not.

use super::heading::fold;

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

const ATMOSPHERE_MPA: f64 = 0.101_325;
const PSI_MPA: f64 = 0.006_894_757_293_168;

/// Each unit as [`fold`] leaves it, with its quantity, factor and offset.
const UNITS: [(&str, Quantity, f64, f64); 16] = [
    ("mw", Quantity::Mw, 1.0, 0.0),
    ("kw", Quantity::Mw, 1e-3, 0.0),
    ("gw", Quantity::Mw, 1e3, 0.0),
    ("kg_s", Quantity::KgS, 1.0, 0.0),
    ("kg_h", Quantity::KgS, 1.0 / 3600.0, 0.0),
    ("t_h", Quantity::KgS, 1.0 / 3.6, 0.0),
    ("mpa", Quantity::Mpa, 1.0, 0.0),
    ("kpa", Quantity::Mpa, 1e-3, 0.0),
    ("pa", Quantity::Mpa, 1e-6, 0.0),
    ("bar", Quantity::Mpa, 0.1, 0.0),
    ("bara", Quantity::Mpa, 0.1, 0.0),
    ("barg", Quantity::Mpa, 0.1, ATMOSPHERE_MPA),
    ("bar_g", Quantity::Mpa, 0.1, ATMOSPHERE_MPA),
    ("psi", Quantity::Mpa, PSI_MPA, 0.0),
    ("psia", Quantity::Mpa, PSI_MPA, 0.0),
    ("psig", Quantity::Mpa, PSI_MPA, ATMOSPHERE_MPA),
];
/// Units that are known, so as to be refused: they need a density, a duration or a base.
const OTHER_UNITS: [&str; 15] = [
    "mwh", "kwh", "gwh", "kwh_h", "m3_h", "m³_h", "nm3_h", "nm³_h", "sm3_h", "m3_s", "mmscfd", "mmbtu", "%",
    "pu", "p_u",
];
/// Words that tell of another unit of flow or pressure, though they are too short or odd to split a heading at.
const FLOW_WORDS: &str = "kg kgh tph tonnes lb m3 m³ nm3 nm³ sm3 sm³ mcm mscm scf scfh scfd mcf mcfd mmcf mmcfd mmscf \
    dth therm therms mj gj tj";
const PRESSURE_WORDS: &str = "mbar hpa atm kpag mpag gauge";
const POWER_WORDS: &str = "watt watts kilowatt kilowatts gigawatt gigawatts";

/// The factor and the offset that turn a number into its quantity's own unit.
pub(super) type Conversion = (f64, f64);

pub(super) const UNCHANGED: Conversion = (1.0, 0.0);

impl Quantity {
    /// The conversion from the unit that a note is; `None` if it is only a remark.
    pub(super) fn conversion(self, note: &str) -> Result<Option<Conversion>, String> {
        match self.known(&fold(note)) {
            None if is_unit(note) || note.contains('/') || self.is_hinted_otherwise(note) => {
                Err(self.refusal(note))
            }
            known => Ok(known),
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
        let scaled = UNITS.iter().filter(|unit| unit.1 == self && (unit.2, unit.3) != UNCHANGED);
        let energy = OTHER_UNITS.into_iter().filter(|unit| self != Self::Mpa && unit.contains("wh"));
        let gas = ["mmscfd", "mmbtu"].into_iter().filter(|_| self == Self::KgS);
        let mut words = scaled.map(|unit| unit.0).chain(energy).chain(gas).chain(own_words.split(' '));
        words.any(|word| folded.contains(&format!("_{word}_")))
    }

    pub(super) fn refusal(self, unit: &str) -> String {
        let wanted = match self {
            Self::Mw => "MW, kW or GW",
            Self::KgS => "kg/s, kg/h or t/h",
            _ => "MPa, kPa, Pa, bar, barg, psi or psig",
        };
        format!("is in {unit}, but must be in {wanted}")
    }

    fn known(self, folded: &str) -> Option<Conversion> {
        UNITS.iter().find(|unit| unit.0 == folded && unit.1 == self).map(|unit| (unit.2, unit.3))
    }
}

pub(super) fn is_unit(text: &str) -> bool {
    let folded = fold(text);
    UNITS.iter().any(|unit| unit.0 == folded) || OTHER_UNITS.contains(&folded.as_str())
}
