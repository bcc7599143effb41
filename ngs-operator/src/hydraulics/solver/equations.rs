//! One backward-Euler step of the isothermal flow equations, and its Jacobian.
//!
//! The unknowns are the squared pressure `s = p²` at each point and the mass flow `q` on each edge:
//!
//! ```text
//! point:  (m(p) - m_old) / dt + flow out - flow in + withdrawal + leak * p = 0,   m = capacity * p / z
//! segment:   inertia * P (q - q_old) / dt + s_to - s_from + friction * z q|q| + gravity (s_to + s_from) / z = 0
//! active element:   q = max(0, OPEN_CONDUCTANCE * (target(set-point, s_inlet) - s_outlet))
//! ```
//!
//! An active element that saturates, or has failed, follows `devices/saturation.rs`.
//!
//! `P` is the segment's mean pressure at the start of the step, and a segment's `z` is taken there. In squared
//! pressures a steady pipe is exact on any grid, and a what-if that asks for too much gas gets a negative `s`
//! with a useful gradient, not a breakdown. Each edge's equation gives its flow from its two ends, which
//! leaves a nodal system in `s`.

use super::boundary::Boundary;
use super::unknowns::Unknowns;
use crate::hydraulics::devices::{ActiveElement, Guess, LinearFlow, Rule, Target};
use crate::hydraulics::discretisation::{Mesh, Segment};
use crate::hydraulics::lanes::Lanes;
use crate::tuning::hydraulics::{FLOOR_MPA, LANES, LEAST_Z, OPEN_CONDUCTANCE, RELIEF_CONDUCTANCE};

/// The coefficients of a segment's equation, which depend on the start of the step alone.
pub(crate) struct SegmentTerms {
    pub inertia: Lanes,
    friction: Lanes,
    gravity: Lanes,
    z: Lanes,
    linear: f64,
}

impl SegmentTerms {
    #[inline(always)]
    pub fn new(segment: &Segment, compressibility_per_mpa: f64, old_ends_mpa: Lanes, per_s: f64) -> Self {
        let mean_mpa = (old_ends_mpa * 0.5).at_least(FLOOR_MPA);
        let z = (mean_mpa * compressibility_per_mpa + 1.0).at_least(LEAST_Z);
        let gravity = if segment.gravity == 0.0 { Lanes::ZERO } else { Lanes::splat(segment.gravity) / z };
        Self {
            inertia: mean_mpa * (segment.inertia * per_s),
            friction: z * segment.friction,
            gravity,
            z,
            linear: segment.linear,
        }
    }

    /// If the guess is `far` off, friction's chord is taken, as its tangent in still gas overshoots a millionfold.
    #[inline(always)]
    pub fn line(&self, flow: Lanes, old_flow: Lanes, from: Lanes, to: Lanes, far: bool) -> LinearFlow {
        let residual = self.level_residual(flow, old_flow, from, to) + self.gravity * (to + from);
        let tangent = self.resistance(flow);
        let conductance =
            if far { (self.friction * residual.abs()).sqrt().max(tangent) } else { tangent }.recip();
        let lift = conductance * self.gravity;
        LinearFlow {
            flow: flow - residual * conductance,
            push: conductance - lift,
            resist: conductance + lift,
        }
    }

    /// The same where there is no gravity, and the guess is near.
    #[inline(always)]
    pub fn level_line(&self, flow: Lanes, old_flow: Lanes, from: Lanes, to: Lanes) -> LinearFlow {
        let conductance = self.resistance(flow).recip();
        let flow = flow - self.level_residual(flow, old_flow, from, to) * conductance;
        LinearFlow { flow, push: conductance, resist: conductance }
    }

    #[inline(always)]
    fn level_residual(&self, flow: Lanes, old_flow: Lanes, from: Lanes, to: Lanes) -> Lanes {
        self.inertia * (flow - old_flow) + (to - from) + (self.friction * flow.abs() + self.linear) * flow
    }

    /// The fall in squared pressure that friction causes.
    #[inline(always)]
    pub fn friction_loss(&self, flow: Lanes) -> Lanes {
        self.friction * flow.abs() * flow
    }

    /// The derivative of the segment's equation in its flow.
    #[inline(always)]
    pub fn resistance(&self, flow: Lanes) -> Lanes {
        self.inertia + self.friction * flow.abs() * 2.0 + self.linear
    }

    /// The derivative of the segment's equation in its mean pressure at the start of the step.
    #[inline(always)]
    pub fn per_old_mpa(&self, mesh: &Mesh, edge: usize, old: &Unknowns, now: &Unknowns, per_s: f64) -> Lanes {
        let (segment, flow) = (&mesh.segments[edge], now.flow[edge]);
        let mut slope = (flow - old.flow[edge]) * (segment.inertia * per_s);
        if mesh.compressibility_per_mpa != 0.0 {
            let weight = self.gravity * (now.squared[segment.from] + now.squared[segment.to]) / self.z;
            slope += (flow * flow.abs() * segment.friction - weight) * mesh.compressibility_per_mpa;
        }
        (old.mpa[segment.from] + old.mpa[segment.to]).if_below(
            Lanes::splat(2.0 * FLOOR_MPA),
            Lanes::ZERO,
            slope,
        )
    }
}

#[inline(always)]
pub(crate) fn element_target(element: &ActiveElement, boundary: &Boundary, now: &Unknowns) -> Target {
    let set_point_mpa = element.station.map_or(f64::INFINITY, |station| boundary.set_points_mpa[station]);
    let inlet = element.inlet.unwrap_or(element.outlet);
    element.target(set_point_mpa, (now.squared[inlet], now.mpa[inlet]))
}

#[inline(always)]
pub(crate) fn element_guess(
    element: &ActiveElement,
    now: &Unknowns,
    flow: Lanes,
    target: &Target,
    lane: usize,
) -> Guess {
    let [inlet, outlet] =
        [element.inlet.unwrap_or(element.outlet), element.outlet].map(|point| now.squared[point].0[lane]);
    Guess { flow: flow.0[lane], inlet, outlet, target: target.squared.0[lane] }
}

/// An active element stays open while gas flows through it, and opens when its outlet falls below its target.
#[inline(always)]
pub(crate) fn element_line(
    element: &ActiveElement,
    boundary: &Boundary,
    now: &Unknowns,
    flow: Lanes,
    clamp: &mut Lanes,
    rules: &mut [Rule; LANES],
) -> LinearFlow {
    let mut target = element_target(element, boundary, now);
    if let Some(station) = element.station {
        // Newton could jump from one clamp to the other for ever, over an answer that lies between them.
        let between = Target::holding(boundary.set_points_mpa[station]);
        target = target.unless_below(*clamp * target.clamp, Lanes::ZERO, between);
    }
    *clamp = target.clamp;
    if let Some((ratings, capability)) = boundary.limits_on(element) {
        return ratings.line(
            |lane| element_guess(element, now, flow, &target, lane),
            &target,
            capability,
            rules,
        );
    }
    let shortfall = target.squared - now.squared[element.outlet];
    let conductance = Lanes::ZERO.if_below(flow.max(shortfall), Lanes::splat(OPEN_CONDUCTANCE), Lanes::ZERO);
    LinearFlow {
        flow: conductance * shortfall,
        push: conductance * target.per_inlet_squared,
        resist: conductance,
    }
}

/// The flow let out of a node beyond the roof, and its derivative.
#[inline(always)]
pub(crate) fn relief(mesh: &Mesh, squared: Lanes) -> (Lanes, Lanes) {
    let roof = Lanes::splat(mesh.roof);
    let beyond = squared - squared.max(-roof).min(roof);
    (beyond * RELIEF_CONDUCTANCE, roof.if_below(squared.abs(), Lanes::splat(RELIEF_CONDUCTANCE), Lanes::ZERO))
}
