//! The two directions in which a limit can bind.

use crate::grid::Unit;

/// Upward or downward; for a line, forward or backward.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Direction {
    Up,
    Down,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Up, Self::Down];

    /// Both directions for each of so many periods or units.
    pub fn in_each(count: usize) -> impl Iterator<Item = (usize, Self)> {
        (0..count).flat_map(|index| Self::BOTH.map(|direction| (index, direction)))
    }

    pub fn reserve_price(self, unit: &Unit) -> f64 {
        [unit.up_price, unit.down_price][self as usize]
    }

    pub fn sign(self) -> f64 {
        [1.0, -1.0][self as usize]
    }
}
