//! The GasPowerModels link file, which says which generators burn gas from the network.

use std::collections::BTreeSet;
use std::path::Path;

use headroom_shared::input::document::Document;
use headroom_shared::input::fault::Faults;

/// The rows in `mpc.gen`, from 1, of the generators that a link file names.
#[derive(Default)]
pub(crate) struct Linked {
    /// Those that burn gas from the network.
    pub fed: Vec<usize>,
    /// Those whose every link has status 0, and that so get no gas.
    pub switched_off: Vec<usize>,
}

pub(crate) fn gas_generators(path: &Path, generators: usize) -> Result<Linked, Faults> {
    let document = Document::json(path)?;
    let links = document.root().section("it").section("dep").section("delivery_gen");
    if !links.exists() {
        links.fault("", "is missing, so this is no GasPowerModels link file");
    }
    let (mut fed, mut switched_off) = (BTreeSet::new(), BTreeSet::new());
    for link in links.keys().into_iter().map(|key| links.section(key)) {
        let generator = link.section("gen");
        let Some(id) = generator.name("id") else { continue };
        let is_off = link.optional::<u8>("status") == Some(0);
        match id.parse() {
            Ok(row) if (1..=generators).contains(&row) => {
                if is_off { &mut switched_off } else { &mut fed }.insert(row);
            }
            Ok(_) if is_off => {}
            _ => generator.fault("id", format!("is {id}, but the grid has generators 1 to {generators}")),
        }
    }
    let switched_off = switched_off.difference(&fed).copied().collect();
    // The rest of the file is the gas side's.
    let faults = document.finish().into_iter();
    let faults = faults.filter(|fault| matches!(fault.field.as_deref(), None | Some("id" | "status")));
    faults.collect::<Faults>().or(Linked { fed: fed.into_iter().collect(), switched_off })
}
