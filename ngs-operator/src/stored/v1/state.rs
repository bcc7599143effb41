//! The network's state, and a search's result. Format 1 keeps a figure of the result inside its starting state, so
//! these two are converted by hand.

use headroom_shared::stored;
use serde::{Deserialize, Serialize};

use crate::cycle::{Estimate, SearchResult};
use crate::hydraulics::{LimitStatus, Profile, State};
use crate::network::Equipment;
use crate::region::Outcome;

#[derive(Serialize, Deserialize)]
struct StoredState {
    pressure_mpa: Vec<f64>,
    set_points_mpa: Vec<f64>,
    draw_kg_s: Vec<f64>,
    station_kg_s: Vec<f64>,
    /// [`SearchResult::unreported_s`] in a result's starting state, and 0 in every other.
    #[serde(default)]
    unseen_s: f64,
    link_kg_s: Vec<f64>,
    pipes: Vec<Profile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stock_kg: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct StoredResult {
    estimate: Estimate,
    start: StoredState,
    outcome: Outcome,
    overfull: Option<LimitStatus>,
    overfull_trip: Option<Equipment>,
}

stored! {
    struct Profile { along: Vec<f64>, mpa: Vec<f64>, kg_s: Vec<f64> }
}

impl StoredState {
    fn new(state: State, unseen_s: f64) -> Self {
        let State { pressure_mpa, set_points_mpa, draw_kg_s, station_kg_s, link_kg_s, pipes, stock_kg } =
            state;
        Self { pressure_mpa, set_points_mpa, draw_kg_s, station_kg_s, unseen_s, link_kg_s, pipes, stock_kg }
    }

    fn live(self) -> State {
        let Self {
            pressure_mpa, set_points_mpa, draw_kg_s, station_kg_s, link_kg_s, pipes, stock_kg, ..
        } = self;
        State { pressure_mpa, set_points_mpa, draw_kg_s, station_kg_s, link_kg_s, pipes, stock_kg }
    }
}

impl Serialize for State {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredState::new(self.clone(), 0.0).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for State {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredState::deserialize(deserializer).map(StoredState::live)
    }
}

impl Serialize for SearchResult {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { estimate, start, unreported_s, outcome, overfull, overfull_trip } = self.clone();
        let start = StoredState::new(start, unreported_s);
        StoredResult { estimate, start, outcome, overfull, overfull_trip }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for SearchResult {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredResult { estimate, start, outcome, overfull, overfull_trip } =
            StoredResult::deserialize(deserializer)?;
        Ok(Self {
            estimate,
            unreported_s: start.unseen_s,
            start: start.live(),
            outcome,
            overfull,
            overfull_trip,
        })
    }
}
