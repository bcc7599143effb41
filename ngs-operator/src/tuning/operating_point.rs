//! The search for an operating point. Prices are weights in its objectives, and only their ratios matter.

/// The share of `prepare`'s time limit that it may use, which leaves the most to the contingencies and the region.
pub const SHARE_OF_PREPARE_TIME: f64 = 0.4;
/// With declared errors, `prepare` searches for a region up to this often, while each search adds to the accepted list.
pub const MOST_PREPARING_SEARCHES: usize = 3;
/// One search spares the compressors, which then rob no suction in a contingency, and one uses them freely.
pub const BOOST_PRICES: [f64; 2] = [3000.0, 2.0];
/// How often a search starts again from where it ended while a limit is broken, as its steps may have shrunk too soon.
pub const RESTARTS: usize = 2;
/// How often pressures are raised where contingencies break them. Each time runs every contingency again.
pub const RAISINGS: usize = 2;
/// For each MPa that a contingency lacks: dearer than spare margin, and cheaper than coming near a limit.
pub const CONTINGENCY_PRICE: f64 = 60.0;
/// Where a case declares errors, this many of the best points are adjusted for them. Each round solves the flow many times.
pub const WITH_ERRORS: usize = 3;
/// Steady pressures have their extremes at the nodes, so long cells will do.
pub const STEADY_CELL_M: f64 = 25_000.0;
/// What a point should leave at each pressure limit, so that a search for a region can start from it.
pub const ROOM_MPA: f64 = 0.02;
/// The margins worth having in a simulated steady flow, with the price of each MPa short of them: above a least
/// pressure, below a greatest, and from any other limit. Leaks and draws lower pressures far more than anything raises them.
pub const LOW_MARGINS: &[(f64, f64)] = &[(0.0, 1000.0), (0.03, 100.0), (0.5, 5.0), (2.5, 1.0)];
pub const HIGH_MARGINS: &[(f64, f64)] = &[(0.0, 1000.0), (0.03, 100.0), (0.3, 20.0)];
pub const OTHER_MARGINS: &[(f64, f64)] = &[(0.0, 1000.0), (0.03, 100.0), (0.5, 5.0)];

// The mixed-integer programs.

/// The same margins in a program, which asks for a little more near each limit, as it is only a linearisation.
pub const ABOVE_LEAST: [(f64, f64); 4] = [(0.0, 1e4), (0.04, 1e3), (0.5, 5.0), (2.5, 1.0)];
pub const BELOW_GREATEST: [(f64, f64); 3] = [(0.0, 1e4), (0.04, 1e3), (0.12, 20.0)];
/// Below this ceiling all of those margins shrink with it, so that they fit a distribution network.
pub const USUAL_MPA: f64 = 2.0;
/// For the same reason, flows and powers keep this share of their limits free, and a device's pressures this much.
pub const SPARE_SHARE: f64 = 0.02;
pub const SPARE_MPA: f64 = 0.03;
/// A pipe's usual flow loses this share of its greatest squared pressure. It gives a step its size where gas is still.
pub const USUAL_LOSS: f64 = 0.02;
/// For breaking an element's inequality by the whole of its scale. Pressure limits give way before physics does.
pub const VIOLATION_PRICE: f64 = 3e5;
/// For shedding the whole throughput: where that is the last resort, and where it is what is asked for.
pub const SHEDDING_PRICES: (f64, f64) = (1e8, 2e3);
/// For a mode that is not the guess's, so that steps settle, and for one that passes no gas, so that paths stay open.
pub const SWITCH_PRICE: f64 = 1.0;
pub const SHUT_PRICE: f64 = 3.0;
/// For each node, and the whole throughput: to stray from a supply's nomination, and to use the last share of its
/// capacity, which a contingency will need.
pub const STRAYING_PRICE: f64 = 1.0;
pub const LAST_CAPACITY: (f64, f64) = (0.15, 3.0);
/// Squared pressures may pass their ceilings by this factor, and flows the throughput by this one. They set the big-Ms.
pub const MOST_SQUARED_PRESSURE: f64 = 1.5;
pub const MOST_FLOW: f64 = 2.0;
/// The branch-and-bound nodes of one solve. A count, unlike a time, gives the same answer on every machine.
pub const MOST_BRANCHES: i32 = 60;
/// Each step's radius is this share of the last one's, so the last of the steps moves flows by under 1 %.
pub const NARROWING: f64 = 0.65;
pub const STEPS: usize = 14;
/// The steps in which modes may switch. The others are plain LPs, and much cheaper.
pub const SWITCHING_STEPS: [usize; 4] = [0, 1, 2, 4];
/// A station that passes nothing is set to this share of its outlet's pressure, so that it opens as soon as that falls.
pub const STANDING_BY: f64 = 0.998;

// The local search.

/// A first set-point is this share of the ceiling of what it feeds, which leaves room for pressures to rise.
pub const OF_CEILING: f64 = 0.93;
/// A part whose ceiling is below this share of its neighbour's is a lower tier, and is fed from it.
pub const LOWER_TIER: f64 = 0.7;
/// Each switch solves the flow once for every valve and station, so their number is bounded.
pub const MOST_SWITCHES: usize = 40;
/// Some line-ups are only reached through worse ones. This many switches in a row may bring no gain.
pub const MOST_SETBACKS: usize = 6;
/// Adjusting set-points takes many solves, so only this many of the switches that look best get it.
pub const SHORTLIST: usize = 8;
/// Rounds of that: in full, for a program's point, which is near already, and only to compare switches.
pub const FULL_ROUNDS: usize = 30;
pub const MENDING_ROUNDS: usize = 20;
pub const COMPARING_ROUNDS: usize = 8;
/// The set-points' trust region starts as wide as a good margin, and ends where a move no longer matters.
pub const FIRST_RADIUS_MPA: f64 = 0.5;
pub const LEAST_RADIUS_MPA: f64 = 2e-3;
/// A set-point is put this far inside the range in which it has an effect, so that it has a gradient.
pub const NUDGE_MPA: f64 = 2e-3;
/// Keeps set-points that do not matter where they are.
pub const MOVE_PRICE: f64 = 0.05;
/// Advised cuts in the loads are this much deeper than needed, so that the point is not on its limits.
pub const DEEPER: f64 = 1.005;
