//! The cycle: the estimate of the state, and the search from it.

/// After a longer stop the state is carried through only this much of it, which bounds the first cycle's work.
pub const MOST_CARRIED_S: i64 = 12 * 3600;
/// Pressures that were measured within one such span correct the state together, so that a scan of many meters
/// costs one simulation.
pub const GROUPED_S: u32 = 60;
/// How often the search is run again with a wider margin, for the sake of the fullest state. Each time costs a
/// whole search before the deadline.
pub const MOST_WIDENINGS: usize = 2;
/// Keeps the widened margin below the 2 MPa that the search refuses.
pub const MOST_MARGIN_MPA: f64 = 1.9;
/// Pressures at the nodes miss the sag around a leak inside a pipe, which holds about this much of its flow.
pub const SAG_S: f64 = 150.0;
/// An older leak is fed from upstream more than from line pack, and the bounds' own tail covers that.
pub const MOST_UNSEEN_S: f64 = 450.0;
/// A pressure that is measured this far below the model's is a sign of a leak.
pub const SUSPECT_MPA: f64 = 0.01;
