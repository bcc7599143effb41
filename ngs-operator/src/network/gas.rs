//! The gas that flows in a network.

/// An isothermal gas, whose density is `p / (c² z)` with `z = 1 + compressibility_per_mpa * p`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gas {
    /// The isothermal speed of sound `c`. It includes any constant compressibility factor.
    pub sound_speed_m_s: f64,
    /// The ratio of specific heats, for leaks and compressor power.
    pub heat_capacity_ratio: f64,
    /// The slope of `z`: 0 for a constant factor, about -0.025 for natural gas.
    pub compressibility_per_mpa: f64,
}

/// Natural gas, with a constant compressibility factor.
impl Default for Gas {
    fn default() -> Self {
        Self { sound_speed_m_s: 350.0, heat_capacity_ratio: 1.3, compressibility_per_mpa: 0.0 }
    }
}

impl Gas {
    /// `(e, k)` such that compressing `q` kg/s by a ratio `r` takes `k q (r^e - 1)` MW.
    pub(crate) fn adiabatic(&self) -> (f64, f64) {
        let exponent = 1.0 - 1.0 / self.heat_capacity_ratio;
        (exponent, self.sound_speed_m_s.powi(2) / exponent * 1e-6)
    }
}
