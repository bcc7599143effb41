//! How people are shown pressures, flows, lengths and long lists. Everything is worked out and stored in SI.

use std::fmt::Display;

use headroom_shared::input::fault::quoted;
use headroom_shared::input::table::{Quantity, Unit};
use headroom_shared::output::Cell;

use crate::conversions::{DAY_S, MILE_M};

/// Each unit of pressure, with that of a difference in it.
const PRESSURES: [(&str, &str); 6] =
    [("MPa", "MPa"), ("kPa", "kPa"), ("bar", "bar"), ("barg", "bar"), ("psia", "psi"), ("psig", "psi")];
/// Each unit of flow, with that of line pack, and the seconds in which one of the first gives one of the second.
const FLOWS: [(&str, &str, f64); 7] = [
    ("kg/s", "t", 1000.0),
    ("t/h", "t", 3600.0),
    ("MMSCFD", "MMSCF", DAY_S),
    ("Nm3/h", "Nm3", 3600.0),
    ("1000 Nm3/h", "1000 Nm3", 3600.0),
    ("Sm3/h", "Sm3", 3600.0),
    ("1000 Sm3/h", "1000 Sm3", 3600.0),
];
const KILOMETRES: DisplayUnit = DisplayUnit::new("km", 1000.0, 1);
const MILES: DisplayUnit = DisplayUnit::new("miles", MILE_M, 1);

/// A unit for each thing that is shown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DisplayUnits {
    /// From MPa, absolute.
    pub pressure: DisplayUnit,
    /// From MPa.
    pub difference: DisplayUnit,
    /// From kg/s.
    pub flow: DisplayUnit,
    /// From kg.
    pub line_pack: DisplayUnit,
    /// From m.
    pub length: DisplayUnit,
}

/// One unit, and how many decimals are worth showing in it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DisplayUnit {
    pub name: &'static str,
    pub decimals: usize,
    size: f64,
    zero: f64,
}

impl DisplayUnit {
    pub const fn new(name: &'static str, size: f64, decimals: usize) -> Self {
        Self { name, decimals, size, zero: 0.0 }
    }

    /// With the decimals that are about as fine as these are in SI.
    fn like(name: &'static str, unit: Unit, si_decimals: f64) -> Self {
        let decimals = (si_decimals + unit.size.log10() - 1e-9).ceil().max(0.0) as usize;
        Self { name, decimals, size: unit.size, zero: unit.zero }
    }

    pub fn of(&self, si: f64) -> f64 {
        (si - self.zero) / self.size
    }

    /// The same with more decimals.
    pub fn finer(self, decimals: usize) -> Self {
        Self { decimals: self.decimals + decimals, ..self }
    }

    /// The next value above or below that is shown exactly.
    pub fn rounded(&self, si: f64, is_up: bool) -> f64 {
        let steps = 10_f64.powi(self.decimals as i32);
        let shown = self.of(si) * steps;
        self.zero + self.size * if is_up { shown.ceil() } else { shown.floor() } / steps
    }

    pub fn cell(&self, si: f64) -> Cell {
        Cell::Number(self.of(si), self.decimals)
    }

    /// Such as "47.20".
    pub fn figure(&self, si: f64) -> String {
        format!("{:.*}", self.decimals, self.of(si))
    }

    /// Such as "47.20 barg".
    pub fn text(&self, si: f64) -> String {
        format!("{} {}", self.figure(si), self.name).trim_end().to_owned()
    }
}

impl DisplayUnits {
    pub const SI: Self = Self {
        pressure: DisplayUnit::new("MPa", 1.0, 3),
        difference: DisplayUnit::new("MPa", 1.0, 3),
        flow: DisplayUnit::new("kg/s", 1.0, 1),
        line_pack: DisplayUnit::new("t", 1000.0, 0),
        length: KILOMETRES,
    };

    /// What a case's `[display]` may choose a unit for.
    pub const QUANTITIES: [&str; 3] = ["pressure", "flow", "length"];

    /// Chooses the unit of one of those, spelt in any way that a table may spell it. The error lists its units.
    pub fn set(&mut self, quantity: &str, name: &str, normal_density_kg_m3: f64) -> Result<(), String> {
        match (quantity, name.trim().to_lowercase().as_str()) {
            ("pressure", _) => {
                let read = |name: &str| Quantity::Mpa.unit(name, None);
                let (place, unit) = choose(name, &PRESSURES.map(|known| known.0), read)?;
                self.pressure = DisplayUnit::like(PRESSURES[place].0, unit, 3.0);
                self.difference = DisplayUnit { name: PRESSURES[place].1, zero: 0.0, ..self.pressure };
            }
            ("flow", _) => {
                let read = |name: &str| Quantity::KgS.unit(name, Some(normal_density_kg_m3));
                let (place, unit) = choose(name, &FLOWS.map(|known| known.0), read)?;
                let (name, amount, seconds) = FLOWS[place];
                let amount_kg = unit.size * seconds;
                self.flow = DisplayUnit::like(name, unit, 1.0);
                self.line_pack = DisplayUnit::new(amount, amount_kg, usize::from(amount_kg > 1e4));
            }
            (_, "km") => self.length = KILOMETRES,
            (_, "miles" | "mile" | "mi") => self.length = MILES,
            _ => return Err("km, miles".into()),
        }
        Ok(())
    }

    /// Chooses a unit for whichever quantity it belongs to.
    pub fn set_any(&mut self, name: &str, normal_density_kg_m3: f64) -> Result<(), String> {
        let refusal = |quantity| self.set(quantity, name, normal_density_kg_m3).err();
        let known: Option<Vec<String>> = Self::QUANTITIES.into_iter().map(refusal).collect();
        known.map_or(Ok(()), |known| Err(format!("{} is none of: {}", quoted(name), known.join("; "))))
    }
}

/// Such as "A, B and 3 more", with `and` as the words before the count.
pub(crate) fn first_few(names: impl IntoIterator<Item = impl Display>, most: usize, and: &str) -> String {
    let mut names = names.into_iter();
    let first = names.by_ref().take(most).map(|name| name.to_string()).collect::<Vec<_>>().join(", ");
    match names.count() {
        0 => first,
        more => format!("{first}{and} {more} more"),
    }
}

/// Which of the known units a name spells, or else a list of them.
fn choose(
    name: &str,
    known: &[&str],
    read: impl Fn(&str) -> Result<Unit, String>,
) -> Result<(usize, Unit), String> {
    let unit = read(name).ok();
    known.iter().position(|known| read(known).ok() == unit).zip(unit).ok_or_else(|| known.join(", "))
}
