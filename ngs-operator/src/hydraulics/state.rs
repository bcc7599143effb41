//! The state of a network at one time, apart from any grid.

use super::discretisation::{FlowEdges, Mesh, locate};
use super::error::Error;
use super::solver::{Snapshot, signed_root, signed_square};
use crate::network::{Network, Site};

/// Pressures and flows everywhere, with the set-points and draws in force.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    /// At each node.
    pub pressure_mpa: Vec<f64>,
    /// Of each station. The next period's set-point ramps from here.
    pub set_points_mpa: Vec<f64>,
    /// Of each unit.
    pub draw_kg_s: Vec<f64>,
    /// Through each station, from inlet to outlet.
    pub station_kg_s: Vec<f64>,
    pub(crate) link_kg_s: Vec<f64>,
    pub(crate) pipes: Vec<Profile>,
    /// In each storage. If it is empty, each holds what it starts with.
    pub(crate) stock_kg: Vec<f64>,
}

/// Pressures at marks along a pipe, and the flows between them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Profile {
    pub along: Vec<f64>,
    pub mpa: Vec<f64>,
    pub kg_s: Vec<f64>,
}

impl State {
    /// The working gas in each storage, in the order of [`crate::network::Devices::storages`].
    pub fn stock_kg(&self) -> &[f64] {
        &self.stock_kg
    }

    /// The mean flow in a pipe.
    pub fn pipe_kg_s(&self, pipe: usize) -> f64 {
        let profile = &self.pipes[pipe];
        profile.along.windows(2).zip(&profile.kg_s).map(|(marks, flow)| (marks[1] - marks[0]) * flow).sum()
    }

    /// The pressure and the flow at a place on a pipe.
    pub fn at(&self, site: Site) -> (f64, f64) {
        let profile = &self.pipes[site.pipe];
        let squared: Vec<f64> = profile.mpa.iter().copied().map(signed_square).collect();
        let kg_s = interpolate(&centres(&profile.along), &profile.kg_s, site.along);
        (signed_root(interpolate(&profile.along, &squared, site.along)), kg_s)
    }

    pub(crate) fn of_snapshot(
        network: &Network,
        mesh: &Mesh,
        snapshot: &Snapshot,
        set_points: Vec<f64>,
        draws: Vec<f64>,
    ) -> Self {
        let mpa = |point: &usize| signed_root(snapshot.squared[*point]);
        let carried =
            |flow_edges: &FlowEdges| flow_edges.iter().map(|&(edge, sign)| sign * snapshot.flow[edge]).sum();
        let pipes = mesh.pipes.iter().map(|cells| Profile {
            along: cells.along.clone(),
            mpa: cells.points.iter().map(mpa).collect(),
            kg_s: snapshot.flow[cells.first_segment..][..cells.points.len() - 1].to_vec(),
        });
        Self {
            pressure_mpa: (0..network.nodes.len()).map(|node| mpa(&node)).collect(),
            set_points_mpa: set_points,
            draw_kg_s: draws,
            station_kg_s: mesh.stations.iter().map(carried).collect(),
            link_kg_s: mesh.links.iter().map(carried).collect(),
            pipes: pipes.collect(),
            stock_kg: snapshot.stock_kg.clone(),
        }
    }

    /// Interpolates the squared pressure, which is a straight line along a steady, level pipe.
    pub(crate) fn snapshot(&self, mesh: &Mesh) -> Snapshot {
        let mut snapshot = Snapshot::still(mesh, vec![0.0; mesh.points()]);
        if self.stock_kg.len() == snapshot.stock_kg.len() {
            snapshot.stock_kg.clone_from(&self.stock_kg);
        }
        for (cells, profile) in mesh.pipes.iter().zip(&self.pipes) {
            let squared: Vec<f64> = profile.mpa.iter().copied().map(signed_square).collect();
            for (&point, &along) in cells.points.iter().zip(&cells.along) {
                snapshot.squared[point] = interpolate(&profile.along, &squared, along);
            }
            let known = centres(&profile.along);
            for (segment, centre) in (cells.first_segment..).zip(centres(&cells.along)) {
                snapshot.flow[segment] = interpolate(&known, &profile.kg_s, centre);
            }
        }
        for (squared, &mpa) in snapshot.squared.iter_mut().zip(&self.pressure_mpa) {
            *squared = signed_square(mpa);
        }
        let items =
            mesh.links.iter().zip(&self.link_kg_s).chain(mesh.stations.iter().zip(&self.station_kg_s));
        for (flow_edges, flow) in items {
            for &(edge, sign) in flow_edges {
                snapshot.flow[edge] = if edge < mesh.segments.len() { *flow } else { (sign * flow).max(0.0) };
            }
        }
        for storage in &mesh.storages {
            for &(edge, _) in &mesh.stations[storage.station] {
                snapshot.flow[edge] = self.station_kg_s[storage.station];
            }
        }
        snapshot
    }

    /// Checks that it has this network's shape, as a stored state may not.
    pub fn fits(&self, network: &Network) -> Result<(), Error> {
        let lists = [
            (&self.pressure_mpa, network.nodes.len()),
            (&self.set_points_mpa, network.stations.len()),
            (&self.draw_kg_s, network.units.len()),
            (&self.station_kg_s, network.stations.len()),
            (&self.link_kg_s, network.links.len()),
        ];
        let sound =
            |list: &[f64], count: usize| list.len() == count && list.iter().all(|value| value.is_finite());
        let whole = |pipe: &Profile| {
            let marks = pipe.along.len();
            marks >= 2
                && pipe.along.is_sorted_by(|a, b| a < b)
                && sound(&pipe.mpa, marks)
                && sound(&pipe.kg_s, marks - 1)
        };
        let fits = lists.iter().all(|(list, count)| sound(list, *count))
            && sound(&self.stock_kg, self.stock_kg.len())
            && self.pipes.len() == network.pipes.len()
            && self.pipes.iter().all(whole);
        if fits { Ok(()) } else { Err(Error::Mismatch("the starting state")) }
    }
}

fn centres(along: &[f64]) -> Vec<f64> {
    along.windows(2).map(|ends| (ends[0] + ends[1]) / 2.0).collect()
}

fn interpolate(marks: &[f64], values: &[f64], at: f64) -> f64 {
    if marks.len() == 1 {
        return values[0];
    }
    let (before, beyond) = locate(marks, at);
    values[before] + (values[before + 1] - values[before]) * beyond
}
