//! A grid with enough tight lines for rows to come and go and for plants to be summed, against every row at once.

use eps_operator::dispatch::{Inputs, dispatch};
use eps_operator::grid::{Bus, Cost, Farm, Grid, Line, Unit};
use eps_operator::renewables::Uncertainty;
use good_lp::{Expression, ProblemVariables, Solution, SolverModel, highs, variable};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::dense_flow::flows;

/// The buses of a ring with chords. Each plant adds a spur of two buses.
const RING: usize = 20;
const PLANTS: usize = 5;
const BUSES: usize = RING + 2 * PLANTS;
const UNITS: usize = 3 * PLANTS;
/// The first lines are the ring's and its chords. Only those can trip.
const MESHED: usize = 2 * RING;
const RADIUS_MW: f64 = 20.0;
/// No error, and the corners of the one box.
const SHORTFALLS: [[f64; 2]; 5] = [[0.0, 0.0], [1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];

/// One line's flow for one outage and one shortfall.
struct Flow {
    line: usize,
    is_intact: bool,
    shortfall_mw: f64,
    fixed_mw: f64,
    by_unit: [f64; UNITS],
}

impl Flow {
    fn at(&self, mw: &[f64], share: &[f64]) -> f64 {
        let of_unit = |unit: usize| self.by_unit[unit] * (mw[unit] + share[unit] * self.shortfall_mw);
        self.fixed_mw + (0..UNITS).map(of_unit).sum::<f64>()
    }

    fn rating_mw(&self, grid: &Grid) -> f64 {
        let line = &grid.lines[self.line];
        if self.is_intact { line.limit_mw } else { line.emergency_mw }.unwrap()
    }
}

fn unrated(seed: u64) -> Inputs {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut draw = |low: f64, high: f64| random.random_range(low..high);
    let buses = (0..BUSES).map(|bus| Bus { id: bus.to_string(), load_mw: draw(10.0, 60.0), shunt_mw: 0.0 });
    let buses = buses.collect();
    let spur = |plant: usize| [4 * plant + 1, RING + 2 * plant, RING + 2 * plant + 1];
    let mesh = (0..RING).flat_map(|bus| [1, 3].map(|step| (bus, (bus + step) % RING)));
    let ends = mesh.chain((0..PLANTS).map(spur).flat_map(|[hub, near, far]| [(hub, near), (near, far)]));
    let lines = ends.map(|(from, to)| Line {
        id: format!("{from}-{to}"),
        from,
        to,
        mw_per_rad: draw(300.0, 1500.0),
        shift_rad: draw(-0.005, 0.005),
        limit_mw: Some(0.0),
        emergency_mw: Some(0.0),
        in_service: true,
    });
    let lines = lines.collect();
    let units = (0..PLANTS).flat_map(spur).map(|bus| Unit {
        id: format!("U{bus}"),
        bus,
        min_mw: 0.0,
        max_mw: 400.0,
        cost: Cost::linear(draw(10.0, 60.0)),
        ramp_up_mw_per_min: None,
        ramp_down_mw_per_min: None,
        agc: true,
        up_price: draw(0.0, 6.0),
        down_price: draw(0.0, 6.0),
        regulation_price: draw(5.0, 60.0),
        in_service: true,
    });
    let farms = [7, RING].map(|bus| Farm { id: format!("W{bus}"), bus, capacity_mw: 100.0 });
    let grid = Grid { buses, lines, dc_lines: Vec::new(), units: units.collect(), farms: farms.into() };
    let mut inputs = Inputs::flat(grid, 300.0, 1);
    inputs.wind_mw = vec![vec![50.0]; 2];
    let (paths, radius_mw) = (vec![vec![vec![0.0]; 2]], vec![vec![RADIUS_MW]; 2]);
    inputs.uncertainty = Uncertainty { paths, radius_mw, calibration: None };
    inputs.settings.n_minus_1 = true;
    inputs
}

fn every_flow(inputs: &Inputs) -> Vec<Flow> {
    let (grid, mut all) = (&inputs.grid, Vec::new());
    for out in [None].into_iter().chain((0..MESHED).map(Some)) {
        let circulating = flows(grid, out, [0.0; BUSES]);
        let from_unit =
            |unit: &Unit| flows::<BUSES>(grid, out, std::array::from_fn(|bus| f64::from(bus == unit.bus)));
        let from_units: Vec<Vec<f64>> = grid.units.iter().map(from_unit).collect();
        for shortfalls in SHORTFALLS.map(|signs| signs.map(|sign| sign * RADIUS_MW)) {
            let mut fixed: [f64; BUSES] = std::array::from_fn(|bus| -inputs.load_mw[bus][0]);
            (0..2).for_each(|farm| fixed[grid.farms[farm].bus] += inputs.wind_mw[farm][0] - shortfalls[farm]);
            all.extend(flows(grid, out, fixed).into_iter().enumerate().map(|(line, fixed_mw)| Flow {
                line,
                is_intact: out.is_none(),
                shortfall_mw: shortfalls.iter().sum(),
                fixed_mw,
                by_unit: std::array::from_fn(|unit| from_units[unit][line] - circulating[line]),
            }));
        }
    }
    all
}

fn net_load_mw(inputs: &Inputs) -> f64 {
    inputs.load_mw.iter().flatten().sum::<f64>() - inputs.wind_mw.iter().flatten().sum::<f64>()
}

/// Ratings a little above what equal outputs and shares need, so that a secure dispatch exists.
fn rate(inputs: &mut Inputs, all: &[Flow]) {
    let [mw, share] = [net_load_mw(inputs), 1.0].map(|total| [total / UNITS as f64; UNITS]);
    for flow in all {
        let line = &mut inputs.grid.lines[flow.line];
        let rating = if flow.is_intact { &mut line.limit_mw } else { &mut line.emergency_mw };
        *rating = rating.map(|old| old.max(1.2 * flow.at(&mw, &share).abs()));
    }
}

fn least_cost(inputs: &Inputs, all: &[Flow]) -> f64 {
    let mut variables = ProblemVariables::new();
    let [mw, share] = [(); 2].map(|()| variables.add_vector(variable().min(0), UNITS));
    let output = |unit: usize, shortfall_mw: f64| mw[unit] + shortfall_mw * share[unit];
    let mut rows =
        vec![mw.iter().sum::<Expression>().eq(net_load_mw(inputs)), share.iter().sum::<Expression>().eq(1)];
    let (mut cost, worst_mw) = (Expression::from(0.0), 2.0 * RADIUS_MW);
    for (i, unit) in inputs.grid.units.iter().enumerate() {
        cost += unit.cost.at(1.0) * mw[i];
        cost += (unit.up_price + unit.down_price + unit.regulation_price) * worst_mw * share[i];
        rows.extend([output(i, worst_mw).leq(unit.max_mw), output(i, -worst_mw).geq(unit.min_mw)]);
    }
    for flow in all {
        let of_units = (0..UNITS).map(|unit| output(unit, flow.shortfall_mw) * flow.by_unit[unit]);
        let (mw, rating_mw) = (of_units.sum::<Expression>() + flow.fixed_mw, flow.rating_mw(&inputs.grid));
        rows.extend([mw.clone().leq(rating_mw), mw.geq(-rating_mw)]);
    }
    variables.minimise(&cost).using(highs).with_all(rows).solve().unwrap().eval(&cost)
}

#[test]
fn a_tight_grid_is_secure_at_the_least_cost_that_every_row_allows() {
    for seed in 0..6 {
        let mut inputs = unrated(seed);
        let all = every_flow(&inputs);
        rate(&mut inputs, &all);
        let found = dispatch(&inputs).unwrap();
        let (mw, share): (Vec<f64>, Vec<f64>) =
            found.units.iter().map(|unit| (unit.mw[0], unit.share[0])).unzip();
        assert!(!found.degraded, "seed {seed}");
        assert!(all.iter().all(|flow| flow.at(&mw, &share).abs() < flow.rating_mw(&inputs.grid) + 1e-5));
        let expected = least_cost(&inputs, &all);
        assert!(
            (found.cost_per_hour / expected - 1.0).abs() < 1e-7,
            "seed {seed}: {}, not {expected}",
            found.cost_per_hour
        );
    }
}
