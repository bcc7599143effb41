//! Dispatches that can be worked out by hand, and the examples.

use eps_operator::case::Case;
use eps_operator::dispatch::{BoundSource, Error, Inputs, Limits, Model, dispatch, regulate};
use eps_operator::grid::Cost;
use headroom_shared::lp;

use crate::support::*;

#[test]
fn a_target_at_a_border_obeys_the_bounds_of_both_periods() {
    let mut inputs = two_buses();
    inputs.gas_bounds = vec![gas_bounds("cheap", &[0.0; 3], &[90.0, 60.0, 80.0])];
    let found = dispatch(&inputs).unwrap();
    assert_close(&found.units[0].mw, &[60.0, 60.0, 80.0]);
    assert_close(&found.gas_bounds[0].max_worth, &[0.0, 80.0, 40.0]);
}

#[test]
fn a_unit_whose_gas_is_below_its_least_output_is_off_and_costs_nothing() {
    let mut inputs = two_buses();
    (inputs.grid.units[0].min_mw, inputs.grid.units[0].cost) = (50.0, Cost::Polynomial(vec![999.0, 10.0]));
    inputs.gas_bounds = vec![gas_bounds("cheap", &[0.0; 3], &[40.0; 3])];
    let found = dispatch(&inputs).unwrap();
    assert_close(&[found.units[0].mw[0], found.cost_per_hour], &[0.0, 5000.0]);
    assert!(!found.degraded);
}

#[test]
fn a_line_leaves_room_for_the_regulation_that_crosses_it() {
    let mut inputs = two_buses();
    set_wind(&mut inputs, 30.0, 10.0);
    (inputs.grid.lines[0].limit_mw, inputs.grid.units[1].agc) = (Some(60.0), false);
    assert_close(&dispatch(&inputs).unwrap().lines[0].mw, &[50.0; 3]);

    // Beside the unit that makes it up, the farm's error crosses no line.
    inputs.grid.farms[0].bus = 0;
    assert_close(&dispatch(&inputs).unwrap().lines[0].mw, &[60.0; 3]);
}

#[test]
fn each_island_balances_its_own_wind() {
    let mut inputs = two_buses();
    set_wind(&mut inputs, 30.0, 10.0);
    inputs.grid.lines[0].in_service = false;
    let found = dispatch(&inputs).unwrap();
    let [cheap, dear] = &found.units[..] else { panic!() };
    assert_close(&[cheap.mw[0], cheap.up_mw[0], dear.mw[0], dear.up_mw[0]], &[0.0, 0.0, 70.0, 10.0]);
    let regulated = regulate(&inputs, &found, &vec![vec![5.0; 3]]).unwrap();
    assert_close(&[regulated.output_mw[0][0], regulated.output_mw[1][0]], &[0.0, 75.0]);
}

#[test]
fn beyond_the_set_a_unit_stops_at_its_gas_bound() {
    let mut inputs = two_buses();
    set_wind(&mut inputs, 30.0, 10.0);
    inputs.grid.units[1].agc = false;
    inputs.gas_bounds = vec![gas_bounds("cheap", &[0.0; 3], &[75.0; 3])];
    let regulated = regulate(&inputs, &dispatch(&inputs).unwrap(), &vec![vec![10.0, 25.0, -25.0]]).unwrap();
    assert_close(&regulated.output_mw[0], &[75.0, 75.0, 40.0]);
    assert_close(&regulated.beyond_reserve_mw, &[0.0, 15.0, 15.0]);
    assert_close(&regulated.unmet_mw, &[0.0, 15.0, 0.0]);
}

#[test]
fn n_minus_1_keeps_the_rating_of_the_line_that_is_left() {
    let mut inputs = two_buses();
    inputs.settings.n_minus_1 = true;
    inputs.grid.lines[0].emergency_mw = Some(70.0);
    // The only line cannot trip without splitting the grid, so that outage is not studied.
    assert_close(&dispatch(&inputs).unwrap().units[0].mw, &[100.0; 3]);
    inputs.grid.lines.push(inputs.grid.lines[0].clone());
    assert_close(&dispatch(&inputs).unwrap().units[0].mw, &[70.0; 3]);
}

#[test]
fn quadratic_costs_meet_at_one_price_however_wide_the_units() {
    for max_mw in [200.0, 1e6] {
        let mut inputs = two_buses();
        inputs.load_mw[1] = vec![100.0, 1.0, 150.0];
        for (unit, square) in inputs.grid.units.iter_mut().zip([0.1, 0.3]) {
            (unit.max_mw, unit.cost) = (max_mw, Cost::Polynomial(vec![0.0, 0.0, square]));
        }
        let found = dispatch(&inputs).unwrap();
        let expected = 0.075 * (100.0 * 100.0 + 1.0 + 150.0 * 150.0) / 3.0;
        assert!((found.cost_per_hour / expected - 1.0).abs() < 1e-6, "{}", found.cost_per_hour);
        assert!((found.buses[0].price[0] - 15.0).abs() < 0.02, "{:?}", found.buses[0].price);
    }
}

#[test]
fn a_caller_can_bound_the_regulated_output_in_a_program_of_its_own() {
    let mut inputs = two_buses();
    set_wind(&mut inputs, 30.0, 10.0);
    let mut program = lp::Model::new();
    let mut model = Model::new(&inputs, Limits::Strict, &mut program).unwrap();
    for period in 0..3 {
        program.row(..=55.0, model.greatest_output(0, period));
    }
    let solution = program.solve().unwrap();
    assert!(!model.refine(&mut program, &solution));
    let cost = model.read(&solution).cost_per_hour;
    inputs.gas_bounds = vec![gas_bounds("cheap", &[0.0; 3], &[55.0; 3])];
    assert_close(&[cost, solution.cost / 3.0], &[dispatch(&inputs).unwrap().cost_per_hour; 2]);
}

#[test]
fn inputs_that_do_not_fit_are_refused_by_name() {
    type Change = fn(&mut Inputs);
    let changes: [(&str, Change); 5] = [
        ("load_mw", |inputs| inputs.load_mw[1][2] = f64::NAN),
        ("wind_mw", |inputs| inputs.wind_mw.clear()),
        ("dear", |inputs| inputs.grid.units[1].bus = 2),
        ("G9", |inputs| inputs.gas_bounds.push(gas_bounds("G9", &[0.0; 3], &[1.0; 3]))),
        ("cheap", |inputs| inputs.gas_bounds.push(gas_bounds("cheap", &[2.0; 3], &[1.0; 3]))),
    ];
    for (name, change) in changes {
        let mut inputs = two_buses();
        change(&mut inputs);
        assert!(
            matches!(dispatch(&inputs), Err(Error::BadInput(message)) if message.starts_with(name)),
            "{name}"
        );
    }
}

#[test]
fn stored_inputs_give_the_same_dispatch_again() {
    let inputs = first_window(&Case::load(&example("e39-n20")).unwrap());
    let stored: Inputs = serde_json::from_str(&serde_json::to_string(&inputs).unwrap()).unwrap();
    let stored_result = serde_json::to_string(&dispatch(&stored).unwrap()).unwrap();
    assert_eq!(dispatch(&inputs).unwrap(), serde_json::from_str(&stored_result).unwrap());
}

#[test]
fn the_examples_serve_their_load_on_firm_gas_want_more_and_bind_a_line() {
    for name in EXAMPLES {
        let mut inputs = first_window(&Case::load(&example(name)).unwrap());
        let firm = dispatch(&inputs).unwrap();
        assert_eq!(firm.reliefs, [], "{name}");
        assert_eq!(firm.gas_bounds[0].bounds.source, [BoundSource::Firm; 12]);
        inputs.gas_bounds.clear();
        let free = dispatch(&inputs).unwrap();
        assert!(free.cost_per_hour < firm.cost_per_hour, "{name}");
        assert!(
            free.units[0].mw[11] + free.units[0].up_mw[11] > inputs.grid.units[0].max_mw - 1e-6,
            "{name}"
        );
        assert!(
            free.lines.iter().chain(&firm.lines).any(|line| line.worth.iter().any(|&worth| worth > 0.0)),
            "{name}"
        );
    }
}
