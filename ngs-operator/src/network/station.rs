//! Wells, compressors and regulators.

use super::elements::Span;

/// Holds its outlet at a set-point as far as it can, and lets no gas flow back.
#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    /// Its name, unique among all stations.
    pub id: String,
    /// What it is, and where its gas comes from.
    pub kind: StationKind,
    /// The node that it feeds.
    pub outlet: usize,
    /// Its state, which holds through a window. A well is active or shut.
    pub mode: StationMode,
    /// The least set-point.
    pub min_set_point_mpa: f64,
    /// The greatest set-point.
    pub max_set_point_mpa: f64,
    /// How far the set-point may move in one period.
    pub max_move_mpa: f64,
    /// The set-point at a steady start.
    pub start_mpa: f64,
    /// The flow allowed from inlet to outlet. A bypass may carry gas back only if `min` is open or negative.
    pub flow_kg_s: Span,
    /// The pressure allowed on the suction side while it is active.
    pub suction_mpa: Span,
    /// The pressure allowed on the discharge side while it is active.
    pub discharge_mpa: Span,
    /// Whether it can be bypassed.
    pub can_bypass: bool,
    /// Whether it can work from outlet to inlet.
    pub can_reverse: bool,
}

/// The kinds of station.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StationKind {
    /// Brings gas in from outside.
    Well,
    /// Raises the pressure. Its outlet is its set-point, clamped to what ratio and boost allow.
    Compressor {
        /// The node that it draws from.
        inlet: usize,
        /// The least ratio of outlet to suction, at least 1.
        min_ratio: f64,
        /// The greatest ratio of outlet to suction.
        max_ratio: Option<f64>,
        /// The greatest rise in pressure.
        max_boost_mpa: Option<f64>,
        /// The greatest adiabatic power.
        max_power_mw: Option<f64>,
    },
    /// Lowers the pressure. Wide open, its outlet follows its inlet.
    Regulator {
        /// The node that it draws from.
        inlet: usize,
        /// The ratio of outlet to inlet: `max` when wide open, and `min` as a limit.
        ratio: Span,
        /// The fall in pressure: `min` when wide open, and `max` as a limit.
        drop_mpa: Span,
    },
}

/// How a station is lined up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StationMode {
    /// It works from inlet to outlet.
    Active,
    /// It works from outlet to inlet.
    Reversed,
    /// Gas passes freely both ways.
    Bypassed,
    /// No gas passes.
    Shut,
}

impl Station {
    /// The node that it draws from; a well has none.
    pub fn inlet(&self) -> Option<usize> {
        match self.kind {
            StationKind::Well => None,
            StationKind::Compressor { inlet, .. } | StationKind::Regulator { inlet, .. } => Some(inlet),
        }
    }

    /// The suction and discharge nodes, if its set-point is in force.
    pub fn working_ends(&self) -> Option<(Option<usize>, usize)> {
        match self.mode {
            StationMode::Active => Some((self.inlet(), self.outlet)),
            StationMode::Reversed => self.inlet().map(|inlet| (Some(self.outlet), inlet)),
            StationMode::Bypassed | StationMode::Shut => None,
        }
    }
}
