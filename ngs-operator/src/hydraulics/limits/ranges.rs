//! The range of pressure that each point of a grid must keep.

use super::status::Place;
use crate::hydraulics::discretisation::Mesh;
use crate::network::{Network, Node, Site, Span, StationKind};

/// The tightest of all the pressure limits that hold at one point.
pub(crate) struct PressureRange {
    pub place: Place,
    pub min_mpa: f64,
    pub max_mpa: f64,
    /// The lowest ceiling in its zone. Its own is often a nominal figure far above it.
    pub working_mpa: f64,
}

pub(crate) fn pressure_ranges(network: &Network, mesh: &Mesh) -> Vec<PressureRange> {
    let of_node = |(index, node): (usize, &Node)| PressureRange {
        place: Place::Node(index),
        min_mpa: node.min_mpa,
        max_mpa: node.max_mpa,
        working_mpa: node.max_mpa,
    };
    let mut ranges: Vec<PressureRange> = network.nodes.iter().enumerate().map(of_node).collect();
    let mut narrow = |node: usize, span: Span| {
        let range = &mut ranges[node];
        range.min_mpa = range.min_mpa.max(span.min.unwrap_or(0.0));
        range.max_mpa = range.max_mpa.min(span.max.unwrap_or(f64::INFINITY));
    };
    for pipe in &network.pipes {
        narrow(pipe.from, Span::new(pipe.min_mpa, pipe.max_mpa));
        narrow(pipe.to, Span::new(pipe.min_mpa, pipe.max_mpa));
    }
    for (index, station) in network.stations.iter().enumerate() {
        if let Some((inlet, outlet)) = station.working_ends() {
            // A compressor that saturates backs off by itself as its suction falls.
            let backs_off = mesh.saturates(index) && matches!(station.kind, StationKind::Compressor { .. });
            let suction_mpa =
                Span { min: station.suction_mpa.min.filter(|_| !backs_off), ..station.suction_mpa };
            inlet.into_iter().for_each(|inlet| narrow(inlet, suction_mpa));
            narrow(outlet, station.discharge_mpa);
        }
    }
    let ceilings_mpa = network.least_in_zone(ranges.iter().map(|range| range.max_mpa).enumerate());
    ranges.iter_mut().zip(&ceilings_mpa).for_each(|(range, &ceiling_mpa)| range.working_mpa = ceiling_mpa);
    for (index, (pipe, cells)) in network.pipes.iter().zip(&mesh.pipes).enumerate() {
        let working_mpa = ceilings_mpa[pipe.from];
        ranges.extend(cells.along[1..cells.along.len() - 1].iter().map(|&along| PressureRange {
            place: Place::Pipe(Site { pipe: index, along }),
            min_mpa: pipe.min_mpa.max(0.0),
            max_mpa: pipe.max_mpa.min(1e3),
            working_mpa,
        }));
    }
    ranges
}
