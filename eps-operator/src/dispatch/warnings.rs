//! What an operator should know of a window's inputs, though it does not degrade the dispatch.

use super::{BoundSource, Inputs};
use crate::renewables::Calibration;
use crate::tuning::METERING_MW;

pub(super) fn warnings(inputs: &Inputs) -> Vec<String> {
    let mut warnings = Vec::new();
    let periods = inputs.periods();
    let firm = "no region covers them, so the firm bounds apply";
    let degraded = "their gas bounds come from a degraded region, which is not known to be safe";
    for (source, cause) in [(BoundSource::Firm, firm), (BoundSource::DegradedRegion, degraded)] {
        let applies = |&period: &usize| inputs.gas_bounds.iter().any(|gas| gas.source[period] == source);
        let count = (0..periods).filter(applies).count();
        if count > 0 {
            warnings.push(format!("{count} of {periods} periods: {cause}"));
        }
    }
    for (index, start_mw) in inputs.start_mw.iter().enumerate() {
        if let (Some(mw), Some(gas)) = (start_mw, inputs.gas_bounds_of(index))
            && !(gas.min_mw[0] - METERING_MW..=gas.max_mw[0] + METERING_MW).contains(mw)
        {
            let (id, min, max) = (&gas.id, gas.min_mw[0], gas.max_mw[0]);
            warnings.push(format!(
                "unit {id} starts at {mw:.1} MW, and is within its gas bounds ({min:.1} to {max:.1} MW) only from the \
                 end of the first period"
            ));
        }
    }
    if !inputs.grid.farms.is_empty() && inputs.uncertainty.paths.is_empty() {
        let warning = "the wind history is shorter than one window, so the forecast is taken as certain";
        warnings.push(warning.to_owned());
    }
    // At least one window that no other overlaps should be expected to fall outside the set.
    let is_supported =
        |held_out: Calibration| held_out.windows as f64 * (1.0 - held_out.target) >= periods as f64;
    if !inputs.uncertainty.paths.is_empty() && !inputs.uncertainty.calibration.is_some_and(is_supported) {
        warnings.push("the wind history is too short to vouch for the coverage of the reserves".to_owned());
    }
    warnings
}
