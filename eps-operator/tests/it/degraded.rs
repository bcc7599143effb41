//! What gives way when nothing is feasible, and by how much.

use eps_operator::dispatch::{BoundSource, Dispatch, Inputs, Relief, dispatch};

use crate::support::*;

/// Checks the last period's total of each kind of relief, and that there is no other.
#[track_caller]
fn gives_way(inputs: &Inputs, expected: &[(Relief, f64)]) -> Dispatch {
    let found = dispatch(inputs).unwrap();
    let by_kind = found.reliefs.chunk_by(|a, b| a.kind == b.kind);
    let (kinds, amounts): (Vec<_>, Vec<f64>) =
        by_kind.map(|same| (same[0].kind, same.iter().map(|relief| relief.mw[2]).sum::<f64>())).unzip();
    assert_eq!(kinds, expected.iter().map(|relief| relief.0).collect::<Vec<_>>(), "{:?}", found.reliefs);
    assert_close(&amounts, &expected.iter().map(|relief| relief.1).collect::<Vec<_>>());
    assert_eq!(found.degraded, !expected.is_empty());
    found
}

#[test]
fn nothing_gives_way_while_there_is_a_way_however_dear() {
    let mut inputs = two_buses();
    inputs.grid.units[1].cost = eps_operator::grid::Cost::linear(1e8);
    inputs.grid.lines[0].limit_mw = Some(60.0);
    gives_way(&inputs, &[]);
}

#[test]
fn reserve_gives_way_before_load_and_the_gas_bound_never() {
    let mut inputs = two_buses();
    set_wind(&mut inputs, 30.0, 10.0);
    inputs.grid.units[1].in_service = false;
    inputs.gas_bounds = vec![gas_bounds("cheap", &[0.0; 3], &[74.0; 3])];
    let found = gives_way(&inputs, &[(Relief::Reserve, 6.0)]);
    assert_close(&[found.units[0].up_mw[0], found.costs.penalty], &[4.0, 6e4]);

    inputs.gas_bounds[0].max_mw = vec![50.0; 3];
    let found = gives_way(&inputs, &[(Relief::Reserve, 10.0), (Relief::Shedding, 20.0)]);
    assert_close(
        &[found.units[0].mw[0], found.units[0].up_mw[0], found.buses[1].price[0]],
        &[50.0, 0.0, 5e5],
    );
}

#[test]
fn wind_with_no_unit_on_agc_is_a_reserve_shortage() {
    let mut inputs = two_buses();
    set_wind(&mut inputs, 30.0, 10.0);
    inputs.grid.units.iter_mut().for_each(|unit| unit.agc = false);
    gives_way(&inputs, &[(Relief::Reserve, 20.0)]);
}

#[test]
fn a_system_reserve_that_the_units_lack_is_short_by_the_difference() {
    let mut inputs = two_buses();
    inputs.settings.reserve_up_mw = 350.0;
    gives_way(&inputs, &[(Relief::Reserve, 50.0)]);
}

#[test]
fn wind_is_curtailed_before_a_line_is_overloaded() {
    let mut inputs = two_buses();
    (inputs.grid.farms[0].bus, inputs.wind_mw) = (0, vec![vec![90.0; 3]]);
    inputs.grid.lines[0].limit_mw = Some(60.0);
    assert_close(&gives_way(&inputs, &[(Relief::Curtailment, 30.0)]).farms[0].mw, &[60.0; 3]);
}

#[test]
fn a_line_is_overloaded_before_load_is_shed() {
    let mut inputs = two_buses();
    (inputs.grid.lines[0].limit_mw, inputs.grid.units[1].max_mw) = (Some(60.0), 25.0);
    gives_way(&inputs, &[(Relief::Overload, 15.0)]);

    (inputs.settings.n_minus_1, inputs.grid.lines[0].emergency_mw) = (true, Some(70.0));
    inputs.grid.lines.push(inputs.grid.lines[0].clone());
    gives_way(&inputs, &[(Relief::OutageOverload, 10.0)]);
}

#[test]
fn an_island_with_no_unit_loses_its_load() {
    let mut inputs = two_buses();
    (inputs.grid.lines[0].in_service, inputs.grid.units[1].in_service) = (false, false);
    assert_eq!(gives_way(&inputs, &[(Relief::Shedding, 100.0)]).reliefs[0].item, "bus 2");
}

#[test]
fn a_unit_runs_back_faster_than_its_ramp_to_keep_its_gas_bound() {
    let mut inputs = two_buses();
    (inputs.grid.units[0].ramp_down_mw_per_min, inputs.start_mw[0]) = (Some(2.0), Some(100.0));
    inputs.gas_bounds = vec![gas_bounds("cheap", &[0.0; 3], &[40.0; 3])];
    let found = gives_way(&inputs, &[(Relief::Ramp, 0.0)]);
    assert_close(&[found.reliefs[0].mw[0], found.units[0].mw[0]], &[50.0, 40.0]);
    assert_mentions(&found.warnings[0], &["unit cheap starts at 100.0 MW"]);
}

#[test]
fn a_lower_gas_bound_is_the_last_to_give_way() {
    let mut inputs = two_buses();
    inputs.grid.units[1].min_mw = 30.0;
    inputs.gas_bounds = vec![gas_bounds("cheap", &[90.0; 3], &[200.0; 3])];
    assert_close(&gives_way(&inputs, &[(Relief::LeastOutput, 20.0)]).units[0].mw, &[90.0; 3]);
    inputs.gas_bounds[0].min_mw = vec![120.0; 3];
    gives_way(&inputs, &[(Relief::LeastOutput, 30.0), (Relief::GasBound, 20.0)]);
    inputs.grid.units[0].in_service = false;
    gives_way(&inputs, &[(Relief::GasBound, 120.0)]);
}

#[test]
fn a_dispatch_inside_a_degraded_region_is_degraded() {
    let mut inputs = two_buses();
    inputs.gas_bounds = vec![gas_bounds("cheap", &[0.0; 3], &[200.0; 3])];
    inputs.gas_bounds[0].source[1] = BoundSource::DegradedRegion;
    let found = dispatch(&inputs).unwrap();
    assert!(found.degraded && found.reliefs.is_empty());
    assert_mentions(&found.warnings[0], &["1 of 3 periods", "not known to be safe"]);
}
