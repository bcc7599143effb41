//! What `--fault` can make go wrong.

use headroom_shared::input::fault::{Fault, quoted};
use ngs_operator::contingency::Contingency;
use ngs_operator::estimation::Meter;
use ngs_operator::hydraulics::Place;
use ngs_operator::network::{Equipment, Hole, Leak, Network, Site, StationKind};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::random::Stream;
use super::truth::Truth;
use super::wanted::Wanted;

/// In MPa for a pressure meter, and as a share for a flow meter.
const JUMP: f64 = 0.3;
const DRIFT_PER_HOUR: f64 = 0.05;
/// As a share of the unit's size.
const OVERDRAW: f64 = 0.2;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Leak(Leak),
    Outage(Equipment),
    /// It keeps the set-point that it has.
    StuckStation(usize),
    /// It goes this share of its size past the upper bound that it has, and stays there.
    Overdraw(usize, f64),
    Meter(Meter, Misreading),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Misreading {
    Jump(f64),
    DriftPerHour(f64),
    Stuck,
    Silent,
}

/// A fault, which lasts from its tick on.
#[derive(Clone, Copy)]
pub(super) struct Injected {
    pub kind: Kind,
    pub tick: usize,
}

/// The seed chooses each place and time that is left open.
pub(super) fn resolve(wanted: &[Wanted], truth: &Truth) -> Result<Vec<Injected>, Fault> {
    let mut random = truth.random(Stream::Faults);
    let resolved = wanted.iter().map(|wanted| wanted.resolve(truth, &mut random));
    resolved.collect::<Result<_, _>>().map_err(|why| Fault::new(why).field("--fault"))
}

impl Wanted {
    fn resolve(&self, truth: &Truth, random: &mut ChaCha8Rng) -> Result<Injected, String> {
        let usual = (truth.ticks / 4 + random.random_range(0..truth.cycle_ticks())).min(truth.ticks - 1);
        let tick =
            self.number("hours").map_or(usual, |hours| (hours * 60.0 / truth.minutes(1)).round() as usize);
        if tick >= truth.ticks {
            return Err(format!("the {} would begin after the replay ends", self.kind));
        }
        let (what, mut choices) = self.choices(truth, random.random());
        let Some(id) = &self.id else {
            choices.retain(|choice| choice.1.is_usual(truth));
            let at = (random.random::<f64>() * choices.len() as f64) as usize;
            let chosen =
                choices.get(at).ok_or(format!("the case has no {what} to choose for a {}", self.kind))?;
            return Ok(Injected { kind: chosen.1, tick });
        };
        let named = choices.iter().find(|choice| choice.0 == *id);
        Ok(Injected { kind: named.ok_or(format!("{} is no {what} of the gas case", quoted(id)))?.1, tick })
    }

    /// What it may happen to, and each such thing's name with the fault there.
    fn choices(&self, truth: &Truth, along: f64) -> (&'static str, Vec<(String, Kind)>) {
        let network = &truth.case.network;
        let stations = |fault: fn(usize, StationKind) -> Option<Kind>| -> Vec<(String, Kind)> {
            let working = network.stations.iter().enumerate().filter(|one| one.1.working_ends().is_some());
            working.filter_map(|(at, station)| Some((station.id.clone(), fault(at, station.kind)?))).collect()
        };
        let meters = |misreading: Misreading| {
            let named = |meter| (meter_name(meter, network), Kind::Meter(meter, misreading));
            ("meter", installed_meters(network).into_iter().map(named).collect())
        };
        match self.kind {
            "leak" => {
                let (along, listed) = (self.number("along").unwrap_or(along), network.leaks.hole);
                let hole =
                    Hole { diameter_m: self.number("mm").map_or(listed.diameter_m, |mm| mm / 1e3), ..listed };
                let leak = |pipe| Kind::Leak(Leak { site: Site { pipe, along }, hole, start_s: 0.0 });
                (
                    "pipe",
                    network.pipes.iter().enumerate().map(|(at, pipe)| (pipe.id.clone(), leak(at))).collect(),
                )
            }
            "trip" => (
                "working compressor",
                stations(|at, kind| {
                    matches!(kind, StationKind::Compressor { .. })
                        .then_some(Kind::Outage(Equipment::Compressor(at)))
                }),
            ),
            "lost-supply" => {
                let mut supplies = stations(|at, kind| {
                    (kind == StationKind::Well).then_some(Kind::Outage(Equipment::Well(at)))
                });
                let fixed = network.loads.iter().enumerate().filter(|one| one.1.kg_s < 0.0);
                supplies.extend(
                    fixed.map(|(at, load)| (load.id.clone(), Kind::Outage(Equipment::FixedSupply(at)))),
                );
                ("working supply", supplies)
            }
            "stuck-station" => ("working station", stations(|at, _| Some(Kind::StuckStation(at)))),
            "overdraw" => {
                let (by, units) = (self.number("by").unwrap_or(OVERDRAW), network.units.iter().enumerate());
                ("unit", units.map(|(at, unit)| (unit.id.clone(), Kind::Overdraw(at, by))).collect())
            }
            "jump" => meters(Misreading::Jump(self.number("by").unwrap_or(JUMP))),
            "drift" => meters(Misreading::DriftPerHour(self.number("by").unwrap_or(DRIFT_PER_HOUR))),
            "stuck-meter" => meters(Misreading::Stuck),
            _ => meters(Misreading::Silent),
        }
    }
}

/// Pressures at the wells, the compressors' suctions and the units; flows at the wells and the units.
pub(super) fn installed_meters(network: &Network) -> Vec<Meter> {
    let mut meters = Vec::new();
    for (at, station) in network.stations.iter().enumerate() {
        match (station.kind, station.working_ends()) {
            (StationKind::Well, Some((_, outlet))) => {
                meters.extend([Meter::Pressure(outlet), Meter::Flow(at)])
            }
            (StationKind::Compressor { .. }, Some((Some(suction), _))) => {
                meters.push(Meter::Pressure(suction))
            }
            _ => {}
        }
    }
    for (at, unit) in network.units.iter().enumerate() {
        meters.extend([Meter::Pressure(unit.node), Meter::Draw(at)]);
    }
    meters.retain(|meter| !matches!(*meter, Meter::Pressure(node) if network.nodes[node].internal));
    meters.sort();
    meters.dedup();
    meters
}

fn meter_name(meter: Meter, network: &Network) -> String {
    match meter {
        Meter::Flow(station) => format!("flow:{}", network.stations[station].id),
        Meter::Draw(unit) => format!("draw:{}", network.units[unit].id),
        Meter::Pressure(node) => network.nodes[node].id.clone(),
        _ => meter.describe(network),
    }
}

impl Kind {
    pub fn acts_on_gas(self) -> bool {
        !matches!(self, Self::Meter(..))
    }

    /// Whether the seed may choose it: no flow meter, no unit out of service, and nothing that the case accepts.
    fn is_usual(self, truth: &Truth) -> bool {
        let is_covered = |contingency| !truth.case.contingencies.accepted.contains(&contingency);
        match self {
            Self::Leak(leak) => is_covered(Contingency::Leak(leak.site.pipe)),
            Self::Outage(equipment) => is_covered(Contingency::Outage(equipment)),
            Self::Meter(meter, _) => matches!(meter, Meter::Pressure(_)),
            Self::Overdraw(unit, _) => truth.case.network.units[unit].max_mw > 0.0,
            Self::StuckStation(_) => true,
        }
    }

    pub fn describe(self, network: &Network) -> String {
        match self {
            Self::Leak(Leak { site, hole, .. }) => {
                format!(
                    "a leak of {:.0} mm in {}",
                    1e3 * hole.diameter_m,
                    Place::Pipe(site).describe(network)
                )
            }
            Self::Outage(equipment) => Contingency::Outage(equipment).describe(network),
            Self::StuckStation(station) => format!("{} sticks", Place::Station(station).describe(network)),
            Self::Overdraw(unit, by) => {
                format!("unit {} goes {:.0} % of its size past its bound", network.units[unit].id, 100.0 * by)
            }
            Self::Meter(meter, misreading) => {
                let size = |by: f64| match meter {
                    Meter::Pressure(_) => format!("{by} MPa"),
                    _ => format!("{:.1} %", 100.0 * by),
                };
                let what = match misreading {
                    Misreading::Jump(by) => format!("jumps by {}", size(by)),
                    Misreading::DriftPerHour(by) => format!("drifts by {} an hour", size(by)),
                    Misreading::Stuck => "sticks".to_owned(),
                    Misreading::Silent => "goes silent".to_owned(),
                };
                format!("{} {what}", meter.describe(network))
            }
        }
    }
}
