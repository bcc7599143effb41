//! The filter's start, and its step from one scan to the next.

use super::state::{Fault, Filter};
use crate::estimation::anomaly::MeterFault;
use crate::estimation::columns::Columns;
use crate::estimation::detection::Detector;
use crate::estimation::errors::{self, Effect, Errors, Parameter};
use crate::estimation::meters::Meter;
use crate::estimation::scan::{Plant, Scan};
use crate::estimation::uncertainty::Uncertainty;
use crate::hydraulics::{
    Error, Mesh, Outlook, Scenario, Simulation, Simulator, Snapshot, State, TimedScenario, held, signed_root,
    steady_start_with,
};
use crate::network::{Hole, Leak, Outage, Site, Unit};
use crate::tuning::estimation::*;

/// A parameter's own standard deviation before any measurement, and the one that it shares with its kind.
pub(super) fn prior(uncertainty: &Uncertainty, parameter: Parameter) -> (f64, f64) {
    let of = |(common, own): (f64, f64), greatest: f64| (own * greatest, common * greatest);
    match parameter {
        Parameter::Friction(_) => of(FRICTION_SHARES, uncertainty.friction),
        Parameter::Load(_) => of(LOAD_SHARES, uncertainty.load),
        Parameter::Bias(meter) => (BIAS_SHARE * meter.greatest_bias(uncertainty), 0.0),
        _ => (0.0, 0.0),
    }
}

impl Filter {
    /// Starts from steady flow, just before the end of a scan.
    pub fn new(plant: Plant, scan: &Scan) -> Result<Self, Error> {
        let (network, simulator) = (plant.network, plant.simulator(Vec::new()));
        let draws = network.units.iter().zip(&scan.draws);
        let draws =
            draws.map(|(unit, draw)| draw.metered_kg_s.map_or(unit.start_kg_s, |metered| metered.1.max(0.0)));
        let now = network.starting_at(&scan.set_points_mpa, &draws.collect::<Vec<_>>());
        // Draws that live on line pack have no steady flow.
        let state = steady_start_with(&now, plant.devices, &scan.load_kg_s)
            .or_else(|_| steady_start_with(network, plant.devices, &scan.load_kg_s))?;
        let mut filter = Self {
            started_s: scan.end_s - 1,
            time_s: scan.end_s - 1,
            planned_mpa: scan.set_points_mpa.clone(),
            state,
            values: Vec::new(),
            errors: Errors::none(&simulator.mesh),
            meters: Vec::new(),
            findings: Vec::new(),
            reported_leaks: Vec::new(),
            reported_outages: Vec::new(),
        };
        let parameters = (0..network.pipes.len()).map(Parameter::Friction);
        let parameters = parameters.chain((0..network.loads.len()).map(Parameter::Load));
        let parameters: Vec<Parameter> =
            parameters.chain((0..network.units.len()).map(Parameter::Draw)).collect();
        filter.estimate(&parameters, |_| 0.0);
        filter.widen_by_prior(plant, |_| 1.0);
        filter.meet_meters(plant, scan);

        let start = filter.state.snapshot(&simulator.mesh);
        let effects = filter.effects(plant, scan, &simulator.mesh, &start, &filter.errors.parameters);
        let outlook = Outlook {
            period_s: 1.0,
            periods: 1,
            start: filter.state.clone(),
            load_kg_s: held(&scan.load_kg_s),
        };
        let set_points = held(&outlook.start.set_points_mpa);
        let scenario = Scenario { draw_kg_s: held(&outlook.start.draw_kg_s), leaks: Vec::new() };
        let steady = Simulation::new(&simulator, &outlook, &set_points)?
            .steady_tangent(TimedScenario::new(scenario, &[]));
        errors::advance(&mut filter.errors.root, &steady, &simulator.mesh, &effects, &[]);
        // The gas in the pipes is that of earlier draws, which no reading tells.
        let earlier = |unit: &Unit| Effect::at_node(unit.node, EARLIER_DRAW * unit.max_draw_kg_s());
        let earlier: Vec<Effect> = network.units.iter().map(earlier).collect();
        let mut left = Columns::zeros(filter.errors.root.rows, earlier.len());
        errors::advance(&mut left, &steady, &simulator.mesh, &[], &earlier);
        filter.errors.root.values.extend(left.values);
        filter.errors.widen_line_pack(&simulator.mesh, &start.squared, UNSTEADY_MPA);
        Ok(filter)
    }

    /// Adds to each parameter this share of the error that it had before any measurement.
    pub(super) fn widen_by_prior(&mut self, plant: Plant, share: impl Fn(Parameter) -> f64) {
        self.errors.widen(|one| share(one) * prior(plant.uncertainty, one).0);
        for is_friction in [true, false] {
            let is_of_kind = |one| matches!(one, Parameter::Friction(_)) == is_friction;
            let common =
                |one| if is_of_kind(one) { share(one) * prior(plant.uncertainty, one).1 } else { 0.0 };
            if self.errors.parameters.iter().any(|&one| common(one) > 0.0) {
                self.errors.widen_together(common);
            }
        }
    }

    /// What a unit draws at the start and the end of a scan, before its own parameter, and how uncertain that is.
    /// Also says whether that is by its meter.
    fn nominal_draw(&self, plant: Plant, scan: &Scan, unit: usize) -> ([f64; 2], f64, bool) {
        let (meter, (min, max)) = (Meter::Draw(unit), scan.draws[unit].bounds_kg_s);
        let Some((start, end, off_line)) = scan.draws[unit].metered_kg_s.filter(|_| !self.is_left_out(meter))
        else {
            return ([(min + max) / 2.0; 2], UNMETERED_DRAW.0 * (max - min), false);
        };
        let noise = NOISE_SHARES.0 * meter.greatest_error(plant.uncertainty, end);
        let factor = 1.0 - self.value(Parameter::Bias(meter));
        ([start, end].map(|kg_s| factor * kg_s.max(0.0)), noise.hypot(DRAW_TIMING_ERROR * off_line), true)
    }

    /// Lets the parameters fade and wander for the length of a scan.
    fn age(&mut self, plant: Plant, scan: &Scan, detector: &mut Option<&mut Detector>) {
        let length_s = (scan.end_s - self.time_s) as f64;
        let load_fading = (-length_s / LOAD_MEMORY_S).exp();
        let renewed = |fading: f64| (1.0 - fading * fading).sqrt();
        let wanders = scan.end_s.div_euclid(WANDER_EVERY_S) != self.time_s.div_euclid(WANDER_EVERY_S);
        let wander = if wanders { (WANDER_EVERY_S as f64 / WANDER_S).sqrt() } else { 0.0 };
        self.widen_by_prior(plant, |one| if matches!(one, Parameter::Load(_)) { 0.0 } else { wander });

        let mut noise = Vec::new();
        for index in 0..self.values.len() {
            let row = self.errors.state_rows() + index;
            let (fading, deviation) = match self.errors.parameters[index] {
                Parameter::Load(_) => (load_fading, 0.0),
                Parameter::Draw(unit) => {
                    let (_, deviation, is_metered) = self.nominal_draw(plant, scan, unit);
                    let fading = if is_metered { 0.0 } else { (-length_s / UNMETERED_DRAW.1).exp() };
                    // A unit that has just lost its meter may be anywhere at once.
                    let had = fading * self.errors.deviation(&[(row, 1.0)]);
                    let is_new = self
                        .meters
                        .iter()
                        .any(|one| one.meter == Meter::Draw(unit) && one.read_s == self.time_s);
                    let missing = (deviation * deviation - had * had).max(0.0).sqrt();
                    (fading, if is_new { missing } else { missing.min(2.0 * deviation * renewed(fading)) })
                }
                // It may follow the plan's move, or not.
                Parameter::SetPoint(station) => {
                    let moved_mpa = scan.set_points_mpa[station] - self.planned_mpa[station];
                    self.values[index] -= moved_mpa / 2.0;
                    (1.0, SET_POINT_WANDER_MPA + moved_mpa.abs())
                }
                Parameter::Leak(_) => (1.0, LEAK_WANDER),
                Parameter::Bias(meter)
                    if self
                        .findings
                        .iter()
                        .any(|one| one.fault == Fault::Meter(meter, MeterFault::Drifting))
                        && !self.is_left_out(meter) =>
                {
                    (1.0, DRIFT_SHARE * meter.greatest_bias(plant.uncertainty))
                }
                Parameter::Friction(_) | Parameter::Bias(_) => continue,
            };
            self.values[index] *= fading;
            self.errors.root.scale_row(row, fading);
            let onsets = detector.iter_mut().flat_map(|detector| &mut detector.onsets);
            onsets.for_each(|onset| onset.signatures.scale_row(row, fading));
            noise.extend((deviation > 0.0).then_some((row, deviation)));
        }
        noise.into_iter().for_each(|entry| self.errors.root.push([entry]));
        self.widen_by_prior(plant, |one| {
            if matches!(one, Parameter::Load(_)) { renewed(load_fading) } else { 0.0 }
        });
    }

    fn effects(
        &self,
        plant: Plant,
        scan: &Scan,
        mesh: &Mesh,
        at: &Snapshot,
        parameters: &[Parameter],
    ) -> Vec<Effect> {
        let network = plant.network;
        let effect = |parameter: &Parameter| match *parameter {
            Parameter::Friction(pipe) => Effect::Friction(pipe),
            Parameter::Load(load) => Effect::at_node(network.loads[load].node, scan.load_kg_s[load]),
            Parameter::Draw(unit) => Effect::at_node(network.units[unit].node, 1.0),
            Parameter::Bias(Meter::Draw(unit)) => match self.nominal_draw(plant, scan, unit) {
                ([start, end], _, true) => Effect::at_node(network.units[unit].node, -(start + end) / 2.0),
                _ => Effect::None,
            },
            Parameter::Bias(_) => Effect::None,
            Parameter::SetPoint(station) => Effect::SetPoint(station),
            Parameter::Leak(site) => {
                let rate = plant.usual_hole().kg_s_per_mpa(&network.gas);
                let lost =
                    |(point, share): (usize, f64)| (point, share * rate * signed_root(at.squared[point]));
                Effect::Withdrawal(mesh.points_around(site).map(lost))
            }
        };
        parameters.iter().map(effect).collect()
    }

    /// The steps that the detector looks for.
    fn possible_faults(&self, plant: Plant, scan: &Scan) -> Vec<Parameter> {
        let network = plant.network;
        let leaks = (0..network.pipes.len()).map(|pipe| Parameter::Leak(Site { pipe, along: 0.5 }));
        let meters = self.meters.iter().filter(|record| !self.is_left_out(record.meter));
        let stations = network.stations.iter().enumerate().filter(|one| one.1.working_ends().is_some());
        let supplies = (0..network.loads.len()).filter(|&load| scan.load_kg_s[load] < 0.0);
        (leaks.chain(meters.map(|record| Parameter::Bias(record.meter))))
            .chain(stations.map(|(station, _)| Parameter::SetPoint(station)))
            .chain(supplies.map(Parameter::Load))
            .collect()
    }

    /// Takes the state and its errors to the end of a scan, and gives the simulator and the state on its grid.
    pub fn predict<'a>(
        &mut self,
        plant: Plant<'a>,
        scan: &Scan,
        mut detector: Option<&mut Detector>,
    ) -> Result<(Simulator<'a>, Snapshot), Error> {
        if let Some(detector) = &mut detector {
            detector.begin(self.time_s, self.possible_faults(plant, scan), self.errors.root.rows);
        }
        let (start_mpa, simulator) = (self.real_set_points_mpa(), plant.simulator(self.friction_factors()));
        self.age(plant, scan, &mut detector);
        self.planned_mpa.clone_from(&scan.set_points_mpa);

        let length_s = (scan.end_s - self.time_s) as f64;
        let steps = (length_s / SCAN_STEP_S).ceil().max(1.0) as usize;
        let line = |from: f64, to: f64, offset: f64| -> Vec<f64> {
            (0..steps).map(|step| from + (to - from) * (step as f64 + offset) / steps as f64).collect()
        };
        let loads = scan.load_kg_s.iter().enumerate();
        let load_kg_s =
            loads.map(|(load, kg_s)| vec![kg_s * (1.0 + self.value(Parameter::Load(load))); steps]);
        let draws = (0..scan.draws.len()).map(|unit| {
            let [start, end] =
                self.nominal_draw(plant, scan, unit).0.map(|kg_s| kg_s + self.value(Parameter::Draw(unit)));
            line(start, end, 0.5)
        });
        let end_mpa = self.real_set_points_mpa();
        let set_points: Vec<_> =
            start_mpa.iter().zip(&end_mpa).map(|(&from, &to)| line(from, to, 1.0)).collect();
        let start = State { set_points_mpa: start_mpa, ..self.state.clone() };
        let outlook = Outlook {
            period_s: length_s / steps as f64,
            periods: steps,
            start,
            load_kg_s: load_kg_s.collect(),
        };
        let outages: Vec<Outage> = self.outages().into_iter().map(|out| Outage::new(out, 0.0)).collect();
        let scenario = Scenario { draw_kg_s: draws.collect(), leaks: self.holes(plant) };
        let draw_kg_s = scenario.draw_kg_s.iter().map(|row| row[steps - 1]).collect();

        let (mesh, simulation) = (&simulator.mesh, Simulation::new(&simulator, &outlook, &set_points)?);
        let trajectory =
            simulation.trace(&[TimedScenario::new(scenario, &outages)], true).ok_or(Error::Unsolved)?;
        let (tangent, end) = (simulation.tangent(&trajectory[0]), trajectory[0].snapshots[steps - 1].clone());
        let effects = self.effects(plant, scan, mesh, &end, &self.errors.parameters);
        for onset in detector.iter_mut().flat_map(|detector| &mut detector.onsets) {
            let own = self.effects(plant, scan, mesh, &end, &onset.faults);
            errors::advance(&mut onset.signatures, &tangent, mesh, &effects, &own);
        }
        errors::advance(&mut self.errors.root, &tangent, mesh, &effects, &[]);
        (self.time_s, self.state) =
            (scan.end_s, State::of_snapshot(plant.network, mesh, &end, end_mpa, draw_kg_s));
        self.compress(plant, mesh, &end);
        drop(tangent);
        Ok((simulator, end))
    }

    /// The filter after scans whose readings are not yet in, with each unknown draw at its upper or lower bound.
    pub fn ahead(&self, plant: Plant, from_s: i64, scans: &[Scan], is_upper: bool) -> Result<Self, Error> {
        let mut filter = Self { time_s: from_s, ..self.clone() };
        // A meter that has been wrong from its first reading on takes some minutes to show.
        if self.time_s - self.started_s < WARM_UP_S {
            filter.widen_by_prior(plant, |one| {
                if matches!(one, Parameter::Friction(_)) { EARLY_DOUBT } else { 0.0 }
            });
        }
        if !is_upper {
            filter.errors.root.values.clear();
        }
        for unit in 0..plant.network.units.len() {
            let index = filter.errors.index(Parameter::Draw(unit)).ok_or(Error::Mismatch("the estimate"))?;
            filter.values[index] = 0.0;
            filter.errors.root.scale_row(filter.errors.state_rows() + index, 0.0);
        }
        for mut scan in scans.iter().cloned() {
            for (draw, &last_kg_s) in scan.draws.iter_mut().zip(&self.state.draw_kg_s) {
                // One that is past its bound may stay there.
                let (min, max) = draw.bounds_kg_s;
                let kg_s = if is_upper { max.max(last_kg_s) } else { min.min(last_kg_s.max(0.0)) };
                draw.bounds_kg_s = (kg_s, kg_s);
            }
            filter.predict(plant, &scan, None)?;
        }
        Ok(filter)
    }

    /// A load's expected error in each period from now on.
    pub fn load_errors(&self, load: usize, period_s: f64) -> impl Iterator<Item = f64> {
        let error = self.value(Parameter::Load(load));
        (0..).map(move |period| error * (-(f64::from(period) + 0.5) * period_s / LOAD_MEMORY_S).exp())
    }

    fn real_set_points_mpa(&self) -> Vec<f64> {
        let planned = self.planned_mpa.iter().enumerate();
        planned.map(|(station, mpa)| mpa + self.value(Parameter::SetPoint(station))).collect()
    }

    /// The leak parameters, as the simulator takes them. One may be a little below 0.
    fn holes(&self, plant: Plant) -> Vec<Leak> {
        let usual = plant.usual_hole();
        let leak = |(parameter, size): (&Parameter, &f64)| match *parameter {
            Parameter::Leak(site) => {
                Some(Leak { site, hole: Hole { discharge: usual.discharge * size, ..usual }, start_s: 0.0 })
            }
            _ => None,
        };
        self.errors.parameters.iter().zip(&self.values).filter_map(leak).collect()
    }

    /// Each scan adds columns. When there are half as many again as are worth keeping, they are mixed.
    fn compress(&mut self, plant: Plant, mesh: &Mesh, at: &Snapshot) {
        let withdrawals = plant.network.loads.len() + plant.network.units.len();
        let kept = self.values.len() + COLUMNS_PER_WITHDRAWAL * withdrawals + 2 * mesh.active_elements.len();
        if 2 * self.errors.root.count() > 3 * kept {
            // An error counts by its size beside a pressure meter's, or beside what it is itself.
            let error_mpa = Meter::Pressure(0).greatest_bias(plant.uncertainty);
            let pressures =
                at.squared.iter().map(|squared| 0.5 / (squared.abs().sqrt().max(0.1) * error_mpa));
            let flows = at.flow.iter().map(|_| 1.0 / LEAST_METERED_KG_S);
            let rows = self.errors.state_rows()..self.errors.root.rows;
            let parameters = rows.map(|row| 1.0 / self.errors.deviation(&[(row, 1.0)]).max(1e-9));
            let weights: Vec<f64> = pressures.chain(flows).chain(parameters).collect();
            self.errors.root.compress(kept, &weights);
        }
    }
}
