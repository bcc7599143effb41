//! The room that the nearest limits keep for the declared errors, in each limit's own unit.

use std::collections::HashSet;
use std::mem::discriminant;

use headroom_shared::output::Sheet;
use serde_json::{Value, json};

use crate::case::Case;
use crate::display::DisplayUnits;
use crate::hydraulics::{Place, Quantity, Simulator};
use crate::region::Margin;

/// How many the terminal shows. The plan file has them all.
const SHOWN: usize = 5;

/// Each margin, with its size and what is spare beyond it as differences in its limit's quantity, in SI.
fn measured<'a>(case: &Case, margins: &'a [Margin]) -> Vec<(&'a Margin, f64, f64)> {
    if margins.is_empty() {
        return Vec::new();
    }
    let limits = Simulator::with_devices(&case.network, &case.devices, case.settings.search).limits;
    let measure = |margin: &'a Margin| {
        let index = limits.all.iter().position(|limit| *limit == margin.limit)?;
        let inward = if margin.limit.is_min { 1.0 } else { -1.0 };
        let distance = |slack| inward * (limits.status(index, 0.0, slack).value - margin.limit.bound);
        Some((margin, distance(margin.mpa), distance(margin.mpa + margin.spare_mpa) - distance(margin.mpa)))
    };
    margins.iter().filter_map(measure).collect()
}

pub(super) fn sheet(case: &Case, margins: &[Margin]) -> Sheet {
    let (network, display) = (&case.network, &case.display);
    let mut sheet = Sheet::new(["Nearest limits", "Margin", "Spare", "", "Main cause"]);
    // The points along one pipe would fill the table with one finding.
    let mut pipes = HashSet::new();
    let is_new = |(Margin { limit, .. }, ..): &(&Margin, f64, f64)| match limit.place {
        Place::Pipe(site) => pipes.insert((site.pipe, discriminant(&limit.quantity), limit.is_min)),
        _ => true,
    };
    for (margin, size, spare) in measured(case, margins).into_iter().filter(is_new).take(SHOWN) {
        let unit = match margin.limit.quantity {
            Quantity::Pressure => display.difference,
            other => other.words(display).1,
        };
        let (limit, cause) = (margin.limit.describe_in(network, display), margin.cause.describe(network));
        sheet.row([limit.into(), unit.cell(size), unit.cell(spare), unit.name.into(), cause.into()]);
    }
    sheet
}

pub(super) fn document(case: &Case, margins: &[Margin]) -> Value {
    let entry = |(margin, size, spare): (&Margin, f64, f64)| {
        json!({
            "limit": margin.limit.describe(&case.network),
            "bound": margin.limit.bound,
            "margin": size,
            "spare": spare,
            "unit": margin.limit.quantity.words(&DisplayUnits::SI).1.name,
            "cause": margin.cause.describe(&case.network),
        })
    };
    measured(case, margins).into_iter().map(entry).collect()
}
