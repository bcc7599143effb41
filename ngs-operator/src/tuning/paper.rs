//! The paper's method.

/// Puts flow limits on the scale of pressure limits, so that one number measures a breach of either.
pub const MPA_PER_KG_S: f64 = 0.01;
/// Factors below this are rounding, or a response too faint for the solver to keep.
pub const NEGLIGIBLE: f64 = 1e-8;
/// Still gas would have no friction at all, which leaves the flow around a loop undetermined.
pub const LEAST_SPEED_M_S: f64 = 0.1;
/// A limit gets its row once it is broken by this much, which is just above the solver's own tolerance.
pub const ENTERS_AT_MPA: f64 = 1e-6;
/// Neighbouring limits are nearly parallel, so a few of the worst do the work of all.
pub const ENTER_AT_ONCE: usize = 24;
/// More than any real margin. It keeps the recourse LP bounded before any limit has entered.
pub const GREATEST_MARGIN_MPA: f64 = 100.0;
/// A smaller rise in the breach is the solver's noise, and ends a climb.
pub const LEAST_GAIN_MPA: f64 = 1e-7;
/// How many of the limits that resist a single schedule each start a climb. The MILP finds what the climbs miss.
pub const STARTS_FROM_LIMITS: usize = 6;
/// Among schedules of equal margin this picks the one with the most gas in the pipes.
pub const REWARD_PER_MPA: f64 = 1e-4;
