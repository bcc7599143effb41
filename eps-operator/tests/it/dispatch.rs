//! Dispatches whose inputs no file can give, such as a wind set of a known size; and the examples.

use eps_operator::case::Case;
use eps_operator::dispatch::{BoundSource, Error, Inputs, Limits, Model, dispatch, regulate};
use headroom_shared::exchange::message::{Region, Status, UnitBounds};
use headroom_shared::lp;

use crate::support::*;

#[test]
fn the_highest_revision_holds_and_firm_bounds_fill_the_rest() {
    let agreement = ("agreement.toml", "periods = 3\nunits = [{ id = 'cheap', firm_max_mw = 5 }]");
    let case =
        load(&[("case.toml", &format!("agreement = 'agreement.toml'\n{TWO_BUSES}")), agreement]).unwrap();
    let region = |start: &str, revision: u64, mw: f64| {
        let unit = UnitBounds { id: "cheap".into(), min_mw: vec![0.0; 3], max_mw: vec![mw; 3] };
        Region {
            revision,
            ..Region::new(case.window(Some(start.parse().unwrap())), Status::Safe, vec![unit])
        }
    };
    let regions = [region("2026-01-14T23:50Z", 9, 70.0), region("2026-01-14T23:55Z", 8, 80.0)];
    let bounds = &case.inputs(&case.window(None), &regions).gas_bounds[0];
    assert_eq!(bounds.max_mw, [70.0, 80.0, 5.0]);
    assert_eq!(bounds.source, [BoundSource::Region, BoundSource::Region, BoundSource::Firm]);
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
