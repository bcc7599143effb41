//! The true network, tick by tick, on a finer grid than any of the gas side's.

use headroom_shared::exchange::message::Region;
use headroom_shared::output::exit::Failure;
use ngs_operator::hydraulics::{
    Judgement, Outlook, Resolution, Scenario, Simulator, State, steady_start_with,
};
use ngs_operator::network::{Leak, Outage};

use super::faults::Kind;
use super::truth::Truth;
use super::units::Units;

/// Draws ramp through a tick in this many stairs.
const STAIRS: usize = 6;

pub(super) struct Plant<'a> {
    truth: &'a Truth,
    simulator: Simulator<'a>,
    pub state: State,
    pub units: Units<'a>,
    pub leaks: Vec<Leak>,
    pub outages: Vec<Outage>,
    pub stuck_stations: Vec<usize>,
}

impl<'a> Plant<'a> {
    /// It starts from its own steady flow.
    pub fn new(truth: &'a Truth) -> Result<Self, Failure> {
        let (network, devices, check) = (&truth.case.network, &truth.case.devices, truth.case.settings.check);
        let finer = Resolution { cell_m: check.cell_m / 2.0, step_s: check.step_s / 3.0 };
        let state =
            steady_start_with(network, devices, &truth.load_kg_s(0, 1, 1).concat()).map_err(|error| {
                Failure::other(format!("the plant has no steady start with these errors: {error}"))
            })?;
        Ok(Self {
            truth,
            simulator: Simulator::with_devices(network, devices, finer),
            state,
            units: Units::new(truth),
            leaks: Vec::new(),
            outages: Vec::new(),
            stuck_stations: Vec::new(),
        })
    }

    /// A fault begins, this far into a region's window.
    pub fn suffer(&mut self, fault: Kind, region: &Region, ticks_in: usize) {
        match fault {
            Kind::Leak(leak) => self.leaks.push(leak),
            Kind::Outage(equipment) => self.outages.push(Outage::new(equipment, 0.0)),
            Kind::StuckStation(station) => self.stuck_stations.push(station),
            Kind::Overdraw(unit, by) => {
                let (bounds_mw, size_mw) =
                    (&region.units[unit].max_mw, self.truth.case.network.units[unit].max_mw);
                let bound_mw = bounds_mw[(ticks_in / self.truth.period_ticks()).min(bounds_mw.len() - 1)];
                self.units.rogue_mw[unit] = Some((bound_mw + by * size_mw).clamp(0.0, size_mw));
            }
            Kind::Meter(..) => {}
        }
    }

    /// Lives through a tick under a region, and the set-points `[station][period]` that go with it.
    pub fn advance(
        &mut self,
        tick: usize,
        region: &Region,
        planned_mpa: &[Vec<f64>],
    ) -> Result<Judgement, Failure> {
        let (truth, period_ticks) = (self.truth, self.truth.period_ticks());
        let (units, ticks_in) = (&truth.case.network.units, tick - truth.tick(region.window().start));
        let stairs = |from: f64, to: f64, at: f64| {
            (0..STAIRS).map(move |stair| from + (to - from) * (stair as f64 + at) / STAIRS as f64)
        };
        let set_points = |(station, (&mpa, planned)): (usize, (&f64, &Vec<f64>))| {
            let target_mpa = planned[(ticks_in / period_ticks).min(planned.len() - 1)];
            let step_mpa = (target_mpa - mpa) / (period_ticks - ticks_in % period_ticks) as f64;
            stairs(mpa, if self.stuck_stations.contains(&station) { mpa } else { mpa + step_mpa }, 1.0)
                .collect()
        };
        let set_points_mpa: Vec<Vec<f64>> =
            self.state.set_points_mpa.iter().zip(planned_mpa).enumerate().map(set_points).collect();

        let before_mw = self.units.output_mw.clone();
        self.units.follow(region, ticks_in);
        let after_mw = &self.units.output_mw;
        let draws =
            |at: usize| stairs(before_mw[at], after_mw[at], 0.5).map(|mw| units[at].draw_kg_s(mw)).collect();
        let scenario =
            Scenario { draw_kg_s: (0..units.len()).map(draws).collect(), leaks: self.leaks.clone() };
        let outlook = Outlook {
            period_s: f64::from(truth.tick_s) / STAIRS as f64,
            periods: STAIRS,
            start: self.state.clone(),
            load_kg_s: truth.load_kg_s(tick, 1, 1).iter().map(|kg_s| kg_s.repeat(STAIRS)).collect(),
        };
        let run = self.simulator.run_with(&outlook, &set_points_mpa, &scenario, &self.outages);
        let run =
            run.map_err(|error| Failure::other(format!("the plant, at {}: {error}", truth.time(tick))))?;
        self.state = run.end;
        self.state.draw_kg_s = units.iter().zip(after_mw).map(|(unit, &mw)| unit.draw_kg_s(mw)).collect();
        Ok(run.judgement)
    }
}
