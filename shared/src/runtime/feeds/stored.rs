//! Format 1 of a feed's readings in a cycle's record: `{"item": {"time": value}}`.

use std::collections::BTreeMap;

use jiff::Timestamp;

use super::readings::FeedReadings;
use crate::stored::stored;

#[derive(serde::Serialize, serde::Deserialize)]
#[serde(remote = "FeedReadings")]
struct ReadingsV1(BTreeMap<String, BTreeMap<Timestamp, f64>>);

stored!(ReadingsV1 for FeedReadings);
