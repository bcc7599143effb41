//! How a network's devices behave, beyond their ratings.

use super::graph::Network;
use super::station::StationKind;

/// How a network's devices behave. The default treats every rating as a limit, and has no storage.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Devices {
    /// Whether a working station gives up its set-point rather than pass its flow, power or least suction.
    /// Otherwise those are limits that a region must keep.
    pub saturate: bool,
    /// The wells that draw on a stock. They always saturate.
    pub storages: Vec<Storage>,
    /// `(unit, kg/s)` for each unit whose delivery point must take at least that much.
    pub least_draws: Vec<(usize, f64)>,
    /// By pipe, the factor on its friction that measurements have shown. Empty means 1 each. The grid does not follow it.
    pub(crate) friction_factors: Vec<f64>,
}

/// A well that draws on a stock. Its greatest flow is its rate of withdrawal, and a least flow below 0 is its
/// rate of injection.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Storage {
    /// The well.
    pub station: usize,
    /// The working gas that it holds at a steady start.
    pub stock_kg: f64,
    /// The working gas that it holds when full.
    pub capacity_kg: f64,
}

impl Storage {
    /// A stock behind this well.
    pub fn new(station: usize, stock_kg: f64, capacity_kg: f64) -> Self {
        Self { station, stock_kg, capacity_kg }
    }
}

impl Devices {
    pub(crate) fn is_storage(&self, station: usize) -> bool {
        self.storages.iter().any(|storage| storage.station == station)
    }

    /// Names what does not belong to this network.
    pub(crate) fn validate(&self, network: &Network) -> Result<(), &'static str> {
        let is_sound = |storage: &Storage| {
            network.stations.get(storage.station).is_some_and(|station| station.kind == StationKind::Well)
                && (0.0..=storage.capacity_kg).contains(&storage.stock_kg)
        };
        if !self.storages.iter().all(is_sound) {
            return Err("a storage");
        }
        if !self.least_draws.iter().all(|&(unit, kg_s)| unit < network.units.len() && kg_s.is_finite()) {
            return Err("a least draw");
        }
        Ok(())
    }

    pub(crate) fn least_draw_kg_s(&self, unit: usize) -> f64 {
        self.least_draws.iter().filter(|least| least.0 == unit).map(|least| least.1).fold(0.0, f64::max)
    }
}
