//! What the estimator has learned, for people to read.

use super::errors::Parameter;
use super::filter::Filter;
use super::meters::Meter;
use super::scan::Plant;
use crate::tuning::margins::DEVIATIONS;

/// An estimate. The truth is taken to lie within `band` of it, on either side.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimated {
    /// The likeliest value.
    pub value: f64,
    /// Three standard deviations.
    pub band: f64,
}

/// What is known of one meter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeterKnowledge {
    /// The meter.
    pub meter: Meter,
    /// Its last reading.
    pub reading: f64,
    /// What it reads too high: in MPa for a pressure, and as a share for a flow.
    pub bias: Estimated,
}

/// The state and the parameters, as the readings so far show them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Knowledge {
    /// At each node.
    pub pressure_mpa: Vec<Estimated>,
    /// Each pipe's friction factor.
    pub friction: Vec<Estimated>,
    /// By how much each load is above its forecast, as a share.
    pub load_error: Vec<Estimated>,
    /// Each meter that has had a reading.
    pub meters: Vec<MeterKnowledge>,
}

impl Knowledge {
    pub(crate) fn of(plant: Plant, filter: &Filter) -> Self {
        let of = |parameter| Estimated {
            value: filter.value(parameter),
            band: DEVIATIONS * filter.deviation(parameter),
        };
        let pressure = |(node, &mpa): (usize, &f64)| {
            let band = DEVIATIONS * filter.errors.deviation(&[(node, 0.5 / mpa.abs().max(0.05))]);
            Estimated { value: mpa, band }
        };
        let friction = |(pipe, factor): (usize, f64)| {
            let value = plant.network.pipes[pipe].friction * factor;
            Estimated { value, band: value * of(Parameter::Friction(pipe)).band }
        };
        let meters = filter.meters.iter();
        Self {
            pressure_mpa: filter.state.pressure_mpa.iter().enumerate().map(pressure).collect(),
            friction: filter.friction_factors().into_iter().enumerate().map(friction).collect(),
            load_error: (0..plant.network.loads.len()).map(|load| of(Parameter::Load(load))).collect(),
            meters: meters
                .map(|one| MeterKnowledge {
                    meter: one.meter,
                    reading: one.reading,
                    bias: of(Parameter::Bias(one.meter)),
                })
                .collect(),
        }
    }
}
