//! The staggered grid: pressures at points, and flows on the edges between them.

use std::ops::Range;

use super::cells::{Cells, Segment, cut_pipes};
use crate::hydraulics::devices::{ActiveElement, Ratings};
use crate::hydraulics::sparse_lu::Pattern;
use crate::network::{Devices, LinkKind, Network, Site, StationMode, Storage, circle_m2};
use crate::tuning::hydraulics::{JUNCTION_M3, OPEN_CONDUCTANCE};

/// How finely space and time are divided.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    /// The longest cell. A pipe that is thin beside a leak's hole gets shorter ones.
    pub cell_m: f64,
    /// The longest step within a period.
    pub step_s: f64,
}

/// Segments in series between two nodes: a pipe, or a single link.
pub(crate) struct Chain {
    pub from: usize,
    pub to: usize,
    pub first_segment: usize,
    /// The points between them.
    pub inner: Range<usize>,
}

impl Chain {
    #[inline(always)]
    pub fn last_segment(&self) -> usize {
        self.first_segment + self.inner.len()
    }
}

/// The edges that carry an item's flow, as `(edge, sign)`. Segments are numbered before active elements.
pub(crate) type FlowEdges = Vec<(usize, f64)>;

/// A network on a grid. The first points are the network's own nodes.
pub(crate) struct Mesh {
    pub nodes: usize,
    /// Line pack for each MPa at `z = 1`, at each point.
    pub capacity_kg_per_mpa: Vec<f64>,
    pub compressibility_per_mpa: f64,
    /// A squared pressure far beyond every limit.
    pub roof: f64,
    pub segments: Vec<Segment>,
    /// Every segment is in one. The pipes' come first.
    pub chains: Vec<Chain>,
    pub active_elements: Vec<ActiveElement>,
    pub pipes: Vec<Cells>,
    pub links: Vec<FlowEdges>,
    pub stations: Vec<FlowEdges>,
    pub storages: Vec<Storage>,
    /// Of the nodes, joined by the chains and then the active elements.
    pub(crate) pattern: Pattern,
}

impl Mesh {
    pub fn new(network: &Network, devices: &Devices, cell_m: f64) -> Self {
        let c2 = network.gas.sound_speed_m_s.powi(2);
        let mut volumes_m3 = vec![JUNCTION_M3; network.nodes.len()];
        let mut segments = Vec::new();
        let pipes = cut_pipes(network, cell_m, &mut volumes_m3, &mut segments);
        for (cells, factor) in pipes.iter().zip(&devices.friction_factors) {
            segments[cells.segments()].iter_mut().for_each(|segment| segment.friction *= factor);
        }

        let mut add_segment = |from: usize, to: usize, friction: f64| {
            segments.push(Segment {
                from,
                to,
                friction,
                linear: 1.0 / OPEN_CONDUCTANCE,
                ..Segment::default()
            });
            vec![(segments.len() - 1, 1.0)]
        };
        let mut links = Vec::new();
        for link in &network.links {
            links.push(match link.kind {
                _ if link.check_valve_ends().is_some() => Vec::new(),
                LinkKind::ShortPipe | LinkKind::Valve { open: true, .. } => {
                    add_segment(link.from, link.to, 0.0)
                }
                LinkKind::Resistor { drag, diameter_m } => {
                    add_segment(link.from, link.to, drag * c2 / circle_m2(diameter_m).powi(2) * 1e-12)
                }
                LinkKind::FixedLoss { loss_mpa } if loss_mpa <= 0.0 => add_segment(link.from, link.to, 0.0),
                LinkKind::FixedLoss { .. } | LinkKind::Valve { open: false, .. } => Vec::new(),
            });
        }
        let mut stations = Vec::new();
        for station in &network.stations {
            let bypass = station.inlet().filter(|_| station.mode == StationMode::Bypassed);
            stations.push(bypass.map_or_else(Vec::new, |inlet| add_segment(inlet, station.outlet, 0.0)));
        }

        let mut active_elements = Vec::new();
        let mut add_element = |element: ActiveElement, sign: f64| {
            active_elements.push(element);
            (segments.len() + active_elements.len() - 1, sign)
        };
        for (link, flow_edges) in network.links.iter().zip(&mut links) {
            let loss_mpa =
                if let LinkKind::FixedLoss { loss_mpa } = link.kind { loss_mpa.max(0.0) } else { 0.0 };
            if let Some((inlet, outlet)) = link.check_valve_ends() {
                let sign = if inlet == link.from { 1.0 } else { -1.0 };
                flow_edges.push(add_element(ActiveElement::losing(inlet, outlet, loss_mpa), sign));
            } else if loss_mpa > 0.0 {
                flow_edges.push(add_element(ActiveElement::losing(link.from, link.to, loss_mpa), 1.0));
                flow_edges.push(add_element(ActiveElement::losing(link.to, link.from, loss_mpa), -1.0));
            }
        }
        for (index, station) in network.stations.iter().enumerate() {
            let sign = if station.mode == StationMode::Reversed { -1.0 } else { 1.0 };
            let ratings = Ratings::of(index, station, &network.gas, devices);
            stations[index].extend(
                ActiveElement::of_station(index, station, ratings).map(|element| add_element(element, sign)),
            );
        }

        let chains = chains(network.nodes.len(), &segments);
        let chain_ends = chains.iter().map(|chain| (chain.from, chain.to));
        let element_ends =
            active_elements.iter().map(|element| (element.inlet.unwrap_or(element.outlet), element.outlet));
        Self {
            nodes: network.nodes.len(),
            pattern: Pattern::new(network.nodes.len(), chain_ends.chain(element_ends)),
            capacity_kg_per_mpa: volumes_m3.iter().map(|volume| volume * 1e6 / c2).collect(),
            compressibility_per_mpa: network.gas.compressibility_per_mpa,
            roof: (2.0 * network.nodes.iter().map(|node| node.max_mpa).fold(10.0, f64::max)).powi(2),
            segments,
            chains,
            active_elements,
            pipes,
            links,
            stations,
            storages: devices.storages.clone(),
        }
    }

    pub fn points(&self) -> usize {
        self.capacity_kg_per_mpa.len()
    }

    pub fn edges(&self) -> usize {
        self.segments.len() + self.active_elements.len()
    }

    /// Each edge's tail and head. A well's are both its outlet.
    pub fn edge_ends(&self) -> impl Iterator<Item = (usize, usize)> {
        let elements = self.active_elements.iter().map(|one| (one.inlet.unwrap_or(one.outlet), one.outlet));
        self.segments.iter().map(|segment| (segment.from, segment.to)).chain(elements)
    }

    /// The active element of a station that is at work.
    pub fn element_of(&self, station: usize) -> Option<&ActiveElement> {
        self.active_elements.get(self.stations[station].first()?.0.checked_sub(self.segments.len())?)
    }

    /// Whether any station saturates at its ratings.
    pub fn any_saturates(&self) -> bool {
        self.active_elements.iter().any(|element| element.ratings.is_some())
    }

    /// Whether a station saturates at its ratings.
    pub fn saturates(&self, station: usize) -> bool {
        self.element_of(station).is_some_and(|element| element.ratings.is_some())
    }

    /// The points on either side of a site, the nearer first, with shares that sum to 1.
    pub fn points_around(&self, site: Site) -> [(usize, f64); 2] {
        let cells = &self.pipes[site.pipe];
        let (before, beyond) = locate(&cells.along, site.along);
        let [first, second] = [(cells.points[before], 1.0 - beyond), (cells.points[before + 1], beyond)];
        if beyond > 0.5 { [second, first] } else { [first, second] }
    }

    /// One site for each point that lies on a pipe that may leak.
    pub fn sites(&self, may_leak: impl Fn(usize) -> bool) -> Vec<Site> {
        let mut seen = vec![false; self.points()];
        let mut sites = Vec::new();
        for (pipe, cells) in self.pipes.iter().enumerate().filter(|entry| may_leak(entry.0)) {
            for (&point, &along) in cells.points.iter().zip(&cells.along) {
                if !std::mem::replace(&mut seen[point], true) {
                    sites.push(Site { pipe, along });
                }
            }
        }
        sites
    }
}

/// The interval of a rising list of two or more that holds `at`, and how far through it `at` lies.
pub(crate) fn locate(marks: &[f64], at: f64) -> (usize, f64) {
    let before = marks.partition_point(|&mark| mark <= at).clamp(1, marks.len() - 1) - 1;
    (before, ((at - marks[before]) / (marks[before + 1] - marks[before])).clamp(0.0, 1.0))
}

fn chains(nodes: usize, segments: &[Segment]) -> Vec<Chain> {
    let mut first_segment = 0;
    let chain = |run: &[Segment]| {
        let (first, last) = (run[0], run[run.len() - 1]);
        first_segment += run.len();
        Chain {
            from: first.from,
            to: last.to,
            first_segment: first_segment - run.len(),
            inner: first.to..first.to + run.len() - 1,
        }
    };
    segments.split_inclusive(|segment| segment.to < nodes).map(chain).collect()
}
