//! `[calibration]`: measured friction factors, which take the place of those in the case or its network file.

use headroom_shared::input::document::Section;

use crate::formats::{NetworkInput, no_such, plausible};
use crate::network::Network;

pub(super) fn apply(root: &Section<'_>, network: &mut Network, input: &mut NetworkInput) {
    let (keys, mut changed) = (root.section("calibration").section("friction"), Vec::new());
    for id in keys.keys() {
        let Some(index) = input.pipes.find(id) else {
            keys.fault(id, no_such("pipe", id, network.pipes.iter().map(|pipe| pipe.id.as_str())));
            continue;
        };
        let pipe = &mut network.pipes[index];
        pipe.friction = keys.number_or(id, plausible::FRICTION, pipe.friction);
        changed.push(id);
    }
    input.notes.add_list("these pipes take their friction from [calibration]", changed);
}
