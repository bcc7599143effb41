pub use crate::contingency::leak_conditions;
