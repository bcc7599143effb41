//! What to tell an operator whose network has no operating point that could be found.

use super::milp::{Guess, Milp, Preferences, withdrawals};
use super::sequence::{self, simulated};
use super::specification::Specification;
use super::steady::SteadyFlow;
use crate::display::{DisplayUnits, first_few};
use crate::hydraulics::LimitStatus;
use crate::network::{Network, StationKind};
use crate::tuning::operating_point::DEEPER;

/// A cut below this share of the throughput is rounding.
const LEAST_CUT: f64 = 1e-5;
const MOST_NAMED: usize = 6;

/// The limit that stands in the way, and the least change found that gives a point.
pub(super) fn advice(network: &Network, spec: &Specification, closest: &SteadyFlow) -> String {
    let limit = shortfall(network, &spec.display)
        .unwrap_or_else(|| closest.worst.describe_in(&closest.network, &spec.display));
    let milp = Milp::new(network, spec);
    let prefer = Preferences { may_shed: true, ..Preferences::default() };
    let guess = sequence::converge(&milp, milp.first_guess(), 1.0, &prefer);
    let changes = [cuts(network, spec, &milp, &guess), easings(closest, &spec.display)];
    let changes: Vec<String> = changes.into_iter().flatten().collect();
    if changes.is_empty() {
        return format!("{limit}. No cut in the loads was found to give one");
    }
    format!("{limit}. There is one after {}", changes.join("; or after "))
}

/// What the wells can give and what is taken, if that is more.
pub(super) fn shortfall(network: &Network, display: &DisplayUnits) -> Option<String> {
    let wells = network.stations.iter().filter(|well| well.kind == StationKind::Well);
    let wells = wells.filter(|well| well.working_ends().is_some());
    let most: f64 = wells.map(|well| well.flow_kg_s.max.unwrap_or(f64::INFINITY)).sum();
    let taken: f64 = withdrawals(network).map(|(_, kg_s)| kg_s).sum();
    (taken > most * (1.0 + 10.0 * LEAST_CUT)).then(|| {
        let [most, taken] = [most, taken].map(|kg_s| display.flow.finer(3).text(kg_s));
        format!("supplies' greatest flows: {most} in all, against the {taken} that is taken")
    })
}

/// The cuts of a guess, if the flow equations bear them out.
fn cuts(network: &Network, spec: &Specification, milp: &Milp, guess: &Guess) -> Option<String> {
    let mut eased = network.clone();
    let loads = eased.loads.iter_mut().map(|load| (format!("load {}", load.id), &mut load.kg_s));
    let draws = eased.units.iter_mut().map(|unit| (format!("unit {}", unit.id), &mut unit.start_kg_s));
    let mut cuts = Vec::new();
    for ((name, kg_s), &shed) in loads.chain(draws).zip(&guess.shed_kg_s) {
        if shed.abs() > LEAST_CUT * milp.throughput_kg_s {
            let cut = (DEEPER * shed.abs()).min(kg_s.abs());
            *kg_s -= cut.copysign(shed);
            cuts.push((cut, name));
        }
    }
    let point = simulated(&eased, spec, guess)?;
    cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let is_small = network.loads.iter().all(|load| load.kg_s.abs() < 1.0);
    let flow = spec.display.flow.finer(if is_small { 3 } else { 0 });
    let total: f64 = cuts.iter().map(|cut| flow.rounded(cut.0, true)).sum();
    let each =
        cuts.iter().map(|(kg_s, name)| format!("{} of {name}", flow.figure(flow.rounded(*kg_s, true))));
    (!cuts.is_empty() && !point.worst.is_broken())
        .then(|| format!("cutting {} ({})", flow.text(total), first_few(each, MOST_NAMED, ", and")))
}

/// The limits that the closest point breaks, which is itself a point once they are eased.
fn easings(closest: &SteadyFlow, display: &DisplayUnits) -> Option<String> {
    let has_collapsed = closest.state.pressure_mpa.iter().any(|&mpa| mpa <= 0.0);
    let eased = |status: &LimitStatus| {
        let (limit, unit) = (status.limit, status.limit.quantity.words(display).1);
        let value = unit.text(unit.rounded(status.value, !limit.is_min));
        format!("the {} to {value}", limit.describe_in(&closest.network, display))
    };
    (!has_collapsed)
        .then(|| format!("easing {}", first_few(closest.broken.iter().map(eased), MOST_NAMED, ", and")))
}
