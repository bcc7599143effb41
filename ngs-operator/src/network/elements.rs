//! Nodes, pipes, links and loads: the parts of a network that have no set-point.

use super::gas::Gas;

/// A closed range. An end that is `None` is open.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Span {
    /// The least value.
    pub min: Option<f64>,
    /// The greatest value.
    pub max: Option<f64>,
}

impl Span {
    /// No limit at either end.
    pub const ANY: Self = Self { min: None, max: None };

    /// The range between two values, of which an infinite one is no limit.
    pub fn new(min: f64, max: f64) -> Self {
        Self { min: min.is_finite().then_some(min), max: max.is_finite().then_some(max) }
    }
}

/// A junction.
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    /// Its name.
    pub id: String,
    /// The least pressure.
    pub min_mpa: f64,
    /// The greatest pressure, which is finite.
    pub max_mpa: f64,
    /// Its height.
    pub elevation_m: f64,
    /// Whether a reader added it, such as between a compressor and its pipe. Counts and outputs omit it.
    pub internal: bool,
}

/// A pipe of even slope.
#[derive(Clone, Debug, PartialEq)]
pub struct Pipe {
    /// Its name.
    pub id: String,
    /// The node that positive flow leaves.
    pub from: usize,
    /// The node that positive flow enters.
    pub to: usize,
    /// Its length, above 0.
    pub length_m: f64,
    /// Its inner diameter.
    pub diameter_m: f64,
    /// Darcy's friction factor.
    pub friction: f64,
    /// The least pressure anywhere along it, its ends included.
    pub min_mpa: f64,
    /// The greatest pressure anywhere along it, its ends included.
    pub max_mpa: f64,
    /// The flow allowed at both ends.
    pub flow_kg_s: Span,
}

impl Pipe {
    /// The area of its cross-section.
    pub fn area_m2(&self) -> f64 {
        circle_m2(self.diameter_m)
    }

    /// The fall in squared pressure, in MPa², for each squared kg/s over this much of it.
    pub(crate) fn resistance(&self, gas: &Gas, length_m: f64) -> f64 {
        let area = self.area_m2();
        1e-12 * self.friction * length_m * gas.sound_speed_m_s.powi(2) / (self.diameter_m * area * area)
    }
}

/// A connection with no length and no set-point.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    /// Its name.
    pub id: String,
    /// The node that positive flow leaves.
    pub from: usize,
    /// The node that positive flow enters.
    pub to: usize,
    /// What it does to the flow.
    pub kind: LinkKind,
    /// The flow allowed while it is open.
    pub flow_kg_s: Span,
}

impl Link {
    /// Its inlet and outlet, if it is a check valve: an open link without drag whose flow may not pass 0.
    pub(crate) fn check_valve_ends(&self) -> Option<(usize, usize)> {
        match (self.kind, self.flow_kg_s) {
            (LinkKind::Resistor { .. } | LinkKind::Valve { open: false, .. }, _) => None,
            (_, Span { min: Some(0.0), .. }) => Some((self.from, self.to)),
            (_, Span { max: Some(0.0), .. }) => Some((self.to, self.from)),
            _ => None,
        }
    }
}

/// What a link does to the flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LinkKind {
    /// Both ends have one pressure.
    ShortPipe,
    /// A short pipe when open, and nothing when shut.
    Valve {
        /// Its state, which holds through a window.
        open: bool,
        /// The greatest difference in pressure that it may hold when shut.
        max_difference_mpa: Option<f64>,
    },
    /// Loses `drag * density * velocity² / 2`.
    Resistor {
        /// The loss coefficient.
        drag: f64,
        /// The diameter at which the velocity is taken.
        diameter_m: f64,
    },
    /// Loses a fixed pressure in the direction of flow.
    FixedLoss {
        /// That pressure.
        loss_mpa: f64,
    },
}

/// A flow that the operator does not control: a customer or, when negative, a supply at fixed flow.
#[derive(Clone, Debug, PartialEq)]
pub struct Load {
    /// Its name.
    pub id: String,
    /// Where it leaves the network.
    pub node: usize,
    /// Its flow where no forecast gives another.
    pub kg_s: f64,
}

pub(crate) const GRAVITY_M_S2: f64 = 9.80665;

pub(crate) fn circle_m2(diameter_m: f64) -> f64 {
    std::f64::consts::FRAC_PI_4 * diameter_m * diameter_m
}
