//! What the power side writes to its database and its files, with one module for each version of the format.
//!
//! Every stored name stands here, and the live types get their `Serialize` and `Deserialize` from here. So a
//! renamed, added or retyped live field does not compile until the format says what becomes of it. Users hold
//! these names: keep a renamed field's with `#[serde(rename = "old")]`, and give a new field `#[serde(default)]`.

pub(crate) mod v1;
