pub use crate::contingency::{Contingencies, Contingency};
