//! What the paper's model has no equation for.

use crate::network::{LinkKind, Network, StationKind, StationMode};

/// Names every part of a network that the model lacks.
pub(crate) fn unmodelled_parts(network: &Network) -> Vec<String> {
    let mut parts = Vec::new();
    if network.gas.compressibility_per_mpa != 0.0 {
        parts.push("a compressibility that varies with pressure".to_owned());
    }
    for pipe in &network.pipes {
        if network.nodes[pipe.from].elevation_m != network.nodes[pipe.to].elevation_m {
            parts.push(format!("the slope of pipe {}", pipe.id));
        }
    }
    for link in &network.links {
        let kind = match link.kind {
            LinkKind::ShortPipe => "short pipe",
            LinkKind::Valve { .. } => "valve",
            LinkKind::Resistor { .. } | LinkKind::FixedLoss { .. } => "resistor",
        };
        parts.push(format!("{kind} {}", link.id));
    }
    for station in &network.stations {
        let part = match (station.kind, station.mode) {
            (StationKind::Regulator { .. }, _) => "regulator",
            (_, StationMode::Reversed) => "reversed station",
            (_, StationMode::Bypassed) => "bypassed station",
            (_, StationMode::Shut) => "shut station",
            (StationKind::Compressor { max_power_mw: Some(_), .. }, _) => "the power limit of compressor",
            _ => continue,
        };
        parts.push(format!("{part} {}", station.id));
    }
    parts
}
