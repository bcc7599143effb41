//! How a type gets a stored form that is apart from its own fields.

/// Declares one version of a type's stored form, as `"key" => field`, and has serde use it for that type.
///
/// The keys are what users' files and databases hold, so they never change. A field that is renamed, added or given
/// another type does not compile until it is matched here. The form must carry `#[serde(remote = "TheType")]`.
macro_rules! stored {
    ($($(#[$rule:meta])* struct $form:ident for $live:ty { $($key:literal => $field:ident: $type:ty,)* })*) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        $(#[$rule])*
        struct $form { $(#[serde(rename = $key)] $field: $type,)* }
        stored!($form for $live);
    )*};
    ($($(#[$rule:meta])* enum $form:ident for $live:ty { $($key:literal => $variant:ident,)* })*) => {$(
        #[derive(serde::Serialize, serde::Deserialize)]
        $(#[$rule])*
        enum $form { $(#[serde(rename = $key)] $variant,)* }
        stored!($form for $live);
    )*};
    ($form:ident for $live:ty) => {
        impl serde::Serialize for $live {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                $form::serialize(self, to)
            }
        }

        impl<'de> serde::Deserialize<'de> for $live {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                $form::deserialize(from)
            }
        }
    };
}

pub(crate) use stored;
