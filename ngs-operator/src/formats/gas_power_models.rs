//! The GasPowerModels link file, which says which delivery feeds which generator, and at what heat rate.

use std::path::Path;

use headroom_shared::input::document::{Document, Section};
use headroom_shared::input::fault::{Allowed, Faults, Place, quoted};

use super::common::NetworkInput;
use crate::network::Unit;

struct Coupling {
    generator: String,
    load: usize,
    /// J/s for 1, MW and MW².
    heat: [f64; 3],
    place: Place,
}

/// Adds unit `G3` for generator 3, in place of the delivery that feeds it.
pub(crate) fn add_linked_units(path: &Path, input: &mut NetworkInput) -> Result<(), Faults> {
    let document = Document::json(path)?;
    let root = document.root();
    // The other keys at the top are the settings of GasPowerModels' own objectives.
    root.keys();
    let links = root.section("it").section("dep").section("delivery_gen");
    if !links.exists() {
        root.fault("", "has no it.dep.delivery_gen, so it is not a GasPowerModels link file");
    }
    let links = links.keys().into_iter().map(|key| links.section(key));
    let (mut couplings, mut switched_off) = (Vec::<Coupling>::new(), Vec::new());
    links.for_each(|link| couplings.extend(coupling(&link, input, &mut switched_off)));
    if input.heating_value_mj_kg.is_none() {
        root.fault("", "needs a matgas network that has mgc.energy_factor, to turn heat into gas");
    }
    document.finish().or(())?;

    let mut sharers = vec![0.0; input.loads.list.len()];
    couplings.iter().for_each(|coupling| sharers[coupling.load] += 1.0);
    switched_off.retain(|generator| couplings.iter().all(|coupling| coupling.generator != *generator));
    let ids = switched_off.iter().map(|generator| format!("G{generator}"));
    input.notes.add_list("units whose link has status 0 get no gas, and are out of service", ids);
    let j_per_kg = input.heating_value_mj_kg.unwrap_or(f64::NAN) * 1e6;
    for Coupling { generator, load, heat, place } in couplings {
        let delivery = input.deliveries[&load];
        if delivery.is_flexible {
            input.replace_load(load);
        } else if input.loads.list[load].kg_s != 0.0 {
            input.notes.add(
                "a fixed delivery goes on beside its linked unit; if its flow is that unit's fuel, name it by \
                 `replaces` under `units`",
            );
        }
        let (id, node) = (format!("G{generator}"), input.loads.list[load].node);
        let fuel = heat.map(|joules| joules / j_per_kg);
        let mut unit = Unit { id, node, fuel, min_mw: 0.0, max_mw: 1e6, start_kg_s: 0.0, weight: 1.0 };
        unit.max_mw = unit.output_mw(delivery.flow_kg_s.max.unwrap_or(1e6) / sharers[load]).floor();
        let unit = input.units.add(&unit.id.clone(), unit, place, &mut input.faults);
        input.delivery_of_unit.insert(unit, load);
    }
    input.notes.add(
        "a linked unit's max_mw is what its delivery's withdrawal_max can feed, unless the case gives less",
    );
    let starved = input.units.list.iter().filter(|unit| unit.max_mw == 0.0).map(|unit| &unit.id);
    input.notes.add_list("linked units whose delivery can feed no output are out of service", starved);
    Ok(())
}

/// A link that is switched off gives none, and adds its generator to the list.
fn coupling(link: &Section<'_>, input: &NetworkInput, switched_off: &mut Vec<String>) -> Option<Coupling> {
    const CURVE: &str = "heat_rate_curve_coefficients";
    let (delivery, generator) = (link.section("delivery").name("id"), link.section("gen").name("id"));
    let curve = link.numbers(CURVE, Allowed::NotNegative);
    if link.optional::<u8>("status") == Some(0) {
        switched_off.extend(generator);
        return None;
    }
    let heat = match curve.as_deref() {
        Some(&[square, linear, constant]) if square + linear > 0.0 => Some([constant, linear, square]),
        None if link.has(CURVE) => None,
        _ => {
            link.fault(CURVE, "must be three numbers, for MW², MW and 1, that rise with output");
            None
        }
    };
    let delivery = delivery?;
    let load = input.loads.find(&format!("D{delivery}"));
    if load.is_none() {
        link.fault("delivery", format!("the network has no delivery {} in service", quoted(&delivery)));
    }
    Some(Coupling { generator: generator?, load: load?, heat: heat?, place: link.place() })
}
