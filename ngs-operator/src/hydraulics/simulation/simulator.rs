//! A network on a grid, with its limits.

use crate::hydraulics::discretisation::{Mesh, Resolution};
use crate::hydraulics::limits::{Limits, Place};
use crate::network::{Devices, Network};

/// A network on a grid, ready to run any number of scenarios.
pub struct Simulator<'a> {
    pub(crate) network: &'a Network,
    pub(crate) resolution: Resolution,
    pub(crate) mesh: Mesh,
    pub(crate) limits: Limits,
}

impl<'a> Simulator<'a> {
    /// Puts a network on a grid. Cells and steps must be longer than 0.
    pub fn new(network: &'a Network, resolution: Resolution) -> Self {
        Self::with_devices(network, &Devices::default(), resolution)
    }

    /// The same for a network whose devices saturate or store gas.
    pub fn with_devices(network: &'a Network, devices: &Devices, resolution: Resolution) -> Self {
        let mesh = Mesh::new(network, devices, resolution.cell_m);
        Self { network, resolution, limits: Limits::new(network, &mesh), mesh }
    }

    /// For each limit on this grid, the one that stands for it on another grid of the same network.
    pub(crate) fn nearest_limits(&self, other: &Simulator) -> Vec<usize> {
        let (points, other_points) = (self.mesh.points(), other.mesh.points());
        let nearest = |limit: usize| match self.limits.all[limit].place {
            _ if limit >= 2 * points => limit - 2 * points + 2 * other_points,
            Place::Pipe(site) => limit / points * other_points + other.mesh.points_around(site)[0].0,
            _ => limit / points * other_points + limit % points,
        };
        (0..self.limits.all.len()).map(nearest).collect()
    }

    /// For each limit, whether it is a pressure's, and the same limit at a neighbouring point has less to spare.
    pub(crate) fn overshadowed(&self, spare: impl Fn(usize) -> f64) -> Vec<bool> {
        let mut overshadowed = vec![false; self.limits.all.len()];
        self.neighbours(spare).for_each(|(far, _)| overshadowed[far] = true);
        overshadowed
    }

    /// Each pair of pressure limits of one side at neighbouring points, the one with more to spare first.
    pub(crate) fn neighbours(&self, spare: impl Fn(usize) -> f64) -> impl Iterator<Item = (usize, usize)> {
        let ends = self
            .mesh
            .segments
            .iter()
            .map(|segment| (segment.from, segment.to))
            .filter(|ends| ends.0 != ends.1);
        let pairs = ends.flat_map(|(from, to)| [0, self.mesh.points()].map(|side| (side + from, side + to)));
        pairs.map(
            move |(from, to)| if (spare(from), from) < (spare(to), to) { (to, from) } else { (from, to) },
        )
    }
}
