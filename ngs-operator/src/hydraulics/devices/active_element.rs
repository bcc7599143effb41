//! Active elements pass gas one way and hold their outlet at a target: stations, check valves and fixed losses.

use super::saturation::Ratings;
use super::target::{FLOOR, Target};
use crate::hydraulics::lanes::Lanes;
use crate::network::{Station, StationKind};

/// While open it passes `OPEN_CONDUCTANCE * (target - outlet)`, in squared pressures. It shuts rather than
/// pass gas back.
pub(crate) struct ActiveElement {
    pub inlet: Option<usize>,
    pub outlet: usize,
    /// The station whose set-point it follows. With none it is always wide open.
    pub station: Option<usize>,
    /// What it saturates at, if it does.
    pub ratings: Option<Ratings>,
    min_ratio: Option<f64>,
    max_ratio: Option<f64>,
    max_rise_mpa: Option<f64>,
}

impl ActiveElement {
    /// The active element of a station whose set-point is in force.
    pub(crate) fn of_station(index: usize, station: &Station, ratings: Option<Ratings>) -> Option<Self> {
        let (inlet, outlet) = station.working_ends()?;
        let (min_ratio, max_ratio, max_rise_mpa) = match station.kind {
            StationKind::Well => (None, None, None),
            StationKind::Compressor { min_ratio, max_ratio, max_boost_mpa, .. } => {
                (Some(min_ratio.max(1.0)), max_ratio, max_boost_mpa)
            }
            StationKind::Regulator { ratio, drop_mpa, .. } => {
                (None, ratio.max, Some(-drop_mpa.min.unwrap_or(0.0).max(0.0)))
            }
        };
        Some(Self { inlet, outlet, station: Some(index), ratings, min_ratio, max_ratio, max_rise_mpa })
    }

    /// One direction of a fixed pressure loss or, with none, a check valve.
    pub(crate) fn losing(inlet: usize, outlet: usize, loss_mpa: f64) -> Self {
        Self {
            inlet: Some(inlet),
            outlet,
            station: None,
            ratings: None,
            min_ratio: None,
            max_ratio: None,
            max_rise_mpa: Some(-loss_mpa),
        }
    }

    /// The set-point, clamped to what the suction allows. `inlet` is the squared pressure and the pressure.
    #[inline(always)]
    pub(crate) fn target(&self, set_point_mpa: f64, inlet: (Lanes, Lanes)) -> Target {
        let mut target = Target::holding(set_point_mpa);
        if let Some(ratio) = self.min_ratio {
            let least = Target { clamp: Lanes::splat(FLOOR), ..Target::by_ratio(ratio, inlet) };
            target = target.unless_below(target.squared, least.squared, least);
        }
        if let Some(ratio) = self.max_ratio {
            let greatest = Target::by_ratio(ratio, inlet);
            target = target.unless_below(greatest.squared, target.squared, greatest);
        }
        if let Some(rise_mpa) = self.max_rise_mpa {
            let greatest = Target::by_rise(rise_mpa, inlet);
            target = target.unless_below(greatest.squared, target.squared, greatest);
        }
        target
    }
}
