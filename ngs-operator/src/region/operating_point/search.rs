//! The search as a whole: which ways are tried, and which of their points is taken.

use rayon::prelude::*;

use super::milp::{Guess, Milp, Preferences};
use super::sequence::{self, simulated};
use super::specification::Specification;
use super::steady::SteadyFlow;
use super::{advice, errors, line_up, set_points, settle, switching};
use crate::contingency::Contingencies;
use crate::display::DisplayUnits;
use crate::estimation::Uncertainty;
use crate::hydraulics::{self, Place, Quantity};
use crate::network::{Devices, Network};
use crate::region::Error;
use crate::region::verification::{Failure, Failures, failures_at_rest};
use crate::tuning::operating_point::{
    BOOST_PRICES, CONTINGENCY_PRICE, MENDING_ROUNDS, RAISINGS, RESTARTS, WITH_ERRORS,
};

/// The same network with each station's mode and starting set-point, and each valve's state, chosen so that
/// the steady flow under its loads and starting draws keeps every limit, with as much room as it can.
/// Valves and stations that are shut stay shut.
pub fn operating_point(network: &Network) -> Result<Network, Error> {
    let (request, given_modes, nominated_kg_s) = &Default::default();
    let spec = Specification { request, given_modes, nominated_kg_s, display: DisplayUnits::SI };
    operating_point_for(network, &spec)
}

/// The same for a case's own devices and contingencies.
pub(crate) fn operating_point_for(network: &Network, spec: &Specification) -> Result<Network, Error> {
    let (leak_free, devices) = (leak_free(network), &spec.request.devices);
    let locally = |wants_room: bool| {
        let start = SteadyFlow::solve(line_up::with_the_flow(&leak_free, devices)?, devices)?;
        Ok::<_, Error>(switching::search(&leak_free, spec, start, wants_room))
    };
    let judged = |point| Candidate::new(network, spec, point);
    // With format 1's defaults the local search's point is taken if it will do, so that such a case keeps its meaning.
    let is_plain = *devices == Devices::default() && spec.request.contingencies == Contingencies::default();
    let first = is_plain.then(|| locally(false)).and_then(Result::ok);
    let will_do = |point: &SteadyFlow| !point.worst.is_broken() && spec.request.uncertainty.is_none();
    let best = first.clone().filter(will_do).or_else(|| {
        let mut found = by_programs(network, &leak_free, spec);
        if !found.iter().any(Candidate::is_sound) {
            let nearest =
                found.iter().map(|found| &found.point).min_by(|a, b| a.penalty.total_cmp(&b.penalty));
            let (mended, local) = rayon::join(
                || nearest.map(|near| switching::search(&leak_free, spec, near.clone(), true)),
                || first.or_else(|| locally(true).ok()),
            );
            let idle = SteadyFlow::solve(line_up::at_least_set_points(&leak_free), devices);
            let idle = idle.map(|idle| set_points::adjust(idle, MENDING_ROUNDS));
            found.extend(mended.into_iter().chain(local).chain(idle).map(judged));
        }
        found.sort_by(Candidate::order);
        with_room_for_errors(network, spec, &found).or(found.into_iter().next().map(|best| best.point))
    });
    let best = best.ok_or(hydraulics::Error::Unsolved)?;
    if best.worst.is_broken() {
        return Err(Error::NoOperatingPoint(advice::advice(&leak_free, spec, &best)));
    }
    hydraulics::steady_start_with(&best.network, devices, &settle::loads(network))?;
    Ok(Network { leaks: network.leaks.clone(), ..best.network })
}

/// The best of the first few points, once their set-points leave what room they can for the declared errors. If none
/// holds them, the line-ups that suit the roughest pipes and the greatest loads are tried too.
fn with_room_for_errors<'a>(
    network: &Network,
    spec: &Specification<'a>,
    found: &[Candidate<'a>],
) -> Option<SteadyFlow<'a>> {
    let may_go_on = || !spec.request.should_stop();
    let (errors, devices) = (spec.request.uncertainty.filter(|_| may_go_on())?, &spec.request.devices);
    let adjusted = |Candidate { point, .. }: &Candidate| {
        let lined_up =
            Network { pipes: network.pipes.clone(), loads: network.loads.clone(), ..point.network.clone() };
        let erring = set_points::adjust(
            SteadyFlow::with_errors(lined_up, devices, Some(errors)).ok()?,
            MENDING_ROUNDS,
        );
        // Errors that cannot be held must not drag the model itself to its limits.
        let exact = SteadyFlow::solve(erring.network.clone(), devices).ok()?;
        (!erring.worst.is_broken() || exact.has_room).then(|| (Candidate::new(network, spec, erring), exact))
    };
    let first_few = |found: &[Candidate]| {
        let first = found.par_iter().take(WITH_ERRORS).filter(|found| !found.point.worst.is_broken());
        first.filter_map(adjusted).collect::<Vec<_>>()
    };
    let heavy = errors::erring(network, &errors, 1.0);
    if found.first()?.point.worst.is_broken() || advice::shortfall(&heavy, &spec.display).is_some() {
        return None;
    }
    let mut all = first_few(found);
    if all.iter().all(|(erring, _)| erring.point.worst.is_broken()) && may_go_on() {
        let mut others = by_programs(&heavy, &leak_free(&heavy), spec);
        others.sort_by(Candidate::order);
        all.extend(first_few(&others));
    }
    all.into_iter().min_by(|a, b| a.0.order(&b.0)).map(|(_, exact)| exact)
}

/// The limit that these errors break in a network's steady flow, if they break any.
pub(crate) fn unheld_errors(
    network: &Network,
    devices: &Devices,
    errors: Uncertainty,
    display: &DisplayUnits,
) -> Option<String> {
    advice::shortfall(&errors::erring(network, &errors, 1.0), display).or_else(|| {
        let worst = SteadyFlow::with_errors(leak_free(network), devices, Some(errors)).ok()?.worst;
        worst.is_broken().then(|| worst.describe_in(network, display))
    })
}

/// Whether a network's own set-points and modes keep every limit.
pub(crate) fn is_operating_point(network: &Network, devices: &Devices) -> bool {
    SteadyFlow::solve(leak_free(network), devices).is_ok_and(|point| !point.worst.is_broken())
}

/// No leak opens in steady flow, and the points that a hole adds to thin pipes would outvote the nodes' limits.
fn leak_free(network: &Network) -> Network {
    let mut leak_free = network.clone();
    leak_free.leaks.hole.diameter_m = 0.0;
    leak_free
}

/// A point, and the contingencies that break it.
struct Candidate<'a> {
    point: SteadyFlow<'a>,
    failures: Failures,
}

impl<'a> Candidate<'a> {
    /// `network` has the leaks that the point's own lacks.
    fn new(network: &Network, spec: &Specification, point: SteadyFlow<'a>) -> Self {
        let leaking = Network { leaks: network.leaks.clone(), ..point.network.clone() };
        let failures = (!point.worst.is_broken()).then(|| failures_at_rest(&leaking, spec.request).ok());
        let failures = failures.flatten().unwrap_or_default();
        let (count, worst) = (failures.all.len(), || point.worst.describe(network));
        tracing::debug!(point.penalty, failures = count, failures.holds, worst = worst(), "operating point");
        Self { point, failures }
    }

    /// Whether a search can start from it. Steady flow that hangs on a well's last drop does not last.
    fn is_sound(&self) -> bool {
        self.point.has_room && self.failures.holds
    }

    /// The better comes first.
    fn order(&self, other: &Self) -> std::cmp::Ordering {
        self.rank().cmp(&other.rank()).then(self.point.penalty.total_cmp(&other.point.penalty))
    }

    /// Less is better.
    fn rank(&self) -> (bool, bool, bool, usize) {
        let is_broken = self.point.worst.is_broken();
        (is_broken, !self.failures.holds && !is_broken, !self.point.has_room, self.failures.all.len())
    }
}

/// The points that the programs lead to, where the flow equations can be solved.
fn by_programs<'a>(network: &Network, leak_free: &Network, spec: &Specification<'a>) -> Vec<Candidate<'a>> {
    let milp = Milp::new(leak_free, spec);
    let judged = |guess: &Guess| Some(Candidate::new(network, spec, simulated(leak_free, spec, guess)?));
    let search = |boost_price: f64| {
        let mut prefer = Preferences { boost_price, ..Preferences::default() };
        let mut guess = sequence::converge(&milp, milp.first_guess(), 1.0, &prefer);
        let mut found = Vec::from_iter(judged(&guess));
        let (mut restarts, mut raisings) = (0..RESTARTS, 0..RAISINGS);
        while !spec.request.should_stop() {
            match found.last().filter(|last| last.is_sound()) {
                None if restarts.next().is_some() => {}
                Some(last) if !last.failures.all.is_empty() && raisings.next().is_some() => {
                    prefer.least_mpa.extend(raised(last))
                }
                _ => break,
            }
            guess = sequence::converge(&milp, guess, 0.6, &prefer);
            found.extend(judged(&guess));
        }
        found
    };
    BOOST_PRICES.into_par_iter().flat_map_iter(search).collect()
}

/// For each contingency that breaks a least pressure, the pressure that would have had the room for it.
fn raised(candidate: &Candidate) -> Vec<(usize, f64, f64)> {
    let (network, pressure_mpa) = (&candidate.point.network, &candidate.point.state.pressure_mpa);
    let mut wanted_mpa = Vec::new();
    for Failure { limit, short_mpa, .. } in &candidate.failures.all {
        let least_pressure = limit.filter(|limit| limit.is_min && limit.quantity == Quantity::Pressure);
        let nodes = match least_pressure.map(|limit| limit.place) {
            Some(Place::Node(node)) => vec![node],
            Some(Place::Pipe(site)) => vec![network.pipes[site.pipe].from, network.pipes[site.pipe].to],
            _ => Vec::new(),
        };
        let wanted =
            nodes.into_iter().map(|node| (node, pressure_mpa[node] + 1.2 * short_mpa, CONTINGENCY_PRICE));
        wanted_mpa.extend(wanted.filter(|&(node, mpa, _)| mpa < network.nodes[node].max_mpa));
    }
    wanted_mpa
}
