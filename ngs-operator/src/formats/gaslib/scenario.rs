//! A nomination (.scn): the flow at each entry and exit, and tighter pressure limits.

use std::collections::HashSet;

use headroom_shared::input::fault::{Allowed, Fault, quoted};

use super::network::Reader;
use super::xml::{self, Element};
use crate::formats::common::plausible;
use crate::network::Span;

/// What a scenario may say that has no bearing on the flow of one gas at one temperature.
const BOOKKEEPING: &str = "meta scenarioProbability temperatureMin temperatureMax contractDate dataDate \
    usesInterruptibleCap reducedMunicipalUtility soilTemperature gasTemperature calorificValue normDensity \
    molarMass pseudocriticalPressure pseudocriticalTemperature coefficient-A-heatCapacity \
    coefficient-B-heatCapacity coefficient-C-heatCapacity activeContract";

impl Reader<'_> {
    pub(super) fn scenario(&mut self, root: Element<'_>) {
        let (scenarios, others): (Vec<_>, Vec<_>) =
            root.children().partition(|child| child.name() == "scenario");
        for other in others {
            self.input.notes.add(format!("{} is outside the scenario, and is not used", other.name()));
        }
        let [scenario] = scenarios[..] else {
            let message = format!("holds {} scenarios, but must hold one", scenarios.len());
            return self.input.faults.push(root.place().fault("", message));
        };
        let mut seen = HashSet::new();
        for element in scenario.children() {
            if BOOKKEEPING.split(' ').any(|known| known == element.name()) {
                continue;
            }
            self.note_other_attributes(element);
            match element.name() {
                "node" | "innode" if !seen.insert(element.id()) => {
                    self.input.faults.push(element.place().fault("id", "is nominated twice"));
                }
                "node" | "innode" => drop(self.nomination(element)),
                _ => self.refuse_others(element, &[BOOKKEEPING]),
            }
        }
        for supply in &mut self.input.supplies.list {
            supply.is_nominated |= !seen.contains(supply.id.as_str());
        }
        let mut left_out = self.input.loads.list.iter().filter(|load| !seen.contains(load.id.as_str()));
        if let Some(first) = left_out.next() {
            let (count, id) = (1 + left_out.count(), &first.id);
            self.input.notes.add(format!(
                "sinks that the .scn file leaves out, such as {id}, take their least flow unless the case says: {count}"
            ));
        }
    }

    fn nomination(&mut self, element: Element<'_>) -> Option<()> {
        let known = "pressure flow power contractPressureMin contractPressureMax";
        self.refuse_others(element, &[BOOKKEEPING, known]);
        let node = self.node(element, "id")?;
        let (mut mpa, mut kg_s) = (Span::ANY, Span::ANY);
        let to_mass = |m3_s| m3_s * self.quality.norm_kg_m3;
        for child in element.children() {
            let (span, value) = match child.name() {
                "pressure" | "contractPressureMin" | "contractPressureMax" => {
                    (&mut mpa, child.value(xml::PRESSURE, plausible::MPA))
                }
                "flow" => (&mut kg_s, child.value(xml::NORM_FLOW, plausible::KG_S).map(to_mass)),
                "power" => (&mut kg_s, self.flow_of_power(child)),
                _ => continue,
            };
            self.input.faults.keep(value.and_then(|value| narrow(span, child, value)));
        }
        self.input.narrow_node(node, mpa);

        // Where the flow is a range, an exit may take the most.
        let nominal = kg_s.max.or(kg_s.min)?;
        let is_entry = self.input.faults.keep(is_entry(element))?;
        if let Some(index) = self.input.supplies.find(element.id()) {
            let supply = &mut self.input.supplies.list[index];
            supply.nominal_kg_s = if is_entry == Some(false) { -nominal } else { nominal };
            supply.is_flexible = kg_s.min != kg_s.max && is_entry != Some(false);
            supply.is_nominated = kg_s.max.is_some();
            if supply.is_flexible {
                let own = supply.flow_kg_s;
                self.input.supplies.list[index].flow_kg_s = self.within(own, kg_s, element.id());
            }
        } else if let Some(load) = self.input.loads.find(element.id()) {
            self.input.loads.list[load].kg_s = if is_entry == Some(true) { -nominal } else { nominal };
            let mut delivery = *self.input.deliveries.get(&load)?;
            delivery.is_flexible = kg_s.min != kg_s.max && is_entry != Some(true);
            if delivery.is_flexible {
                delivery.flow_kg_s = self.within(delivery.flow_kg_s, kg_s, element.id());
            }
            self.input.deliveries.insert(load, delivery);
        } else if nominal != 0.0 {
            let fault = element.place().fault("flow", "is nominated at a node that is no source or sink");
            self.input.faults.push(fault);
        }
        Some(())
    }

    /// A node's own flow limits, narrowed by a nominated range.
    fn within(&mut self, own: Span, nominated: Span, id: &str) -> Span {
        let Span { min, max } = overlap(own, nominated);
        if min.zip(max).is_none_or(|(min, max)| min <= max) {
            return Span { min, max };
        }
        self.input.warnings.add(format!(
            "the range of flows nominated at {id} is outside its flowMin and flowMax; the nomination is believed"
        ));
        nominated
    }

    fn flow_of_power(&self, power: Element<'_>) -> Result<f64, Fault> {
        let unknown = || power.place().fault("power", "needs a calorificValue at the network's sources");
        let mj_m3 = self.quality.calorific_mj_m3.ok_or_else(unknown)?;
        Ok(power.value(xml::POWER, Allowed::Between(-1e7, 1e7))? / mj_m3 * self.quality.norm_kg_m3)
    }
}

/// `None` if the nomination does not say.
fn is_entry(nomination: Element<'_>) -> Result<Option<bool>, Fault> {
    let of_type = |kind: &str| match kind.to_lowercase().as_str() {
        "entry" => Ok(true),
        "exit" => Ok(false),
        _ => Err(nomination.place().fault("type", format!("is {}, but must be entry or exit", quoted(kind)))),
    };
    nomination.attribute("type").map(of_type).transpose()
}

fn narrow(span: &mut Span, element: Element<'_>, value: f64) -> Result<(), Fault> {
    let (is_lower, is_upper) = match (element.name(), element.attribute("bound")) {
        ("contractPressureMin", _) | (_, Some("lower")) => (true, false),
        ("contractPressureMax", _) | (_, Some("upper")) => (false, true),
        (_, Some("both")) => (true, true),
        _ => return Err(element.place().fault(element.name(), "needs a bound of lower, upper or both")),
    };
    let bound = Span { min: is_lower.then_some(value), max: is_upper.then_some(value) };
    *span = overlap(*span, bound);
    if span.min.zip(span.max).is_some_and(|(min, max)| min > max) {
        return Err(element.place().fault(element.name(), "the lower bound is above the upper"));
    }
    Ok(())
}

fn overlap(a: Span, b: Span) -> Span {
    let min = a.min.into_iter().chain(b.min).reduce(f64::max);
    Span { min, max: a.max.into_iter().chain(b.max).reduce(f64::min) }
}
