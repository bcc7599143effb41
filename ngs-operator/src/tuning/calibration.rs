//! `calibrate`: its limits on size, and how it judges what it has learned.

/// The estimator's covariance is dense, so its memory grows with the square of the network's size.
pub const MOST_PIPES: usize = 1000;
/// The cells of one table. A month of readings each minute from 100 meters fits.
pub const MOST_CELLS: usize = 5_000_000;
/// The span of the pressures. The estimator's first minutes only settle the state, and it forgets friction in a month.
pub const SHORTEST_S: i64 = 900;
pub const LONGEST_DAYS: i64 = 31;
/// The readings reach the estimator in batches of this length, as they reach a daemon. It dates each anomaly.
pub const BATCH_S: i64 = 300;
/// The readings say little of a pipe if its band is still this share of what its own error alone had at the start.
pub const UNINFORMED_SHARE: f64 = 0.95;
/// An estimate that has used this share of the declared range is at its edge.
pub const EDGE_SHARE: f64 = 0.98;
