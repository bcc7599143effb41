//! Adjusts the set-points of one line-up.

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, Variable, constraint, highs, variable};
use headroom_shared::lp::solve_once;

use super::settle::settle;
use super::steady::{SteadyFlow, margins};
use crate::hydraulics::LimitAt;
use crate::network::{Devices, Network, Station, StationKind};
use crate::region::idle_set_points::waking_move_mpa;
use crate::region::master::set_point_range;
use crate::tuning::operating_point::{FIRST_RADIUS_MPA, LEAST_RADIUS_MPA, MOVE_PRICE, NUDGE_MPA};

/// Sequential LP with a trust region: a step is kept only if the true penalty falls.
pub(super) fn adjust(mut best: SteadyFlow, rounds: usize) -> SteadyFlow {
    let mut radius_mpa = FIRST_RADIUS_MPA;
    for _ in 0..rounds {
        let from = |network| {
            let network = step(network, best.devices, &best.lost_mpa, radius_mpa)?;
            SteadyFlow::with_errors(network, best.devices, best.errors).ok()
        };
        // An idle compressor that is engaged seems able to lower its outlet, which only the stations before it can.
        let as_it_is = best.errors.and_then(|_| from(best.network.clone()));
        let next =
            from(engaged(&best)).into_iter().chain(as_it_is).min_by(|a, b| a.penalty.total_cmp(&b.penalty));
        match next {
            Some(next) if next.penalty < best.penalty * (1.0 - 1e-4) => {
                best = next;
                radius_mpa = (radius_mpa * 1.5).min(2.0 * FIRST_RADIUS_MPA);
            }
            _ if radius_mpa < LEAST_RADIUS_MPA => break,
            _ => radius_mpa /= 3.0,
        }
    }
    best
}

/// A station that is wide open, idling or shut by its check valve ignores its set-point, and so gives no
/// gradient. This moves each such set-point to where it just begins to act, which changes almost nothing.
fn engaged(steady: &SteadyFlow) -> Network {
    let mut network = steady.network.clone();
    let able = network.able_to_hold();
    for ((station, flow_kg_s), able) in network.stations.iter_mut().zip(&steady.state.station_kg_s).zip(able)
    {
        let Some((_, outlet)) = station.working_ends().filter(|_| able) else { continue };
        let outlet_mpa = steady.state.pressure_mpa[outlet];
        let is_blocked = *flow_kg_s == 0.0 && !matches!(station.kind, StationKind::Regulator { .. });
        let waking_mpa = waking_move_mpa(station.start_mpa, outlet_mpa, NUDGE_MPA / 2.0, NUDGE_MPA);
        // Which side of a blocked station's set-point its outlet is on says nothing: it must open.
        if is_blocked {
            station.start_mpa = within_range(station, outlet_mpa + NUDGE_MPA);
        } else if let Some(mpa) = waking_mpa.filter(|_| outlet_mpa > 0.0) {
            station.start_mpa = within_range(station, station.start_mpa + mpa);
        }
    }
    network
}

pub(super) fn within_range(station: &Station, mpa: f64) -> f64 {
    mpa.min(station.max_set_point_mpa).max(station.min_set_point_mpa)
}

fn step(mut network: Network, devices: &Devices, lost_mpa: &[f64], radius_mpa: f64) -> Option<Network> {
    let moves = settle(&network, devices, |mut simulation, mut trajectory| {
        simulation.keep_last_step(&mut trajectory);
        let (mut variables, mut rows, mut cost) =
            (ProblemVariables::new(), Vec::new(), Expression::default());
        let mut priced = |price: f64, most: f64| {
            let amount = variables.add(variable().clamp(0, most));
            cost += price * amount;
            amount
        };
        let up_and_down = |station: &Station| {
            let now = station.start_mpa;
            let (least, greatest) = set_point_range(simulation.simulator, station, 0.0).unwrap_or((now, now));
            [greatest - now, now - least].map(|room| priced(MOVE_PRICE, room.clamp(0.0, radius_mpa)))
        };
        let moves: Vec<[Variable; 2]> = network.stations.iter().map(up_and_down).collect();

        let limits = &simulation.simulator.limits.all;
        let wanted_most =
            |limit: usize| margins(&limits[limit]).iter().map(|margin| margin.0).fold(0.0, f64::max);
        let slacks = trajectory.least[1].iter().enumerate();
        let slacks = slacks.map(|(limit, least)| (limit, least.0 - lost_mpa.get(limit).unwrap_or(&0.0)));
        let near = slacks.filter(|(limit, slack)| *slack < wanted_most(*limit) + radius_mpa);
        let (probes, slacks): (Vec<LimitAt>, Vec<f64>) =
            near.map(|(limit, slack)| (LimitAt { trajectory: 0, limit, step: 0 }, slack)).unzip();
        for ((probe, slack), gradient) in
            probes.iter().zip(slacks).zip(simulation.gradients(&[trajectory], &probes))
        {
            let slopes = moves.iter().zip(&gradient.per_set_point).filter(|term| term.1.abs() > 1e-6);
            if slopes.clone().next().is_none() {
                continue;
            }
            let gain: Expression = slopes.map(|(&[up, down], &slope)| slope * (up - down)).sum();
            // The shortfall from the highest margin, in pieces that get dearer as the slack gets smaller.
            let (margins, mut price, mut short) = (margins(&limits[probe.limit]), 0.0, Expression::default());
            for (index, margin) in margins.iter().enumerate().rev() {
                price += margin.1;
                let length = index.checked_sub(1).map_or(f64::INFINITY, |below| margin.0 - margins[below].0);
                short += priced(price, length);
            }
            rows.push(constraint!(slack + gain + short >= wanted_most(probe.limit)));
        }
        let problem = variables.minimise(cost).using(highs).with_all(rows).set_option("presolve", "off");
        let solution = solve_once(problem, None).ok()?;
        Some(moves.iter().map(|&[up, down]| solution.eval(up - down)).collect::<Vec<f64>>())
    });
    for (station, moved) in network.stations.iter_mut().zip(moves.ok()??) {
        station.start_mpa = within_range(station, station.start_mpa + moved);
    }
    Some(network)
}
