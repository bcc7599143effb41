//! Measurements, forecasts and the control room's reports.

use headroom_shared::exchange::time::Window;
use headroom_shared::runtime::FeedReadings;

use crate::case::Case;
use crate::network::{Equipment, Leak};

/// What the gas side knows beyond its case.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct OperatingData {
    /// Measured pressures in MPa, by node.
    pub pressures: FeedReadings,
    /// Metered draws in kg/s, by unit.
    pub draws: FeedReadings,
    /// Measured flows in kg/s, by station.
    pub flows: FeedReadings,
    /// In kg/s, by load.
    pub load_forecast: FeedReadings,
    /// The leaks that have been reported.
    pub leaks: Vec<Leak>,
    /// The compressors that have been reported as tripped, and the supplies as lost.
    pub outages: Vec<Equipment>,
}

impl OperatingData {
    /// `[load][period]`: the forecast that was sent, and else the case's own.
    pub(super) fn load_kg_s(&self, case: &Case, window: Window) -> Vec<Vec<f64>> {
        let mut load_kg_s = case.load_kg_s(&window);
        let loads = case.network.loads.iter().zip(&mut load_kg_s).enumerate();
        // A unit stands in for a replaced load, whatever is forecast for it.
        for (_, (load, row)) in loads.filter(|entry| !case.is_replaced(entry.0)) {
            for (period, kg_s) in row.iter_mut().enumerate() {
                *kg_s = self.load_forecast.forecast(&load.id, window.period_start(period)).unwrap_or(*kg_s);
            }
        }
        load_kg_s
    }
}
