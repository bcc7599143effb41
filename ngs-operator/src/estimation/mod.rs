//! What the model may have wrong, and what measurements show of it.
//!
//! `errors` holds a covariance of the state and the parameters. `filter` is an extended Kalman filter on it,
//! `detection` tests the filter's misses against every fault, and `estimator` picks the fault that explains them.
//! `spread` hands what is still unknown to the search, which turns it into margins.

mod anomaly;
mod columns;
mod detection;
mod errors;
mod estimator;
mod filter;
mod knowledge;
mod meters;
mod scan;
mod spread;
mod uncertainty;

pub use anomaly::{Anomaly, MeterFault};
pub use knowledge::{Estimated, Knowledge, MeterKnowledge};
pub use meters::Meter;
pub use spread::Cause;
pub use uncertainty::Uncertainty;

pub(crate) use columns::Columns;
pub(crate) use errors::{Errors, Parameter};
pub(crate) use estimator::Estimator;
pub(crate) use filter::{Fault, Filter, Finding};
pub(crate) use meters::MeterRecord;
pub(crate) use scan::{Draw, Plant, Scan};
pub(crate) use spread::Spread;
