//! Equipment that can fail: compressors that trip, and supplies that are lost.

use super::devices::Devices;
use super::graph::Network;
use super::station::StationKind;

/// Equipment that may fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Equipment {
    /// A compressor, by its place among the stations. Tripped, it adds no pressure, and gas passes its bypass.
    Compressor(usize),
    /// A well or a storage, by its place among the stations. Lost, it passes no gas.
    Well(usize),
    /// A supply at fixed flow, by its place among the loads. Lost, it gives no gas.
    FixedSupply(usize),
}

/// Equipment that fails, and stays out.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outage {
    /// What fails.
    pub equipment: Equipment,
    /// When, from the start of the run.
    pub start_s: f64,
}

impl Outage {
    /// This equipment, out from then on.
    pub fn new(equipment: Equipment, start_s: f64) -> Self {
        Self { equipment, start_s }
    }
}

impl Equipment {
    /// All in a network that can trip.
    pub(crate) fn compressors(network: &Network) -> Vec<Self> {
        let is_compressor =
            |&index: &usize| matches!(network.stations[index].kind, StationKind::Compressor { .. });
        (0..network.stations.len()).filter(is_compressor).map(Self::Compressor).collect()
    }

    /// All in a network that can be lost: its wells and storages, and then its fixed supplies.
    pub(crate) fn supplies(network: &Network) -> Vec<Self> {
        let wells =
            (0..network.stations.len()).filter(|&index| network.stations[index].kind == StationKind::Well);
        let fixed = (0..network.loads.len()).filter(|&index| network.loads[index].kg_s < 0.0);
        wells.map(Self::Well).chain(fixed.map(Self::FixedSupply)).collect()
    }

    pub(crate) fn is_in(self, network: &Network) -> bool {
        let kind = |station: usize| network.stations.get(station).map(|station| station.kind);
        match self {
            Self::Compressor(station) => matches!(kind(station), Some(StationKind::Compressor { .. })),
            Self::Well(station) => kind(station) == Some(StationKind::Well),
            Self::FixedSupply(load) => load < network.loads.len(),
        }
    }

    /// Whether its failure can raise a pressure. A trip does so behind the compressor, and so does the loss of a
    /// storage that is taking gas in.
    pub(crate) fn may_raise_pressure(self, devices: &Devices) -> bool {
        match self {
            Self::Compressor(_) => true,
            Self::Well(station) => devices.is_storage(station),
            Self::FixedSupply(_) => false,
        }
    }

    /// Its id in the case.
    pub fn id(self, network: &Network) -> &str {
        match self {
            Self::Compressor(station) | Self::Well(station) => &network.stations[station].id,
            Self::FixedSupply(load) => &network.loads[load].id,
        }
    }
}
