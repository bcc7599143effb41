//! What gives way when the reserve for wind cannot be held, and by how much.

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
    assert!(found.degraded);
    found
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
fn a_dispatch_inside_a_degraded_region_is_degraded() {
    let mut inputs = two_buses();
    inputs.gas_bounds = vec![gas_bounds("cheap", &[0.0; 3], &[200.0; 3])];
    inputs.gas_bounds[0].source[1] = BoundSource::DegradedRegion;
    let found = dispatch(&inputs).unwrap();
    assert!(found.degraded && found.reliefs.is_empty());
    assert_mentions(&found.warnings[0], &["1 of 3 periods", "not known to be safe"]);
}
