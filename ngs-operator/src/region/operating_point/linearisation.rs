//! Each pipe, link and station, in each of its modes, as inequalities in its flow and the squared pressures at its ends.
//! They are linearised about the last guess.

use super::line_up;
use crate::network::{
    GRAVITY_M_S2, Link, LinkKind, Network, Pipe, Span, Station, StationKind, StationMode, circle_m2,
};
use crate::tuning::operating_point::{SPARE_MPA, SPARE_SHARE, USUAL_LOSS};

/// `tail * s_tail + head * s_head + flow * q <= most`, in MPa² or, with no pressure in it, in kg/s.
#[derive(Clone, Copy, Default)]
pub(super) struct Inequality {
    pub tail: f64,
    pub head: f64,
    pub flow: f64,
    pub most: f64,
}

/// How an element is lined up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Setting {
    Station(StationMode),
    Open,
    Shut,
}

pub(super) struct Mode {
    pub setting: Setting,
    /// The flows that it can pass at all.
    pub flow_kg_s: (f64, f64),
    pub rows: Vec<Inequality>,
}

/// The pressures at an element's tail and head, and its flow.
#[derive(Clone, Copy)]
pub(super) struct ElementState {
    pub tail_mpa: f64,
    pub head_mpa: f64,
    pub kg_s: f64,
}

const ANY_FLOW: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const FORWARD: (f64, f64) = (0.0, f64::INFINITY);

impl Inequality {
    /// The head is at most `ratio` times the tail.
    fn ratio(ratio: f64) -> Self {
        Self { tail: -ratio * ratio, head: 1.0, ..Self::default() }
    }

    /// The head is at most this much above the tail.
    fn rise(mpa: f64, at: ElementState) -> Self {
        let tail_mpa = at.tail_mpa.max(-1.5 * mpa).max(1e-3);
        Self { tail: -1.0 - mpa / tail_mpa, head: 1.0, flow: 0.0, most: mpa * (tail_mpa + mpa) }
    }

    /// The head is at most this much below the tail.
    fn fall(mpa: f64, at: ElementState) -> Self {
        Self::rise(mpa, at.mirrored()).mirrored()
    }

    /// "At least" for "at most".
    fn opposite(self) -> Self {
        Self { tail: -self.tail, head: -self.head, flow: -self.flow, most: -self.most }
    }

    fn exactly(self) -> Vec<Self> {
        vec![self, self.opposite()]
    }

    fn mirrored(self) -> Self {
        Self { tail: self.head, head: self.tail, flow: -self.flow, most: self.most }
    }
}

impl ElementState {
    fn mirrored(self) -> Self {
        Self { tail_mpa: self.head_mpa, head_mpa: self.tail_mpa, kg_s: -self.kg_s }
    }
}

impl Mode {
    fn mirrored(self) -> Self {
        let rows = self.rows.into_iter().map(Inequality::mirrored).collect();
        Self { flow_kg_s: (-self.flow_kg_s.1, -self.flow_kg_s.0), rows, ..self }
    }

    fn shut(setting: Setting, rows: Vec<Inequality>) -> Self {
        Self { setting, flow_kg_s: (0.0, 0.0), rows }
    }
}

fn flow_limits(span: Span) -> impl Iterator<Item = Inequality> {
    let at_most =
        |kg_s: f64| Inequality { flow: 1.0, most: kg_s - SPARE_SHARE * kg_s.abs(), ..Inequality::default() };
    span.max.map(at_most).into_iter().chain(span.min.map(move |kg_s| at_most(-kg_s).mirrored()))
}

/// Limits on the head's pressure.
fn head_limits(span: Span) -> impl Iterator<Item = Inequality> {
    let room_mpa = SPARE_MPA.min((span.max.unwrap_or(f64::INFINITY) - span.min.unwrap_or(0.0)) / 4.0);
    let at_most = |mpa: f64| Inequality { head: 1.0, most: mpa * mpa, ..Inequality::default() };
    let least = span.min.filter(|&mpa| mpa > 0.0).map(|mpa| at_most(mpa + room_mpa).opposite());
    span.max.map(|mpa| at_most(mpa - room_mpa)).into_iter().chain(least)
}

/// [`Pipe::resistance`] but for rounding, on which the point that is found depends.
pub(super) fn pipe_friction(network: &Network, pipe: &Pipe) -> f64 {
    drag_friction(network, pipe.friction * pipe.length_m / pipe.diameter_m, pipe.diameter_m)
}

/// The fall in squared pressure for each squared kg/s, at `z = 1`.
fn drag_friction(network: &Network, drag: f64, diameter_m: f64) -> f64 {
    1e-12 * drag * (network.gas.sound_speed_m_s / circle_m2(diameter_m)).powi(2)
}

pub(super) fn usual_kg_s(friction: f64, max_mpa: f64) -> f64 {
    (USUAL_LOSS / friction).sqrt() * max_mpa
}

/// The tangent of the steady flow equation. It is no flatter than at `least_kg_s`, or still gas would cost nothing.
fn pressure_loss(
    network: &Network,
    friction: f64,
    rise_m: f64,
    at: ElementState,
    least_kg_s: f64,
) -> Vec<Inequality> {
    let ElementState { tail_mpa, head_mpa, kg_s } = at;
    let sum_mpa = (tail_mpa + head_mpa).max(1e-6);
    let mean_mpa = 2.0 / 3.0 * (sum_mpa - tail_mpa * head_mpa / sum_mpa);
    let z = (1.0 + network.gas.compressibility_per_mpa * mean_mpa).max(0.2);
    let lift = GRAVITY_M_S2 * rise_m / (network.gas.sound_speed_m_s.powi(2) * z);
    let friction = friction * z * if lift == 0.0 { 1.0 } else { lift.tanh() / lift };
    let slope = 2.0 * friction * kg_s.abs().max(least_kg_s);
    let most = slope * kg_s - friction * kg_s * kg_s.abs();
    Inequality { tail: lift.tanh() - 1.0, head: lift.tanh() + 1.0, flow: slope, most }.exactly()
}

pub(super) fn of_pipe(network: &Network, pipe: &Pipe, at: ElementState, least_kg_s: f64) -> Vec<Mode> {
    let rise_m = network.nodes[pipe.to].elevation_m - network.nodes[pipe.from].elevation_m;
    let mut rows = pressure_loss(network, pipe_friction(network, pipe), rise_m, at, least_kg_s);
    rows.extend(flow_limits(pipe.flow_kg_s));
    vec![Mode { setting: Setting::Open, flow_kg_s: ANY_FLOW, rows }]
}

pub(super) fn of_link(network: &Network, link: &Link, at: ElementState, least_kg_s: f64) -> Vec<Mode> {
    let loss_mpa = if let LinkKind::FixedLoss { loss_mpa } = link.kind { loss_mpa } else { 0.0 };
    let passing = |flow_kg_s, mut rows: Vec<Inequality>| {
        rows.extend(flow_limits(link.flow_kg_s));
        Mode { setting: Setting::Open, flow_kg_s, rows }
    };
    if let Some((inlet, _)) = link.check_valve_ends() {
        let is_forward = inlet == link.from;
        let drop = Inequality::rise(-loss_mpa, if is_forward { at } else { at.mirrored() });
        let facing = |mode: Mode| if is_forward { mode } else { mode.mirrored() };
        let open = facing(Mode { setting: Setting::Open, flow_kg_s: FORWARD, rows: drop.exactly() });
        let shut = facing(Mode::shut(Setting::Shut, vec![drop.opposite()]));
        return vec![passing(open.flow_kg_s, open.rows), shut];
    }
    let level = || passing(ANY_FLOW, Inequality::ratio(1.0).exactly());
    match link.kind {
        LinkKind::Valve { open, max_difference_mpa } => {
            let most_mpa = max_difference_mpa.map(|mpa| mpa - SPARE_MPA);
            let held =
                most_mpa.into_iter().flat_map(|mpa| [Inequality::rise(mpa, at), Inequality::fall(mpa, at)]);
            open.then(level).into_iter().chain([Mode::shut(Setting::Shut, held.collect())]).collect()
        }
        LinkKind::Resistor { drag, diameter_m } => {
            let friction = drag_friction(network, drag, diameter_m);
            vec![passing(ANY_FLOW, pressure_loss(network, friction, 0.0, at, least_kg_s))]
        }
        // The loss follows the last guess's flow.
        LinkKind::FixedLoss { .. } if at.kg_s.abs() > 1e-6 => {
            vec![passing(ANY_FLOW, Inequality::rise(-loss_mpa * at.kg_s.signum(), at).exactly())]
        }
        LinkKind::ShortPipe | LinkKind::FixedLoss { .. } => vec![level()],
    }
}

/// A station's own mode comes first. It has no other unless it `is_free`.
pub(super) fn of_station(network: &Network, station: &Station, at: ElementState, is_free: bool) -> Vec<Mode> {
    let mut modes = vec![station.mode];
    if is_free && station.mode != StationMode::Shut && station.inlet().is_some() {
        let others = line_up::modes(station).into_iter().chain([StationMode::Shut]);
        modes.extend(others.filter(|&mode| mode != station.mode));
    }
    let Span { min, max } = station.flow_kg_s;
    let backwards = Span { min: max.map(|max| -max), max: min.map(|min| -min) };
    let of_mode = |mode: StationMode| {
        let setting = Setting::Station(mode);
        match mode {
            StationMode::Active => working(network, station, at, station.flow_kg_s),
            StationMode::Reversed => {
                Mode { setting, ..working(network, station, at.mirrored(), backwards).mirrored() }
            }
            StationMode::Bypassed => {
                let rows = Inequality::ratio(1.0).exactly().into_iter().chain(flow_limits(station.flow_kg_s));
                Mode { setting, flow_kg_s: ANY_FLOW, rows: rows.collect() }
            }
            StationMode::Shut => Mode::shut(setting, Vec::new()),
        }
    };
    modes.into_iter().map(of_mode).collect()
}

fn working(network: &Network, station: &Station, at: ElementState, flow: Span) -> Mode {
    let setting = Setting::Station(StationMode::Active);
    let range = Span::new(station.min_set_point_mpa, station.max_set_point_mpa);
    let mut rows: Vec<Inequality> = head_limits(range).collect();
    rows.extend(head_limits(station.discharge_mpa));
    rows.extend(head_limits(station.suction_mpa).map(Inequality::mirrored));
    match station.kind {
        StationKind::Well => {
            let most_kg_s = flow.max.unwrap_or(f64::INFINITY).max(0.0);
            let least_kg_s = flow.min.unwrap_or(0.0).clamp(0.0, most_kg_s);
            return Mode { setting, flow_kg_s: (least_kg_s, most_kg_s), rows };
        }
        StationKind::Compressor { min_ratio, max_ratio, max_boost_mpa, max_power_mw, .. } => {
            rows.push(Inequality::ratio(min_ratio.max(1.0)).opposite());
            rows.extend(max_ratio.map(Inequality::ratio));
            rows.extend(max_boost_mpa.map(|mpa| Inequality::rise(mpa, at)));
            rows.extend(max_power_mw.map(|mw| within_power(network, mw, max_ratio, at)));
        }
        StationKind::Regulator { ratio, drop_mpa, .. } => {
            rows.push(Inequality::rise(-drop_mpa.min.unwrap_or(0.0).max(0.0), at));
            rows.extend(ratio.max.map(Inequality::ratio));
            let least_ratio = ratio.min.filter(|&ratio| ratio > 0.0);
            rows.extend(least_ratio.map(|ratio| Inequality::ratio(ratio + SPARE_SHARE).opposite()));
            rows.extend(drop_mpa.max.map(|mpa| Inequality::fall(mpa - SPARE_MPA, at)));
        }
    }
    rows.extend(flow_limits(Span { min: flow.min.filter(|&min| min > 0.0), ..flow }));
    Mode { setting, flow_kg_s: FORWARD, rows }
}

/// The tangent of the ratio that full power gives, at the guess's flow or where the greatest ratio begins to need it.
fn within_power(network: &Network, mw: f64, max_ratio: Option<f64>, at: ElementState) -> Inequality {
    let (exponent, _) = network.gas.adiabatic();
    let power_kg_s = (1.0 - SPARE_SHARE) * mw * 1e6 * exponent / network.gas.sound_speed_m_s.powi(2);
    let kg_s = at.kg_s.max(power_kg_s / (max_ratio.unwrap_or(2.0).clamp(1.01, 2.0).powf(exponent) - 1.0));
    let squared_ratio = (1.0 + power_kg_s / kg_s).powf(2.0 / exponent);
    let fall =
        at.tail_mpa.powi(2) * squared_ratio * 2.0 / exponent * power_kg_s / (kg_s * (kg_s + power_kg_s));
    Inequality { tail: -squared_ratio, head: 1.0, flow: fall, most: fall * kg_s }
}
