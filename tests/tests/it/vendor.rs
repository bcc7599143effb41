//! Another vendor's side, written in Python from the protocol page and the `.proto` file alone.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use headroom_tests::{Operator, Pair, binary, minute, repository, run};
use serde_json::{Value, json};

fn vendor(pair: &Pair, role: &str, keys: PathBuf) -> Command {
    let python = binary("ngs-operator").with_file_name("../venv/bin/python");
    assert!(python.exists(), "{} is missing: run `make test-tools` first", python.display());
    let mut command = Command::new(python);
    command.arg(repository().join("tests/python/vendor.py")).args([role, &pair.exchange]).arg(keys);
    command.arg(pair.folder.path().join("agreement.toml")).arg(minute(0).to_string());
    command
}

#[test]
fn a_python_client_publishes_to_the_power_daemon() {
    let mut pair = Pair::example();
    pair.power.start();
    let receipts: Value =
        serde_json::from_str(&run(&mut vendor(&pair, "gas", pair.gas.path("keys/exchange")))).unwrap();
    assert_eq!(receipts, json!(["accepted", "accepted", "REASON_CONFLICTING_REVISION", "accepted"]));
    pair.power.wait_for_revision("revision", 2);
    assert_eq!(
        pair.power.last("dispatch")["body"]["inputs"]["gas_bounds"][3]["max_mw"],
        json!(vec![750.0; 12])
    );
}

#[test]
fn a_python_server_takes_the_gas_daemons_region() {
    let mut pair = Pair::example();
    let server =
        vendor(&pair, "power", pair.power.path("keys/exchange")).stdout(Stdio::piped()).spawn().unwrap();
    pair.gas.start();
    let received: Value = serde_json::from_slice(&server.wait_with_output().unwrap().stdout).unwrap();
    pair.gas.wait_for_revision("acknowledged_revision", 1);
    assert_eq!(received, pair.gas.last("cycle")["body"]["region"]["units"]);
}
