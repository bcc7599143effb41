//! The exchange from one window to the next.

use std::fs;

use headroom_tests::{Operator, Pair, assert_fails, minute, numbers, time_of, wait_for, wait_until};
use serde_json::{Value, json};

fn bounds(cycle: &Value, unit: usize, key: &str) -> Vec<f64> {
    numbers(&cycle["body"]["region"]["units"][unit][key])
}

#[test]
fn regions_come_on_the_quarter_hour_and_each_holds_what_the_last_promised() {
    let mut pair = Pair::running();
    [15, 30, 45].into_iter().for_each(|start| pair.run_cycle(start));
    pair.assert_promises_kept(&[0, 15, 30, 45]);

    let cycles = pair.gas.history("cycle");
    let starts: Vec<_> = cycles.iter().map(|cycle| time_of(&cycle["window_start"])).collect();
    assert_eq!(starts, [0, 15, 30, 45].map(minute));
    assert!(cycles.iter().all(|cycle| cycle["summary"] == "safe"));
    for (two, unit) in cycles.windows(2).flat_map(|two| (0..4).map(move |unit| (two, unit))) {
        let shared = |key| bounds(&two[0], unit, key).into_iter().skip(3).zip(bounds(&two[1], unit, key));
        assert!(
            shared("max_mw").all(|(old, new)| new >= old) && shared("min_mw").all(|(old, new)| new <= old)
        );
    }
    assert_eq!(cycles[0]["body"]["region"], pair.gas.json("region", &[]), "the first is the one-shot region");

    for side in [&mut pair.gas, &mut pair.power] {
        assert_eq!(side.json("status", &[])["alarms"], json!([]));
        wait_until("health", || side.command("health", &[]).status.success());
        let metrics = side.get("/metrics").unwrap();
        for line in
            ["headroom_messages_total{outcome=\"accepted\"} 4", "headroom_alarm{name=\"no_region\"} 0"]
        {
            assert!(metrics.contains(line), "{line} is not in {metrics}");
        }
        assert_eq!(side.stop(libc::SIGTERM).code(), Some(0));
        assert_eq!(
            side.log().len(),
            fs::read_to_string(side.path("log")).unwrap().lines().count(),
            "all JSON"
        );
        assert_eq!(side.log().last().unwrap()["message"], "stopped");
    }
}

#[test]
fn with_no_region_the_firm_bounds_hold_and_an_alarm_stands() {
    let mut pair = Pair::running();
    pair.gas.stop(libc::SIGTERM);
    for (start, firm_periods) in [(15, 3), (30, 6), (45, 9), (60, 12)] {
        pair.set_clock(start - 1);
        pair.power.wait_for_window(start);
        pair.power.wait_for_alarm("no_region", &format!("{firm_periods} of the 12"));
    }
    assert_eq!(pair.power.json("targets", &[])["revisions"], json!(vec![0; 12]));
    pair.gas.start();
    pair.settle(2);
    pair.power.wait_for_no_alarm("no_region");
    pair.assert_promises_kept(&[0, 15, 30, 45, 60]);
}

#[test]
fn a_sped_up_clock_gives_quarter_hour_cycles_by_itself() {
    let mut pair = Pair::example();
    let flags =
        format!("--clock-speed=300 --clock-start={} --clock-origin={}", minute(0), jiff::Timestamp::now());
    for side in [&mut pair.power, &mut pair.gas] {
        side.flags = flags.split(' ').map(String::from).collect();
        side.start();
    }
    let is_on_the_quarter = |record: &&Value| time_of(&record["window_start"]).as_second() % 900 == 0;
    wait_until("two scheduled regions", || {
        pair.power.history("region").iter().filter(is_on_the_quarter).count() >= 2
    });
    pair.power.stop(libc::SIGTERM);
    pair.gas.stop(libc::SIGTERM);
    assert!(pair.power.history("dispatch").iter().any(|dispatch| dispatch["revision"].is_u64()));
}

#[test]
fn a_leak_alarm_is_published_and_dispatched_at_once_and_outlasts_a_restart() {
    let mut pair = Pair::running();
    pair.set_clock(2);
    assert_fails(&pair.gas.command("leak", &["60"]), 2, "there is no pipe \"60\"");
    assert_fails(&pair.gas.command("leak", &["6", "--diameter-m", "70"]), 2, "diameter_m: is 70");
    pair.gas.json("leak", &["6", "--diameter-m", "0.07"]);
    pair.settle(2);

    let cycles = pair.gas.history("cycle");
    assert_eq!(
        (time_of(&cycles[1]["window_start"]), &cycles[1]["summary"]),
        (minute(5), &json!("safe, tightened"))
    );
    assert!(
        bounds(&cycles[1], 1, "max_mw")[10] < bounds(&cycles[0], 1, "max_mw")[11] - 100.0,
        "G2 lies behind pipe 6"
    );
    let dispatch = pair.power.last("dispatch");
    assert_eq!((time_of(&dispatch["made_at"]), time_of(&dispatch["window_start"])), (minute(2), minute(0)));
    pair.power.wait_for_alarm("region_tightened", "revision 2");
    pair.gas.wait_for_alarm("firm_not_kept", "revision 2");

    pair.gas.stop(libc::SIGKILL);
    pair.gas.start();
    pair.gas.wait_for_alarm("leak", "70 mm in pipe 6");
    pair.gas.json("leak", &["6", "--clear"]);
    pair.settle(3);
    assert!(bounds(&pair.gas.last("cycle"), 1, "max_mw")[10] > bounds(&cycles[1], 1, "max_mw")[10] + 100.0);
    assert_eq!(pair.gas.alarm("leak"), None);
    pair.assert_promises_kept(&[0]);
}

#[test]
fn a_burst_pipe_gives_a_degraded_region_whose_cause_stays_on_the_gas_side() {
    let pair = Pair::running();
    pair.set_clock(2);
    pair.gas.json("leak", &["6", "--diameter-m", "0.25"]);
    pair.settle(2);
    pair.gas.wait_for_alarm("region_degraded", "least pressure");
    assert_eq!(pair.gas.command("plan", &[]).status.code(), Some(3));
    assert_eq!(pair.power.alarm("region_degraded").unwrap(), "revision 2 is not proved safe");
    pair.assert_promises_kept(&[0]);
}

#[test]
fn at_its_deadline_the_search_publishes_a_checked_region() {
    let mut pair = Pair::running();
    pair.gas.stop(libc::SIGTERM);
    // That leaves the search a millisecond.
    pair.gas.configure("lead_s = 2\ndeadline_s = 1");
    pair.gas.flags = vec!["--clock-speed=1000".into(), format!("--clock-start={}", minute(15))];
    pair.gas.start();
    pair.gas.wait_for_alarm("search_cut_short", "deadline");
    pair.gas.stop(libc::SIGTERM);
    let hurried = &pair.gas.history("cycle")[1];
    assert_eq!(hurried["body"]["found"]["Ok"]["outcome"]["cut_short"], true);
    assert_eq!(hurried["body"]["region"]["status"], "safe");
    assert_eq!(pair.gas.json("rerun", &[&hurried["id"].to_string()])["same"], true);
}

#[test]
fn a_restart_on_a_changed_network_gives_a_new_region_at_once() {
    let mut pair = Pair::running();
    pair.gas.stop(libc::SIGTERM);
    let case = fs::read_to_string(pair.gas.path("case.toml")).unwrap();
    fs::write(pair.gas.path("case.toml"), case.replace("max_mw = 1000", "max_mw = 700")).unwrap();
    pair.gas.start();
    pair.settle(2);
    let cycle = pair.gas.last("cycle");
    assert_eq!((bounds(&cycle, 0, "max_mw")[0], &cycle["summary"]), (700.0, &json!("safe, tightened")));
}

#[test]
fn every_past_cycle_runs_again_from_its_record_even_with_the_case_gone() {
    let mut pair = Pair::running();
    pair.set_clock(11);
    pair.gas.json("send", &["pressures", "7=4.6"]);
    pair.power.json("outage", &["--unit", "C1"]);
    pair.run_cycle(15);
    for (side, kind) in [(&mut pair.gas, "cycle"), (&mut pair.power, "dispatch")] {
        side.stop(libc::SIGTERM);
        fs::remove_file(side.path("case.toml")).unwrap();
        let (records, export) = (side.history(kind), side.path("export"));
        side.json(
            "history",
            &["--export", export.to_str().unwrap(), "--csv", side.path("list.csv").to_str().unwrap()],
        );
        let listed = fs::read_to_string(side.path("list.csv")).unwrap();
        assert!(records.len() >= 2);
        for record in records {
            assert_eq!(side.json("rerun", &[&record["id"].to_string()])["same"], true);
            let saved = fs::read(export.join(format!("{}-{kind}.json", record["id"]))).unwrap();
            assert_eq!(serde_json::from_slice::<Value>(&saved).unwrap(), record);
            assert!(listed.contains(&format!("\n{},{kind},", record["id"])));
        }
        assert_fails(&side.command("rerun", &["999"]), 2, "has no record 999");
    }
}

#[test]
fn records_older_than_the_retention_are_dropped() {
    let mut pair = Pair::example();
    pair.power.configure("retention_days = 1");
    pair.power.start();
    for start in [0, 720, 1500] {
        pair.set_clock(start);
        pair.power.wait_for_window(start);
    }
    let kept = wait_for("pruning", || Some(pair.power.history("dispatch")).filter(|kept| kept.len() == 2));
    assert_eq!(time_of(&kept[0]["window_start"]), minute(720));
}

#[test]
fn bad_settings_are_all_named_and_nothing_starts() {
    let pair = Pair::example();
    pair.gas.configure("retention_dayz = 3\nmax_age_s = 0");
    let refused = pair.gas.command("serve", &[]);
    assert_fails(&refused, 2, "service.toml, line 4: retention_dayz");
    assert_fails(&refused, 2, "service.toml, line 5: max_age_s: is 0");
    assert_fails(&pair.power.command("serve", &["--exchange", "nowhere"]), 2, "must be HOST:PORT");
    assert_fails(&pair.power.command("serve", &["--clock-speed", "NaN"]), 2, "--clock-speed");
    assert!(!pair.gas.path("state").exists() && !pair.power.path("state").exists());
}
