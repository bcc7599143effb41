//! `[uncertainty]`: how wrong the model and its meters may be.

use headroom_shared::input::document::Section;
use headroom_shared::input::fault::Allowed;

use crate::estimation::Uncertainty;

/// A key that is left out has the usual figure, so that nothing is taken as exact by a slip.
pub(super) fn read(root: &Section<'_>) -> Option<Uncertainty> {
    let keys = Some(root.section("uncertainty")).filter(Section::exists)?;
    let of = |key: &str, usual: f64| keys.number_or(key, Allowed::Between(0.0, 0.5), usual);
    let usual = Uncertainty::default();
    Some(Uncertainty {
        friction: of("friction", usual.friction),
        load: of("load", usual.load),
        pressure_mpa: of("pressure_mpa", usual.pressure_mpa),
        flow: of("flow", usual.flow),
    })
}
