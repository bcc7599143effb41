//! The outlet pressure that a station, a check valve or a fixed loss aims at.

use crate::hydraulics::lanes::Lanes;
use crate::tuning::hydraulics::FLOOR_MPA;

/// The squared pressure that an active element aims at.
#[derive(Clone, Copy)]
pub(crate) struct Target {
    pub squared: Lanes,
    pub per_inlet_squared: Lanes,
    /// What keeps it from its set-point: [`FLOOR`], [`CEILING`], or 0 for nothing.
    pub clamp: Lanes,
}

/// A compressor's suction is above its set-point.
pub const FLOOR: f64 = -1.0;
/// The set-point is beyond the greatest boost, or a regulator is wide open.
const CEILING: f64 = 1.0;

impl Target {
    #[inline(always)]
    pub fn holding(mpa: f64) -> Self {
        Self { squared: Lanes::splat(mpa * mpa), per_inlet_squared: Lanes::ZERO, clamp: Lanes::ZERO }
    }

    /// An outlet at `mpa`, which follows the inlet down to `floor_mpa`. Below that, which only an unsafe what-if
    /// reaches, it goes on with slope 1.
    #[inline(always)]
    fn following(mpa: Lanes, slope: Lanes, (squared, inlet_mpa): (Lanes, Lanes), floor_mpa: f64) -> Self {
        let floor = Lanes::splat(floor_mpa);
        Self {
            squared: mpa * mpa + floor.if_below(inlet_mpa, Lanes::ZERO, squared - floor * floor),
            per_inlet_squared: floor.if_below(inlet_mpa, slope, Lanes::splat(1.0)),
            clamp: Lanes::splat(CEILING),
        }
    }

    #[inline(always)]
    pub fn by_ratio(ratio: f64, inlet: (Lanes, Lanes)) -> Self {
        Self::following(inlet.1.at_least(FLOOR_MPA) * ratio, Lanes::splat(ratio * ratio), inlet, FLOOR_MPA)
    }

    #[inline(always)]
    pub fn by_rise(rise_mpa: f64, inlet: (Lanes, Lanes)) -> Self {
        let floor_mpa = FLOOR_MPA - rise_mpa.min(0.0);
        let inlet_mpa = inlet.1.at_least(floor_mpa);
        Self::following(inlet_mpa + rise_mpa, (inlet_mpa + rise_mpa) / inlet_mpa, inlet, floor_mpa)
    }

    /// `other` in the lanes where `low < high`.
    #[inline(always)]
    pub fn unless_below(self, low: Lanes, high: Lanes, other: Self) -> Self {
        Self {
            squared: low.if_below(high, other.squared, self.squared),
            per_inlet_squared: low.if_below(high, other.per_inlet_squared, self.per_inlet_squared),
            clamp: low.if_below(high, other.clamp, self.clamp),
        }
    }
}
