//! One tiny case for each quirk of the MATPOWER format.

use eps_operator::dispatch::{Dispatch, dispatch};

use crate::support::*;

/// 100 MW of load at bus 2, a unit at 10 beyond two 40 MW lines, and a unit at 50 beside the load.
pub const BASE: &str = "function mpc = tiny
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
  2 1 100 0 0 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  1 0 0 0 0 1 100 1 200 0;
  2 0 0 0 0 1 100 1 300 0;
];
mpc.branch = [
  1 2 0.01 0.1 0 40 0 0 0 0 1;
  1 2 0.02 0.1 0 40 0 0 0 0 1;
];
mpc.gencost = [
  2 0 0 2 10 0;
  2 0 0 2 50 0;
];
";
const BUS_2: &str = "2 1 100 0 0 0 1 1 0 230 1 1.1 0.9;";
const GEN_2: &str = "2 0 0 0 0 1 100 1 300 0;";
const LINE_2: &str = "1 2 0.02 0.1 0 40 0 0 0 0 1;";
const COST_1: &str = "2 0 0 2 10 0;";
const COST_2: &str = "2 0 0 2 50 0;";

/// The base case with some text replaced. An empty pattern appends.
fn changed(changes: &[(&str, &str)]) -> String {
    changes.iter().fold(BASE.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        if old.is_empty() { text + new } else { text.replace(old, new) }
    })
}

fn dispatched(changes: &[(&str, &str)]) -> Dispatch {
    let found = dispatch(&first_window(&load(&[("tiny.m", &changed(changes))]).unwrap())).unwrap();
    assert_eq!(found.reliefs, []);
    found
}

#[track_caller]
fn costs(changes: &[(&str, &str)], expected: f64) {
    assert_close(&[dispatched(changes).cost_per_hour], &[expected]);
}

#[track_caller]
fn is_refused(changes: &[(&str, &str)], parts: &[&str]) {
    assert_mentions(&load(&[("tiny.m", &changed(changes))]).unwrap_err(), parts);
}

/// The base case's cost when the cheap unit can send this much.
fn sending(mw: f64) -> f64 {
    10.0 * mw + 50.0 * (100.0 - mw)
}

#[test]
fn a_full_line_parts_the_prices_in_every_period() {
    let found = dispatched(&[]);
    assert_close(&found.units[0].mw, &[80.0; 12]);
    assert_close(
        &[found.cost_per_hour, found.buses[0].price[11], found.buses[1].price[11]],
        &[sending(80.0), 10.0, 50.0],
    );
}

#[test]
fn a_rating_of_0_is_no_limit() {
    costs(&[(" 40 ", " 0 ")], sending(100.0));
    costs(&[(" 40 ", " Inf ")], sending(100.0));
}

#[test]
fn a_tap_of_0_is_1_and_another_scales_the_reactance() {
    costs(&[(LINE_2, "1 2 0 0.1 0 40 0 0 1 0 1;")], sending(80.0));
    costs(&[(LINE_2, "1 2 0 0.1 0 40 0 0 1.25 0 1;")], sending(40.0 + 32.0));
}

#[test]
fn a_phase_shifter_holds_back_its_own_flow() {
    let found = dispatched(&[(LINE_2, "1 2 0 0.1 0 40 0 0 0 1 1;")]);
    assert_close(&[found.lines[0].mw[0], found.lines[1].mw[0]], &[40.0, 40.0 - 1000.0 * 1f64.to_radians()]);
}

#[test]
fn a_negative_reactance_carries_flow_backwards() {
    let found = dispatched(&[(LINE_2, "1 2 0 -0.4 0 40 0 0 0 0 1;")]);
    assert_close(&[found.lines[0].mw[0], found.lines[1].mw[0]], &[40.0, -10.0]);
    is_refused(&[(LINE_2, "1 2 0 -0.1 0 40 0 0 0 0 1;")], &["line 2: reactance", "not determined"]);
}

#[test]
fn shunt_conductance_is_load() {
    costs(&[(BUS_2, "2 1 100 0 7 99 1 1 0 230 1 1.1 0.9;")], sending(80.0) + 350.0);
}

#[test]
fn what_is_out_of_service_carries_and_costs_nothing() {
    costs(&[(LINE_2, "1 2 0 0 0 40 0 0 0 0 0;")], sending(40.0));
    costs(&[("100 1 200 0;", "100 0 200 50;"), (COST_1, "2 0 0 2 10 999;")], sending(0.0));
}

#[test]
fn an_isolated_bus_takes_its_load_units_and_lines_with_it() {
    let bus = format!("{BUS_2} 3 4 500 0 0 0 1 1 0 230 1 1.1 0.9;");
    let unit = format!("{GEN_2} 3 0 0 0 0 1 100 1 900 0;");
    let (line, cost) = (format!("{LINE_2} 2 3 0 0.1 0 0 0 0 0 0 1;"), format!("{COST_2} 2 0 0 2 1 0;"));
    costs(&[(BUS_2, &bus), (GEN_2, &unit), (LINE_2, &line), (COST_2, &cost)], sending(80.0));
}

#[test]
fn each_island_has_its_own_price() {
    let buses = format!("{BUS_2} 3 3 5 0 0 0 1 1 0 230 1 1.1 0.9; 4 1 0 0 0 0 1 1 0 230 1 1.1 0.9;");
    let (unit, cost) = (format!("{GEN_2} 3 0 0 0 0 1 100 1 900 0;"), format!("{COST_2} 2 0 0 2 1 0;"));
    let found = dispatched(&[(BUS_2, &buses), (GEN_2, &unit), (COST_2, &cost)]);
    assert_close(&[found.cost_per_hour, found.buses[2].price[0]], &[sending(80.0) + 5.0, 1.0]);
}

#[test]
fn bus_numbers_may_be_sparse_and_base_voltages_0() {
    let found = dispatched(&[
        ("2 1 100 0", "900001 1 100 0"),
        ("  2 0 0 0 0", "900001 0 0 0 0"),
        ("1 2 0.", "1 900001 0."),
        (" 230 ", " 0 "),
    ]);
    assert_eq!((&*found.buses[1].id, found.cost_per_hour.round()), ("900001", sending(80.0)));
}

#[test]
fn a_negative_load_feeds_in() {
    costs(&[("1 3 0 0", "1 3 -30 0")], sending(80.0) - 300.0);
}

#[test]
fn a_dispatchable_load_is_served_while_it_is_worth_the_price() {
    let unit = format!("{GEN_2} 2 0 0 0 0 1 100 1 0 -20;");
    let bid = format!("{COST_2} 1 0 0 3 -20 -1000 -10 -700 0 0;");
    let found = dispatched(&[(GEN_2, &unit), (COST_2, &bid)]);
    assert_close(
        &[found.units[2].mw[0], found.units[2].share[0], found.cost_per_hour],
        &[-10.0, 0.0, sending(80.0) - 200.0],
    );
}

#[test]
fn a_dc_line_carries_power_less_its_losses_at_its_cost() {
    let line = ("", "mpc.dcline = [1 2 1 0 0 0 0 1 1 0 10 -Inf Inf -Inf Inf 1 0.1];\n");
    costs(&[line], sending(80.0) + 10.0 * 10.0 - 8.0 * 50.0);
    costs(&[line, ("", "mpc.dclinecost = [2 0 0 2 3 0];")], sending(80.0) + 10.0 * 13.0 - 8.0 * 50.0);
    costs(&[line, ("[1 2 1 0", "[1 2 0 0")], sending(80.0));
}

#[test]
fn names_commas_continuations_and_comments_change_nothing() {
    let names = "mpc.bus_name = {\n 'North; 100% [a]';\n 'O''Hare' };\n%{\nmpc.baseMVA = 0;\n%}\nend\n";
    costs(
        &[(LINE_2, "1, 2, 0.02, 0.1, ... r and x\n 0,40,0,0,0,0,1 % ];\n"), ("", names), ("mpc", "grid")],
        sending(80.0),
    );
}

#[test]
fn a_version_1_file_is_read() {
    costs(
        &[
            ("mpc = tiny\nmpc.version = '2';", "[baseMVA, bus, gen, branch, areas, gencost] = tiny"),
            ("mpc.", ""),
        ],
        sending(80.0),
    );
}

#[test]
fn polynomial_costs_of_any_degree_count_their_constant() {
    // The cheap unit's price reaches 50 at 40 MW in both.
    costs(&[(COST_1, "2 0 0 3 0.5 10 7;")], 800.0 + 400.0 + 7.0 + 3000.0);
    costs(&[(COST_1, "2 0 0 4 0.01 0 2 0;")], 640.0 + 80.0 + 3000.0);
    costs(&[(COST_1, "2 0 0 1 7 0;")], 7.0 + 1000.0);
}

#[test]
fn piecewise_costs_bend_and_go_on_past_their_ends() {
    costs(&[(COST_1, "1 0 0 3 0 0 30 300 200 10500;")], sending(30.0));
    costs(&[(COST_1, "1 0 0 2 10 100 20 200;")], sending(80.0));
}

#[test]
fn padding_and_reactive_cost_rows_are_not_costs() {
    costs(&[(COST_1, "1 0 0 2 0 0 200 2000 0 0;"), (COST_2, "2 0 0 2 50 0 0 0 0 0;")], sending(80.0));
    costs(&[(COST_2, "2 0 0 2 50 0; 2 0 0 2 999 999; 2 0 0 2 999 999;")], sending(80.0));
}

#[test]
fn a_curve_may_be_non_convex_by_rounding_alone() {
    costs(&[(COST_1, "1 0 0 4 0 0 66.67 666.71 133.33 1333.31 200 2000;")], sending(80.0));
    is_refused(
        &[(COST_1, "1 0 0 3 0 0 100 1500 200 2000;")],
        &["line 17: mpc.gencost row 1: COST: is not convex"],
    );
    is_refused(&[(COST_1, "2 0 0 3 -0.02 10 0;")], &["is not convex"]);
}

#[test]
fn the_unit_conversions_of_distribution_cases_are_applied() {
    let code =
        "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...\n VA, BASE_KV] = idx_bus;
[F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
Vbase = mpc.bus(1, BASE_KV) * 1e3;
Sbase = mpc.baseMVA * 1e6;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (Vbase^2 / Sbase);
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
pf = 0.8;
mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
mpc.bus(:, PD) = mpc.bus(:, PD) * pf;";
    let text = changed(&[(" 0.1 0 40", " 52.9 0 40"), ("2 1 100 ", "2 1 125000 "), ("", code)]);
    let grid = load(&[("tiny.m", &text)]).unwrap().grid;
    assert_close(&[grid.buses[1].load_mw, grid.lines[0].mw_per_rad], &[100.0, 1000.0]);
}

#[test]
fn any_other_code_is_refused_with_its_line() {
    for code in [
        "mpc.gen(:, 9) = mpc.gen(:, 9) * 2;",
        "mpc.bus(2, 3) = 50;",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2 + 1;",
        "mpc = scale_load(2, mpc);",
        "if true\nmpc.baseMVA = 1;\nend",
        "return\nmpc.baseMVA = 1;",
        "PD = 5; mpc.bus(:, PD) = mpc.bus(:, PD) / 1e3;",
    ] {
        is_refused(&[("", code)], &["tiny.m, line 20:", "is code, which is not run"]);
    }
    is_refused(&[("", "mpc.A = [1 0 0 0];")], &["line 20: mpc.A: holds user constraints"]);
}

#[test]
fn all_faults_are_reported_at_once() {
    is_refused(
        &[
            (BUS_2, "2 1 NaN 0 0 0 1 1 0 230 1 1.1 0.9;"),
            (GEN_2, "7 0 0 0 0 1 100 1 300 400;"),
            (LINE_2, "1 2 0 0 0 40 0 0 0 0 1;"),
            (COST_2, "2 0 0 3 50 0;"),
        ],
        &[
            "line 6: mpc.bus row 2: PD: is NaN",
            "line 10: mpc.gen row 2: GEN_BUS: is 7",
            "PMIN: is 400",
            "line 14: mpc.branch row 2: BR_X: is 0",
            "line 18: mpc.gencost row 2: NCOST",
        ],
    );
    is_refused(&[(BUS_2, "2 1 0 0 0 1 1 0 230 1 1.1 0.9;")], &["line 6: mpc.bus row 2: columns: are 12"]);
    is_refused(
        &[("2 1 100 0", "1 1 100 0"), (COST_2, "")],
        &["BUS_I: is 1, as in an earlier row", "has 1 rows"],
    );
}
