//! Whole runs, as the simulator's users ask for them.

use serde::Serialize;

use super::closest::{ClosestApproach, Judgement};
use super::inputs::{Outlook, Scenario, TimedScenario};
use super::march::{AfterStep, Simulation};
use super::simulator::Simulator;
use crate::hydraulics::error::Error;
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
        let simulation = Simulation::new(self, outlook, set_points_mpa)?;
        let timed = TimedScenario::new(scenario.clone(), outages);
        simulation.check(&timed)?;
        let mut pressure_mpa = vec![Vec::new(); self.network.nodes.len()];
        let mut station_kg_s = vec![Vec::new(); self.network.stations.len()];
        let (mut leak_kg_s, mut line_pack_kg) = (vec![0.0], Vec::new());
        let mut record = |field: &Unknowns| {
            for (series, squared) in pressure_mpa.iter_mut().zip(&field.squared) {
                series.push(signed_root(squared.0[0]).max(0.0));
            }
            for (series, flow_edges) in station_kg_s.iter_mut().zip(&self.mesh.stations) {
                series.push(flow_edges.iter().map(|&(edge, sign)| sign * field.flow[edge].0[0]).sum());
            }
            line_pack_kg.push(field.kg.iter().map(|kg| kg.0[0]).sum());
        };
        let mut start = Unknowns::new(&self.mesh);
        start.load(&self.mesh, [&simulation.start; LANES]);
        record(&start);

        let (required, mut watch, mut last) =
            (vec![0.0; self.limits.all.len()], ClosestApproach::new(), simulation.start.clone());
        let failed = simulation.march(&[timed], false, |moment| {
            let AfterStep { step, field, boundary, .. } = moment;
            record(field);
            let leaking =
                boundary.leaks.open.iter().map(|(point, rate)| rate.0[0] * field.mpa[*point].0[0].max(0.0));
            leak_kg_s.push(leaking.fold(0.0, |sum, kg_s| sum + kg_s));
            watch.observe(&self.limits, &moment, &required);
            if step + 1 == simulation.steps.len() {
                last = field.snapshot(0);
            }
        });
        if failed[0] {
            return Err(Error::Unsolved);
        }
        let at_end = |table: &[Vec<f64>]| table.iter().map(|row| row[outlook.periods - 1]).collect();
        Ok(Run {
            time_s: [0.0].into_iter().chain(simulation.steps.iter().map(|step| step.end_s)).collect(),
            pressure_mpa,
            station_kg_s,
            leak_kg_s,
            line_pack_kg,
            judgement: simulation.judgement(watch.approaches(&self.limits, 0)),
            end: State::of_snapshot(
                self.network,
                &self.mesh,
                &last,
                at_end(set_points_mpa),
                at_end(&scenario.draw_kg_s),
            ),
        })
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
        let found = simulation.sweep(scenarios.len(), scenario, None);
        found
            .into_iter()
            .map(|found| found.map(|found| simulation.judgement(found)).ok_or(Error::Unsolved))
            .collect()
    }
}
