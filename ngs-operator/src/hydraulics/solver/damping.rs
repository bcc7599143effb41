//! Careful Newton steps, for when full ones switch several active elements back and forth for ever.

use super::boundary::Boundary;
use super::equations::element_target;
use super::linearised::Linearised;
use super::unknowns::{Unknowns, pressure};
use crate::hydraulics::devices::{ActiveElement, Capability, Guess, Ratings, Rule};
use crate::hydraulics::discretisation::Mesh;
use crate::hydraulics::lanes::Lanes;
use crate::tuning::hydraulics::{BISECTIONS, LONGEST_MOVE, NO_ROOM, OPEN_CONDUCTANCE, PAST_THE_SWITCH};

/// Shortens a solved step to end just past the first active element that it switches (Katzenelson's method).
/// Gives an infinite error for each lane that it shortens.
#[cold]
pub(crate) fn shorten(mesh: &Mesh, boundary: &Boundary, now: &Unknowns, system: &mut Linearised) -> Lanes {
    let allowed = |(squared, change): (&Lanes, &Lanes)| (squared.abs() * 0.5 + LONGEST_MOVE) / change.abs();
    let mut share = now
        .squared
        .iter()
        .zip(&system.change)
        .map(allowed)
        .fold(Lanes::splat(1.0), |least, next| next.min(least));
    for (lane, share) in share.0.iter_mut().enumerate() {
        let step = LaneStep { boundary, now, system, lane };
        for (edge, element) in (mesh.segments.len()..).zip(&mesh.active_elements) {
            *share = match boundary.limits_on(element) {
                Some((ratings, capability)) => {
                    step.until_another_rule(edge, element, ratings, capability, *share)
                }
                None => step.until_clamped(element, share.min(step.until_switched(edge, element))),
            };
        }
    }
    system.change.iter_mut().for_each(|change| *change = *change * share);
    for (edge, (line, &flow)) in system.edges.iter_mut().zip(&now.flow).enumerate() {
        let shortened = flow + (line.flow - flow) * share;
        let element = edge.checked_sub(mesh.segments.len()).map(|element| &mesh.active_elements[element]);
        let is_plain_element = element.is_some_and(|element| boundary.limits_on(element).is_none());
        let is_shut = |lane: usize| is_plain_element && line.resist.0[lane] == 0.0;
        line.flow = Lanes::from_fn(|lane| if is_shut(lane) { 0.0 } else { shortened.0[lane] });
    }
    share.if_below(Lanes::splat(1.0), Lanes::splat(f64::INFINITY), Lanes::ZERO)
}

struct LaneStep<'a> {
    boundary: &'a Boundary,
    now: &'a Unknowns,
    system: &'a Linearised<'a>,
    lane: usize,
}

impl LaneStep<'_> {
    /// The share of the step after which an active element has opened or shut.
    fn until_switched(&self, edge: usize, element: &ActiveElement) -> f64 {
        let (lane, line) = (self.lane, &self.system.edges[edge]);
        let [inlet, outlet] = [element.inlet.unwrap_or(element.outlet), element.outlet]
            .map(|point| self.system.change[point].0[lane]);
        let target = element_target(element, self.boundary, self.now);
        let excess = self.now.squared[element.outlet].0[lane] - target.squared.0[lane];
        // What keeps it as it is: its flow if it is open, and its outlet's excess if it is shut.
        let (before, after) = if line.resist.0[lane] > 0.0 {
            let flow = line.flow.0[lane] + line.push.0[lane] * inlet - line.resist.0[lane] * outlet;
            (self.now.flow[edge].0[lane].max(-excess * OPEN_CONDUCTANCE), flow)
        } else {
            (excess, excess + outlet - target.per_inlet_squared.0[lane] * inlet)
        };
        if after < -PAST_THE_SWITCH { (before + PAST_THE_SWITCH) / (before - after) } else { 1.0 }
    }

    /// The share of the step, up to `most`, after which a station has reached or left a clamp.
    fn until_clamped(&self, element: &ActiveElement, most: f64) -> f64 {
        let (Some(inlet), Some(station)) = (element.inlet, element.station) else { return most };
        let clamp_after = |share: f64| {
            let squared =
                self.now.squared[inlet].0[self.lane] + share * self.system.change[inlet].0[self.lane];
            let squared = Lanes::splat(squared);
            element.target(self.boundary.set_points_mpa[station], (squared, pressure(squared))).clamp.0[0]
        };
        until_changed(clamp_after, most)
    }

    /// The share of the step, up to `most`, after which another rule or clamp sets a limited station's flow.
    fn until_another_rule(
        &self,
        edge: usize,
        element: &ActiveElement,
        ratings: &Ratings,
        capability: &Capability,
        most: f64,
    ) -> f64 {
        let (lane, line) = (self.lane, &self.system.edges[edge]);
        let ends = [element.inlet.unwrap_or(element.outlet), element.outlet];
        let [inlet_change, outlet_change] = ends.map(|point| self.system.change[point].0[lane]);
        let [inlet, outlet] = ends.map(|point| self.now.squared[point].0[lane]);
        let flow = self.now.flow[edge].0[lane];
        let flow_change =
            line.flow.0[lane] + line.push.0[lane] * inlet_change - line.resist.0[lane] * outlet_change - flow;
        let set_point_mpa =
            element.station.map_or(f64::INFINITY, |station| self.boundary.set_points_mpa[station]);
        let rule_after = |share: f64| {
            let inlet = Lanes::splat(inlet + share * inlet_change);
            let target = element.target(set_point_mpa, (inlet, pressure(inlet)));
            let at = Guess {
                flow: flow + share * flow_change,
                inlet: inlet.0[0],
                outlet: outlet + share * outlet_change,
                target: target.squared.0[0],
            };
            let (rule, room) = ratings.rule(at, capability, lane);
            ((rule, if rule == Rule::SetPoint { target.clamp.0[0] } else { 0.0 }), room)
        };
        // The step takes the room to 0. A change of rule on the way there does no harm, and to stop at each would
        // let two rules hand the step back and forth for ever.
        let (first, room) = rule_after(0.0);
        let has_strayed = |share: f64| {
            let (next, left) = rule_after(share);
            // Among rules that only hold the flow back, one takes over when its room runs out. That the first has
            // gained room is the curve of its power, which the next step mends.
            let only_hold_back = next.0 != first.0 && [first.0, next.0].iter().all(|rule| rule.holds_back());
            next != first
                && (left < room.min(0.0) - NO_ROOM || (left > room.max(0.0) + NO_ROOM && !only_hold_back))
        };
        let share = until_changed(has_strayed, most);
        // Rounding must not leave it on the old side.
        (share * (1.0 + 1e-6) + 1e-9).min(most)
    }
}

/// The share, up to `most`, just past the one at which something stops being what it is at 0.
fn until_changed<T: PartialEq>(after: impl Fn(f64) -> T, most: f64) -> f64 {
    let (first, mut same, mut changed) = (after(0.0), 0.0, most);
    if after(most) == first {
        return most;
    }
    for _ in 0..BISECTIONS {
        let middle = (same + changed) / 2.0;
        *if after(middle) == first { &mut same } else { &mut changed } = middle;
    }
    changed
}
