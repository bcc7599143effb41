//! The settings whose defaults a case's `format` chooses, and the warnings where format 1's are a trap.

use headroom_shared::input::document::Section;
use serde::Deserialize;

use crate::formats::{NetworkInput, some_of};
use crate::network::{Station, StationKind};

/// The newest format of a case.
pub(super) const FORMAT: u32 = 2;
const RIDE_THROUGH_S: f64 = 1800.0;
const KEPT_SHARE: f64 = 0.7;

/// Which of a network file's supplies are wells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum SupplyRule {
    /// Those whose flow the file lets vary.
    Fixed,
    /// All, within the file's limits.
    Wells,
    /// All, up to their nominations.
    Nominated,
}

/// What holds where a case does not say.
#[derive(Clone, Copy)]
pub(super) struct Defaults {
    pub saturate: bool,
    pub check_valves: bool,
    pub supplies: SupplyRule,
    pub ride_through_s: Option<f64>,
    pub leaves_out_candidates: bool,
    pub kept_share: f64,
}

impl Defaults {
    pub fn of(root: &Section<'_>) -> Self {
        let is_first = root.optional("format").unwrap_or(1_u32) == 1;
        Self {
            saturate: !is_first,
            check_valves: !is_first,
            supplies: if is_first { SupplyRule::Fixed } else { SupplyRule::Wells },
            ride_through_s: (!is_first).then_some(RIDE_THROUGH_S),
            leaves_out_candidates: !is_first,
            kept_share: if is_first { 0.0 } else { KEPT_SHARE },
        }
    }
}

/// Says what format 1 does here, and the key and table that change it.
pub(super) fn warn_of_trap(input: &mut NetworkInput, trap: &str, setting: &str, table: &str) {
    input
        .warnings
        .add(format!("in format 1, {trap}; to change that, set {setting} under [{table}], or format = 2"));
}

/// Whether stations saturate.
pub(super) fn saturate(root: &Section<'_>, defaults: Defaults, input: &mut NetworkInput) -> bool {
    let chosen = root.section("devices").optional("saturate");
    let has_rating = |station: &Station| {
        let has_power = matches!(station.kind, StationKind::Compressor { max_power_mw: Some(_), .. });
        has_power || station.flow_kg_s.max.is_some() || station.suction_mpa.min.is_some()
    };
    let rated = input.stations.list.iter().enumerate().filter(|&(index, station)| {
        station.working_ends().is_some() && has_rating(station) && input.storage(index).is_none()
    });
    // A rating that the case itself gives was written as a limit.
    if chosen.is_none()
        && input.has_file
        && !defaults.saturate
        && let Some(rated) = some_of(rated.map(|(_, station)| &station.id))
    {
        let trap = format!(
            "a station that reaches its greatest flow or power, or its least suction, breaks a limit, where a \
             real one would give up its set-point ({rated})"
        );
        warn_of_trap(input, &trap, "saturate = true", "devices");
    }
    chosen.unwrap_or(defaults.saturate)
}
