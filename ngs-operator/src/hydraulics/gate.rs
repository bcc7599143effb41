//! One-way elements that hold their outlet at a target: working stations, and fixed pressure losses.

use super::equations::FLOOR_MPA;
use crate::network::{Station, StationKind};

/// While open it passes `OPEN_CONDUCTANCE * (target - outlet)`, in squared pressures. It shuts rather than
/// pass gas back.
pub(crate) struct Gate {
    pub inlet: Option<usize>,
    pub outlet: usize,
    /// The station whose set-point it follows. With none it is always wide open.
    pub station: Option<usize>,
    min_ratio: Option<f64>,
    max_ratio: Option<f64>,
    max_rise_mpa: Option<f64>,
}

/// The squared pressure that a gate aims at, and its derivatives.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub squared: f64,
    pub per_inlet_squared: f64,
    pub per_set_point: f64,
    pub clamp: Clamp,
}

/// What, if anything, keeps a gate from its set-point.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Clamp {
    #[default]
    None,
    /// A compressor's suction is above it.
    Floor,
    /// It is beyond the greatest boost, or a regulator is wide open.
    Ceiling,
}

impl Target {
    #[inline(always)]
    pub fn holding(mpa: f64) -> Self {
        Self { squared: mpa * mpa, per_inlet_squared: 0.0, per_set_point: 2.0 * mpa, clamp: Clamp::None }
    }
}

impl Gate {
    /// The gate of a station whose set-point is in force.
    pub(super) fn of_station(index: usize, station: &Station) -> Option<Self> {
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
        Some(Self { inlet, outlet, station: Some(index), min_ratio, max_ratio, max_rise_mpa })
    }

    /// One direction of a fixed pressure loss.
    pub(super) fn losing(inlet: usize, outlet: usize, loss_mpa: f64) -> Self {
        Self {
            inlet: Some(inlet),
            outlet,
            station: None,
            min_ratio: None,
            max_ratio: None,
            max_rise_mpa: Some(-loss_mpa),
        }
    }

    /// The set-point, clamped to what the suction allows.
    #[inline(always)]
    pub(super) fn target(&self, set_point_mpa: f64, inlet_squared: f64, inlet_mpa: f64) -> Target {
        // Below the floor, which only an unsafe trial reaches, a clamp goes on with slope 1.
        let following = |floor_mpa: f64, mpa: f64, slope: f64| {
            let (squared, per_inlet_squared) = if inlet_mpa > floor_mpa {
                (mpa * mpa, slope * mpa / inlet_mpa)
            } else {
                (mpa * mpa + inlet_squared - floor_mpa * floor_mpa, 1.0)
            };
            Target { squared, per_inlet_squared, per_set_point: 0.0, clamp: Clamp::Ceiling }
        };
        let by_ratio = |ratio: f64| following(FLOOR_MPA, ratio * inlet_mpa.max(FLOOR_MPA), ratio);
        let by_rise = |rise: f64| {
            let floor_mpa = FLOOR_MPA - rise.min(0.0);
            following(floor_mpa, inlet_mpa.max(floor_mpa) + rise, 1.0)
        };

        let mut target = Target::holding(set_point_mpa);
        if let Some(least) = self.min_ratio.map(by_ratio).filter(|least| least.squared > target.squared) {
            target = Target { clamp: Clamp::Floor, ..least };
        }
        if let Some(greatest) =
            self.max_ratio.map(by_ratio).filter(|greatest| greatest.squared < target.squared)
        {
            target = greatest;
        }
        self.max_rise_mpa.map(by_rise).filter(|greatest| greatest.squared < target.squared).unwrap_or(target)
    }
}
