//! The dispatch against (2)-(4) and (23) written out at every corner of every box.
//!
//! The long form shares no code with the product. Its flows come from a dense elimination, done anew for each outage.

use eps_operator::dispatch::{Formulation, Inputs, dispatch};
use eps_operator::grid::{Bus, Cost, Farm, Grid, Line, Unit};
use eps_operator::wind::Uncertainty;
use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, Variable, highs, variable,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::gas_bounds;

const PERIODS: usize = 3;
const FARMS: usize = 2;
const BUSES: usize = 5;
const ENDS: [(usize, usize); 7] = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (0, 2), (1, 3)];

fn instance(seed: u64) -> Inputs {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut draw = |low: f64, high: f64| random.random_range(low..high);
    let buses = (0..BUSES).map(|bus| Bus {
        id: bus.to_string(),
        load_mw: draw(20.0, 90.0),
        shunt_mw: draw(0.0, 2.0),
    });
    let buses = buses.collect();
    let lines = ENDS.map(|(from, to)| Line {
        id: format!("{from}-{to}"),
        from,
        to,
        mw_per_rad: draw(300.0, 1500.0),
        shift_rad: draw(-0.01, 0.01),
        limit_mw: Some(draw(30.0, 70.0)),
        emergency_mw: Some(draw(50.0, 80.0)),
        in_service: true,
    });
    let units = (0..BUSES).map(|bus| Unit {
        id: format!("U{bus}"),
        bus,
        min_mw: draw(0.0, 5.0),
        max_mw: draw(100.0, 160.0),
        cost: Cost::linear(10.0 * bus as f64 + draw(5.0, 25.0)),
        ramp_up_mw_per_min: Some(draw(4.0, 10.0)),
        ramp_down_mw_per_min: Some(draw(4.0, 10.0)),
        agc: bus != 4,
        up_price: draw(0.0, 6.0),
        down_price: draw(0.0, 6.0),
        regulation_price: draw(5.0, 60.0),
        in_service: true,
    });
    let units = units.collect();
    let farms = [1, 3].map(|bus| Farm { id: format!("W{bus}"), bus, capacity_mw: 60.0 });
    let grid = Grid { buses, lines: lines.into(), dc_lines: Vec::new(), units, farms: farms.into() };
    let mut inputs = Inputs::flat(grid, 300.0, PERIODS);
    inputs.load_mw.iter_mut().flatten().for_each(|mw| *mw *= draw(0.9, 1.1));
    let mut table = |low, high| -> Vec<Vec<f64>> {
        (0..FARMS).map(|_| (0..PERIODS).map(|_| draw(low, high)).collect()).collect()
    };
    inputs.wind_mw = table(8.0, 52.0);
    let paths = (0..4).map(|_| table(-13.0, 13.0)).collect();
    inputs.uncertainty = Uncertainty { paths, radius_mw: table(0.0, 4.0), calibration: None };
    inputs.gas_bounds = vec![gas_bounds("U0", &table(0.0, 20.0)[0], &table(70.0, 130.0)[0])];
    inputs.gas_bounds.push(gas_bounds("U3", &table(0.0, 25.0)[0], &table(60.0, 130.0)[0]));
    inputs.start_mw =
        vec![Some(draw(60.0, 80.0)), Some(draw(40.0, 70.0)), None, Some(draw(20.0, 40.0)), None];
    (inputs.settings.reserve_up_mw, inputs.settings.reserve_down_mw) = (draw(0.0, 45.0), draw(0.0, 45.0));
    inputs.settings.n_minus_1 = seed.is_multiple_of(2);
    inputs
}

/// The flows for injections that bus 0 balances, with one line out if asked.
fn flows(grid: &Grid, out: Option<usize>, injections: [f64; BUSES]) -> Vec<f64> {
    let susceptance = |line: usize| if out == Some(line) { 0.0 } else { grid.lines[line].mw_per_rad };
    let mut rows = injections.map(|mw| [[0.0; BUSES].as_slice(), &[mw]].concat());
    for (index, line) in grid.lines.iter().enumerate() {
        for (bus, sign) in [(line.from, 1.0), (line.to, -1.0)] {
            for (column, factor) in [(line.from, 1.0), (line.to, -1.0), (BUSES, line.shift_rad)] {
                rows[bus][column] += sign * factor * susceptance(index);
            }
        }
    }
    rows[0] = (0..=BUSES).map(|column| f64::from(column == 0)).collect();
    for pivot in 0..BUSES {
        let unit_row: Vec<f64> = rows[pivot].iter().map(|entry| entry / rows[pivot][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut().zip(&unit_row).for_each(|(entry, by)| *entry -= factor * by);
        }
        rows[pivot] = unit_row;
    }
    let flow = |(index, line): (usize, &Line)| {
        susceptance(index) * (rows[line.from][BUSES] - rows[line.to][BUSES] - line.shift_rad)
    };
    grid.lines.iter().enumerate().map(flow).collect()
}

/// Every corner of one box, as `[period][farm]`.
fn corners(inputs: &Inputs, path: &[Vec<f64>]) -> Vec<[[f64; FARMS]; PERIODS]> {
    let end = |bits: usize, t: usize, farm: usize| {
        let sign = if bits >> (t * FARMS + farm) & 1 == 1 { 1.0 } else { -1.0 };
        let forecast = inputs.wind_mw[farm][t];
        let actual = forecast - path[farm][t] - sign * inputs.uncertainty.radius_mw[farm][t];
        forecast - actual.clamp(0.0, inputs.grid.farms[farm].capacity_mw)
    };
    (0..1 << (FARMS * PERIODS))
        .map(|bits| std::array::from_fn(|t| std::array::from_fn(|farm| end(bits, t, farm))))
        .collect()
}

/// The least cost per hour, or `None` if nothing is feasible.
fn long_form(inputs: &Inputs) -> Option<f64> {
    let (grid, units) = (&inputs.grid, &inputs.grid.units);
    let mut variables = ProblemVariables::new();
    let [base, share, up, down]: [[[Variable; BUSES]; PERIODS]; 4] =
        [(); 4].map(|()| [(); PERIODS].map(|()| [(); BUSES].map(|()| variables.add(variable().min(0)))));
    let (mut cost, mut rows) = (Expression::from(0.0), Vec::new());
    for t in 0..PERIODS {
        let load: f64 = (0..BUSES).map(|bus| inputs.load_mw[bus][t] + grid.buses[bus].shunt_mw).sum();
        let wind: f64 = inputs.wind_mw.iter().map(|farm| farm[t]).sum();
        rows.push(base[t].iter().sum::<Expression>().eq(load - wind));
        rows.push(share[t].iter().sum::<Expression>().eq(1));
        rows.push(up[t].iter().sum::<Expression>().geq(inputs.settings.reserve_up_mw));
        rows.push(down[t].iter().sum::<Expression>().geq(inputs.settings.reserve_down_mw));
        for (i, unit) in units.iter().enumerate() {
            cost += unit.cost.at(1.0) * base[t][i] + unit.up_price * up[t][i] + unit.down_price * down[t][i];
            rows.extend([
                (base[t][i] + up[t][i]).leq(unit.max_mw),
                (base[t][i] - down[t][i]).geq(unit.min_mw),
            ]);
            rows.extend((!unit.agc).then(|| (share[t][i] + up[t][i] + down[t][i]).eq(0)));
            for gas in inputs.gas_bounds.iter().filter(|gas| gas.id == unit.id) {
                for period in t..PERIODS.min(t + 2) {
                    rows.push((base[t][i] + up[t][i]).leq(gas.max_mw[period]));
                    rows.push((base[t][i] - down[t][i]).geq(gas.min_mw[period]));
                }
            }
        }
    }

    let mut scenarios = vec![[[0.0; FARMS]; PERIODS]];
    for path in &inputs.uncertainty.paths {
        let worst = variables.add(variable());
        cost += worst / inputs.uncertainty.paths.len() as f64;
        for corner in corners(inputs, path) {
            let price =
                |t: usize| (0..BUSES).map(|i| units[i].regulation_price * share[t][i]).sum::<Expression>();
            rows.push(
                (0..PERIODS).map(|t| price(t) * corner[t].iter().sum::<f64>()).sum::<Expression>().leq(worst),
            );
            scenarios.push(corner);
        }
    }
    let outages = (0..grid.lines.len()).map(Some).filter(|_| inputs.settings.n_minus_1);
    let states: Vec<Option<usize>> = outages.chain([None]).collect();
    for t in 0..PERIODS {
        let output = |corner: &[[f64; FARMS]], t: usize, i: usize| {
            base[t][i] + corner[t].iter().sum::<f64>() * share[t][i]
        };
        let mut seen = Vec::new();
        for corner in &scenarios {
            for (i, unit) in units.iter().enumerate() {
                let regulation = output(corner, t, i) - base[t][i];
                rows.extend([regulation.clone().leq(up[t][i]), (-regulation).leq(down[t][i])]);
                let before = if t > 0 {
                    Some(output(corner, t - 1, i))
                } else {
                    inputs.start_mw[i].map(Expression::from)
                };
                if let Some(change) = before.map(|before| output(corner, t, i) - before) {
                    rows.push(change.clone().leq(5.0 * unit.ramp_up_mw_per_min.unwrap()));
                    rows.push(change.geq(-5.0 * unit.ramp_down_mw_per_min.unwrap()));
                }
            }
            // Corners that differ only in other periods give the same line rows.
            if seen.contains(&corner[t]) {
                continue;
            }
            seen.push(corner[t]);
            let mut fixed: [f64; BUSES] =
                std::array::from_fn(|bus| -inputs.load_mw[bus][t] - grid.buses[bus].shunt_mw);
            (0..FARMS)
                .for_each(|farm| fixed[grid.farms[farm].bus] += inputs.wind_mw[farm][t] - corner[t][farm]);
            for &out in &states {
                let without_units = flows(grid, out, fixed);
                let with_one_mw: [_; BUSES] = std::array::from_fn(|i| {
                    flows(grid, out, std::array::from_fn(|bus| fixed[bus] + f64::from(bus == units[i].bus)))
                });
                for (m, line) in grid.lines.iter().enumerate() {
                    let of_units =
                        (0..BUSES).map(|i| output(corner, t, i) * (with_one_mw[i][m] - without_units[m]));
                    let flow = of_units.sum::<Expression>() + without_units[m];
                    let limit = if out.is_some() { line.emergency_mw } else { line.limit_mw }.unwrap();
                    rows.extend([flow.clone().leq(limit), flow.geq(-limit)]);
                }
            }
        }
    }
    match variables.minimise(&cost).using(highs).set_threads(1).with_all(rows).solve() {
        Ok(solution) => Some(solution.eval(&cost) / PERIODS as f64),
        Err(ResolutionError::Infeasible) => None,
        Err(error) => panic!("{error}"),
    }
}

#[test]
fn both_formulations_have_the_optimum_of_the_long_form() {
    let (mut feasible, mut congested) = (0, 0);
    for seed in 0..24 {
        let mut inputs = instance(seed);
        let expected = long_form(&inputs);
        feasible += usize::from(expected.is_some());
        for formulation in [Formulation::Compact, Formulation::Dual] {
            inputs.settings.formulation = formulation;
            let found = dispatch(&inputs).unwrap();
            assert_eq!(found.degraded, expected.is_none(), "seed {seed}, {formulation:?}");
            let Some(expected) = expected else { continue };
            let cost = found.cost_per_hour;
            assert!(
                (cost / expected - 1.0).abs() < 1e-7,
                "seed {seed}, {formulation:?}: {cost}, not {expected}"
            );
            congested +=
                usize::from(found.lines.iter().any(|line| line.worth.iter().any(|&worth| worth > 0.0)));
        }
    }
    assert!(
        feasible >= 12 && congested >= feasible,
        "{feasible} feasible, {congested} congested: the seeds test too little"
    );
}

#[test]
fn prices_and_gas_worths_are_the_slopes_of_the_cost() {
    const STEP_MW: f64 = 1e-3;
    let mut worth_seen = 0.0;
    for inputs in (0..6).map(instance) {
        let found = dispatch(&inputs).unwrap();
        let slope = |change: &dyn Fn(&mut Inputs)| {
            let mut changed = inputs.clone();
            change(&mut changed);
            (dispatch(&changed).unwrap().cost_per_hour - found.cost_per_hour) * PERIODS as f64 / STEP_MW
        };
        for t in (0..PERIODS).filter(|_| !found.degraded) {
            let mut pairs = Vec::new();
            for (bus, reported) in found.buses.iter().enumerate() {
                pairs.push((reported.price[t], slope(&|inputs| inputs.load_mw[bus][t] += STEP_MW)));
            }
            for (unit, reported) in found.gas_bounds.iter().enumerate() {
                pairs.push((
                    reported.max_worth[t],
                    -slope(&|inputs| inputs.gas_bounds[unit].max_mw[t] += STEP_MW),
                ));
                pairs.push((
                    reported.min_worth[t],
                    slope(&|inputs| inputs.gas_bounds[unit].min_mw[t] += STEP_MW),
                ));
                worth_seen += reported.max_worth[t];
            }
            assert!(pairs.iter().all(|(reported, slope)| (reported - slope).abs() < 0.01), "{pairs:?}");
        }
    }
    assert!(worth_seen > 0.0);
}
