//! Reported trips and supply losses, and a gas case with storage and contingencies.

use std::fs;

use headroom_tests::{Operator, Pair, assert_fails, minute, numbers, time_of};
use serde_json::{Value, json};

fn running() -> Pair {
    let mut pair = Pair::of_example("e22-m12");
    pair.start();
    pair
}

#[track_caller]
fn edit_case(pair: &Pair, old: &str, new: &str) {
    let case = fs::read_to_string(pair.gas.path("case.toml")).unwrap();
    assert!(case.contains(old), "{old}");
    fs::write(pair.gas.path("case.toml"), case.replace(old, new)).unwrap();
}

/// Restarts the gas daemon on an edited case, and gives the cycle that follows at once.
#[track_caller]
fn restart_with(pair: &mut Pair, old: &str, new: &str) -> Value {
    let revision = pair.gas.last("cycle")["revision"].as_u64().unwrap();
    pair.gas.stop(libc::SIGTERM);
    edit_case(pair, old, new);
    pair.gas.start();
    pair.settle(revision + 1);
    assert_eq!(pair.gas.alarm("cycle_failed"), None);
    pair.gas.last("cycle")
}

/// What all units together may make in a region's last period.
fn last_total_mw(cycle: &Value) -> f64 {
    cycle["body"]["region"]["units"].as_array().unwrap().iter().map(|unit| numbers(&unit["max_mw"])[11]).sum()
}

fn estimated(cycle: &Value, extreme: &str, key: &str) -> Vec<f64> {
    numbers(&cycle["body"]["found"]["Ok"]["estimate"][extreme][key])
}

#[test]
fn a_trip_is_answered_at_once_outlasts_a_restart_and_is_not_told_to_the_power_side() {
    let mut pair = running();
    pair.set_clock(2);
    assert_fails(&pair.gas.command("trip", &["LNG"]), 2, "there is no compressor \"LNG\"");
    assert_fails(&pair.gas.command("trip", &["K9", "--clear"]), 2, "there is no compressor \"K9\"");
    assert_eq!(pair.gas.json("trip", &["K2"]), json!({"compressors": ["K2"], "supplies": []}));
    pair.settle(2);
    pair.gas.json("trip", &["K2"]);

    let cycles = pair.gas.history("cycle");
    assert_eq!(
        (time_of(&cycles[1]["window_start"]), &cycles[1]["summary"]),
        (minute(5), &json!("safe, tightened"))
    );
    let behind_k2_mw = |cycle: &Value| numbers(&cycle["body"]["region"]["units"][0]["max_mw"])[8];
    assert!(behind_k2_mw(&cycles[1]) < behind_k2_mw(&cycles[0]) - 100.0);
    assert_eq!(time_of(&pair.power.last("dispatch")["made_at"]), minute(2));
    assert_eq!(pair.gas.json("rerun", &[&cycles[1]["id"].to_string()])["same"], true);
    let told = pair.power.json("history", &[]).to_string() + &pair.power.get("/").unwrap();
    assert!(["K2", "ontingenc", "trip"].iter().all(|word| !told.contains(word)));

    pair.gas.stop(libc::SIGKILL);
    pair.gas.start();
    pair.gas.wait_for_alarm("trip", "compressor K2 has tripped");
    assert_eq!(pair.gas.alarm("supply_loss"), None);
    pair.gas.json("trip", &["K2", "--clear"]);
    pair.settle(3);
    assert!(behind_k2_mw(&pair.gas.last("cycle")) > behind_k2_mw(&cycles[1]) + 100.0);
    assert_eq!(pair.gas.alarm("trip"), None);
    let summaries: Vec<Value> =
        pair.gas.history("outages").iter().map(|record| record["summary"].clone()).collect();
    assert_eq!(summaries, ["compressor K2 has tripped", "none"]);
    pair.assert_promises_kept(&[0]);
}

#[test]
fn the_emptiest_state_takes_the_worse_time_of_a_trip_on_each_side_of_the_compressor() {
    let [untripped, tripped] = [None, Some("K2")].map(|trip| {
        let pair = running();
        pair.set_clock(11);
        // A leak of no size brings a cycle at the same moment.
        match trip {
            Some(id) => pair.gas.json("trip", &[id]),
            None => pair.gas.json("leak", &["1", "--diameter-m", "0"]),
        };
        pair.settle(2);
        pair.gas.last("cycle")
    });
    let (suction, far_end) = (4, 10);
    let change_mpa = |extreme: &str, node: usize| {
        estimated(&tripped, extreme, "pressure_mpa")[node]
            - estimated(&untripped, extreme, "pressure_mpa")[node]
    };
    let changes_mpa =
        ["emptiest", "fullest"].map(|extreme| [suction, far_end].map(|node| change_mpa(extreme, node)));
    let [[emptiest_behind, emptiest_ahead], [fullest_behind, fullest_ahead]] = changes_mpa;
    assert!(emptiest_ahead < -0.05 && emptiest_behind.abs() < 1e-4, "{changes_mpa:?}");
    assert!(fullest_behind > 0.01 && fullest_ahead.abs() < 1e-4, "{changes_mpa:?}");
}

#[test]
fn a_lost_supply_is_kept_by_its_id_and_can_be_cleared_after_it_has_left_the_case() {
    let mut pair = running();
    assert_fails(&pair.gas.command("supply-loss", &["K2"]), 2, "there is no supply \"K2\"");
    assert_fails(&pair.gas.command("supply-loss", &["4"]), 2, "there is no supply \"4\"");
    let whole = pair.gas.last("cycle");
    pair.gas.json("supply-loss", &["CAVERN"]);
    pair.settle(2);
    pair.gas.wait_for_alarm("supply_loss", "supply CAVERN is lost");
    assert!(last_total_mw(&pair.gas.last("cycle")) < last_total_mw(&whole) - 100.0);

    let shifted = restart_with(&mut pair, "wells = [", "wells = [{ id = 'NEW', node = 4, mode = 'shut' },");
    assert_eq!(shifted["body"]["inputs"]["outages"], json!([{"well": 3}]));
    let renamed = restart_with(&mut pair, "id = \"CAVERN\"", "id = \"SALT\"");
    assert_eq!(renamed["body"]["inputs"]["outages"], json!([]));
    assert_eq!(pair.gas.json("supply-loss", &["CAVERN", "--clear"])["supplies"], json!([]));
    assert_eq!(pair.gas.alarm("supply_loss"), None);
}

#[test]
fn a_report_overtakes_a_search_that_is_running() {
    let mut pair = Pair::of_example("e22-m12");
    // On this grid the first search takes far longer than the report does.
    edit_case(&pair, "[limits]", "[region]\ncheck = { cell_m = 2500, step_s = 5 }\n[limits]");
    pair.gas.start();
    pair.gas.json("trip", &["K2"]);
    let has_trip = |cycle: &Value| cycle["body"]["inputs"]["outages"] == json!([{"compressor": 5}]);
    headroom_tests::wait_until("a region with the trip", || pair.gas.history("cycle").iter().any(has_trip));
    let reported = pair.gas.last("outages")["id"].as_u64();
    assert!(pair.gas.history("cycle").iter().all(|cycle| has_trip(cycle) || cycle["id"].as_u64() < reported));
}

#[test]
fn each_result_counts_the_accepted_contingencies_and_one_that_is_not_accepted_degrades_it() {
    let mut pair = running();
    let shown = pair.gas.json("plan", &[])["contingencies"].take();
    let summary = shown["summary"].as_str().unwrap();
    assert_eq!((&shown["count"], &shown["ride_through_s"]), (&json!(12 + 3 + 3), &json!(1800.0)));
    assert_eq!((&shown["accepted"], &shown["unsurvivable"]), (&json!(["a leak in pipe 12"]), &json!([])));
    assert!(String::from_utf8(pair.gas.command("plan", &[]).stdout).unwrap().contains(summary));
    let page = pair.gas.get("/").unwrap();
    assert!(page.contains("1 of 18 accepted") && page.contains("a leak in pipe 12"), "{page}");
    let logged = pair.gas.log().into_iter().find(|line| line["message"] == "region found").unwrap();
    assert_eq!((&logged["accepted"], &logged["contingencies"]), (&json!(1), &json!(summary)));

    restart_with(&mut pair, "leaks = [12]", "leaks = []");
    pair.gas.wait_for_alarm("region_degraded", "pipe 12");
    assert_eq!(pair.gas.json("plan", &[])["contingencies"]["unsurvivable"], json!(["a leak in pipe 12"]));
    assert_eq!(pair.power.alarm("region_degraded").unwrap(), "revision 2 is not proved safe");
}

#[test]
fn a_stock_is_counted_through_cycles_and_restarts_until_the_case_gives_a_new_figure() {
    let mut pair = Pair::of_example("e22-m12");
    // At this set-point it withdraws at its full rate from the start.
    edit_case(&pair, "4e7, start_mpa = 5.8", "4e7, start_mpa = 6.9, max_move_mpa = 0.001");
    pair.start();
    let stock_kg = |cycle: &Value| estimated(cycle, "emptiest", "stock_kg");
    let assert_holds =
        |cycle: &Value, kg: f64| assert!((stock_kg(cycle)[0] - kg).abs() < 10.0, "{:?}", stock_kg(cycle));
    pair.run_cycle(15);
    assert_holds(&pair.gas.last("cycle"), 2e7 - 35.0 * 720.0);
    assert_holds(
        &restart_with(&mut pair, "ride_through_s = 1800", "ride_through_s = 1500"),
        2e7 - 35.0 * 840.0,
    );
    assert_holds(
        &restart_with(&mut pair, "{ node = 4, kg_s", "{ id = 'town', node = 4, kg_s"),
        2e7 - 35.0 * 840.0,
    );
    pair.set_clock(16);
    assert_holds(&restart_with(&mut pair, "stock_kg = 2e7", "stock_kg = 9e6"), 9e6);

    // The same ids, but the storage is now a plain well.
    edit_case(&pair, "]\n\nstorages = [\n", "");
    let storage = "max_withdrawal_kg_s = 35, max_injection_kg_s = 15, stock_kg = 9e6, capacity_kg = 4e7";
    let plain = restart_with(&mut pair, storage, "max_kg_s = 35");
    assert!(!estimated(&plain, "emptiest", "pressure_mpa").is_empty());
    assert_eq!(plain["body"]["found"]["Ok"]["estimate"]["emptiest"]["stock_kg"], Value::Null);
}
