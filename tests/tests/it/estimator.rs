//! The gas daemon on a plant that is not its model, and that it knows only by its meters.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use headroom_tests::{Operator, Pair, assert_fails, minute, numbers, time_of, wait_for, wait_until};
use ngs_operator::case::Case;
use ngs_operator::hydraulics::{Outlook, Scenario, Simulator, State, steady_start};
use ngs_operator::network::{Equipment, Leak, Outage, Site};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

const FILE: &str = "state/estimator.jsonl";
/// The well, the compressors' suctions and the units.
const METERED_NODES: [&str; 7] = ["1", "2", "4", "3", "7", "9", "10"];
/// Each pipe's true friction, over that of the case.
const ROUGHNESS: [f64; 9] = [1.03, 0.94, 1.02, 1.08, 1.07, 1.08, 0.97, 1.05, 0.95];
const DRAW_KG_S: f64 = 60.0;

/// E22-N10 with other friction and noisy meters, which follows the daemon's plan.
struct Plant {
    pair: Pair,
    truth: Case,
    state: State,
    minute: i64,
    /// By the minute at which each period ends.
    set_points_mpa: std::collections::BTreeMap<i64, Vec<f64>>,
    noise: ChaCha8Rng,
    leaks: Vec<Leak>,
    outages: Vec<Outage>,
    /// A node whose meter reads 0.3 MPa high.
    jumped: Option<&'static str>,
    /// A station that keeps this set-point, whatever the plan.
    held: Option<(usize, f64)>,
}

impl Plant {
    /// Half an hour into its day.
    fn running() -> Self {
        let mut pair = Pair::example();
        let path = pair.gas.path("case.toml");
        let case = fs::read_to_string(&path).unwrap().replace("start_kg_s = 70", "start_kg_s = 60");
        let errors = "\n[uncertainty]\nfriction = 0.1\nload = 0.05\npressure_mpa = 0.02\nflow = 0.02\n";
        fs::write(&path, case + errors).unwrap();
        let mut truth = Case::load(&path).unwrap();
        truth.network.pipes.iter_mut().zip(ROUGHNESS).for_each(|(pipe, factor)| pipe.friction *= factor);
        let loads: Vec<f64> = truth.network.loads.iter().map(|load| load.kg_s).collect();
        let state = steady_start(&truth.network, &loads).unwrap();
        pair.start();
        let mut plant = Self {
            set_points_mpa: Default::default(),
            noise: ChaCha8Rng::seed_from_u64(1),
            minute: 0,
            leaks: Vec::new(),
            outages: Vec::new(),
            jumped: None,
            held: None,
            pair,
            truth,
            state,
        };
        plant.run(30);
        plant
    }

    /// Goes on for some periods, and sends each one's readings at its end.
    fn run(&mut self, minutes: i64) {
        for _ in 0..minutes / 5 {
            self.fetch_plan();
            let mut tables = [METERED_NODES.join(","), "W1".into(), "G1,G2,G3,G4".into()]
                .map(|ids| format!("time,{ids}\n"));
            for left in (1..=5).rev() {
                self.step(left);
                for (table, values) in tables.iter_mut().zip(self.readings()) {
                    let cells: String = values.iter().map(|value| format!(",{value:.4}")).collect();
                    *table += &format!("{}{cells}\n", minute(self.minute));
                }
            }
            if self.minute % 15 == 0 {
                self.pair.set_clock(self.minute - 3);
                self.pair.gas.wait_for_window(self.minute);
            }
            self.pair.set_clock(self.minute);
            for (feed, table) in ["pressures", "flows", "draws"].into_iter().zip(tables) {
                let path = self.pair.gas.path(format!("{feed}.csv"));
                fs::write(&path, table).unwrap();
                self.pair.gas.json("send", &[feed, path.to_str().unwrap()]);
            }
            let read = format!("as of {}.", minute(self.minute).strftime("%H:%M"));
            wait_until("the readings to be taken", || self.page().contains(&read));
            self.wait_for_region();
        }
    }

    /// Waits until the newest region allows for just the faults that the alarms name.
    fn wait_for_region(&self) -> Value {
        wait_for("a region for what is suspected", || {
            let (gas, cycle) = (&self.pair.gas, self.pair.gas.last("cycle"));
            let faults = cycle["body"]["inputs"]["tracked"]["faults"].to_string();
            let alarms = [
                ("leak_suspected", "leak"),
                ("trip_suspected", "outage"),
                ("meter_fault", "meter"),
                ("station_off_plan", "station"),
            ];
            let is_current =
                alarms.iter().all(|(alarm, fault)| gas.alarm(alarm).is_some() == faults.contains(fault));
            (is_current && gas.status()["revision"] == cycle["revision"]).then_some(cycle)
        })
    }

    fn fetch_plan(&mut self) {
        let plan = self.pair.gas.json("plan", &[]);
        let first = (time_of(&plan["period_starts"][0]).as_second() - minute(0).as_second()) / 60;
        for period in 0..12 {
            let of = |id: &String| numbers(&plan["set_points_mpa"][id])[period];
            let all = self.truth.network.stations.iter().map(|station| of(&station.id)).collect();
            self.set_points_mpa.insert(first + 5 * (period as i64 + 1), all);
        }
    }

    /// One minute, of so many that are left of the period.
    fn step(&mut self, left: i64) {
        let targets = self.state.set_points_mpa.iter().zip(&self.set_points_mpa[&(self.minute + left)]);
        let mut set_points: Vec<Vec<f64>> =
            targets.map(|(now, end)| vec![now + (end - now) / left as f64]).collect();
        self.held.into_iter().for_each(|(station, mpa)| set_points[station][0] = mpa);
        let loads = self.truth.load_kg_s(&self.truth.agreement.window(minute(self.minute + left - 5)));
        let load_kg_s = loads.iter().map(|kg_s| vec![kg_s[0]]).collect();
        let outlook = Outlook { period_s: 60.0, periods: 1, start: self.state.clone(), load_kg_s };
        let scenario = Scenario { draw_kg_s: vec![vec![DRAW_KG_S]; 4], leaks: self.leaks.clone() };
        let simulator = Simulator::new(&self.truth.network, self.truth.settings.check);
        self.state = simulator.run_with(&outlook, &set_points, &scenario, &self.outages).unwrap().end;
        self.minute += 1;
    }

    fn readings(&mut self) -> [Vec<f64>; 3] {
        let pressure = |id: &str| {
            let node = self.truth.network.nodes.iter().position(|node| node.id == id).unwrap();
            self.state.pressure_mpa[node] + if self.jumped == Some(id) { 0.3 } else { 0.0 }
        };
        let exact = [
            (METERED_NODES.map(pressure).to_vec(), 0.004),
            (vec![self.state.station_kg_s[0]], 1.0),
            (vec![DRAW_KG_S; 4], 0.2),
        ];
        exact.map(|(values, most): (Vec<f64>, f64)| {
            values.iter().map(|value| value + self.noise.random_range(-most..most)).collect()
        })
    }

    /// A hole of 50 mm, halfway along pipe 6.
    fn open_leak(&mut self) {
        self.leaks = vec![Leak {
            site: Site { pipe: 5, along: 0.5 },
            hole: self.truth.network.leaks.hole,
            start_s: 0.0,
        }];
    }

    fn page(&self) -> String {
        self.pair.gas.get("/").unwrap()
    }

    /// The learned friction of a pipe, by its place, over that of the case, as the last cycle used it.
    fn learned(&self, pipe: usize) -> f64 {
        numbers(&self.pair.gas.last("cycle")["body"]["inputs"]["devices"]["friction_factors"])[pipe]
    }

    /// The first word of each record of what is suspected.
    fn suspicions(&self) -> Vec<String> {
        let records = self.pair.gas.history("suspicions");
        records
            .iter()
            .map(|record| record["summary"].as_str().unwrap().split(' ').next().unwrap().into())
            .collect()
    }

    /// Why the estimator started afresh, if it did.
    fn fresh_start(&self) -> Option<String> {
        let line =
            self.pair.gas.log().into_iter().find(|line| line["message"] == "the estimator starts afresh")?;
        assert_eq!(line["level"], "WARN");
        Some(line["cause"].as_str()?.into())
    }
}

/// What G2, at the end of pipe 6, may make in a region's last period.
fn last_mw(cycle: &Value) -> f64 {
    numbers(&cycle["body"]["region"]["units"][1]["max_mw"])[11]
}

#[test]
fn an_unreported_leak_brings_an_alarm_and_a_region_and_is_then_confirmed() {
    let mut plant = Plant::running();
    let before = plant.pair.gas.last("cycle");
    assert_eq!(plant.pair.gas.json("confirm", &[]), json!({"confirmed": []}));
    assert_eq!(plant.pair.gas.command("dismiss", &[]).stdout, b"Nothing is suspected.\n");
    assert_eq!(plant.suspicions(), [""; 0]);

    plant.open_leak();
    plant.run(10);
    let cause = plant.pair.gas.alarm("leak_suspected").unwrap();
    assert!(cause.contains("pipe 6") && cause.contains(" mm"), "{cause}");
    let cycle = plant.wait_for_region();
    assert!(time_of(&cycle["made_at"]) <= minute(40) && last_mw(&cycle) < last_mw(&before) - 50.0);
    assert_eq!(plant.pair.gas.json("rerun", &[&cycle["id"].to_string()])["same"], true);
    plant.pair.settle(cycle["revision"].as_u64().unwrap());
    let power = &plant.pair.power;
    let told = power.json("history", &[]).to_string() + &power.get("/").unwrap();
    assert!(["leak", "riction", "pipe", "Errors covered"].iter().all(|word| !told.contains(word)));

    plant.pair.gas.stop(libc::SIGKILL);
    plant.pair.gas.start();
    assert!(plant.pair.gas.alarm("leak_suspected").is_some());
    let gas = &plant.pair.gas;
    assert_eq!(gas.json("confirm", &[])["confirmed"][0]["id"], "6");
    assert_eq!(gas.alarm("leak_suspected"), None);
    let diameter_m = gas.last("leaks")["body"]["6"]["diameter_m"].as_f64().unwrap();
    assert!((diameter_m - 0.05).abs() < 0.01 && gas.alarm("leak").is_some(), "{diameter_m}");
    assert_eq!(plant.wait_for_region()["body"]["inputs"]["leaks"][0]["site"]["pipe"], 5);
    assert_eq!(plant.suspicions().last().unwrap(), "confirmed:");
    assert!(gas.history("cycle").len() <= 6, "one for each quarter-hour, batch of readings and answer");
}

#[test]
fn a_dismissed_leak_comes_back_while_it_lasts_and_the_leak_command_answers_it_too() {
    let mut plant = Plant::running();
    plant.open_leak();
    plant.run(10);
    let suspected = plant.wait_for_region();
    assert_eq!(plant.pair.gas.json("dismiss", &[])["dismissed"][0]["alarm"], "leak_suspected");
    assert_eq!((plant.pair.gas.alarm("leak_suspected"), plant.pair.gas.alarm("leak")), (None, None));
    assert!(last_mw(&plant.wait_for_region()) > last_mw(&suspected));

    let suspect_again = |plant: &mut Plant| {
        plant.run(15);
        plant.pair.gas.last("suspicions")["body"]["standing"][0]["id"].as_str().unwrap().to_owned()
    };
    let pipe = suspect_again(&mut plant);
    plant.pair.gas.json("leak", &["1", "--clear"]);
    assert!(plant.pair.gas.alarm("leak_suspected").is_some(), "it is another pipe");
    plant.pair.gas.json("leak", &[&pipe, "--clear"]);
    assert_eq!(plant.pair.gas.alarm("leak_suspected"), None);
    assert_eq!(plant.suspicions().last().unwrap(), "dismissed:");
    plant.wait_for_region();

    suspect_again(&mut plant);
    plant.pair.gas.json("leak", &["6"]);
    assert_eq!(plant.pair.gas.alarm("leak_suspected"), None);
    assert_eq!(plant.suspicions().last().unwrap(), "confirmed:");
}

#[test]
fn an_unreported_trip_is_suspected_and_confirmed() {
    let mut plant = Plant::running();
    plant.outages = vec![Outage::new(Equipment::Compressor(3), 0.0)];
    plant.run(10);
    let gas = &plant.pair.gas;
    assert_eq!(gas.alarm("trip_suspected").unwrap(), "compressor K3 seems to have tripped");
    assert_eq!(gas.json("confirm", &[])["confirmed"][0]["id"], "K3");
    assert_eq!(
        (gas.alarm("trip_suspected"), gas.alarm("trip").unwrap()),
        (None, "compressor K3 has tripped".into())
    );
}

#[test]
fn a_station_that_leaves_the_plan_is_named() {
    let mut plant = Plant::running();
    plant.held = Some((1, plant.state.set_points_mpa[1] - 0.15));
    plant.run(10);
    let cause = plant.pair.gas.alarm("station_off_plan").unwrap();
    assert!(cause.contains("station K1") && cause.contains("below"), "{cause}");
}

#[test]
fn a_meter_that_jumps_is_named_and_is_no_leak() {
    let mut plant = Plant::running();
    plant.jumped = Some("7");
    plant.run(15);
    let gas = &plant.pair.gas;
    assert_eq!(gas.alarm("meter_fault").unwrap(), "the pressure meter at node 7 is offset, and is left out");
    assert_eq!(plant.suspicions(), ["the"]);
    assert!(gas.history("cycle").iter().all(|cycle| cycle["body"]["region"]["status"] == "safe"));

    let (page, plan) = (plant.page(), gas.json("plan", &[]));
    let text = String::from_utf8(gas.command("plan", &[]).stdout).unwrap();
    assert!(plan["margins"][0]["mpa"].as_f64().unwrap() > 0.0);
    for words in [&plan["uncertainty"], &plan["margins"][0]["limit"], &plan["margins"][0]["cause"]] {
        let words = words.as_str().unwrap();
        assert!(text.contains(words) && page.replace("&#x27;", "'").contains(words), "{words}");
    }
    assert!(["LEFT OUT: offset", "Learned friction", "Station W1"].iter().all(|words| page.contains(words)));
}

#[test]
fn what_was_learned_outlasts_a_restart_and_a_bad_file_gives_a_fresh_start() {
    let mut plant = Plant::running();
    assert_eq!(plant.fresh_start().unwrap(), "it is missing");
    let path = plant.pair.gas.path(FILE);
    let learned = |plant: &Plant| plant.page().split_once("Learned friction").unwrap().1.to_owned();
    let (before, cycles) = (learned(&plant), plant.pair.gas.history("cycle").len());
    assert!((plant.learned(4) - ROUGHNESS[4]).abs() < 0.04, "{}", plant.learned(4));
    assert!(plant.pair.gas.stop(libc::SIGTERM).success());
    assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, 0o600);
    // Without the readings, only the file can tell it.
    let store = rusqlite::Connection::open(plant.pair.gas.path("state/history.sqlite")).unwrap();
    store.execute("DELETE FROM readings", []).unwrap();
    drop(store);
    plant.pair.gas.start();
    assert_eq!((plant.fresh_start(), learned(&plant)), (None, before));
    plant.run(10);
    assert_eq!(plant.pair.gas.history("cycle").len(), cycles, "learned friction is no change of the case");

    plant.pair.gas.stop(libc::SIGTERM);
    let good = fs::read_to_string(&path).unwrap();
    let restart = |plant: &mut Plant, words: &str| {
        plant.pair.gas.start();
        assert!(plant.fresh_start().unwrap().contains(words), "{words}");
        wait_until("the readings to be taken again", || plant.page().contains("as of 00:40"));
        assert_eq!(plant.suspicions(), [""; 0]);
    };
    for (bad, words) in [
        (good[..good.len() / 2].to_owned(), "damaged"),
        (String::new(), "damaged"),
        (good.replace("\"feeds\":3", "\"feeds\":2"), "digest"),
        (good.replacen("\"format\":1", "\"format\":2", 1), "format 2"),
    ] {
        fs::write(&path, bad).unwrap();
        restart(&mut plant, words);
        plant.pair.gas.stop(libc::SIGTERM);
    }
    fs::File::create(&path).unwrap().set_len(256_000_001).unwrap();
    restart(&mut plant, "limit of 256 MB");
    plant.pair.gas.stop(libc::SIGTERM);

    let case = plant.pair.gas.path("case.toml");
    fs::write(&case, fs::read_to_string(&case).unwrap().replace("load = 0.05", "load = 0.08")).unwrap();
    restart(&mut plant, "declared errors");
    plant.pair.gas.wait_for_revision("revision", cycles as u64 + 1);
    assert!(plant.pair.gas.json("plan", &[])["uncertainty"].as_str().unwrap().contains("8 % in each load"));
}

#[test]
fn a_suspicion_that_is_lost_with_the_file_is_handed_to_the_control_room() {
    let mut plant = Plant::running();
    plant.open_leak();
    plant.run(10);
    plant.pair.gas.stop(libc::SIGTERM);
    fs::remove_file(plant.pair.gas.path(FILE)).unwrap();
    plant.pair.gas.start();
    plant.pair.gas.wait_for_alarm("model_mismatch", "It has forgotten that about");
}

#[test]
fn a_case_without_errors_takes_flows_and_says_that_it_trusts_the_model() {
    let pair = Pair::running();
    assert_fails(&pair.gas.command("send", &["flows", "G1=5"]), 2, "there is no station \"G1\"");
    fs::write(pair.gas.path("state/drop/flows-1.csv"), format!("time,W1\n{},350\n", minute(0))).unwrap();
    wait_until("the dropped flows", || pair.gas.get("/metrics").unwrap().contains("feed=\"flows\"} 1"));
    let plan = pair.gas.json("plan", &[]);
    assert!(
        plan["uncertainty"].as_str().unwrap().contains("trusts the model") && plan["margins"] == json!([])
    );
    assert!(pair.gas.get("/").unwrap().contains("trusts the model"));
    assert_eq!(pair.gas.json("dismiss", &[]), json!({"dismissed": []}));
    assert!(!pair.gas.path(FILE).exists());
}
