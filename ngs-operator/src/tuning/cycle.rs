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
/// The estimator reads its meters for leaks, so a region need only cover what began since its last readings. A cycle
/// ago is the most that the last promise was checked against.
pub const MOST_UNDETECTED_S: f64 = 900.0;
/// The estimator waits for a feed that is up to this far behind the others, since each may come in its own batch.
pub const FEED_LAG_S: i64 = 960;
/// A draw is interpolated across a gap of up to this long, and else known for this long around a reading.
pub const LONGEST_DRAW_GAP_S: i64 = 600;
pub const DRAW_HOLDS_S: i64 = 45;
/// A suspected leak is planned for as larger than it seems, by twice its error but within these shares.
pub const LEAK_ROOM: (f64, f64) = (0.15, 1.0);
/// A unit with no ramp of its own sheds this share of its size in a minute, as a slow combined cycle does.
pub const USUAL_RAMP_PER_MIN: f64 = 0.04;
/// A meter may read this far past a unit's bounds, as a share of its full draw, without an alarm.
pub const METER_ERROR: f64 = 0.02;
