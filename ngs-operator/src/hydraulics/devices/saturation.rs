//! Stations that give up their set-point at a rating, as real ones do, and stations that have failed.
//!
//! Each rule leaves some *room*, which falls as the flow rises. The flow is the one that uses it up:
//!
//! ```text
//! max(least flow, min(greatest flow, max(bypass, min(set-point, power, least suction)))) = 0
//! ```
//!
//! Every room rises with the inlet's pressure and falls with the outlet's, so the flow does too. That is what
//! keeps two corners enough.

use super::target::Target;
use crate::hydraulics::lanes::Lanes;
use crate::network::{Devices, Gas, Station, StationKind, StationMode};
use crate::tuning::hydraulics::{FLOOR_MPA, LANES, OPEN_CONDUCTANCE, ROOM_PER_KG_S};

const FLOOR_SQUARED: f64 = FLOOR_MPA * FLOOR_MPA;

/// What a station cannot pass.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ratings {
    pub least_kg_s: f64,
    pub most_kg_s: f64,
    least_suction_squared: Option<f64>,
    power: Option<Power>,
}

/// At full power, the ratio is `(1 + kg_s / flow)^(1 / exponent)`.
#[derive(Clone, Copy, Debug)]
struct Power {
    kg_s: f64,
    exponent: f64,
}

/// The rule that sets a station's flow.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Rule {
    #[default]
    SetPoint,
    Power,
    Suction,
    Bypass,
    MostFlow,
    LeastFlow,
}

/// What a station may do in one step.
#[derive(Clone, Copy)]
pub(crate) struct Capability {
    /// Whether any rating or outage bears on it.
    pub is_limited: bool,
    pub least_kg_s: Lanes,
    pub most_kg_s: Lanes,
    pub is_tripped: [bool; LANES],
}

/// One station in one scenario, at a guess. Pressures are squared.
#[derive(Clone, Copy)]
pub(crate) struct Guess {
    pub flow: f64,
    pub inlet: f64,
    pub outlet: f64,
    pub target: f64,
}

/// An edge's flow after a change of pressures is `flow + push * ds[tail] - resist * ds[head]`.
#[derive(Clone, Copy, Default)]
pub(crate) struct LinearFlow {
    pub flow: Lanes,
    pub push: Lanes,
    pub resist: Lanes,
}

impl Rule {
    pub fn holds_back(self) -> bool {
        !matches!(self, Self::Bypass | Self::LeastFlow)
    }
}

impl Ratings {
    pub const NONE: Self =
        Self { least_kg_s: 0.0, most_kg_s: f64::INFINITY, least_suction_squared: None, power: None };

    /// Those of a working station, if it saturates.
    pub fn of(index: usize, station: &Station, gas: &Gas, devices: &Devices) -> Option<Self> {
        let is_storage = devices.is_storage(index);
        let flow = station.flow_kg_s;
        let most = if station.mode == StationMode::Reversed { flow.min.map(|min| -min) } else { flow.max };
        let mut ratings = Self { most_kg_s: most.unwrap_or(f64::INFINITY).max(0.0), ..Self::NONE };
        match station.kind {
            StationKind::Well if is_storage => ratings.least_kg_s = flow.min.unwrap_or(0.0),
            StationKind::Well => ratings.least_kg_s = flow.min.unwrap_or(0.0).max(0.0),
            StationKind::Compressor { max_power_mw, .. } => {
                let (exponent, mw_per_kg_s) = gas.adiabatic();
                ratings.power = max_power_mw.map(|mw| Power { kg_s: mw / mw_per_kg_s, exponent });
                ratings.least_suction_squared = station.suction_mpa.min.map(|mpa| mpa * mpa);
            }
            StationKind::Regulator { .. } => {}
        }
        (devices.saturate || is_storage).then_some(ratings)
    }

    /// The rule with the least room among those on pressures, and that room.
    #[inline]
    fn by_pressure(&self, at: Guess, is_tripped: bool) -> (Rule, f64) {
        let loss = at.flow / OPEN_CONDUCTANCE;
        let bypass = (Rule::Bypass, at.inlet - at.outlet - loss);
        if is_tripped {
            return bypass;
        }
        let mut least = (Rule::SetPoint, at.target - at.outlet - loss);
        if let Some(power) = self.power.filter(|power| power.may_bind(at, least.1)) {
            let room = Power::discharge(at.inlet, power.squared_ratio(at.flow)) - at.outlet - loss;
            least = if room < least.1 { (Rule::Power, room) } else { least };
        }
        match self.least_suction_squared.map(|suction| at.inlet - suction - loss) {
            Some(room) if room < bypass.1 => bypass,
            Some(room) if room < least.1 => (Rule::Suction, room),
            _ => least,
        }
    }

    /// The rule that holds at a guess, and its room.
    #[inline]
    pub(crate) fn rule(&self, at: Guess, capability: &Capability, lane: usize) -> (Rule, f64) {
        let (rule, room) = self.by_pressure(at, capability.is_tripped[lane]);
        let [least, most] = [capability.least_kg_s, capability.most_kg_s]
            .map(|kg_s| (kg_s.0[lane] - at.flow) * ROOM_PER_KG_S);
        if least >= room.min(most) {
            (Rule::LeastFlow, least)
        } else if most < room {
            (Rule::MostFlow, most)
        } else {
            (rule, room)
        }
    }

    /// The flow in each lane as a straight line in the pressures, by the rule that holds there.
    pub(crate) fn line(
        &self,
        guess: impl Fn(usize) -> Guess,
        target: &Target,
        capability: &Capability,
        rules: &mut [Rule; LANES],
    ) -> LinearFlow {
        let mut line = LinearFlow::default();
        for (lane, rule) in rules.iter_mut().enumerate() {
            let at = guess(lane);
            *rule = self.rule(at, capability, lane).0;
            let open = |drive: f64, push: f64, resist: f64| {
                [drive, push, resist].map(|term| term * OPEN_CONDUCTANCE)
            };
            [line.flow.0[lane], line.push.0[lane], line.resist.0[lane]] = match (*rule, self.power) {
                (Rule::LeastFlow, _) => [capability.least_kg_s.0[lane], 0.0, 0.0],
                (Rule::MostFlow, _) => [capability.most_kg_s.0[lane], 0.0, 0.0],
                (Rule::Bypass, _) => open(at.inlet - at.outlet, 1.0, 1.0),
                (Rule::Suction, _) => open(at.inlet - self.least_suction_squared.unwrap_or(0.0), 1.0, 0.0),
                (Rule::Power, Some(power)) => power.tangent(at),
                _ => open(at.target - at.outlet, target.per_inlet_squared.0[lane], 1.0),
            };
        }
        line
    }

    /// How far a flow that was found by `rule` is from the true one, in MPa². It may pass its range by `leeway_kg_s`,
    /// so that a station at the very end of it need not choose a side.
    #[inline]
    pub(crate) fn error(
        &self,
        at: Guess,
        rule: Rule,
        capability: &Capability,
        lane: usize,
        leeway_kg_s: f64,
    ) -> f64 {
        let (least, most) = (capability.least_kg_s.0[lane], capability.most_kg_s.0[lane]);
        let room = self.by_pressure(at, capability.is_tripped[lane]).1;
        match rule {
            _ if at.flow < least - leeway_kg_s || at.flow > most + leeway_kg_s => f64::INFINITY,
            Rule::LeastFlow | Rule::MostFlow if least >= most => 0.0,
            Rule::LeastFlow => room.max(0.0),
            Rule::MostFlow => (-room).max(0.0),
            _ => room.abs(),
        }
    }
}

impl Power {
    /// The ratio is at least `1 + kg_s / (exponent * flow)`, which spares most calls of `powf`.
    #[inline]
    fn may_bind(self, at: Guess, room: f64) -> bool {
        let least_ratio = 1.0 + self.kg_s / (self.exponent * at.flow);
        at.flow > 0.0 && Self::discharge(at.inlet, least_ratio * least_ratio) - at.outlet < room + 1e-3
    }

    /// In squared pressures. Below the floor, which only an unsafe what-if reaches, it goes on with slope 1.
    fn discharge(inlet: f64, squared_ratio: f64) -> f64 {
        inlet + inlet.max(FLOOR_SQUARED) * (squared_ratio - 1.0)
    }

    fn squared_ratio(self, flow: f64) -> f64 {
        (1.0 + self.kg_s / flow).powf(2.0 / self.exponent)
    }

    /// The curve is convex, so it is approached from the side of less flow, from which no step overshoots.
    fn tangent(self, at: Guess) -> [f64; 3] {
        let inlet = at.inlet.max(FLOOR_SQUARED);
        let heating = (1.0 + (at.outlet - at.inlet).max(0.0) / inlet).powf(self.exponent / 2.0) - 1.0;
        let flow = at.flow.min(self.kg_s / heating);
        let ratio = self.squared_ratio(flow);
        let fall = inlet * ratio * 2.0 / self.exponent * self.kg_s / (flow * (flow + self.kg_s));
        let conductance = 1.0 / (fall + 1.0 / OPEN_CONDUCTANCE);
        let room = Self::discharge(at.inlet, ratio) - at.outlet - flow / OPEN_CONDUCTANCE;
        let per_inlet = if at.inlet > FLOOR_SQUARED { ratio } else { 1.0 };
        [flow + room * conductance, per_inlet * conductance, conductance]
    }
}

impl Capability {
    /// That of a station in working order.
    pub fn of(ratings: Option<&Ratings>) -> Self {
        let Ratings { least_kg_s, most_kg_s, .. } = *ratings.unwrap_or(&Ratings::NONE);
        Self {
            is_limited: ratings.is_some(),
            least_kg_s: Lanes::splat(least_kg_s),
            most_kg_s: Lanes::splat(most_kg_s),
            is_tripped: [false; LANES],
        }
    }
}
