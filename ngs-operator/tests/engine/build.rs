//! Small networks, made in code.

use ngs_operator::hydraulics::{Outlook, Resolution, Scenario, State, steady_start};
use ngs_operator::network::*;

pub const SOUND_M_S: f64 = 350.0;
pub const FINE: Resolution = Resolution { cell_m: 1000.0, step_s: 10.0 };
pub const HOLE: Hole = Hole { diameter_m: 0.05, discharge: 0.9 };

/// Nodes that allow 3 to 8 MPa, with a well at the first.
pub fn nodes(count: usize, well_mpa: f64) -> Network {
    let node = |index: usize| Node {
        id: index.to_string(),
        min_mpa: 3.0,
        max_mpa: 8.0,
        elevation_m: 0.0,
        internal: false,
    };
    let mut network = Network {
        gas: Gas { sound_speed_m_s: SOUND_M_S, heat_capacity_ratio: 1.3, compressibility_per_mpa: 0.0 },
        nodes: (0..count).map(node).collect(),
        pipes: Vec::new(),
        links: Vec::new(),
        stations: Vec::new(),
        loads: Vec::new(),
        units: Vec::new(),
        leaks: Leaks { sites: LeakSites::Midpoints, hole: HOLE, at_once: 1 },
    };
    station(&mut network, StationKind::Well, 0, well_mpa);
    network
}

/// A pipe of 0.7 m, with a friction factor of 0.01.
pub fn pipe(network: &mut Network, from: usize, to: usize, km: f64) -> &mut Pipe {
    let id = network.pipes.len().to_string();
    let (length_m, diameter_m, friction) = (km * 1000.0, 0.7, 0.01);
    network.pipes.push_mut(Pipe {
        id,
        from,
        to,
        length_m,
        diameter_m,
        friction,
        min_mpa: 3.0,
        max_mpa: 8.0,
        flow_kg_s: Span::ANY,
    })
}

pub fn link(network: &mut Network, from: usize, to: usize, kind: LinkKind) -> &mut Link {
    let id = network.links.len().to_string();
    network.links.push_mut(Link { id, from, to, kind, flow_kg_s: Span::ANY })
}

pub fn station(network: &mut Network, kind: StationKind, outlet: usize, start_mpa: f64) -> &mut Station {
    let id = format!("S{}", network.stations.len());
    network.stations.push_mut(Station {
        id,
        kind,
        outlet,
        mode: StationMode::Active,
        min_set_point_mpa: 0.2,
        max_set_point_mpa: 8.0,
        max_move_mpa: 0.2,
        start_mpa,
        flow_kg_s: Span::ANY,
        suction_mpa: Span::ANY,
        discharge_mpa: Span::ANY,
        can_bypass: true,
        can_reverse: false,
    })
}

pub fn compressor(inlet: usize, max_ratio: Option<f64>, max_boost_mpa: Option<f64>) -> StationKind {
    StationKind::Compressor { inlet, min_ratio: 1.0, max_ratio, max_boost_mpa, max_power_mw: None }
}

pub fn regulator(inlet: usize) -> StationKind {
    StationKind::Regulator { inlet, ratio: Span::ANY, drop_mpa: Span::ANY }
}

pub fn load(network: &mut Network, node: usize, kg_s: f64) {
    network.loads.push(Load { id: node.to_string(), node, kg_s });
}

/// A unit that draws 0.1 kg/s for each MW.
pub fn unit(network: &mut Network, node: usize, max_kg_s: f64, start_kg_s: f64) {
    let id = format!("G{}", network.units.len() + 1);
    network.units.push(Unit {
        id,
        node,
        fuel: [0.0, 0.1, 0.0],
        min_mw: 0.0,
        max_mw: 10.0 * max_kg_s,
        start_kg_s,
        weight: 1.0,
    });
}

/// A well, a pipe and a load at its far end.
pub fn one_pipe(well_mpa: f64, km: f64, kg_s: f64) -> Network {
    let mut network = nodes(2, well_mpa);
    pipe(&mut network, 0, 1, km);
    load(&mut network, 1, kg_s);
    network
}

/// The fall in squared pressure along a steady, level pipe, in MPa² for each (kg/s)².
pub fn resistance(pipe: &Pipe) -> f64 {
    let area = std::f64::consts::PI * pipe.diameter_m.powi(2) / 4.0;
    pipe.friction * pipe.length_m * SOUND_M_S.powi(2) / (pipe.diameter_m * area * area) / 1e12
}

pub fn steady(network: &Network) -> State {
    steady_start(network, &network.loads.iter().map(|load| load.kg_s).collect::<Vec<_>>()).unwrap()
}

pub fn held(values: impl IntoIterator<Item = f64>, periods: usize) -> Vec<Vec<f64>> {
    values.into_iter().map(|value| vec![value; periods]).collect()
}

/// Flat loads in 5-minute periods, from the steady flow.
pub fn outlook(network: &Network, periods: usize) -> Outlook {
    let load_kg_s = held(network.loads.iter().map(|load| load.kg_s), periods);
    Outlook { period_s: 300.0, periods, start: steady(network), load_kg_s }
}

/// The starting set-points and draws, held, with no leak.
pub fn unchanged(outlook: &Outlook) -> (Vec<Vec<f64>>, Scenario) {
    let hold = |values: &[f64]| held(values.iter().copied(), outlook.periods);
    (
        hold(&outlook.start.set_points_mpa),
        Scenario { draw_kg_s: hold(&outlook.start.draw_kg_s), leaks: Vec::new() },
    )
}

pub fn midway(pipe: usize, start_s: f64) -> Leak {
    Leak { site: Site { pipe, along: 0.5 }, hole: HOLE, start_s }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} within {tolerance}");
}
