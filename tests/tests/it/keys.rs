//! Who may connect, and how keys are made and changed.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use headroom_shared::tls::issue::{self, in_days};
use headroom_tests::{Operator, Pair, Process, assert_fails, run};

use crate::caller::{publish, publish_as, region};

fn cert(side: &Process, arguments: &str) -> String {
    run(side.program().current_dir(&side.case).arg("cert").args(arguments.split(' ')))
}

fn copy(from: impl AsRef<Path>, to: impl AsRef<Path>) {
    fs::copy(from, to).unwrap();
}

#[test]
fn only_the_pinned_key_with_a_valid_certificate_may_publish() {
    let mut pair = Pair::example();
    pair.power.start();
    let (folder, shared) = (pair.folder.path(), pair.power.path("keys/exchange-authority"));
    let [other_authority, foreign, expired, unpinned] =
        ["other", "foreign", "expired", "unpinned"].map(|name| folder.join(name));
    issue::authority(&other_authority, "Another", in_days(9)).unwrap();
    // These two have the pinned key itself, so that only the certificate is at fault.
    for (keys, authority, until) in
        [(&foreign, &other_authority, in_days(9)), (&expired, &shared, "2020-01-01T00:00Z".parse().unwrap())]
    {
        fs::create_dir(keys).unwrap();
        copy(pair.gas.path("keys/exchange/key.pem"), keys.join("key.pem"));
        issue::enrol(keys, "gas", authority, until).unwrap();
    }
    issue::enrol(&unpinned, "gas", &shared, in_days(9)).unwrap();

    for (keys, cause) in [
        (None, "no certificates"),
        (Some(&*foreign), "UnknownIssuer"),
        (Some(&*expired), "expired"),
        (Some(&*unpinned), "is not in peer.pin"),
    ] {
        assert!(publish_as(&pair, keys, region(0, 1)).is_err());
        pair.power.wait_for_alarm("peer_rejected", cause);
    }
    assert!(pair.power.history("region").is_empty());
    assert!(publish(&pair, region(0, 1)).unwrap().accepted);
}

#[test]
fn the_gas_side_sends_nothing_to_a_key_that_it_has_not_pinned() {
    let mut pair = Pair::example();
    let keys = pair.power.path("keys/exchange");
    fs::remove_file(keys.join("key.pem")).unwrap();
    let pin = issue::enrol(&keys, "power", &pair.power.path("keys/exchange-authority"), in_days(99)).unwrap();
    pair.power.start();
    pair.gas.start();
    pair.gas.wait_for_alarm("not_acknowledged", &format!("{pin} is not in peer.pin"));
    assert!(pair.power.history("region").is_empty());

    fs::write(pair.gas.path("keys/exchange/peer.pin"), format!("# The power operator\n{pin}\n")).unwrap();
    pair.settle(1);
    assert_eq!(pair.gas.alarm("not_acknowledged"), None);
}

#[test]
fn the_other_company_cannot_call_an_operator_api() {
    let pair = Pair::running();
    for (side, other) in [(&pair.gas, &pair.power), (&pair.power, &pair.gas)] {
        assert!(side.json("status", &[])["now"].is_string());
        for borrowed in ["keys/exchange", "keys/client"] {
            ["key.pem", "cert.pem"].into_iter().for_each(|file| {
                copy(other.path(borrowed).join(file), side.path("keys/client").join(file));
            });
            assert_fails(&side.command("status", &[]), 1, "cannot be reached");
            side.wait_for_alarm(
                "peer_rejected",
                "on the operator API: invalid peer certificate: UnknownIssuer",
            );
        }
        fs::remove_file(side.path("keys/client/key.pem")).unwrap();
        issue::enrol(&side.path("keys/client"), "client", &side.path("keys/operator-authority"), in_days(9))
            .unwrap();
    }
}

#[test]
fn a_daemon_will_not_start_unpinned_or_with_one_authority_for_both_listeners() {
    let pair = Pair::example();
    fs::remove_file(pair.gas.path("keys/exchange/peer.pin")).unwrap();
    assert_fails(&pair.gas.command("serve", &[]), 2, "peer.pin: there is no such file");
    copy(pair.power.path("keys/exchange/authority.pem"), pair.power.path("keys/operator/authority.pem"));
    assert_fails(&pair.power.command("serve", &[]), 2, "must have its own");
}

#[test]
fn two_companies_set_up_and_renew_their_keys_by_passing_only_public_files() {
    let mut pair = Pair::example();
    for (side, name) in [(&pair.gas, "gas"), (&pair.power, "power")] {
        fs::remove_dir_all(side.path("keys/exchange")).unwrap();
        cert(side, &format!("authority authority --name {name}"));
        let pin = cert(side, &format!("request keys/exchange --name {name}"));
        cert(
            side,
            "issue keys/exchange/request.pem --authority authority --days 7 --out keys/exchange/cert.pem",
        );
        assert_eq!(cert(side, "pin keys/exchange/cert.pem"), pin);
        assert_eq!(
            side.path("keys/exchange/key.pem").metadata().unwrap().permissions().mode() & 0o777,
            0o600
        );
        fs::write(side.path("pin"), pin).unwrap();
        let again =
            side.program().args(["cert", "authority", "--name", name]).arg(side.path("authority")).output();
        assert_fails(&again.unwrap(), 2, "exists already");
    }
    for (from, to) in [(&pair.gas, &pair.power), (&pair.power, &pair.gas)] {
        copy(from.path("authority/authority.pem"), to.path("keys/exchange/authority.pem"));
        copy(from.path("pin"), to.path("keys/exchange/peer.pin"));
    }
    pair.start();

    for side in [&pair.gas, &pair.power] {
        side.wait_for_alarm("certificate_expiring", "expires at");
        fs::write(side.path("keys/exchange/cert.pem"), "half a certific").unwrap();
        side.wait_for_alarm("keys_unusable", "cert.pem");
    }
    pair.run_cycle(15);
    for side in [&pair.gas, &pair.power] {
        cert(side, "issue keys/exchange/request.pem --authority authority --out keys/exchange/cert.pem");
        side.wait_for_no_alarm("keys_unusable");
    }
    pair.gas.wait_for_no_alarm("certificate_expiring");
    pair.power.wait_for_alarm("certificate_expiring", "the other side's certificate");
    pair.run_cycle(30);
    pair.power.wait_for_no_alarm("certificate_expiring");
}
