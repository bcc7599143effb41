//! Keys in the units that the field uses: `min_mpa` may also be `min_barg`, and `length_m` `length_miles`.

use headroom_shared::input::document::Section;
use headroom_shared::input::fault::Allowed;

use crate::conversions::*;
use crate::formats::NetworkInput;
use crate::network::Span;

/// How a value in some unit becomes one in ours.
#[derive(Clone, Copy)]
enum Size {
    Times(f64),
    /// In MPa above the atmosphere.
    Gauge(f64),
    /// In normal cubic metres, where ours has kilograms.
    Volume(f64),
    /// For each normal cubic metre, where ours has for each kilogram.
    PerVolume(f64),
}
use Size::{Gauge, PerVolume, Times, Volume};

/// A kind of quantity.
struct Kind {
    /// Our unit, as keys end and as people write it.
    ours: (&'static str, &'static str),
    /// The last word before that unit in the keys of this kind; none for any key that ends in it.
    words: &'static [&'static str],
    others: &'static [(&'static str, Size)],
}

const MMSCF_NM3: f64 = 1e6 * STANDARD_CUBIC_FOOT_NM3;

/// A key is of the first kind that fits it.
const KINDS: [Kind; 9] = [
    Kind {
        ours: ("mpa", "MPa"),
        words: &["move", "boost", "drop", "difference", "loss"],
        others: &[("bar", Times(0.1)), ("psi", Times(PSI_MPA))],
    },
    Kind {
        ours: ("mpa", "MPa"),
        words: &[],
        others: &[
            ("bar", Times(0.1)),
            ("barg", Gauge(0.1)),
            ("psia", Times(PSI_MPA)),
            ("psig", Gauge(PSI_MPA)),
        ],
    },
    Kind {
        ours: ("m", "m"),
        words: &["diameter", "roughness"],
        others: &[("mm", Times(1e-3)), ("in", Times(INCH_M)), ("inches", Times(INCH_M))],
    },
    Kind { ours: ("m", "m"), words: &["elevation"], others: &[("ft", Times(FOOT_M))] },
    Kind { ours: ("m", "m"), words: &[], others: &[("km", Times(1e3)), ("miles", Times(MILE_M))] },
    Kind {
        ours: ("kg_s", "kg/s"),
        words: &[],
        others: &[("mmscfd", Volume(MMSCF_NM3 / DAY_S)), ("nm3_h", Volume(1.0 / 3600.0))],
    },
    Kind {
        ours: ("mj_kg", "MJ/kg"),
        words: &[],
        others: &[
            ("mj_nm3", PerVolume(1.0)),
            ("btu_scf", PerVolume(BTU_KJ * 1e-3 / STANDARD_CUBIC_FOOT_NM3)),
        ],
    },
    Kind { ours: ("kg", "kg"), words: &[], others: &[("mmscf", Volume(MMSCF_NM3)), ("nm3", Volume(1.0))] },
    Kind {
        ours: ("kj_kwh", "kJ/kWh"),
        words: &[],
        others: &[("btu_kwh", Times(BTU_KJ)), ("mmbtu_mwh", Times(BTU_KJ * 1e3))],
    },
];

/// A table whose keys are read in whichever unit they are given. Callers name a key in our unit, and get its value in it.
pub(crate) struct Quantities<'a> {
    pub keys: Section<'a>,
    normal_density_kg_m3: f64,
}

/// A key as the case spells it.
pub(crate) struct Spelling {
    pub key: String,
    /// Our unit's name, the factor and the offset, if it is in another.
    conversion: Option<(&'static str, f64, f64)>,
}

impl<'a> Quantities<'a> {
    pub fn new(keys: Section<'a>, input: &NetworkInput) -> Self {
        Self { keys, normal_density_kg_m3: input.normal_density_kg_m3() }
    }

    /// The spelling that the table has, or else ours. A second one is a fault.
    pub fn spelling(&self, key: &str) -> Spelling {
        let mut given = self.given(key).into_iter();
        let first = given.next().unwrap_or(Spelling { key: key.to_owned(), conversion: None });
        given.for_each(|other| self.keys.fault(&other.key, both_given(&first.key)));
        first
    }

    pub fn has(&self, key: &str) -> bool {
        !self.given(key).is_empty()
    }

    pub fn optional(&self, key: &str, allowed: Allowed) -> Option<f64> {
        let spelling = self.spelling(key);
        spelling.read(&self.keys, &spelling.key, allowed)
    }

    /// NaN after a fault.
    pub fn required(&self, key: &str, allowed: Allowed) -> f64 {
        let value = match self.spelling(key) {
            Spelling { conversion: None, .. } => self.keys.number(key, allowed),
            other => other.read(&self.keys, &other.key, allowed),
        };
        value.unwrap_or(f64::NAN)
    }

    /// Sets a number if its key is there.
    pub fn set(&self, value: &mut f64, key: &str, allowed: Allowed) {
        *value = self.optional(key, allowed).unwrap_or(*value);
    }

    pub fn set_limit(&self, limit: &mut Option<f64>, key: &str, allowed: Allowed) {
        *limit = self.optional(key, allowed).or(*limit);
    }

    /// Sets the ends of a range from `min_NAME` and `max_NAME`.
    pub fn set_span(&self, span: &mut Span, name: &str, allowed: Allowed) {
        self.set_limit(&mut span.min, &format!("min_{name}"), allowed);
        self.set_limit(&mut span.max, &format!("max_{name}"), allowed);
    }

    /// Records a fault at a key, as the table spells it.
    pub fn fault(&self, key: &str, message: impl Into<String>) {
        self.keys.fault(&self.spelling(key).key, message);
    }

    /// Records that two keys say the same thing.
    pub fn refuse_both(&self, key: &str, other: &str) {
        self.fault(key, both_given(&self.spelling(other).key));
    }

    /// It asks for every spelling, since the key that is suggested for a misspelt one is among those asked for.
    fn given(&self, key: &str) -> Vec<Spelling> {
        let fitting = KINDS.iter().find_map(|kind| Some((kind, kind.stem(key)?)));
        let others = fitting.into_iter().flat_map(|(kind, stem)| {
            kind.others.iter().map(move |&(unit, size)| {
                let (factor, offset) = match size {
                    Times(factor) => (factor, 0.0),
                    Gauge(factor) => (factor, ATMOSPHERE_MPA),
                    Volume(nm3) => (nm3 * self.normal_density_kg_m3, 0.0),
                    PerVolume(factor) => (factor / self.normal_density_kg_m3, 0.0),
                };
                Spelling { key: format!("{stem}{unit}"), conversion: Some((kind.ours.1, factor, offset)) }
            })
        });
        let ours = Spelling { key: key.to_owned(), conversion: None };
        [ours].into_iter().chain(others).filter(|spelling| self.keys.has(&spelling.key)).collect()
    }
}

fn both_given(other: &str) -> String {
    format!("and {other} are both given; give one")
}

impl Kind {
    /// What stands before the unit in a key of this kind.
    fn stem<'a>(&self, key: &'a str) -> Option<&'a str> {
        let stem = key.strip_suffix(self.ours.0)?;
        let word = if stem.is_empty() { "" } else { stem.strip_suffix('_')?.rsplit('_').next()? };
        (self.words.is_empty() || self.words.contains(&word)).then_some(stem)
    }
}

impl Spelling {
    /// A number in this spelling's unit, in ours.
    pub fn read(&self, keys: &Section<'_>, key: &str, allowed: Allowed) -> Option<f64> {
        let Some((ours, factor, offset)) = self.conversion else { return keys.optional_number(key, allowed) };
        let value = keys.optional::<f64>(key)? * factor + offset;
        // Twelve digits make 70 bar the very same as 7 MPa.
        let value = format!("{value:.11e}").parse().unwrap_or(value);
        allowed.check(value).map_err(|message| keys.fault(key, format!("in {ours} it {message}"))).ok()
    }
}
