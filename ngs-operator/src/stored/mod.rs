//! What the gas side writes to its database, with one folder for each version of the format.
//!
//! Every stored name stands here, and the live types get their `Serialize` and `Deserialize` from here. So a
//! renamed, added or retyped live field does not compile until the format says what becomes of it. Users hold
//! these names: keep a renamed field's with `#[serde(rename = "old")]`, and give a new field `#[serde(default)]`.
//!
//! The plan file names items by id and is checked against a case, so its keys stand in `case/plan.rs`.

/// For each live type that is named, declares a stored type with these fields or variants, and makes the live
/// one read and write itself as that. Serde's `remote` is the conversion, and checks that the two agree.
macro_rules! stored {
    ($($(#[$attribute:meta])* $keyword:ident $live:ident $body:tt)*) => {$(
        const _: () = {
            type Live = $live;

            #[derive(serde::Serialize, serde::Deserialize)]
            // With no bounds, `#[serde(default)]` asks only for the live type's default.
            #[serde(remote = "Live", rename_all = "snake_case", bound = "")]
            $(#[$attribute])*
            $keyword Stored $body

            impl serde::Serialize for Live {
                fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    Stored::serialize(self, serializer)
                }
            }

            impl<'de> serde::Deserialize<'de> for Live {
                fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    Stored::deserialize(deserializer)
                }
            }
        };
    )*};
}

pub(crate) mod v1;
