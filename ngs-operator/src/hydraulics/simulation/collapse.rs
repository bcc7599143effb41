//! Where a run's pressure first falls to nothing. The equations go on past that for the search's sake, with
//! loads that take gas which is not there, so nothing after it should be shown as a result.

use super::inputs::{Outlook, Scenario, TimedScenario};
use super::march::Simulation;
use super::simulator::Simulator;
use crate::hydraulics::error::Error;
use crate::hydraulics::limits::Place;
use crate::network::Outage;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Collapse {
    pub place: Place,
    /// The period in which it happens.
    pub period: usize,
    /// The end of the step in which it happens.
    pub time_s: f64,
}

impl Simulator<'_> {
    /// The first collapse in the run that [`Simulator::run_with`] makes, at a node or within a pipe.
    pub(crate) fn first_collapse(
        &self,
        outlook: &Outlook,
        set_points_mpa: &[Vec<f64>],
        scenario: &Scenario,
        outages: &[Outage],
    ) -> Result<Option<Collapse>, Error> {
        let (simulation, scenario) =
            (Simulation::new(self, outlook, set_points_mpa)?, TimedScenario::new(scenario.clone(), outages));
        simulation.check(&scenario)?;
        let mut first = None;
        simulation.march(&[scenario], false, |moment| {
            let squared = moment.field.squared.iter().map(|squared| squared.0[0]).enumerate();
            let emptiest = squared.filter(|&(_, squared)| squared <= 0.0).min_by(|a, b| a.1.total_cmp(&b.1));
            let step = &simulation.steps[moment.step];
            let collapse = |(point, _): (usize, f64)| Collapse {
                place: self.limits.all[point].place,
                period: step.period,
                time_s: step.end_s,
            };
            first = first.or(emptiest.map(collapse));
        });
        Ok(first)
    }
}
