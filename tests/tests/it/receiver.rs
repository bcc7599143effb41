//! What the power side refuses.

use headroom_shared::exchange::wire::encode_time;
use headroom_shared::exchange::wire::proto::{Reason, Region};
use headroom_tests::{Operator, Pair, minute};
use serde_json::json;
use tonic::Code;

use crate::caller::{publish, region};

#[test]
fn each_refusal_gives_its_reason_and_changes_nothing() {
    let mut pair = Pair::example();
    pair.power.start();
    assert!(publish(&pair, region(0, 5)).unwrap().accepted);
    pair.power.wait_for_revision("revision", 5);
    let held = pair.power.history("region");

    type Spoil = fn(&mut Region);
    let spoilt: [(Spoil, Reason, &str); 20] = [
        (|sent| sent.format = 2, Reason::Malformed, "format: is 2"),
        (|sent| sent.status = 0, Reason::Malformed, "status"),
        (|sent| sent.status = 9, Reason::Malformed, "status"),
        (|sent| sent.revision = u64::MAX, Reason::Malformed, "revision"),
        (|sent| sent.units[0].id = "G9".into(), Reason::UnknownUnit, "\"G9\" is not in the agreement"),
        (|sent| sent.units[1].id = "G1".into(), Reason::UnknownUnit, "given twice"),
        (|sent| sent.units.truncate(3), Reason::MissingUnit, "\"G4\""),
        (|sent| sent.units[1].max_mw[2] = f64::NAN, Reason::BadNumber, "unit G2: max_mw: period 3 is NaN"),
        (|sent| sent.units[1].max_mw[2] = f64::INFINITY, Reason::BadNumber, "finite"),
        (|sent| sent.units[1].min_mw[0] = -1.0, Reason::BadNumber, "0 or more"),
        (|sent| sent.units[2].min_mw[11] = 901.0, Reason::MinAboveMax, "period 12 is 901"),
        (|sent| sent.units[0].max_mw.truncate(11), Reason::WrongPeriods, "11 values"),
        (|sent| sent.period_s = 900, Reason::WrongPeriods, "agreement says 300"),
        (|sent| sent.period_starts[4] = encode_time(minute(21)), Reason::WrongPeriods, "period 5"),
        (|sent| sent.period_starts[0].seconds = i64::MAX, Reason::WrongPeriods, "not a time"),
        (|sent| *sent = region(1, 6), Reason::WrongPeriods, "multiple of 300 s"),
        (|sent| *sent = region(-60, 6), Reason::Outdated, "ended at"),
        (|sent| *sent = region(35, 6), Reason::FarFuture, "ahead"),
        (|sent| sent.revision = 4, Reason::OlderRevision, "older than 5"),
        (
            |sent| (sent.revision, sent.units[0].max_mw[0]) = (5, 899.0),
            Reason::ConflictingRevision,
            "other content",
        ),
    ];
    for (spoil, reason, words) in spoilt {
        let mut sent = region(0, 6);
        spoil(&mut sent);
        let receipt = publish(&pair, sent).unwrap();
        assert_eq!(
            (receipt.accepted, receipt.reason(), receipt.held_revision),
            (false, reason, 5),
            "{words}"
        );
        assert!(receipt.detail.contains(words), "{}", receipt.detail);
    }
    let mut oversized = region(0, 6);
    oversized.units[0].id = "G".repeat(1 << 20);
    assert_eq!(publish(&pair, oversized).unwrap_err().code(), Code::OutOfRange);
    pair.power.wait_for_alarm("region_refused", "too large");

    assert!(publish(&pair, region(0, 5)).unwrap().accepted, "a repeat is harmless");
    assert_eq!(pair.power.history("region"), held);
    assert_eq!(pair.power.history("refusal").len(), 19, "the two of status are alike");
    pair.set_clock(14);
    pair.power.wait_for_window(15);
    let used = pair.power.last("dispatch")["body"].take();
    assert_eq!(
        (&used["revisions"][0], &used["inputs"]["gas_bounds"][0]["max_mw"][0]),
        (&json!(5), &json!(900.0))
    );
}

#[test]
fn a_flood_is_refused_unread() {
    let mut pair = Pair::example();
    pair.power.configure("max_calls_per_minute = 2");
    pair.power.start();
    let answers = (1..100).map(|revision| publish(&pair, region(0, revision)));
    let (taken, refusal) =
        answers.enumerate().find_map(|(count, answer)| Some((count, answer.err()?))).unwrap();
    assert_eq!((refusal.code(), refusal.message()), (Code::ResourceExhausted, "more than 2 calls a minute"));
    assert!(taken >= 2);
    assert_eq!(pair.power.history("region").len(), taken);
    pair.power.wait_for_alarm("flood", "2 calls");
}
