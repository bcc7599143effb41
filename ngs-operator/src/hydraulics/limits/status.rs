//! How close a quantity came to its limit, in the operator's terms.

use crate::display::{DisplayUnit, DisplayUnits};
use crate::network::{Network, Site, StationKind};
use crate::tuning::hydraulics::ROUNDING_MPA;

/// What a limit bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// In MPa.
    Pressure,
    /// In kg/s.
    Flow,
    /// Across a regulator or a shut valve, in MPa.
    PressureDifference,
    /// Of outlet to inlet.
    PressureRatio,
    /// In MW.
    Power,
}

/// Where a limit holds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Place {
    /// At a node.
    Node(usize),
    /// On a pipe.
    Pipe(Site),
    /// At a link.
    Link(usize),
    /// At a station.
    Station(usize),
}

/// One limit of a network.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Limit {
    /// What it bounds.
    pub quantity: Quantity,
    /// Where.
    pub place: Place,
    /// Whether `bound` is the least value allowed, rather than the greatest.
    pub is_min: bool,
    /// The limit itself.
    pub bound: f64,
}

/// A quantity beside its limit, at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LimitStatus {
    /// The limit.
    pub limit: Limit,
    /// From the start of the run. Beyond the last period, the last draws and set-points are held.
    pub time_s: f64,
    /// The quantity. A pressure that has collapsed is 0.
    pub value: f64,
    /// The room left, negative when broken. It is about the distance in MPa for a pressure; for the rest,
    /// 1 % of the bound counts as 0.04 MPa.
    pub slack: f64,
}

impl Place {
    /// Its name, such as "pipe 6 at 12.5 km".
    pub fn describe(&self, network: &Network) -> String {
        self.describe_in(network, &DisplayUnits::SI)
    }

    pub(crate) fn describe_in(&self, network: &Network, display: &DisplayUnits) -> String {
        match *self {
            Self::Node(node) => format!("node {}", network.nodes[node].id),
            Self::Pipe(Site { pipe, along }) => {
                let pipe = &network.pipes[pipe];
                format!("pipe {} at {}", pipe.id, display.length.text(along * pipe.length_m))
            }
            Self::Link(link) => format!("link {}", network.links[link].id),
            Self::Station(station) => {
                let station = &network.stations[station];
                let kind = match station.kind {
                    StationKind::Well => "well",
                    StationKind::Compressor { .. } => "compressor",
                    StationKind::Regulator { .. } => "regulator",
                };
                format!("{kind} {}", station.id)
            }
        }
    }
}

impl Limit {
    /// Its name, such as "least pressure at node 7".
    pub fn describe(&self, network: &Network) -> String {
        self.describe_in(network, &DisplayUnits::SI)
    }

    pub(crate) fn describe_in(&self, network: &Network, display: &DisplayUnits) -> String {
        let side = if self.is_min { "least" } else { "greatest" };
        format!("{side} {} at {}", self.quantity.words(display).0, self.place.describe_in(network, display))
    }
}

impl Quantity {
    pub(crate) fn words(self, display: &DisplayUnits) -> (&'static str, DisplayUnit) {
        match self {
            Self::Pressure => ("pressure", display.pressure),
            Self::Flow => ("flow", display.flow),
            Self::PressureDifference => ("pressure difference", display.difference),
            Self::PressureRatio => ("pressure ratio", DisplayUnit::new("", 1.0, 3)),
            Self::Power => ("power", DisplayUnit::new("MW", 1.0, 2)),
        }
    }
}

impl LimitStatus {
    /// Whether the limit is broken.
    pub fn is_broken(&self) -> bool {
        self.slack < -ROUNDING_MPA
    }

    /// Such as "least pressure at node 7: 3.950 MPa against 4.000 MPa, after 35 min".
    pub fn describe(&self, network: &Network) -> String {
        self.describe_in(network, &DisplayUnits::SI)
    }

    pub(crate) fn describe_in(&self, network: &Network, display: &DisplayUnits) -> String {
        let (_, unit) = self.limit.quantity.words(display);
        let when = match self.time_s {
            time_s if time_s <= 0.0 => "at the start".to_owned(),
            time_s if time_s < 7200.0 => format!("after {:.0} min", (time_s / 60.0).ceil()),
            time_s if time_s < 172_800.0 => format!("after {:.1} h", time_s / 3600.0),
            _ => "once the flow has settled".to_owned(),
        };
        let (value, bound) = (unit.text(self.value), unit.text(self.limit.bound));
        format!("{}: {value} against {bound}, {when}", self.limit.describe_in(network, display))
    }
}
