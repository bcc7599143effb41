//! Meters that are read each tick, and whose readings are sent in batches.

use jiff::Timestamp;
use ngs_operator::estimation::Meter;
use ngs_operator::hydraulics::State;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::faults::{Injected, Kind, Misreading, installed_meters};
use super::random::Stream;
use super::truth::Truth;

const SENT_EVERY_S: u32 = 300;
/// A pressure meter's greatest bias, and the standard deviation of its noise.
const BIAS_MPA: f64 = 0.01;
const NOISE_MPA: f64 = 0.003;
/// As shares of a flow: the most that bias and noise come to together, and the standard deviation of the noise.
const FLOW_ERROR: f64 = 0.01;
const FLOW_NOISE: f64 = 0.002;

pub(super) struct Reading {
    pub meter: Meter,
    pub time: Timestamp,
    pub value: f64,
}

struct Instrument {
    meter: Meter,
    /// From -1 to 1. An exact meter has none, and no noise either.
    bias: Option<f64>,
    last: Option<f64>,
}

pub(super) struct Meters<'a> {
    truth: &'a Truth,
    faults: &'a [Injected],
    random: ChaCha8Rng,
    instruments: Vec<Instrument>,
    batch_ticks: usize,
    /// Where in each stretch of that many ticks a batch is sent.
    phase: usize,
    unsent: Vec<Reading>,
}

impl<'a> Meters<'a> {
    /// Those that a real network has.
    pub fn few(truth: &'a Truth, faults: &'a [Injected]) -> Self {
        let (mut random, batch_ticks) =
            (truth.random(Stream::Meters), (SENT_EVERY_S / truth.tick_s) as usize);
        let phase = random.random_range(0..batch_ticks);
        let instrument = |meter| Instrument { meter, bias: Some(random.random_range(-1.0..1.0)), last: None };
        let instruments = installed_meters(&truth.case.network).into_iter().map(instrument).collect();
        Self { truth, faults, random, instruments, batch_ticks, phase, unsent: Vec::new() }
    }

    /// Every pressure and every draw, without error, sent at the same times.
    pub fn exact(truth: &'a Truth) -> Self {
        let network = &truth.case.network;
        let nodes = (0..network.nodes.len()).filter(|&node| !network.nodes[node].internal);
        let meters = nodes.map(Meter::Pressure).chain((0..network.units.len()).map(Meter::Draw));
        let instruments = meters.map(|meter| Instrument { meter, bias: None, last: None }).collect();
        Self { instruments, ..Self::few(truth, &[]) }
    }

    /// Reads them all as a tick begins, and gives what is sent then. The first readings go at once.
    pub fn read(&mut self, tick: usize, state: &State) -> Option<Vec<Reading>> {
        for instrument in &mut self.instruments {
            let (meter, noise) = (instrument.meter, self.random.sample::<f64, _>(StandardNormal));
            let (real, is_pressure) = match meter {
                Meter::Pressure(node) => (state.pressure_mpa[node], true),
                Meter::Flow(station) => (state.station_kg_s[station], false),
                Meter::Draw(unit) => (state.draw_kg_s[unit], false),
                _ => continue,
            };
            let off = |value: f64, by: f64| if is_pressure { value + by } else { value * (1.0 + by) };
            let error = |bias: f64| match is_pressure {
                true => BIAS_MPA * bias + NOISE_MPA * noise,
                false => (FLOW_ERROR * bias + FLOW_NOISE * noise).clamp(-FLOW_ERROR, FLOW_ERROR),
            };
            let mut value = Some(off(real, instrument.bias.map_or(0.0, error)));
            // A fault begins just after its tick's readings.
            for fault in self.faults.iter().filter(|fault| fault.tick < tick) {
                let hours = self.truth.minutes(tick - fault.tick) / 60.0;
                value = match fault.kind {
                    Kind::Meter(faulty, misreading) if faulty == meter => match misreading {
                        Misreading::Jump(by) => value.map(|value| off(value, by)),
                        Misreading::DriftPerHour(by) => value.map(|value| off(value, by * hours)),
                        Misreading::Stuck => instrument.last,
                        Misreading::Silent => None,
                    },
                    _ => value,
                };
            }
            // The daemon's feed takes no such pressure.
            instrument.last = value.filter(|&value| !is_pressure || value > 0.0);
            self.unsent.extend(instrument.last.map(|value| Reading {
                meter,
                time: self.truth.time(tick),
                value,
            }));
        }
        (tick == 0 || tick % self.batch_ticks == self.phase).then(|| std::mem::take(&mut self.unsent))
    }
}
