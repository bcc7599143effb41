//! How wrong a state and the model's parameters may be.
//!
//! The covariance is kept as `root * rootᵀ`, which rounding cannot make indefinite. Each column of the root is one
//! independent way of being wrong. Its rows are the squared pressures, the flows, and then the parameters.

use rayon::prelude::*;

use super::columns::Columns;
use super::meters::Meter;
use crate::hydraulics::{Mesh, Perturbation, Tangent};
use crate::network::{Site, connected_parts};
use crate::tuning::hydraulics::LANES;

/// Something in the model that is estimated. Each is 0 where the model is right.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Parameter {
    /// The logarithm of the factor on a pipe's friction.
    Friction(usize),
    /// A load's error, as a share of its forecast.
    Load(usize),
    /// What a unit draws beyond its meter, or beyond the middle of its bounds, in kg/s.
    Draw(usize),
    /// What a meter reads too high: in MPa for a pressure, and as a share for a flow.
    Bias(Meter),
    /// How far a station's set-point is above the plan's.
    SetPoint(usize),
    /// The size of a leak, in usual holes.
    Leak(Site),
}

/// What one unit of a parameter does to the flow equations during a run.
#[derive(Clone, Copy)]
pub(super) enum Effect {
    None,
    Friction(usize),
    /// So many kg/s at each of two points.
    Withdrawal([(usize, f64); 2]),
    SetPoint(usize),
}

impl Effect {
    pub fn at_node(node: usize, kg_s: f64) -> Self {
        Self::Withdrawal([(node, kg_s), (node, 0.0)])
    }

    fn add_to(self, errors: &mut Perturbation, lane: usize, size: f64) {
        match self {
            Self::None => {}
            Self::Friction(pipe) => errors.friction[pipe].0[lane] += size,
            Self::Withdrawal(both) => {
                both.iter().for_each(|&(point, kg_s)| errors.withdrawal_kg_s[point].0[lane] += size * kg_s)
            }
            Self::SetPoint(station) => errors.set_points_mpa[station].0[lane] += size,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Errors {
    pub parameters: Vec<Parameter>,
    pub root: Columns,
}

impl Errors {
    /// None at all, on a grid.
    pub fn none(mesh: &Mesh) -> Self {
        Self { parameters: Vec::new(), root: Columns::zeros(mesh.points() + mesh.edges(), 0) }
    }

    /// How many rows the state has.
    pub fn state_rows(&self) -> usize {
        self.root.rows - self.parameters.len()
    }

    pub fn index(&self, parameter: Parameter) -> Option<usize> {
        self.parameters.iter().position(|&known| known == parameter)
    }

    /// Adds parameters that are known exactly, so far.
    pub fn add(&mut self, parameters: impl IntoIterator<Item = Parameter>) {
        let state_rows = self.state_rows();
        self.parameters.extend(parameters);
        self.root.grow(state_rows + self.parameters.len());
    }

    /// Adds an error of its own to each parameter, by the standard deviation that `of` gives it.
    pub fn widen(&mut self, of: impl Fn(Parameter) -> f64) {
        let rows = (self.state_rows()..).zip(&self.parameters).map(|(row, &parameter)| (row, of(parameter)));
        rows.filter(|entry| entry.1 > 0.0).for_each(|entry| self.root.push([entry]));
    }

    /// Adds one error that they all share.
    pub fn widen_together(&mut self, of: impl Fn(Parameter) -> f64) {
        let rows = (self.state_rows()..).zip(&self.parameters).map(|(row, &parameter)| (row, of(parameter)));
        self.root.push(rows);
    }

    /// Adds an error in the line pack around each node, and one in that of each zone between stations.
    pub fn widen_line_pack(&mut self, mesh: &Mesh, squared: &[f64], mpa: f64) {
        let shift = |point: usize, share: f64| (point, 2.0 * squared[point].abs().sqrt() * mpa * share);
        let mut around: Vec<Vec<(usize, f64)>> = (0..mesh.nodes).map(|node| vec![shift(node, 1.0)]).collect();
        for cells in &mesh.pipes {
            let last = cells.points.len() - 1;
            for (&point, &along) in cells.points.iter().zip(&cells.along).take(last).skip(1) {
                around[cells.points[0]].push(shift(point, 1.0 - along));
                around[cells.points[last]].push(shift(point, along));
            }
        }
        let zones = connected_parts(mesh.points(), mesh.edge_ends().take(mesh.segments.len()));
        let mut whole: Vec<Vec<(usize, f64)>> = vec![Vec::new(); mesh.nodes];
        zones.iter().enumerate().for_each(|(point, &zone)| whole[zone].push(shift(point, 1.0)));
        // A node with no pipe holds no gas, and takes its neighbours' pressure at once.
        around
            .into_iter()
            .chain(whole)
            .filter(|entries| entries.len() > 1)
            .for_each(|entries| self.root.push(entries));
    }

    /// The standard deviation of a sum of rows, each with its factor.
    pub fn deviation(&self, terms: &[(usize, f64)]) -> f64 {
        let sum = |column: &[f64]| terms.iter().map(|&(row, factor)| factor * column[row]).sum::<f64>();
        self.root.iter().map(|column| sum(column).powi(2)).sum::<f64>().sqrt()
    }
}

/// Takes columns of errors through a run. `effects` are the parameters'. Where `own` has one for a column, that acts
/// on it as well.
pub(super) fn advance(
    columns: &mut Columns,
    tangent: &Tangent,
    mesh: &Mesh,
    effects: &[Effect],
    own: &[Effect],
) {
    let (rows, points, edges) = (columns.rows, mesh.points(), mesh.edges());
    columns.values.par_chunks_mut(rows * LANES).enumerate().for_each(|(batch, values)| {
        let mut errors = Perturbation::none(mesh);
        for (lane, column) in values.chunks(rows).enumerate() {
            let state = errors.squared.iter_mut().chain(&mut errors.flow);
            state.zip(column).for_each(|(lanes, &value)| lanes.0[lane] = value);
            let parameters = effects.iter().zip(&column[points + edges..]);
            parameters.for_each(|(effect, &size)| effect.add_to(&mut errors, lane, size));
            own.get(batch * LANES + lane)
                .into_iter()
                .for_each(|effect| effect.add_to(&mut errors, lane, 1.0));
        }
        tangent.advance(&mut errors);
        for (lane, column) in values.chunks_mut(rows).enumerate() {
            let state = errors.squared.iter().chain(&errors.flow);
            column.iter_mut().zip(state).for_each(|(value, lanes)| *value = lanes.0[lane]);
        }
    });
}
