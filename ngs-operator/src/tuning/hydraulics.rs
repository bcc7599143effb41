//! The numbers that tune the simulator: its grid, its steps and Newton's method.

// The grid

/// Scenarios that are solved together. Eight `f64` fill the widest vector register.
pub const LANES: usize = 8;
/// A stretch of pipe that is over by this much of a cell is not worth another.
pub const SPARE_CELL: f64 = 0.05;
/// A leak inside a thin pipe can be far worse than one at either end. So on the usual grid a pipe has at least this
/// many cells, times the root of its thinness, and up to the most.
pub const THIN_CELLS: f64 = 24.0;
pub const MOST_THIN_CELLS: f64 = 16.0;
pub const USUAL_CELL_M: f64 = 5000.0;
/// A pressure that may fall below this share of its greatest has a steep profile, which needs more cells still.
pub const DEEP_DRAWDOWN: f64 = 0.25;
/// Below this flow a pipe's friction is linear, so that still gas has a slope.
pub const CREEP_KG_S: f64 = 1e-3;
/// The volume of a junction itself, so that one cut off from every pipe still has a pressure.
pub const JUNCTION_M3: f64 = 1.0;

// The equations

/// Below this, pressure goes on as a straight line in its square, so that an unsafe scenario still has a gradient.
pub const FLOOR_MPA: f64 = 0.05;
/// Of anything wide open, in kg/s for each MPa². It loses 10 Pa at 1000 kg/s and 5 MPa.
pub const OPEN_CONDUCTANCE: f64 = 1e7;
/// Gas that has nowhere to go, or none to come from, would drive a squared pressure beyond all rounding. Past the
/// mesh's roof, on either side, this much is let out or in for each MPa².
pub const RELIEF_CONDUCTANCE: f64 = 1.0;
/// Keeps a wild iterate from turning the compressibility factor negative.
pub const LEAST_Z: f64 = 0.2;
/// The room, in MPa², that 1 kg/s counts as at a rating. It steers Newton's method, and does not change the answer.
pub const ROOM_PER_KG_S: f64 = 1e4;

// Newton's method

/// Changes in flow die away, so the first guess expects a little less than the last one.
pub const TREND: f64 = 0.85;
/// Full steps are fast, but can switch elements back and forth. Careful ones switch one at a time, so they get more
/// tries, and some for each active element.
pub const BOLD_ITERATIONS: usize = 16;
pub const CAREFUL_ITERATIONS: (usize, usize) = (100, 6);
/// If both fail, the same step is solved for these shares of its length, each from the one before.
pub const CONTINUATION: [f64; 8] = [1e-4, 1e-3, 0.01, 0.04, 0.125, 0.25, 0.5, 1.0];
/// What an active element may pass backwards in one step, and beyond a rating, so that one at the very end of its
/// range need not choose a side.
pub const BACKFLOW_KG: f64 = 0.5;
pub const LEEWAY_KG_S: f64 = 1e-4;
/// How far a careful step goes past the point at which an element opens or shuts, in MPa² or kg/s.
pub const PAST_THE_SWITCH: f64 = 1e-6;
/// No squared pressure moves by more than this many MPa², and half of itself, since the tangent is wrong so far off.
pub const LONGEST_MOVE: f64 = 30.0;
/// Less room than this, in MPa², is rounding. So many halvings find a switch to a part in ten million.
pub const NO_ROOM: f64 = 1e-9;
pub const BISECTIONS: usize = 24;

// Limits

/// The solver's own error. A limit that is met exactly is not broken.
pub const ROUNDING_MPA: f64 = 5e-5;
/// The slack that the whole of a flow's or a power's bound counts as, so that one margin serves every limit.
pub const WHOLE_BOUND_MPA: f64 = 4.0;
/// A flow's slack is measured against at least this much, or a limit of 0 would have no scale.
pub const LEAST_FLOW_SCALE_KG_S: f64 = 10.0;
/// A station whose outlet is this near its set-point is holding it. An open one loses far less.
pub const HOLDING_MPA: f64 = 1e-3;

// Settled flow

/// The tail's steps grow until they are this long (116 days), by when any network has settled.
pub const SETTLED_STEP_S: f64 = 1e7;
/// Steps longer than this see only the slow drift of line pack, and may grow quickly.
pub const DRIFT_STEP_S: f64 = 2e4;
/// Where contingencies are ridden through, the tail ends at this time on every grid, so that more can start there.
pub const SETTLED_S: f64 = 2.5e7;
/// In settled flow a storage gives or takes no more than it could for a day, since no stock lasts for ever.
pub const STORAGE_ENDURANCE_S: f64 = 86_400.0;
/// The steps from still gas to a steady start. Each is near enough to the last for Newton's method.
pub const STEADY_STEPS_S: [f64; 10] = [1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e9, 1e9, 1e9];
/// The steps in which a lasting error takes its whole effect on a steady start: days, where pipes settle in hours.
pub const STEADY_ERROR_STEPS_S: [f64; 4] = [1e5; 4];
/// A nomination balances, so wells that saturate at it have nothing left to fill the pipes with. They may give this
/// share more: in the steps that fill the network, and in the last ones, where it stands for a file's rounding.
pub const EXTRA_SUPPLY: (f64, f64) = (0.05, 1e-4);
pub const FILLING_STEPS: usize = 6;
/// A pressure that moves more than this in the last of those steps has not settled.
pub const DRIFT_MPA: f64 = 1e-3;
/// A part of the network that nothing feeds or drains rests this far above its least pressure, clear of the margin.
pub const RESTING_MPA: f64 = 0.2;

// Correction by measured pressures

/// Against a pipe's weight of `1 / length_m`: a measurement binds, and so do a station that holds its outlet and a
/// connection with no length. Left alone, a correction fades to nothing.
pub const MEASURED_WEIGHT: f64 = 1e9;
pub const RIGID_WEIGHT: f64 = 1e3;
pub const FADING_WEIGHT: f64 = 1e-12;
