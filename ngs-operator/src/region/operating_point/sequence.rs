//! From a sequence of linearised programs to a line-up and its set-points.

use super::linearisation::Setting;
use super::milp::{Guess, Milp, Preferences};
use super::set_points::{self, within_range};
use super::specification::Specification;
use super::steady::SteadyFlow;
use super::switching;
use crate::network::{LinkKind, Network, StationKind, StationMode};
use crate::tuning::operating_point::{MENDING_ROUNDS, NARROWING, STANDING_BY, STEPS, SWITCHING_STEPS};

/// A station that is this near the end of its range of pressures is at it.
const AT_END_MPA: f64 = 1e-4;

/// Ever shorter steps from a guess. Once told to stop, it keeps the line-up; an unsolved step is left out.
pub(super) fn converge(milp: &Milp, mut guess: Guess, radius: f64, prefer: &Preferences) -> Guess {
    for step in 0..STEPS {
        let may_switch = SWITCHING_STEPS.contains(&step) && !milp.spec.request.should_stop();
        match milp.step(&guess, radius * NARROWING.powi(step as i32), may_switch, prefer) {
            Ok(next) => guess = next,
            Err(error) => tracing::debug!(%error, "a step towards an operating point is left out"),
        }
    }
    guess
}

/// The steady flow under a guess's set-points, adjusted if they leave too little room; `None` if it is not solved.
pub(super) fn simulated<'a>(
    network: &Network,
    spec: &Specification<'a>,
    guess: &Guess,
) -> Option<SteadyFlow<'a>> {
    let devices = &spec.request.devices;
    let mut point = SteadyFlow::solve(lined_up(network, guess), devices).ok()?;
    if !point.has_room {
        point = set_points::adjust(point, MENDING_ROUNDS);
    }
    let ready = standing_by(network, point.network.clone(), &point.state.pressure_mpa);
    let point = SteadyFlow::solve(ready, devices).ok().filter(|ready| ready.has_room).unwrap_or(point);
    Some(switching::reconnected(network, spec, point))
}

/// The network, lined up as a guess has it, with each station set to hold its outlet there.
fn lined_up(given: &Network, guess: &Guess) -> Network {
    let mut network = given.clone();
    let settings = guess.settings.iter().zip(&guess.kg_s).skip(network.pipes.len());
    for (link, (&setting, _)) in network.links.iter_mut().zip(settings.clone()) {
        let is_check_valve = link.check_valve_ends().is_some();
        if let (LinkKind::Valve { open, .. }, false) = (&mut link.kind, is_check_valve) {
            *open = setting == Setting::Open;
        }
    }
    for (station, (&setting, &kg_s)) in network.stations.iter_mut().zip(settings.skip(given.links.len())) {
        let Setting::Station(mode) = setting else { continue };
        station.mode = mode;
        let Some((inlet, outlet)) = station.working_ends() else { continue };
        let mut mpa = guess.mpa[outlet];
        if let (StationKind::Compressor { min_ratio, .. }, Some(inlet)) = (station.kind, inlet)
            && mpa < guess.mpa[inlet] * min_ratio + AT_END_MPA
        {
            // It is not needed, and would only rob its suction when the pressure falls.
            mpa = station.min_set_point_mpa;
        } else if kg_s == 0.0 {
            mpa *= STANDING_BY;
        }
        station.start_mpa = within_range(station, mpa);
    }
    network
}

/// Each station that was shut for want of a use, put on stand-by where the pressures let it pass nothing.
fn standing_by(given: &Network, mut network: Network, pressure_mpa: &[f64]) -> Network {
    for (station, given) in network.stations.iter_mut().zip(&given.stations) {
        let Some(inlet) = station.inlet().filter(|_| station.mode == StationMode::Shut) else { continue };
        let (inlet_mpa, outlet_mpa) = (pressure_mpa[inlet], pressure_mpa[station.outlet]);
        let is_blocked = match station.kind {
            StationKind::Compressor { min_ratio, .. } => inlet_mpa * min_ratio <= outlet_mpa,
            _ => inlet_mpa > outlet_mpa,
        };
        if given.mode == StationMode::Active && is_blocked {
            station.mode = StationMode::Active;
            station.start_mpa = within_range(station, STANDING_BY * outlet_mpa);
        }
    }
    network
}
