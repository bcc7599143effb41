//! The limits of delivery points, on the loads and on the units that draw through them.

use headroom_shared::exchange::agreement::Agreement;

use super::forecast::Forecast;
use super::network::Given;
use crate::formats::{NetworkInput, breach, rounded, some_of};
use crate::network::Unit;

/// A start that is above a unit's limit by less than this share was meant to be at it.
const ROUNDING: f64 = 1e-5;
const OWN_LIMIT: &str = "to state another, give the delivery a min_kg_s or max_kg_s under `loads`";

/// Keeps the units within their deliveries' limits, and warns of loads that are not.
/// Gives `(unit, kg/s)` for each unit that must draw at least that.
pub(super) fn apply(
    forecast: &Forecast,
    agreement: &Agreement,
    given: &Given,
    input: &mut NetworkInput,
) -> Vec<(usize, f64)> {
    let (mut least_draws, mut outside) = (Vec::new(), Vec::new());
    let mut sharing = Sharing { agreement, given, lowered: vec![], raised: vec![], conflicts: vec![] };
    for (&index, delivery) in &input.deliveries {
        let load = &input.loads.list[index];
        let is_replaced = input.replaced_loads.contains(&index);
        let (least_kg_s, greatest_kg_s) = forecast.range_kg_s(index, load);
        let beyond = [least_kg_s, greatest_kg_s].into_iter().find_map(|kg_s| {
            Some(format!("{} takes {} kg/s, {}", load.id, rounded(kg_s), breach(kg_s, delivery.flow_kg_s)?))
        });
        outside.extend(beyond.filter(|_| !is_replaced));

        let is_named = |unit: usize| input.delivery_of_unit.get(&unit) == Some(&index);
        let units = input.units.list.iter_mut().enumerate().filter(|(unit, at)| {
            at.node == load.node && at.max_mw > 0.0 && (is_named(*unit) || delivery.exit.is_some())
        });
        let mut units: Vec<(usize, &mut Unit)> = units.collect();
        // A nominated range binds what stands in for the load, and the exit's own size all that is there.
        let of_load = delivery.flow_kg_s.max.filter(|_| units.iter().any(|(unit, _)| is_named(*unit)));
        if let Some(most_kg_s) = of_load.or(delivery.exit.and_then(|exit| exit.max)) {
            let beside_kg_s = if delivery.repeats_nomination { 0.0 } else { greatest_kg_s };
            sharing.share_greatest((most_kg_s - beside_kg_s).max(0.0), &mut units);
        }
        let owed_kg_s = delivery.flow_kg_s.min.map(|min| min - least_kg_s);
        if let Some(owed_kg_s) = owed_kg_s.filter(|&owed| is_replaced && owed > 0.0) {
            least_draws.extend(sharing.share_least(owed_kg_s, &load.id, &mut units));
        }
    }
    input.warnings.add_list("loads are outside their limits, and are taken as they are", outside);
    if let Some(lowered) = some_of(sharing.lowered) {
        input.notes.add(format!("a delivery's greatest flow lowers the max_mw of {lowered}; {OWN_LIMIT}"));
    }
    if let Some(raised) = some_of(sharing.raised) {
        input.notes.add(format!("a delivery's least flow is the least draw of {raised}; {OWN_LIMIT}"));
    }
    if let Some(conflicts) = some_of(sharing.conflicts) {
        input.warnings.add(format!("units do not fit their delivery's limits: {conflicts}; {OWN_LIMIT}"));
    }
    least_draws
}

/// Shares a delivery's limits among its units, and keeps what a user should be told of that.
struct Sharing<'a> {
    agreement: &'a Agreement,
    given: &'a Given,
    lowered: Vec<String>,
    raised: Vec<String>,
    /// What the limits conflict with.
    conflicts: Vec<String>,
}

impl Sharing<'_> {
    /// Lowers units until their full draws fit in a flow together. Each first gets its firm draw and its start,
    /// as far as those fit, and the rest goes by what more each could take.
    fn share_greatest(&mut self, room_kg_s: f64, units: &mut [(usize, &mut Unit)]) {
        let firm_mw = |unit: &Unit| self.agreement.unit(&unit.id).map_or(0.0, |agreed| agreed.firm_max_mw);
        let mut shares = vec![0.0; units.len()];
        let claims: [&dyn Fn(&Unit) -> f64; 3] =
            [&|unit| unit.draw_kg_s(firm_mw(unit)), &|unit| unit.start_kg_s, &Unit::max_draw_kg_s];
        for claim in claims {
            let wanted = units.iter().zip(&shares).map(|((_, unit), share)| (claim(unit) - share).max(0.0));
            let wanted: Vec<f64> = wanted.collect();
            let left_kg_s = (room_kg_s - shares.iter().sum::<f64>()).max(0.0);
            let granted = (left_kg_s / wanted.iter().sum::<f64>()).min(1.0);
            shares.iter_mut().zip(wanted).for_each(|(share, wanted)| *share += granted * wanted);
        }
        if units.iter().map(|(_, unit)| unit.max_draw_kg_s()).sum::<f64>() <= room_kg_s {
            return;
        }
        for ((_, unit), share) in units.iter_mut().zip(shares) {
            let mw = greatest_mw(unit, share.min(room_kg_s));
            if mw >= unit.max_mw {
                continue;
            }
            unit.max_mw = if mw < unit.min_mw { 0.0 } else { mw };
            let (id, max_mw, most_kg_s) = (&unit.id, rounded(unit.max_mw), unit.max_draw_kg_s());
            self.lowered.push(format!("{id} to {max_mw} MW"));
            let mut warn = |what: &str| self.conflicts.push(format!("{id} gets {max_mw} MW ({what})"));
            if firm_mw(unit) > unit.max_mw * (1.0 + ROUNDING) {
                warn("less than the firm_max_mw that the power operator falls back on");
            } else if unit.start_kg_s > most_kg_s * (1.0 + ROUNDING) {
                warn("less than it starts at");
            } else if unit.max_mw == 0.0 {
                warn("so it cannot run");
            }
            if unit.start_kg_s <= most_kg_s * (1.0 + ROUNDING) {
                unit.start_kg_s = unit.start_kg_s.min(most_kg_s);
            }
        }
    }

    /// Shares a least flow among units by their full draws.
    fn share_least(
        &mut self,
        least_kg_s: f64,
        id: &str,
        units: &mut [(usize, &mut Unit)],
    ) -> Vec<(usize, f64)> {
        let full_kg_s: f64 = units.iter().map(|(_, unit)| unit.max_draw_kg_s()).sum();
        if full_kg_s * (1.0 + ROUNDING) < least_kg_s {
            self.conflicts.push(format!(
                "delivery {id} must take at least {} kg/s, but the units in its place draw at most {}",
                rounded(least_kg_s),
                rounded(full_kg_s)
            ));
        }
        let running = units.iter_mut().filter(|(_, unit)| unit.max_mw > 0.0);
        let share = |(index, unit): &mut (usize, &mut Unit)| {
            let kg_s = (least_kg_s * (unit.max_draw_kg_s() / full_kg_s)).min(unit.max_draw_kg_s());
            self.raised.push(format!("{} ({} kg/s)", unit.id, rounded(kg_s)));
            if !self.given.starts.contains(index) {
                unit.start_kg_s = kg_s.max(unit.draw_kg_s(unit.min_mw));
            }
            (*index, kg_s)
        };
        running.map(share).collect()
    }
}

/// The greatest output whose draw is within a flow, to the last digit.
fn greatest_mw(unit: &Unit, kg_s: f64) -> f64 {
    let (mut fits, mut beyond) = (0.0, unit.max_mw.next_up());
    loop {
        let mw = f64::midpoint(fits, beyond);
        if mw <= fits || mw >= beyond {
            return if rounded(fits) == 0.0 { 0.0 } else { fits };
        }
        *(if unit.draw_kg_s(mw) <= kg_s { &mut fits } else { &mut beyond }) = mw;
    }
}
