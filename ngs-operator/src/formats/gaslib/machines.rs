//! A compressor station's machines (.cs), reduced to a greatest ratio and a greatest power.
//!
//! Each turbo compressor is taken at full speed on its choke line. It gives at least that head at every
//! lower flow, so the ratio errs on the safe side. A station is taken in its most powerful configuration.

use headroom_shared::input::fault::{Allowed, Faults};

use super::xml::{self, Element};
use crate::formats::common::{NetworkInput, plausible};
use crate::network::{Gas, StationKind};

/// The air temperature at which a drive's power is taken.
const AMBIENT_CELSIUS: f64 = 15.0;

/// What one machine, or several together, can give. Infinite where the file does not say.
#[derive(Clone, Copy)]
struct Rating {
    head_j_per_kg: f64,
    adiabatic_mw: f64,
}

pub(super) fn read(root: Element<'_>, input: &mut NetworkInput) {
    for element in root.children().filter(|child| child.name() == "compressorStation") {
        let rating = best_configuration(element, &input.gas, &mut input.faults);
        let station = input.stations.find(element.id()).map(|station| &mut input.stations.list[station].kind);
        match (station, rating) {
            (Some(StationKind::Compressor { max_ratio, max_power_mw, .. }), Some(rating)) => {
                let (exponent, _) = input.gas.adiabatic();
                let rise = rating.head_j_per_kg * exponent / input.gas.sound_speed_m_s.powi(2);
                *max_ratio = Some((1.0 + rise).powf(1.0 / exponent)).filter(|ratio| ratio.is_finite());
                *max_power_mw = Some(rating.adiabatic_mw).filter(|mw| mw.is_finite());
            }
            (None, _) if !input.has_loose_ends => {
                input.faults.push(element.place().fault("id", "is no station of the network"))
            }
            _ => {}
        }
    }
    input.notes.add("the .cs file gives each station's greatest ratio and power; surge lines, choke flows, least speeds, torques and fuel gas are not modelled");
}

fn best_configuration(station: Element<'_>, gas: &Gas, faults: &mut Faults) -> Option<Rating> {
    let mut machines = std::collections::HashMap::new();
    for compressor in station.list("compressors") {
        let drive = station.list("drives").find(|drive| Some(drive.id()) == compressor.attribute("drive"));
        machines.insert(compressor.id(), machine(compressor, drive, gas, faults));
    }
    let mut stage = |stage: Element<'_>| {
        let members = stage.children().filter_map(|member| {
            let unknown = || member.place().fault("id", "is no compressor of this station");
            faults.keep(machines.get(member.id()).copied().ok_or_else(unknown)).flatten()
        });
        members.reduce(|a, b| Rating {
            head_j_per_kg: a.head_j_per_kg.min(b.head_j_per_kg),
            adiabatic_mw: a.adiabatic_mw + b.adiabatic_mw,
        })
    };
    let in_series = |a: Rating, b: Rating| Rating {
        head_j_per_kg: a.head_j_per_kg + b.head_j_per_kg,
        adiabatic_mw: a.adiabatic_mw + b.adiabatic_mw,
    };
    let rating = |stages: Element<'_>| stages.children().filter_map(&mut stage).reduce(in_series);
    station.list("configurations").filter_map(rating).max_by(|a, b| {
        a.adiabatic_mw.total_cmp(&b.adiabatic_mw).then(a.head_j_per_kg.total_cmp(&b.head_j_per_kg))
    })
}

fn machine(compressor: Element, drive: Option<Element>, gas: &Gas, faults: &mut Faults) -> Option<Rating> {
    let speed = Some(compressor.number("speedMax", xml::SPEED, Allowed::Positive, faults))
        .filter(|speed| speed.is_finite())?;
    let (head_j_per_kg, efficiency) = if compressor.name() == "turboCompressor" {
        let head = in_flow(compressor, "n_isoline_coeff", speed, faults);
        let choke = [1, 2, 3].map(|index| coefficient(compressor, "chokeline_coeff", index, faults));
        let Some(flow) = falls_through_zero([0, 1, 2].map(|power| head[power] - choke[power])) else {
            let message = "at speedMax the head never meets the choke line";
            faults.push(compressor.place().fault("n_isoline_coeff", message));
            return None;
        };
        let efficiency = in_flow(compressor, "eta_ad_isoline_coeff", speed, faults);
        (1e3 * quadratic(head, flow), quadratic(efficiency, flow))
    } else {
        let (exponent, _) = gas.adiabatic();
        let ratio = compressor.optional("maximalCompressionRatio", xml::PLAIN, plausible::RATIO, faults);
        let head =
            gas.sound_speed_m_s.powi(2) / exponent * (ratio.unwrap_or(f64::INFINITY).powf(exponent) - 1.0);
        (head, compressor.number("adiabaticEfficiency", xml::PLAIN, Allowed::Between(0.0, 1.0), faults))
    };
    let shaft_mw = match drive {
        Some(drive) if drive.child("power_fun_coeff_1").is_some() => {
            1e-3 * quadratic(in_flow(drive, "power_fun_coeff", speed, faults), AMBIENT_CELSIUS)
        }
        _ => drive
            .and_then(|drive| drive.optional("powerMax", xml::POWER, Allowed::Positive, faults))
            .unwrap_or(f64::INFINITY),
    };
    if head_j_per_kg > 0.0 && efficiency > 0.0 && shaft_mw > 0.0 {
        return Some(Rating { head_j_per_kg, adiabatic_mw: shaft_mw * efficiency.min(1.0) });
    }
    faults.push(compressor.place().fault("", "has no head, efficiency or power at speedMax; to do without the .cs file, list \"cs\" in `ignore` under [network]"));
    None
}

/// Nine coefficients are a quadratic in the flow (or the air's temperature) of quadratics in the speed.
fn in_flow(element: Element<'_>, name: &str, speed: f64, faults: &mut Faults) -> [f64; 3] {
    [0, 3, 6]
        .map(|row| quadratic([1, 2, 3].map(|index| coefficient(element, name, row + index, faults)), speed))
}

fn coefficient(element: Element<'_>, name: &str, index: usize, faults: &mut Faults) -> f64 {
    element.optional(&format!("{name}_{index}"), xml::PLAIN, Allowed::Any, faults).unwrap_or(0.0)
}

fn quadratic([constant, linear, square]: [f64; 3], x: f64) -> f64 {
    constant + (linear + square * x) * x
}

/// The positive root at which a quadratic goes from above 0 to below.
fn falls_through_zero([constant, linear, square]: [f64; 3]) -> Option<f64> {
    let root = (linear * linear - 4.0 * square * constant).sqrt();
    let x = if linear < 0.0 { 2.0 * constant / (root - linear) } else { -(linear + root) / (2.0 * square) };
    (x.is_finite() && x > 0.0).then_some(x)
}
