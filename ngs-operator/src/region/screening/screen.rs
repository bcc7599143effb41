//! A grid on which plans are tried, and how far from each limit they must stay on it.

use super::plan_run::PlanRun;
use crate::contingency::ContingencySet;
use crate::hydraulics::{self, Outlook, RequiredSlack, Resolution, Simulation, Simulator};
use crate::region::plan::Plan;
use crate::region::problem::Problem;
use crate::tuning::hydraulics::ROUNDING_MPA;

pub(crate) struct Screen<'a> {
    pub problem: Problem<'a>,
    pub guarded: &'a ContingencySet<'a>,
    pub simulator: Simulator<'a>,
    pub required: RequiredSlack,
}

impl<'a> Screen<'a> {
    pub fn new(
        problem: Problem<'a>,
        guarded: &'a ContingencySet,
        grid: Resolution,
        distance_mpa: f64,
    ) -> Self {
        let simulator = Simulator::with_devices(problem.network, &problem.request.devices, grid);
        Self { required: required_slack(problem, &simulator, distance_mpa), problem, guarded, simulator }
    }

    pub fn run<'b>(&'b self, plan: &'b Plan) -> Result<PlanRun<'b>, hydraulics::Error> {
        self.run_in(self.problem.outlook, plan)
    }

    /// The same under other loads.
    pub fn run_in<'b>(
        &'b self,
        outlook: &'b Outlook,
        plan: &'b Plan,
    ) -> Result<PlanRun<'b>, hydraulics::Error> {
        let simulation = Simulation::new(&self.simulator, outlook, &plan.set_points_mpa)?;
        let simulation = simulation.with_tail(self.guarded.ride_through_s());
        Ok(PlanRun { simulation, plan, guarded: self.guarded, required: &self.required })
    }
}

/// `distance_mpa` for every limit, except that none needs more room than it has at the start:
/// - a pressure, in the first period, since it takes time to move away;
/// - a pressure whose range is too narrow, and anything else, throughout, since a flow of 0 in an idle pipe
///   or a well that is pinned to one pressure may never move at all.
///
/// No required slack is less than 0 but for rounding, so none lets a limit be broken.
pub(crate) fn required_slack(problem: Problem, simulator: &Simulator, distance_mpa: f64) -> RequiredSlack {
    let Problem { outlook, request, .. } = problem;
    let (limits, start) = (&simulator.limits, outlook.start.snapshot(&simulator.mesh));
    let points = limits.points();
    let (mut first, mut later) = (Vec::new(), Vec::new());
    for limit in 0..limits.all.len() {
        let eased = (limits.slack(limit, &start).max(0.0) - ROUNDING_MPA).min(distance_mpa);
        let range_mpa = |point: usize| limits.all[points + point].bound - limits.all[point].bound;
        let has_room = limit < 2 * points && range_mpa(limit % points) > 4.0 * distance_mpa;
        first.push(eased);
        later.push(if has_room { distance_mpa } else { eased });
    }
    let mut required = vec![later; Simulation::slots(outlook, request.contingencies.ride_through_s)];
    required[0] = first;
    required
}
