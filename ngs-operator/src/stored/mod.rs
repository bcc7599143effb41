//! What the gas side writes to its database, with one folder for each version of the format.
//!
//! Every stored name stands here, and the live types get their `Serialize` and `Deserialize` from here. So a
//! renamed, added or retyped live field does not compile until the format says what becomes of it. Users hold
//! these names: keep a renamed field's with `#[serde(rename = "old")]`, and give a new field `#[serde(default)]`.
//!
//! The plan file names items by id and is checked against a case, so its keys stand in `case/plan.rs`.

pub(crate) mod v1;
