//! How the time for a region grows with the network, and where it would pass the cycle.

use headroom_shared::output::exit::Failure;
use ngs_operator::hydraulics::{Outlook, steady_start};
use ngs_operator::network::{LeakSites, Network, Pipe, StationKind};
use ngs_operator::region::{Request, Settings, search};

use super::examples::NOT_SAFE;
use super::measure::{Line, timed};
use crate::system::System;

const COPIES: [usize; 5] = [1, 2, 4, 8, 16];
/// No larger network is tried once one has taken this long.
const LONG_S: f64 = 30.0;
/// The law is fitted to this many of the largest sizes, where the fastest-growing cost shows most.
const FITTED: usize = 3;
const TIE_M: f64 = 20e3;

/// Copies of a network in a row, each tied to the next by a pipe, so that they make one network.
fn chained(one: &Network, copies: usize) -> Network {
    let mut all = one.clone();
    all.leaks.sites = LeakSites::Anywhere;
    for _ in 1..copies {
        let (offset, mut copy) = (all.nodes.len(), one.clone());
        let pipe_ends = copy.pipes.iter_mut().flat_map(|pipe| [&mut pipe.from, &mut pipe.to]);
        let link_ends = copy.links.iter_mut().flat_map(|link| [&mut link.from, &mut link.to]);
        let loads = copy.loads.iter_mut().map(|load| &mut load.node);
        let takers = loads.chain(copy.units.iter_mut().map(|unit| &mut unit.node));
        pipe_ends.chain(link_ends).chain(takers).for_each(|node| *node += offset);
        for station in &mut copy.stations {
            station.outlet += offset;
            if let StationKind::Compressor { inlet, .. } | StationKind::Regulator { inlet, .. } =
                &mut station.kind
            {
                *inlet += offset;
            }
        }
        let model = &copy.pipes[copy.pipes.len() / 2];
        all.pipes.push(Pipe { from: model.to - one.nodes.len(), length_m: TIE_M, ..model.clone() });
        all.nodes.append(&mut copy.nodes);
        all.pipes.append(&mut copy.pipes);
        all.links.append(&mut copy.links);
        all.stations.append(&mut copy.stations);
        all.loads.append(&mut copy.loads);
        all.units.append(&mut copy.units);
    }
    all
}

/// One window of twelve periods from steady flow, with the network's own loads held.
pub(super) fn flat_outlook(network: &Network) -> Result<Outlook, Failure> {
    let (periods, load_kg_s) = (12, network.loads.iter().map(|load| load.kg_s).collect::<Vec<_>>());
    let start = steady_start(network, &load_kg_s).map_err(Failure::other)?;
    Ok(Outlook {
        period_s: 300.0,
        periods,
        start,
        load_kg_s: load_kg_s.iter().map(|&kg_s| vec![kg_s; periods]).collect(),
    })
}

/// The exponent of the least-squares power law through (size, seconds), and the size at which it reaches a time.
fn size_at(points: &[(f64, f64)], seconds: f64) -> (f64, f64) {
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|point| of(point.0.ln(), point.1.ln())).sum::<f64>() / points.len() as f64
    };
    let (size, time) = (mean(&|size, _| size), mean(&|_, time| time));
    let exponent = mean(&|x, y| (x - size) * (y - time)) / mean(&|x, _| (x - size).powi(2));
    (exponent, (size + (seconds.ln() - time) / exponent).exp())
}

pub(super) fn growth(system: &System) -> Result<Vec<Line>, Failure> {
    let (mut lines, mut points) = (Vec::new(), Vec::new());
    for copies in COPIES {
        let network = chained(system.network(), copies);
        let outlook = flat_outlook(&network)?;
        let (seconds, outcome) = timed(|| search(&network, &outlook, &Request::new(Settings::default())))?;
        let nodes = network.nodes.iter().filter(|node| !node.internal).count();
        let km = network.pipes.iter().map(|pipe| pipe.length_m).sum::<f64>() / 1e3;
        let work =
            format!("Growth: {nodes} nodes, {km:.0} km, {} units, leaks anywhere", network.units.len());
        lines.push(Line::seconds(work, seconds).provided(outcome.verdict.is_safe(), NOT_SAFE));
        points.push((nodes as f64, seconds));
        if seconds > LONG_S && points.len() > 1 {
            break;
        }
    }
    let (exponent, nodes) =
        size_at(&points[points.len().saturating_sub(FITTED)..], system.gas.agreement.cycle_s().into());
    let measured = format!(
        "about {:.0} nodes, extrapolated; time grows as size^{exponent:.1}",
        (nodes / 50.0).round() * 50.0
    );
    lines.push(Line::noted("Growth: a cold region would take the whole cycle at", nodes, measured));
    Ok(lines)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_square_law_is_recovered_and_extended() {
        let (exponent, size) = size_at(&[(10.0, 1.0), (20.0, 4.0), (40.0, 16.0)], 900.0);
        assert!((exponent - 2.0).abs() < 1e-9 && (size - 300.0).abs() < 1e-6);
    }
}
