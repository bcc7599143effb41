//! Every limit (12) of a network on a grid, as a slack that is 0 at the limit.
//!
//! Limits are numbered: each point's least pressure, then each point's greatest, then the others.

use super::ranges::pressure_ranges;
use super::status::{Limit, LimitStatus, Place, Quantity};
use crate::hydraulics::discretisation::{FlowEdges, Mesh};
use crate::hydraulics::lanes::{Lanes, vectorised};
use crate::hydraulics::solver::{Snapshot, Unknowns, signed_root};
use crate::network::{LinkKind, Network, Site, Span, Station, StationKind, StationMode};
use crate::tuning::hydraulics::{FLOOR_MPA, LEAST_FLOW_SCALE_KG_S, WHOLE_BOUND_MPA};

/// A limit on a point's pressure. Its slack is `per_squared * (s - squared)`, which is nearly linear in the
/// squared flows, and so in what the search varies.
#[derive(Clone, Copy)]
pub(crate) struct PressureBound {
    pub squared: f64,
    pub per_squared: f64,
}

enum Measure {
    /// With the flow that counts as the whole of its bound.
    Flow(FlowEdges, f64),
    /// `p[first] - p[second]`.
    Difference(usize, usize),
    /// `p[first] / p[second]`.
    Ratio(usize, usize),
    /// Adiabatic: `c² q ((p_out / p_in)^e - 1) / e`, with `e = 1 - 1/k`.
    Power { edge: usize, inlet: usize, outlet: usize, mw_per_kg_s: f64, exponent: f64 },
}

/// A limit on anything but a pressure. Its slack is `scale * (value - bound)`.
struct OtherLimit {
    measure: Measure,
    scale: f64,
}

/// A slack's derivatives in the unknowns.
#[derive(Default)]
pub(crate) struct Slopes {
    pub squared: Vec<(usize, f64)>,
    pub flow: Vec<(usize, f64)>,
}

pub(crate) struct Limits {
    pub all: Vec<Limit>,
    pub pressures: Vec<PressureBound>,
    others: Vec<OtherLimit>,
    /// A flow's slack is a share of its bound. Where that is 0, as for no backflow, it is a share of this.
    usual_kg_s: f64,
}

impl Limits {
    pub fn new(network: &Network, mesh: &Mesh) -> Self {
        let ranges = pressure_ranges(network, mesh);
        // Stations that saturate make flows swing widely, so a bound of 0 then needs the whole load as its scale.
        let loads_kg_s: f64 = network
            .loads
            .iter()
            .map(|load| load.kg_s.max(0.0))
            .chain(network.units.iter().map(|unit| unit.start_kg_s))
            .sum();
        let usual_kg_s = if mesh.any_saturates() { loads_kg_s } else { 0.0 };
        let mut limits = Self { all: Vec::new(), pressures: Vec::new(), others: Vec::new(), usual_kg_s };
        for is_min in [true, false] {
            for range in &ranges {
                let bound = if is_min { range.min_mpa } else { range.max_mpa };
                // Near 0 a pressure is too sensitive to measure by; what counts is the error upstream.
                let scale_mpa = bound.max(range.working_mpa / 2.0).max(FLOOR_MPA);
                let per_squared = if is_min { 0.5 } else { -0.5 } / scale_mpa;
                limits.all.push(Limit { quantity: Quantity::Pressure, place: range.place, is_min, bound });
                limits.pressures.push(PressureBound { squared: bound * bound, per_squared });
            }
        }
        for (index, (pipe, cells)) in network.pipes.iter().zip(&mesh.pipes).enumerate() {
            for (along, segment) in [(0.0, 0), (1.0, cells.points.len() - 2)] {
                let flow_edges = vec![(cells.first_segment + segment, 1.0)];
                limits.add_flow(Place::Pipe(Site { pipe: index, along }), &flow_edges, pipe.flow_kg_s);
            }
        }
        for (index, link) in network.links.iter().enumerate() {
            // A check valve keeps its limit of 0 by itself.
            let unkept = |bound: Option<f64>, inlet: usize| {
                bound.filter(|_| link.check_valve_ends().is_none_or(|ends| ends.0 != inlet))
            };
            let span =
                Span { min: unkept(link.flow_kg_s.min, link.from), max: unkept(link.flow_kg_s.max, link.to) };
            limits.add_flow(Place::Link(index), &mesh.links[index], span);
            if let LinkKind::Valve { open: false, max_difference_mpa: Some(bound) } = link.kind {
                limits.add(Place::Link(index), Measure::Difference(link.from, link.to), false, bound);
                limits.add(Place::Link(index), Measure::Difference(link.to, link.from), false, bound);
            }
        }
        for (index, station) in network.stations.iter().enumerate() {
            limits.add_station(network, mesh, index, station);
        }
        limits
    }

    fn add_station(&mut self, network: &Network, mesh: &Mesh, index: usize, station: &Station) {
        let (place, flow_edges, saturates) =
            (Place::Station(index), &mesh.stations[index], mesh.saturates(index));
        // A station passes nothing backwards, so it keeps a limit on that side by itself. One that saturates keeps
        // its greatest flow too and, if it is a well, its least.
        let Span { min, max } = station.flow_kg_s;
        let (min, max) = match station.mode {
            StationMode::Active if saturates && station.inlet().is_none() => (None, None),
            StationMode::Active => (min.filter(|&min| min > 0.0), max.filter(|_| !saturates)),
            StationMode::Reversed => (min.filter(|_| !saturates), max.filter(|&max| max < 0.0)),
            StationMode::Bypassed | StationMode::Shut => (min, max),
        };
        self.add_flow(place, flow_edges, Span { min, max });

        let Some((Some(inlet), outlet)) = station.working_ends() else { return };
        match station.kind {
            StationKind::Compressor { max_power_mw: Some(bound), .. } if !saturates => {
                let (exponent, mw_per_kg_s) = network.gas.adiabatic();
                self.add(
                    place,
                    Measure::Power { edge: flow_edges[0].0, inlet, outlet, mw_per_kg_s, exponent },
                    false,
                    bound,
                );
            }
            StationKind::Regulator { ratio, drop_mpa, .. } => {
                if let Some(bound) = drop_mpa.max {
                    self.add(place, Measure::Difference(inlet, outlet), false, bound);
                }
                if let Some(bound) = ratio.min.filter(|&ratio| ratio > 0.0) {
                    self.add(place, Measure::Ratio(outlet, inlet), true, bound);
                }
            }
            StationKind::Well | StationKind::Compressor { .. } => {}
        }
    }

    fn add_flow(&mut self, place: Place, flow_edges: &FlowEdges, span: Span) {
        for (is_min, bound) in [(true, span.min), (false, span.max)] {
            if let (Some(bound), false) = (bound, flow_edges.is_empty()) {
                let other_kg_s = if is_min { span.max } else { span.min }.map_or(f64::INFINITY, f64::abs);
                let scale_kg_s = if bound == 0.0 { self.usual_kg_s.min(other_kg_s) } else { bound.abs() };
                let scale_kg_s = scale_kg_s.max(LEAST_FLOW_SCALE_KG_S);
                self.add(place, Measure::Flow(flow_edges.clone(), scale_kg_s), is_min, bound);
            }
        }
    }

    fn add(&mut self, place: Place, measure: Measure, is_min: bool, bound: f64) {
        let (quantity, scale) = match measure {
            Measure::Flow(_, scale_kg_s) => (Quantity::Flow, WHOLE_BOUND_MPA / scale_kg_s),
            Measure::Difference(..) => (Quantity::PressureDifference, 1.0),
            Measure::Ratio(..) => (Quantity::PressureRatio, WHOLE_BOUND_MPA),
            Measure::Power { .. } => (Quantity::Power, WHOLE_BOUND_MPA / bound.max(1e-3)),
        };
        self.all.push(Limit { quantity, place, is_min, bound });
        self.others.push(OtherLimit { measure, scale: if is_min { scale } else { -scale } });
    }

    pub fn points(&self) -> usize {
        self.pressures.len() / 2
    }

    /// Passes each limit's number and slack to `visit`, which must be `#[inline(always)]`. What it keeps in `state`
    /// can stay in registers.
    #[inline(always)]
    pub fn fold_slacks<S>(&self, field: &Unknowns, state: S, visit: impl Fn(&mut S, usize, Lanes)) -> S {
        vectorised(
            #[inline(always)]
            || {
                let mut state = state;
                let (least, greatest) = self.pressures.split_at(self.points());
                for (first, bounds) in [(0, least), (least.len(), greatest)] {
                    for (limit, (bound, &squared)) in (first..).zip(bounds.iter().zip(&field.squared)) {
                        visit(&mut state, limit, (squared - bound.squared) * bound.per_squared);
                    }
                }
                for (limit, other_limit) in (self.pressures.len()..).zip(&self.others) {
                    let value = match &other_limit.measure {
                        Measure::Flow(flow_edges, _) => flow_edges
                            .iter()
                            .fold(Lanes::ZERO, |sum, &(edge, sign)| sum + field.flow[edge] * sign),
                        other => Lanes::from_fn(|lane| {
                            other.value(
                                |point| field.squared[point].0[lane],
                                |edge| field.flow[edge].0[lane],
                                None,
                            )
                        }),
                    };
                    visit(&mut state, limit, (value - self.all[limit].bound) * other_limit.scale);
                }
                state
            },
        )
    }

    pub fn slack(&self, limit: usize, snapshot: &Snapshot) -> f64 {
        self.slack_and_seed(limit, snapshot, None)
    }

    pub(crate) fn slack_and_seed(
        &self,
        limit: usize,
        snapshot: &Snapshot,
        mut seed: Option<&mut Slopes>,
    ) -> f64 {
        if let Some(bound) = self.pressures.get(limit) {
            let point = limit % self.points();
            seed.into_iter().for_each(|seed| seed.squared.push((point, bound.per_squared)));
            return (snapshot.squared[point] - bound.squared) * bound.per_squared;
        }
        let other_limit = &self.others[limit - self.pressures.len()];
        let value = other_limit.measure.value(
            |point| snapshot.squared[point],
            |edge| snapshot.flow[edge],
            seed.as_deref_mut(),
        );
        if let Some(seed) = seed {
            seed.squared.iter_mut().chain(&mut seed.flow).for_each(|entry| entry.1 *= other_limit.scale);
        }
        (value - self.all[limit].bound) * other_limit.scale
    }

    pub fn status(&self, limit: usize, time_s: f64, slack: f64) -> LimitStatus {
        let value = match self.pressures.get(limit) {
            Some(bound) => signed_root(bound.squared + slack / bound.per_squared).max(0.0),
            None => self.all[limit].bound + slack / self.others[limit - self.pressures.len()].scale,
        };
        LimitStatus { limit: self.all[limit], time_s, value, slack }
    }
}

impl Measure {
    fn value(
        &self,
        squared: impl Fn(usize) -> f64,
        flow: impl Fn(usize) -> f64,
        seed: Option<&mut Slopes>,
    ) -> f64 {
        let mpa = |point: usize| squared(point).max(FLOOR_MPA * FLOOR_MPA).sqrt();
        let (value, per_mpa, per_flow) = match *self {
            Self::Flow(ref flow_edges, _) => {
                seed.into_iter().for_each(|seed| seed.flow.extend(flow_edges));
                return flow_edges.iter().map(|&(edge, sign)| sign * flow(edge)).sum();
            }
            Self::Difference(first, second) => {
                (mpa(first) - mpa(second), [(first, 1.0), (second, -1.0)], None)
            }
            Self::Ratio(first, second) => {
                let ratio = mpa(first) / mpa(second);
                (ratio, [(first, ratio / mpa(first)), (second, -ratio / mpa(second))], None)
            }
            Self::Power { edge, inlet, outlet, mw_per_kg_s, exponent } => {
                let heating = (mpa(outlet) / mpa(inlet)).powf(exponent);
                let per_log_ratio = mw_per_kg_s * flow(edge) * heating * exponent;
                let per_mpa = [(outlet, per_log_ratio / mpa(outlet)), (inlet, -per_log_ratio / mpa(inlet))];
                let per_flow = mw_per_kg_s * (heating - 1.0);
                (per_flow * flow(edge), per_mpa, Some((edge, per_flow)))
            }
        };
        if let Some(seed) = seed {
            seed.squared.extend(per_mpa.map(|(point, slope)| (point, slope * 0.5 / mpa(point))));
            seed.flow.extend(per_flow);
        }
        value
    }
}
