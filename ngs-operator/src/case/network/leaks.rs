//! `[leaks]`: where a hole may open, and how large it is.

use headroom_shared::input::document::Section;
use headroom_shared::input::fault::{Allowed, quoted};

use crate::case::fields::{Quantities, position_of};
use crate::formats::NetworkInput;
use crate::network::{Hole, LeakSites, Leaks, Site};

const DEFAULT_HOLE: Hole = Hole { diameter_m: 0.05, discharge: 0.9 };

pub(super) fn read(keys: &Section<'_>, input: &NetworkInput) -> Leaks {
    let quantity =
        |keys: &Section<'_>, key, allowed| Quantities::new(keys.clone(), input).optional(key, allowed);
    let site = |keys: &Section<'_>| {
        let pipe = position_of(keys, "pipe", "pipe", &input.pipes);
        let length_m = pipe.map_or(f64::NAN, |pipe| input.pipes.list[pipe].length_m);
        let at_m = quantity(keys, "at_m", Allowed::Between(0.0, length_m)).unwrap_or(length_m / 2.0);
        Some(Site { pipe: pipe?, along: at_m / length_m })
    };
    let sites = if keys.is_list("sites") {
        LeakSites::Listed(keys.sections("sites", "leak site").iter().filter_map(site).collect())
    } else {
        match keys.optional::<String>("sites").as_deref() {
            None | Some("anywhere") => LeakSites::Anywhere,
            Some("midpoints") => LeakSites::Midpoints,
            Some(other) => {
                let choices = "\"anywhere\", \"midpoints\" or a list like [{ pipe = 3, at_m = 1200 }]";
                keys.fault("sites", format!("is {}, but must be {choices}", quoted(other)));
                LeakSites::Anywhere
            }
        }
    };
    let hole = Hole {
        diameter_m: quantity(keys, "diameter_m", Allowed::Between(1e-4, 2.0))
            .unwrap_or(DEFAULT_HOLE.diameter_m),
        discharge: keys.number_or("discharge", Allowed::Between(0.01, 1.0), DEFAULT_HOLE.discharge),
    };
    let at_once = keys.optional("at_once").unwrap_or(1);
    if !(1..=2).contains(&at_once) {
        keys.fault("at_once", format!("is {at_once}, but must be 1 or 2"));
    }
    Leaks { sites, hole, at_once }
}
