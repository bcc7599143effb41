//! What the estimator is given.

use super::meters::Meter;
use super::uncertainty::Uncertainty;
use crate::hydraulics::{Resolution, Simulator};
use crate::network::{Devices, Hole, Network};
use crate::tuning::estimation::USUAL_HOLE_M;

/// The model of a plant, with how wrong it may be.
#[derive(Clone, Copy)]
pub(crate) struct Plant<'a> {
    pub network: &'a Network,
    pub devices: &'a Devices,
    pub uncertainty: &'a Uncertainty,
    /// That of the search, so that the search's gradients fit the covariance.
    pub cell_m: f64,
}

impl<'a> Plant<'a> {
    /// One that takes a single step in each period.
    pub(super) fn simulator(self, friction_factors: Vec<f64>) -> Simulator<'a> {
        let devices = Devices { friction_factors, ..self.devices.clone() };
        Simulator::with_devices(
            self.network,
            &devices,
            Resolution { cell_m: self.cell_m, step_s: f64::INFINITY },
        )
    }

    /// The hole in which leaks are measured.
    pub(super) fn usual_hole(self) -> Hole {
        Hole { diameter_m: USUAL_HOLE_M, ..self.network.leaks.hole }
    }
}

/// About a minute of operation, and the readings at its end. Times are in seconds from any fixed moment.
#[derive(Clone, Debug)]
pub(crate) struct Scan {
    pub end_s: i64,
    /// As forecast.
    pub load_kg_s: Vec<f64>,
    /// As the plan has them at its end.
    pub set_points_mpa: Vec<f64>,
    pub draws: Vec<Draw>,
    pub readings: Vec<(Meter, f64)>,
}

/// What is known of a unit's draw through a scan.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Draw {
    /// The meter at the scan's start and end, and how far the draw may have been from the line between them.
    pub metered_kg_s: Option<(f64, f64, f64)>,
    pub bounds_kg_s: (f64, f64),
}
