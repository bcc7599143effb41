//! The network, which is stored once under the digest of these bytes, and what may befall it.

use headroom_shared::stored;

use crate::contingency::{Contingencies, Contingency};
use crate::network::{
    Devices, Equipment, Gas, Hole, Leak, LeakSites, Leaks, Link, LinkKind, Load, Network, Node, Outage, Pipe,
    Site, Span, Station, StationKind, StationMode, Storage, Unit,
};

stored! {
    struct Network {
        gas: Gas, nodes: Vec<Node>, pipes: Vec<Pipe>, links: Vec<Link>, stations: Vec<Station>,
        loads: Vec<Load>, units: Vec<Unit>, leaks: Leaks,
    }
    struct Gas { sound_speed_m_s: f64, heat_capacity_ratio: f64, compressibility_per_mpa: f64 }
    struct Span { min: Option<f64>, max: Option<f64> }
    struct Node { id: String, min_mpa: f64, max_mpa: f64, elevation_m: f64, internal: bool }
    struct Pipe {
        id: String, from: usize, to: usize, length_m: f64, diameter_m: f64, friction: f64,
        min_mpa: f64, max_mpa: f64, flow_kg_s: Span,
    }
    struct Link { id: String, from: usize, to: usize, kind: LinkKind, flow_kg_s: Span }
    enum LinkKind {
        ShortPipe,
        Valve { open: bool, max_difference_mpa: Option<f64> },
        Resistor { drag: f64, diameter_m: f64 },
        FixedLoss { loss_mpa: f64 },
    }
    struct Station {
        id: String, kind: StationKind, outlet: usize, mode: StationMode,
        min_set_point_mpa: f64, max_set_point_mpa: f64, max_move_mpa: f64, start_mpa: f64,
        flow_kg_s: Span, suction_mpa: Span, discharge_mpa: Span, can_bypass: bool, can_reverse: bool,
    }
    enum StationKind {
        Well,
        Compressor {
            inlet: usize, min_ratio: f64, max_ratio: Option<f64>, max_boost_mpa: Option<f64>,
            max_power_mw: Option<f64>,
        },
        Regulator { inlet: usize, ratio: Span, drop_mpa: Span },
    }
    enum StationMode { Active, Reversed, Bypassed, Shut }
    struct Load { id: String, node: usize, kg_s: f64 }
    struct Unit { id: String, node: usize, fuel: [f64; 3], min_mw: f64, max_mw: f64, start_kg_s: f64, weight: f64 }

    #[serde(default)]
    struct Devices {
        saturate: bool, storages: Vec<Storage>, least_draws: Vec<(usize, f64)>,
        #[serde(skip_serializing_if = "Vec::is_empty")] friction_factors: Vec<f64>,
    }
    struct Storage { station: usize, stock_kg: f64, capacity_kg: f64 }

    struct Leaks { sites: LeakSites, hole: Hole, at_once: usize }
    enum LeakSites { Anywhere, Midpoints, Listed(Vec<Site>) }
    struct Leak { site: Site, hole: Hole, start_s: f64 }
    struct Site { pipe: usize, along: f64 }
    struct Hole { diameter_m: f64, discharge: f64 }

    #[serde(default)]
    struct Contingencies { ride_through_s: Option<f64>, outages: Vec<Equipment>, accepted: Vec<Contingency> }
    enum Contingency { Leak(usize), Outage(Equipment) }
    struct Outage { equipment: Equipment, start_s: f64 }
    enum Equipment { Compressor(usize), Well(usize), FixedSupply(usize) }
}
