//! Leaks: where they may open, and how much gas they lose (7).

use super::elements::circle_m2;
use super::gas::Gas;

/// The leaks that a region must survive.
#[derive(Clone, Debug, PartialEq)]
pub struct Leaks {
    /// Where a hole may open.
    pub sites: LeakSites,
    /// How large it is.
    pub hole: Hole,
    /// How many may be open at once: 1 or 2.
    pub at_once: usize,
}

/// Where a hole may open.
#[derive(Clone, Debug, PartialEq)]
pub enum LeakSites {
    /// At every point of the grid on every pipe.
    Anywhere,
    /// Halfway along each pipe, as in the paper.
    Midpoints,
    /// At these places only. An empty list guards against no leak.
    Listed(Vec<Site>),
}

/// A place on a pipe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site {
    /// The pipe.
    pub pipe: usize,
    /// How far along it, from 0 at its `from` node to 1.
    pub along: f64,
}

/// A round hole in a pipe's wall.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hole {
    /// Its diameter.
    pub diameter_m: f64,
    /// Its discharge coefficient.
    pub discharge: f64,
}

impl Hole {
    /// Choked flow is proportional to pressure; this is the factor, at `z = 1`.
    pub fn kg_s_per_mpa(&self, gas: &Gas) -> f64 {
        let k = gas.heat_capacity_ratio;
        let choking = (k * (2.0 / (k + 1.0)).powf((k + 1.0) / (k - 1.0))).sqrt();
        self.discharge * circle_m2(self.diameter_m) * choking * 1e6 / gas.sound_speed_m_s
    }
}

/// One leak, which stays open once it has started.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leak {
    /// Where it is.
    pub site: Site,
    /// How large it is.
    pub hole: Hole,
    /// When it opens, from the start of the run.
    pub start_s: f64,
}
