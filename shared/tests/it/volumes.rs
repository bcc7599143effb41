//! Flows by volume, and gauge pressures, in tables.

use std::path::Path;

use headroom_shared::input::fault::Faults;
use headroom_shared::input::table::{Options, Quantity, Table};

fn town(text: &str, quantity: Quantity) -> Result<f64, Faults> {
    let table = Table::parse(text, Path::new("t.csv"), &Options::default())?.with_normal_density(0.8);
    Ok(table.numbers(table.require("town")?, quantity)?[0])
}

#[test]
fn a_volume_may_follow_a_name_with_no_brackets() {
    for heading in ["town_nm3_h", "town Nm3/h"] {
        assert!((town(&format!("time_s,{heading}\n0,4500"), Quantity::KgS).unwrap() - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_volume_is_no_pressure_and_a_place_is_no_volume() {
    assert!(town("time_s,town (Nm3/h)\n0,9", Quantity::Mpa).is_err());
    assert_eq!(town("Fort McMurray\ntime_s,town\n0,9", Quantity::KgS).unwrap(), 9.0);
}

#[test]
fn a_gauge_pressure_gains_the_atmosphere() {
    for (spellings, figure) in [
        ("bar|bara|bar(a)", 50.0),
        ("barg|bar(g)|bar (g)|BarG", 48.986_75),
        ("psig|psi(g)", 725.189 - 14.696),
        ("kPag|kPa(g)", 4898.675),
    ] {
        for unit in spellings.split('|') {
            let mpa = town(&format!("time_s,town ({unit})\n0,{figure}"), Quantity::Mpa).expect(unit);
            assert!((mpa - 5.0).abs() < 1e-5, "{unit}: {mpa}");
        }
    }
}
