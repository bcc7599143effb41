//! The limits (12) of one leak condition, with the states eliminated (18b).

use std::ops::RangeInclusive;

use super::lu::dot;
use super::scheme::Scheme;
use crate::network::{Network, Span, StationKind};
use crate::tuning::paper::{MPA_PER_KG_S, NEGLIGIBLE};

/// Sparse factors on a table that is laid out as `item * periods + period`.
pub(crate) type Terms = Vec<(usize, f64)>;

/// `set_points · z + draws · q + sheds · s <= room`, in MPa.
#[derive(Clone, Debug, Default)]
pub(crate) struct Limit {
    pub set_points: Terms,
    pub draws: Terms,
    pub sheds: Terms,
    pub room: f64,
}

impl Limit {
    /// The room that is left for the set-points at these draws.
    pub fn room_at(&self, draws_kg_s: &[f64]) -> f64 {
        self.room - dot(&self.draws, draws_kg_s)
    }

    /// Whether no draw has any bearing on it.
    pub fn is_fixed(&self) -> bool {
        self.draws.is_empty()
    }
}

/// The ranges of the variables, which all leak conditions share.
pub(crate) struct Ranges {
    pub periods: usize,
    pub set_point_mpa: Vec<RangeInclusive<f64>>,
    pub max_move_mpa: Vec<f64>,
    pub max_draw_kg_s: Vec<f64>,
    pub max_shed_kg_s: Vec<f64>,
}

impl Ranges {
    pub fn new(network: &Network, start_mpa: &[f64], load_kg_s: &[Vec<f64>], periods: usize) -> Self {
        let set_point_mpa = network.stations.iter().zip(start_mpa).flat_map(|(station, &start)| {
            (1..=periods).map(move |moves| {
                let reach = moves as f64 * station.max_move_mpa;
                let within_reach = |mpa: f64| mpa.clamp(start - reach, start + reach);
                within_reach(station.min_set_point_mpa)..=within_reach(station.max_set_point_mpa)
            })
        });
        let max_draw_kg_s = network.units.iter().flat_map(|unit| vec![unit.max_draw_kg_s(); periods]);
        Self {
            periods,
            set_point_mpa: set_point_mpa.collect(),
            max_move_mpa: network.stations.iter().map(|station| station.max_move_mpa).collect(),
            max_draw_kg_s: max_draw_kg_s.collect(),
            max_shed_kg_s: load_kg_s.iter().flatten().map(|kg_s| kg_s.max(0.0)).collect(),
        }
    }

    /// The indices of two successive set-points of one station, and how far apart they may be.
    pub fn moves(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.set_point_mpa.len())
            .filter(|index| index % self.periods > 0 && self.max_move_mpa[index / self.periods].is_finite())
            .map(|index| (index - 1, index, self.max_move_mpa[index / self.periods]))
    }

    fn can_break(&self, limit: &Limit) -> bool {
        let from_zero = |terms: &Terms, greatest: &[f64]| -> f64 {
            terms.iter().map(|&(index, factor)| factor.max(0.0) * greatest[index]).sum()
        };
        let set_points = limit.set_points.iter().map(|&(index, factor)| {
            let range = &self.set_point_mpa[index];
            (factor * range.start()).max(factor * range.end())
        });
        let greatest = set_points.sum::<f64>()
            + from_zero(&limit.draws, &self.max_draw_kg_s)
            + from_zero(&limit.sheds, &self.max_shed_kg_s);
        greatest > limit.room + NEGLIGIBLE
    }
}

/// Every limit that some choice of the variables can break. Load shedding (11) has terms only if asked for.
pub(super) fn eliminate(
    network: &Network,
    scheme: &Scheme,
    ranges: &Ranges,
    load_kg_s: &[Vec<f64>],
    with_shedding: bool,
) -> Vec<Limit> {
    let periods = ranges.periods;
    let unforced = scheme.run(&scheme.start, periods, |period, right_side| {
        network.loads.iter().zip(load_kg_s).for_each(|(load, kg_s)| right_side[load.node] += kg_s[period]);
    });
    let response = |equation: usize| scheme.response(equation, periods);
    let to_set_points: Vec<_> = scheme.station_flows.iter().map(|&equation| response(equation)).collect();
    let to_draws: Vec<_> = network.units.iter().map(|unit| response(unit.node)).collect();
    let to_loads: Vec<_> =
        network.loads.iter().filter(|_| with_shedding).map(|load| response(load.node)).collect();

    let mut limits = Vec::new();
    for (state, greatest) in state_limits(network, scheme) {
        for (period, unforced) in unforced.iter().enumerate() {
            let terms = |responses: &[Vec<Vec<f64>>], sign: f64| -> Terms {
                let mut terms = Terms::new();
                for (item, response) in responses.iter().enumerate() {
                    let factor = |earlier: usize| sign * dot(&state, &response[period - earlier]);
                    terms.extend((0..=period).map(|earlier| (item * periods + earlier, factor(earlier))));
                }
                terms.into_iter().filter(|term| term.1.abs() > NEGLIGIBLE).collect()
            };
            let limit = Limit {
                set_points: terms(&to_set_points, 1.0),
                draws: terms(&to_draws, 1.0),
                sheds: terms(&to_loads, -1.0),
                room: greatest - dot(&state, unforced),
            };
            if ranges.can_break(&limit) {
                limits.push(limit);
            }
        }
    }
    limits
}

/// The limits of one period, each as terms in the state and their greatest value.
fn state_limits(network: &Network, scheme: &Scheme) -> Vec<(Terms, f64)> {
    let mut limits = Vec::new();
    let mut keep = |terms: &[(usize, f64)], span: Span, scale: f64| {
        for (sign, end) in [(-scale, span.min), (scale, span.max)] {
            let scaled = terms.iter().map(|&(unknown, factor)| (unknown, sign * factor)).collect();
            limits.extend(end.map(|end| (scaled, sign * end)));
        }
    };
    let mut pressures: Vec<(f64, f64)> =
        network.nodes.iter().map(|node| (node.min_mpa, node.max_mpa)).collect();
    pressures.resize(scheme.start.len(), (f64::NEG_INFINITY, f64::INFINITY));
    let mut narrow = |point: usize, span: Span| {
        let (least, greatest) = &mut pressures[point];
        (*least, *greatest) =
            (least.max(span.min.unwrap_or(*least)), greatest.min(span.max.unwrap_or(*greatest)));
    };
    for (pipe, unknowns) in network.pipes.iter().zip(&scheme.pipes) {
        unknowns.pressures.iter().for_each(|&point| narrow(point, Span::new(pipe.min_mpa, pipe.max_mpa)));
        unknowns.end_flows.iter().for_each(|&flow| keep(&[(flow, 1.0)], pipe.flow_kg_s, MPA_PER_KG_S));
    }
    for (station, &flow) in network.stations.iter().zip(&scheme.station_flows) {
        let forward = Span { min: Some(station.flow_kg_s.min.unwrap_or(0.0).max(0.0)), ..station.flow_kg_s };
        keep(&[(flow, 1.0)], forward, MPA_PER_KG_S);
        narrow(station.outlet, station.discharge_mpa);
        if let StationKind::Compressor { inlet, min_ratio, max_ratio, max_boost_mpa, .. } = station.kind {
            narrow(inlet, station.suction_mpa);
            let beyond = |ratio: f64| [(station.outlet, 1.0), (inlet, -ratio)];
            keep(&beyond(min_ratio), Span { min: Some(0.0), max: None }, 1.0);
            keep(&beyond(1.0), Span { min: None, max: max_boost_mpa }, 1.0);
            keep(&beyond(max_ratio.unwrap_or(1.0)), Span { min: None, max: max_ratio.map(|_| 0.0) }, 1.0);
        }
    }
    for (point, &(least, greatest)) in pressures.iter().enumerate() {
        keep(&[(point, 1.0)], Span::new(least, greatest), 1.0);
    }
    limits
}
