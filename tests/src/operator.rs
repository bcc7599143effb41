//! One side as its control room sees it: through its commands.

use std::process::Output;

use jiff::Timestamp;
use serde_json::Value;

use crate::{minute, wait_for, wait_until};

/// A daemon, whether a process or a container.
pub trait Operator {
    /// Runs `PROGRAM COMMAND CASE ARGUMENTS`.
    fn command(&self, command: &str, arguments: &[&str]) -> Output;

    /// What a command prints with `--json`. It must give a result, which may be a degraded one.
    fn json(&self, command: &str, arguments: &[&str]) -> Value {
        let output = self.command(command, &[arguments, &["--json"]].concat());
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(matches!(output.status.code(), Some(0 | 3)), "{command} {arguments:?}: {said}");
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Its status, or null while it cannot be reached.
    fn status(&self) -> Value {
        serde_json::from_slice(&self.command("status", &["--json"]).stdout).unwrap_or_default()
    }

    /// Its records of one kind.
    fn history(&self, kind: &str) -> Vec<Value> {
        serde_json::from_value(self.json("history", &["--kind", kind])["records"].take()).unwrap()
    }

    /// Its last record of one kind.
    fn last(&self, kind: &str) -> Value {
        self.json("history", &["--kind", kind, "--last", "1"])["records"][0].take()
    }

    /// The cause of an alarm, if it stands.
    fn alarm(&self, name: &str) -> Option<String> {
        let status = wait_for("a status", || Some(self.status()).filter(|status| !status.is_null()));
        let alarm = status["alarms"].as_array()?.iter().find(|alarm| alarm["name"] == name)?;
        Some(alarm["detail"].as_str()?.to_owned())
    }

    /// Waits until an alarm stands, with these words in its cause.
    fn wait_for_alarm(&self, name: &str, words: &str) {
        wait_until(&format!("{name}: {words}"), || {
            self.alarm(name).is_some_and(|cause| cause.contains(words))
        });
    }

    /// Waits until an alarm is clear.
    fn wait_for_no_alarm(&self, name: &str) {
        wait_until(&format!("{name} to clear"), || self.alarm(name).is_none());
    }

    /// Waits until its last result is for the window that starts at a minute, and gives its revision.
    fn wait_for_window(&self, start_minute: i64) -> u64 {
        wait_for(&format!("the window of minute {start_minute}"), || {
            let status = self.status();
            status["revision"].as_u64().filter(|_| status["window_start"] == minute(start_minute).to_string())
        })
    }

    /// Waits until a field of its status has reached a revision.
    fn wait_for_revision(&self, field: &str, revision: u64) {
        wait_until(&format!("{field} {revision}"), || self.status()[field].as_u64() >= Some(revision));
    }
}

/// A JSON list of numbers.
pub fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

/// A JSON time.
pub fn time_of(time: &Value) -> Timestamp {
    time.as_str().unwrap().parse().unwrap()
}

fn unit<'a>(holder: &'a Value, id: &Value) -> &'a Value {
    holder["units"].as_array().unwrap().iter().find(|unit| unit["id"] == *id).unwrap()
}

/// From the two stores alone, asserts that no acknowledged region is lost; that the window of each of these
/// minutes has a dispatch; and that each gas unit, with its reserves, stays within the bounds that the gas
/// side published for the period, or within the firm ones if the power side held none.
pub fn assert_promises_kept(gas: &dyn Operator, power: &dyn Operator, agreement: &str, minutes: &[i64]) {
    let agreement: Value = toml::from_str(agreement).unwrap();
    let (cycles, receipts) = (gas.history("cycle"), gas.history("receipt"));
    let (dispatches, regions) = (power.history("dispatch"), power.history("region"));
    let published = |revision: &Value| {
        &cycles.iter().find(|cycle| cycle["revision"] == *revision).expect("a cycle on record")["body"]["region"]
    };
    let accepted: Vec<&Value> = receipts.iter().filter(|receipt| receipt["summary"] == "accepted").collect();
    assert!(!accepted.is_empty(), "no region was acknowledged");
    for receipt in accepted {
        let region = published(&receipt["revision"]);
        assert!(
            regions.iter().any(|held| held["body"]["region"] == *region),
            "lost: {}",
            receipt["revision"]
        );
    }
    for &start in minutes {
        let covers = |dispatch: &Value| time_of(&dispatch["window_start"]) == minute(start);
        assert!(dispatches.iter().any(covers), "the window of minute {start} has no dispatch");
    }
    for (record, period) in dispatches.iter().flat_map(|record| (0..12).map(move |period| (record, period))) {
        let (body, id) = (&record["body"], &record["id"]);
        let start =
            headroom_shared::exchange::time::shifted(time_of(&record["window_start"]), 300 * period as i64);
        let place_in =
            |region: &Value| region["period_starts"].as_array()?.iter().position(|at| time_of(at) == start);
        let revision = &body["revisions"][period];
        // One that came in the same instant may have come after the dispatch began.
        let earlier = regions.iter().filter(|held| time_of(&held["made_at"]) < time_of(&record["made_at"]));
        let due = earlier.filter(|held| place_in(&held["body"]["region"]).is_some());
        assert!(
            revision.as_u64() >= due.filter_map(|held| held["revision"].as_u64()).max(),
            "dispatch {id} is behind"
        );
        for agreed in agreement["units"].as_array().unwrap() {
            let [min, max] = if revision.is_null() {
                ["firm_min_mw", "firm_max_mw"].map(|key| agreed[key].as_f64().unwrap_or(0.0))
            } else {
                let region = published(revision);
                ["min_mw", "max_mw"]
                    .map(|key| numbers(&unit(region, &agreed["id"])[key])[place_in(region).unwrap()])
            };
            let [mw, up, down] = ["mw", "up_mw", "down_mw"]
                .map(|key| numbers(&unit(&body["dispatch"], &agreed["id"])[key])[period]);
            assert!(
                min - 1e-6 <= mw - down && mw + up <= max + 1e-6,
                "dispatch {id}, period {period}: {agreed}"
            );
        }
    }
}
