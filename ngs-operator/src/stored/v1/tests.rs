//! Stored texts are read, and written back to the same bytes. Never edit one: users' databases hold the like.
//!
//! The samples are a daemon's own. Its network has every kind of link and station, and a storage; by this cycle a leak,
//! a lost supply and a trip had been reported.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{CycleRecord, ReportedLeaks, ReportedOutages};
use crate::contingency::Contingency;
use crate::hydraulics::{Place, Quantity};
use crate::network::{LeakSites, Network, StationMode};
use crate::region::{Corner, Objective, Outcome};

#[track_caller]
fn assert_kept<T: Serialize + DeserializeOwned>(text: &str) {
    let read: T = serde_json::from_str(text).unwrap();
    assert_eq!(serde_json::to_string(&read).unwrap(), text.trim_end());
}

#[test]
fn a_daemons_records_are_kept() {
    assert_kept::<CycleRecord>(include_str!("samples/cycle.json"));
    assert_kept::<Network>(include_str!("samples/network.json"));
    assert_kept::<ReportedLeaks>(r#"{"A":{"along":0.5,"diameter_m":0.02}}"#);
    assert_kept::<ReportedOutages>(r#"{"compressors":["K"],"supplies":["biogas"]}"#);
}

#[test]
fn the_names_that_those_records_lack_are_kept() {
    assert_kept::<Vec<StationMode>>(r#"["reversed","bypassed","shut"]"#);
    assert_kept::<Vec<LeakSites>>(r#"["anywhere","midpoints"]"#);
    assert_kept::<Vec<Contingency>>(r#"[{"outage":{"well":1}}]"#);
    assert_kept::<Vec<Quantity>>(r#"["pressure","flow","pressure_difference","pressure_ratio","power"]"#);
    assert_kept::<Vec<Place>>(r#"[{"pipe":{"pipe":1,"along":0.5}},{"link":2},{"station":3}]"#);
    assert_kept::<Vec<Corner>>(r#"["lower","upper","mixed"]"#);
    assert_kept::<Objective>(r#""sum""#);
    assert_kept::<Outcome>(include_str!("samples/unsafe-outcome.json"));
}
