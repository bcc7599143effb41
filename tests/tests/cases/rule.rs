//! Which values of a result a path names, and whether one is as expected.

use serde::{Deserialize, Deserializer};
use serde_json::Value;

/// A number may be off by the larger of the two.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub absolute: f64,
    pub relative: f64,
}

/// What must hold of a value. Anything but a table is short for `{ is = ... }`.
#[derive(Default, PartialEq, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct Rule {
    is: Option<Value>,
    within: Option<f64>,
    at_least: Option<f64>,
    at_most: Option<f64>,
    count: Option<usize>,
    has: Vec<String>,
    lacks: Vec<String>,
}

impl<'de> Deserialize<'de> for Rule {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let rule = match Value::deserialize(deserializer)? {
            table @ Value::Object(_) => Self::deserialize(table).map_err(|error| error.to_string()),
            value => Ok(Self { is: Some(value), ..Self::default() }),
        };
        rule.and_then(Self::able_to_fail).map_err(serde::de::Error::custom)
    }
}

impl Rule {
    fn able_to_fail(self) -> Result<Self, String> {
        if self == Self::default() || self.has.contains(&String::new()) {
            Err("a rule checks nothing".into())
        } else if self.within.is_some() && self.is.is_none() {
            Err("within needs is".into())
        } else {
            Ok(self)
        }
    }

    pub fn check(&self, found: &Value, usual: Tolerance) -> Result<(), String> {
        let require =
            |holds: bool, expected: String| holds.then_some(()).ok_or(format!("is {found}, {expected}"));
        if let Some(expected) = &self.is {
            let tolerance = self.within.map_or(usual, |absolute| Tolerance { absolute, relative: 0.0 });
            require(agrees(found, expected, tolerance), format!("expected {expected}"))?;
        }
        if let Some(least) = self.at_least {
            require(
                found.as_f64().is_some_and(|found| found >= least),
                format!("expected at least {least}"),
            )?;
        }
        if let Some(most) = self.at_most {
            require(found.as_f64().is_some_and(|found| found <= most), format!("expected at most {most}"))?;
        }
        if let Some(count) = self.count {
            require(found.as_array().map(Vec::len) == Some(count), format!("expected {count} entries"))?;
        }
        for (list, times) in [(&self.has, 1), (&self.lacks, 0)] {
            for words in list {
                require(
                    texts_with(found, words) == Some(times),
                    format!("expected {words:?} in {times} text"),
                )?;
            }
        }
        Ok(())
    }
}

fn agrees(found: &Value, expected: &Value, tolerance: Tolerance) -> bool {
    match (found.as_f64().zip(expected.as_f64()), found.as_array().zip(expected.as_array())) {
        (Some((found, expected)), _) => {
            (found - expected).abs() <= tolerance.absolute.max(tolerance.relative * expected.abs())
        }
        (_, Some((found, expected))) => {
            found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| agrees(a, b, tolerance))
        }
        _ => found == expected,
    }
}

/// How many texts hold some words, in a value that is one text or a list of them.
fn texts_with(found: &Value, words: &str) -> Option<usize> {
    let texts = found.as_array().map_or(std::slice::from_ref(found), Vec::as_slice);
    texts.iter().map(|text| Some(usize::from(text.as_str()?.contains(words)))).sum()
}

/// The values at a path such as `units.G1.mw.*`, or `None` if any branch of it leads nowhere.
pub fn select<'a>(document: &'a Value, path: &str) -> Option<Vec<&'a Value>> {
    path.split('.').try_fold(vec![document], |values, step| {
        let found = values.into_iter().map(|value| children(value, step).filter(|found| !found.is_empty()));
        Some(found.collect::<Option<Vec<_>>>()?.concat())
    })
}

fn children<'a>(value: &'a Value, step: &str) -> Option<Vec<&'a Value>> {
    Some(match (value, step, step.parse::<isize>()) {
        (Value::Object(table), "*", _) => table.values().collect(),
        (Value::Object(table), key, _) => vec![table.get(key)?],
        (Value::Array(list), "*", _) => list.iter().collect(),
        (Value::Array(list), _, Ok(place @ 0..)) => vec![list.get(place.unsigned_abs())?],
        (Value::Array(list), _, Ok(from_end)) => vec![&list[list.len().checked_add_signed(from_end)?]],
        (Value::Array(list), id, Err(_)) => list.iter().filter(|entry| entry["id"] == id).collect(),
        _ => return None,
    })
}
