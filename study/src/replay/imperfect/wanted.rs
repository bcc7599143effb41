//! Reads a `--fault`.

use std::str::FromStr;

use headroom_shared::input::fault::{Allowed, quoted};

/// Each kind, with the keys that it takes beside `hours`.
const KINDS: [(&str, &[&str]); 9] = [
    ("leak", &["mm", "along"]),
    ("trip", &[]),
    ("lost-supply", &[]),
    ("stuck-station", &[]),
    ("overdraw", &["by"]),
    ("jump", &["by"]),
    ("drift", &["by"]),
    ("stuck-meter", &[]),
    ("silent", &[]),
];
const KEYS: [(&str, Allowed); 4] = [
    ("hours", Allowed::NotNegative),
    ("mm", Allowed::Between(0.1, 2000.0)),
    ("along", Allowed::Between(0.0, 1.0)),
    ("by", Allowed::Between(-10.0, 10.0)),
];

/// A fault as it was typed.
#[derive(Clone)]
pub(super) struct Wanted {
    pub kind: &'static str,
    pub id: Option<String>,
    numbers: Vec<(&'static str, f64)>,
}

impl Wanted {
    pub fn number(&self, key: &str) -> Option<f64> {
        self.numbers.iter().rfind(|number| number.0 == key).map(|number| number.1)
    }
}

impl FromStr for Wanted {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts =
            text.split(',').map(|part| part.split_once('=').map_or((part, None), |(a, b)| (a, Some(b))));
        let (kind, id) = parts.next().unwrap_or_default();
        let (kind, keys) = KINDS.into_iter().find(|known| known.0 == kind).ok_or_else(|| {
            format!(
                "{} is no kind of fault; there are {}",
                quoted(kind),
                KINDS.map(|known| known.0).join(", ")
            )
        })?;
        let keys = [&["hours"], keys].concat();
        let number = |(key, value): (&str, Option<&str>)| {
            let known = KEYS.into_iter().find(|known| known.0 == key && keys.contains(&key));
            let (key, allowed) =
                known.ok_or_else(|| format!("{kind} takes {}, and not {}", keys.join(", "), quoted(key)))?;
            let value = value.and_then(|value| value.parse().ok()).ok_or(format!("{key} needs a number"))?;
            Ok::<_, String>((key, allowed.check(value).map_err(|why| format!("{key} {why}"))?))
        };
        Ok(Self { kind, id: id.map(str::to_owned), numbers: parts.map(number).collect::<Result<_, _>>()? })
    }
}
