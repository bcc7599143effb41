//! The GasPowerModels link file, which says which generators burn gas from the network.

use std::path::Path;

use headroom_shared::document::Document;
use headroom_shared::fault::Faults;

/// The rows in `mpc.gen`, from 1, of the generators that are linked.
pub(crate) fn gas_generators(path: &Path, generators: usize) -> Result<Vec<usize>, Faults> {
    let document = Document::json(path)?;
    let links = document.root().section("it").section("dep").section("delivery_gen");
    if !links.exists() {
        links.fault("", "is missing, so this is no GasPowerModels link file");
    }
    let mut rows = Vec::new();
    for link in links.keys().into_iter().map(|key| links.section(key)) {
        let generator = link.section("gen");
        let Some(id) = generator.name("id") else { continue };
        match id.parse() {
            Ok(_) if link.optional::<f64>("status") == Some(0.0) => {}
            Ok(row) if (1..=generators).contains(&row) => rows.push(row),
            _ => generator.fault("id", format!("is {id}, but the grid has generators 1 to {generators}")),
        }
    }
    rows.sort_unstable();
    rows.dedup();
    // The rest of the file is the gas side's.
    let faults = document
        .finish()
        .into_iter()
        .filter(|fault| fault.field.as_deref() == Some("id") || fault.field.is_none());
    faults.collect::<Faults>().or(rows)
}
