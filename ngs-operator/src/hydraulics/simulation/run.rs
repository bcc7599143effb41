//! Whole runs, as the simulator's users ask for them.

use serde::Serialize;

use super::closest::{ClosestApproach, Judgement};
use super::inputs::{Outlook, Scenario, TimedScenario};
use super::march::{AfterStep, Simulation};
use super::simulator::Simulator;
use crate::hydraulics::error::Error;
use crate::hydraulics::limits::Place;
use crate::hydraulics::solver::{Unknowns, signed_root};
use crate::hydraulics::state::State;
use crate::network::Outage;
use crate::tuning::hydraulics::LANES;

/// One scenario, step by step. Tables are `[item][time]`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Run {
    /// 0, and the end of each step.
    pub time_s: Vec<f64>,
    /// At each node; 0 where it has collapsed.
    pub pressure_mpa: Vec<Vec<f64>>,
    /// Through each station.
    pub station_kg_s: Vec<Vec<f64>>,
    /// Lost through all leaks.
    pub leak_kg_s: Vec<f64>,
    /// The gas in the whole network.
    pub line_pack_kg: Vec<f64>,
    /// Where it came closest to its limits.
    pub judgement: Judgement,
    /// The state at the end.
    pub end: State,
    /// Where and when a pressure fell to nothing, if the run was to stop there.
    #[serde(skip)]
    pub(crate) collapse: Option<(Place, f64)>,
}

impl Simulator<'_> {
    /// Runs one scenario to the end of the outlook, under set-points given as `[station][period]`.
    pub fn run(
        &self,
        outlook: &Outlook,
        set_points_mpa: &[Vec<f64>],
        scenario: &Scenario,
    ) -> Result<Run, Error> {
        self.run_with(outlook, set_points_mpa, scenario, &[])
    }

    /// The same while equipment fails.
    pub fn run_with(
        &self,
        outlook: &Outlook,
        set_points_mpa: &[Vec<f64>],
        scenario: &Scenario,
        outages: &[Outage],
    ) -> Result<Run, Error> {
        Simulation::new(self, outlook, set_points_mpa)?
            .run(TimedScenario::new(scenario.clone(), outages), false)
    }

    /// Runs many scenarios to the end of the outlook, eight at a time on each thread.
    pub fn judge(
        &self,
        outlook: &Outlook,
        set_points_mpa: &[Vec<f64>],
        scenarios: &[Scenario],
    ) -> Result<Vec<Judgement>, Error> {
        let simulation = Simulation::new(self, outlook, set_points_mpa)?;
        let scenario = |index: usize| TimedScenario::new(scenarios[index].clone(), &[]);
        (0..scenarios.len()).try_for_each(|index| simulation.check(&scenario(index)))?;
        let found = simulation.sweep(scenarios.len(), scenario, None).into_iter();
        found.map(|found| Ok(simulation.judgement(found.ok_or(Error::Unsolved)?))).collect()
    }
}

impl Simulation<'_> {
    /// Records one scenario. The equations go on past a collapse for the search's sake, with loads that take gas
    /// which is not there, so a run for people to read `stops_at_collapse`.
    pub fn run(&self, scenario: TimedScenario, stops_at_collapse: bool) -> Result<Run, Error> {
        let Simulator { network, mesh, limits, .. } = self.simulator;
        self.check(&scenario)?;
        let mut pressure_mpa = vec![Vec::new(); network.nodes.len()];
        let mut station_kg_s = vec![Vec::new(); network.stations.len()];
        let (mut time_s, mut leak_kg_s, mut line_pack_kg) = (vec![0.0], vec![0.0], Vec::new());
        let mut record = |field: &Unknowns| {
            for (series, squared) in pressure_mpa.iter_mut().zip(&field.squared) {
                series.push(signed_root(squared.0[0]).max(0.0));
            }
            for (series, edges) in station_kg_s.iter_mut().zip(&mesh.stations) {
                series.push(edges.iter().map(|&(edge, sign)| sign * field.flow[edge].0[0]).sum());
            }
            line_pack_kg.push(field.kg.iter().map(|kg| kg.0[0]).sum());
        };
        let mut start = Unknowns::new(mesh);
        start.load(mesh, [&self.start; LANES]);
        record(&start);

        let (nothing, mut closest) = (vec![0.0; limits.all.len()], ClosestApproach::new());
        let (mut end, mut collapse) = (None, None);
        self.march(std::slice::from_ref(&scenario), false, |after| {
            let AfterStep { step, field, boundary, failed, .. } = after;
            if end.is_some() || failed[0] {
                return;
            }
            record(field);
            time_s.push(self.steps[step].end_s);
            let leaking =
                boundary.leaks.open.iter().map(|(at, rate)| rate.0[0] * field.mpa[*at].0[0].max(0.0));
            leak_kg_s.push(leaking.fold(0.0, |sum, kg_s| sum + kg_s));
            closest.observe(limits, &after, &nothing);
            let squared = field.squared.iter().map(|squared| squared.0[0]).enumerate();
            let empty =
                squared.filter(|one| stops_at_collapse && one.1 <= 0.0).min_by(|a, b| a.1.total_cmp(&b.1));
            collapse = empty.map(|(point, _)| (limits.all[point].place, self.steps[step].end_s));
            if collapse.is_some() || step + 1 == self.steps.len() {
                end = Some((field.snapshot(0), self.steps[step].period));
            }
        });
        let (last, period) = end.ok_or(Error::Unsolved)?;
        let at_end = |table: &[Vec<f64>]| table.iter().map(|row| row[period]).collect();
        let end = State::of_snapshot(
            network,
            mesh,
            &last,
            at_end(self.set_points_mpa),
            at_end(&scenario.draw_kg_s),
        );
        let judgement = self.judgement(closest.approaches(limits, 0));
        Ok(Run { time_s, pressure_mpa, station_kg_s, leak_kg_s, line_pack_kg, judgement, end, collapse })
    }
}
