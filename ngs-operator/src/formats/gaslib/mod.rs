//! GasLib: a network (.net), a nomination (.scn) and its compressor stations (.cs), loose or zipped.

mod files;
mod gas;
mod machines;
mod network;
mod scenario;
mod xml;

pub(super) use files::{is_network, paths};

use headroom_shared::input::fault::Faults;

use super::common::{NetworkFile, NetworkInput};
use crate::network::StationKind;
use network::Reader;

pub(super) fn read(file: &NetworkFile) -> Result<NetworkInput, Faults> {
    let files = files::find(file)?;
    let document = files.network.parse("network")?;
    let network = files.network.root(&document);
    let mut input = NetworkInput { has_file: true, ..NetworkInput::default() };
    let quality = gas::read(network, &mut input);
    let mut reader = Reader { file, input, quality };
    reader.refuse_others(network, &["information nodes connections"]);
    for element in network.list("nodes") {
        reader.add_node(element);
    }
    if let Some(text) = &files.scenario {
        if let Some(document) = reader.input.faults.keep(text.parse("boundaryValue")) {
            reader.scenario(text.root(&document));
        }
    } else {
        let note = "there is no .scn file, so each sink takes its least flow unless the case gives another";
        reader.input.notes.add(note);
    }
    for element in network.list("connections") {
        reader.add_connection(element);
    }
    let mut input = reader.input;
    if let Some(text) = &files.compressors
        && let Some(document) = input.faults.keep(text.parse("compressorStations"))
    {
        machines::read(text.root(&document), &mut input);
    }
    let unrated = input.stations.list.iter().filter(|station| {
        matches!(station.kind, StationKind::Compressor { max_ratio, max_power_mw, .. } if max_ratio.and(max_power_mw).is_none())
    });
    input.notes.add_list(
        "no .cs file gives both the greatest ratio and the power of these compressors, so give max_ratio and \
         max_power_mw under `compressors`",
        unrated.map(|station| &station.id),
    );
    if files.has_combined_decisions {
        input.notes.add("the .cdf file's combined decisions are not modelled: give the states that they demand in the case");
    }
    Ok(input)
}
