//! The keys of a `case.toml`, and the tables that it names.

use eps_operator::dispatch::BoundSource;
use headroom_shared::message::{Region, Status, UnitBounds};

use crate::matpower::BASE;
use crate::support::*;

fn with(keys: &str) -> String {
    format!("{TWO_BUSES}{keys}")
}

#[test]
fn all_faults_are_reported_at_once_with_their_lines() {
    let text = with("[wind]\ncoverage = 99\n[dispatch]\npenalties = { shedding = 1 }")
        .replace("bus = 1,", "bus = 9,")
        .replace("price = 50", "prize = 50")
        .replace("capacity_mw = 100", "capacity_mw = -1")
        .replace("0.1", "nan");
    assert_mentions(
        &load(&[("case.toml", &text)]).unwrap_err(),
        &[
            "case.toml, line 2: unit cheap: bus: is \"9\"",
            "line 3: unit dear: prize",
            "line 3: unit dear: price: is missing",
            "line 5: farm W: capacity_mw: is -1",
            "line 8: line 1: reactance_pu",
            "line 10: wind: coverage: is 99",
            "line 12: dispatch: penalties",
        ],
    );
}

#[test]
fn a_newer_format_a_repeated_id_and_an_unknown_gas_unit_are_refused() {
    let agreement = ("agreement.toml", "units = [{ id = 'G1', firm_max_mw = 5 }]");
    for (text, expected) in [
        (format!("format = 2\n{TWO_BUSES}"), "use a newer release"),
        (TWO_BUSES.replace("dear", "cheap"), "line 3: unit cheap: id: is given twice"),
        (format!("agreement = 'agreement.toml'\n{TWO_BUSES}"), "names the gas unit G1"),
        (format!("start = 2026-01-15T00:01:00Z\n{TWO_BUSES}"), "must be the start of a period"),
    ] {
        assert_mentions(&load(&[("case.toml", &text), agreement]).unwrap_err(), &[expected]);
    }
}

#[test]
fn entries_change_and_extend_a_matpower_grid() {
    let case = |units: &str| {
        let grid = "[grid]\nmatpower = 'tiny.m'\nlines = [{ id = 2, in_service = false }]";
        load(&[("case.toml", &format!("units = [{units}]\n{grid}")), ("tiny.m", BASE)])
    };
    let changed =
        case("{ gen = 2, id = 'G1', start_mw = 9 }, { id = 'new', bus = 1, max_mw = 5, price = 1 }").unwrap();
    let units: Vec<_> =
        changed.grid.units.iter().map(|unit| (&*unit.id, unit.max_mw, unit.cost.at(1.0))).collect();
    assert_eq!(units, [("gen1", 200.0, 10.0), ("G1", 300.0, 50.0), ("new", 5.0, 1.0)]);
    assert_eq!(changed.start_mw, [None, Some(9.0), None]);
    assert_eq!((changed.grid.lines[1].in_service, changed.grid.lines[1].limit_mw), (false, Some(40.0)));
    assert_mentions(&case("{ gen = 3 }").unwrap_err(), &["has 2 generators"]);
    assert_mentions(&case("{ gen = 2, id = 'gen1' }").unwrap_err(), &["is given twice"]);
    assert_mentions(
        &case("{ gen = 2, id = 'A' }, { id = 'gen2', price = 1 }").unwrap_err(),
        &["an earlier unit"],
    );
}

#[test]
fn the_daily_shape_is_joined_by_straight_lines_in_local_time() {
    let keys = "[load]\nscale = 2\ndaily_shape = [0.5, 1.0]\n[tables]\ntime_zone = '+06:00'";
    let case = load(&[("case.toml", &with(keys))]).unwrap();
    for (at, expected) in
        [("2026-01-15T00:00Z", 150.0), ("2031-07-01T06:00Z", 200.0), ("2026-01-15T15:00Z", 125.0)]
    {
        assert_close(&[case.inputs(&case.window(Some(at.parse().unwrap())), &[]).load_mw[1][0]], &[expected]);
    }
}

#[test]
fn forecast_tables_give_loads_by_bus_or_in_total_and_wind_by_farm() {
    let text = with("[load]\nforecast = 'load.csv'\n[wind]\nforecast = 'wind.csv'");
    let wind = ("wind.csv", "time,w (kW)\n00:00,7000\n00:30,9000\n");
    let loads = "Time;Bus 1;TOTAL\n2026-01-15 00:00;10,5;90\n2026-01-15 00:30;20;80\n";
    let case = load(&[("case.toml", &text), ("load.csv", loads), wind]).unwrap();
    let inputs = first_window(&case);
    let in_period = |t: usize| [inputs.load_mw[0][t], inputs.load_mw[1][t], inputs.wind_mw[0][t]];
    assert_close(&[in_period(5), in_period(6)].concat(), &[10.5, 79.5, 7.0, 20.0, 60.0, 9.0]);

    let later = case.window(Some("2026-01-15T00:05Z".parse().unwrap()));
    assert_mentions(
        &case.covers(&later).unwrap_err().to_string(),
        &["load.csv: has no row for the period that starts at 2026-01-15T01:00"],
    );
    let faults =
        load(&[("case.toml", &text), ("load.csv", &loads.replace("Bus 1", "Bus 7")), wind]).unwrap_err();
    assert_mentions(&faults, &["load.csv, line 1: column \"Bus 7\""]);
    let faults = load(&[("case.toml", &text), ("load.csv", &loads.replace("Bus 1", "")), wind]).unwrap_err();
    assert_mentions(&faults, &["column 2: has values, but no heading"]);
}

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
