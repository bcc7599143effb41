//! Format 1 of the exchange's types as JSON: the region file, and what records hold of them.

use jiff::Timestamp;

use super::agreement::{AgreedUnit, Agreement};
use super::message::{Reason, Region, Status, UnitBounds};
use super::receipt::{Receipt, Refusal};
use super::time::Window;
use crate::stored::stored;

stored! {
    #[serde(remote = "Region", deny_unknown_fields)]
    struct RegionV1 for Region {
        "format" => format: u32,
        "revision" => revision: u64,
        "status" => status: Status,
        "tightened" => tightened: bool,
        "period_s" => period_s: u32,
        "period_starts" => period_starts: Vec<Timestamp>,
        "units" => units: Vec<UnitBounds>,
    }

    #[serde(remote = "UnitBounds", deny_unknown_fields)]
    struct UnitBoundsV1 for UnitBounds {
        "id" => id: String,
        "min_mw" => min_mw: Vec<f64>,
        "max_mw" => max_mw: Vec<f64>,
    }

    #[serde(remote = "Receipt")]
    struct ReceiptV1 for Receipt {
        "refusal" => refusal: Option<Refusal>,
        "held_revision" => held_revision: u64,
        "received_at" => received_at: Option<Timestamp>,
    }

    #[serde(remote = "Refusal")]
    struct RefusalV1 for Refusal {
        "reason" => reason: Reason,
        "detail" => detail: String,
    }

    #[serde(remote = "Agreement")]
    struct AgreementV1 for Agreement {
        "period_s" => period_s: u32,
        "periods" => periods: usize,
        "cycle_periods" => cycle_periods: usize,
        "units" => units: Vec<AgreedUnit>,
    }

    #[serde(remote = "AgreedUnit")]
    struct AgreedUnitV1 for AgreedUnit {
        "id" => id: String,
        "firm_min_mw" => firm_min_mw: f64,
        "firm_max_mw" => firm_max_mw: f64,
    }

    #[serde(remote = "Window")]
    struct WindowV1 for Window {
        "start" => start: Timestamp,
        "period_s" => period_s: u32,
        "periods" => periods: usize,
    }
}

stored! {
    #[serde(remote = "Status")]
    enum StatusV1 for Status {
        "safe" => Safe,
        "degraded" => Degraded,
    }

    #[serde(remote = "Reason")]
    enum ReasonV1 for Reason {
        "malformed" => Malformed,
        "unknown_unit" => UnknownUnit,
        "missing_unit" => MissingUnit,
        "bad_number" => BadNumber,
        "min_above_max" => MinAboveMax,
        "wrong_periods" => WrongPeriods,
        "outdated" => Outdated,
        "far_future" => FarFuture,
        "older_revision" => OlderRevision,
        "conflicting_revision" => ConflictingRevision,
    }
}
