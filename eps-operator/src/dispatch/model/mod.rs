//! The dispatch as a linear program. Its cost is the sum, over the periods, of the cost per hour.
//!
//! Most ramp and line rows are left out until a solution breaks them, and curved costs start coarse. So a caller
//! solves, calls [`Model::refine`], and solves again until that changes nothing.

mod balance;
mod curves;
mod dual;
mod flows;
mod infeed;
mod line_rows;
mod lines;
mod outages;
mod problem;
mod ramps;
mod read;
mod slacks;
mod units;
mod worth;

use headroom_shared::lp::{self, Col, Row, Solution};

use super::boxes::Side;
use super::{Dispatch, Error, Inputs};
use problem::Problem;
pub(super) use read::tidy;
pub use slacks::Limits;
use slacks::{Item, Slacks};

/// A limit that is broken by less than this counts as kept.
const TOLERANCE_MW: f64 = 1e-5;
/// With no more new rows than this for each period, the solution is near where it will end.
const FEW_CUTS: usize = 8;

/// A linear expression.
type Terms = Vec<(Col, f64)>;

/// The columns and rows of one period.
#[derive(Default)]
struct Period {
    units: Vec<units::Slot>,
    /// Each DC line's flow.
    dc_lines: Vec<Terms>,
    /// What the columns inject before regulation.
    outputs: infeed::Infeed,
    /// What they inject for each MW of shortfall.
    shares: infeed::Infeed,
    /// What each bus injects whatever the dispatch: wind less load.
    fixed_mw: Vec<f64>,
    /// The flows of those injections and of the phase shifters.
    fixed_flow_mw: Vec<f64>,
    /// Each island's balance.
    balances: Vec<Row>,
}

/// The columns and rows in one program.
struct Layout {
    periods: Vec<Period>,
    slacks: Slacks,
    curves: Vec<curves::Curve>,
    lines: line_rows::Rows,
}

/// The dispatch's part of a linear program, to which a caller may add columns and rows of its own.
pub struct Model<'a> {
    problem: Problem<'a>,
    layout: Layout,
    ramp_cuts: Vec<ramps::Cut>,
}

impl<'a> Model<'a> {
    /// Adds the dispatch to a program.
    pub fn new(inputs: &'a Inputs, limits: Limits, program: &mut lp::Model) -> Result<Self, Error> {
        let problem = Problem::new(inputs)?;
        let layout = Layout::new(&problem, limits, program);
        Ok(Self { problem, layout, ramp_cuts: Vec::new() })
    }

    /// Moves to another program, and takes along the rows that have been found so far.
    pub fn rebuild(&mut self, limits: Limits, program: &mut lp::Model) {
        let old = std::mem::replace(&mut self.layout, Layout::new(&self.problem, limits, program));
        self.ramp_cuts.iter().for_each(|cut| ramps::add(&self.problem, &mut self.layout, program, cut));
        let line_cuts = old.lines.limits.into_iter().map(|limit| limit.cut).collect();
        line_rows::add(&self.problem, &mut self.layout, program, line_cuts);
    }

    /// A unit's base output less its downward reserve: the least that AGC asks of it within the set.
    pub fn least_output(&self, unit: usize, period: usize) -> Vec<(Col, f64)> {
        self.layout.periods[period].units[unit].reach(Side::Down)
    }

    /// A unit's base output plus its upward reserve: the most that AGC asks of it within the set.
    pub fn greatest_output(&self, unit: usize, period: usize) -> Vec<(Col, f64)> {
        self.layout.periods[period].units[unit].reach(Side::Up)
    }

    /// Adds the rows that a solution breaks, drops idle ones, and refines the costs near it. False means that it
    /// stands, and that the program is as it was.
    pub fn refine(&mut self, program: &mut lp::Model, solution: &Solution) -> bool {
        let (problem, layout) = (&self.problem, &mut self.layout);
        let flows = flows::Flows::new(problem, layout, solution);
        let ramp_cuts = ramps::broken(problem, layout, solution);
        let mut line_cuts = lines::broken(problem, layout, &flows, solution);
        // The flows of a program that knows no line yet say little about which outages will matter.
        if problem.inputs.settings.n_minus_1 && (line_cuts.is_empty() || !layout.lines.limits.is_empty()) {
            line_cuts.extend(outages::broken(problem, layout, &flows, solution));
        }
        tracing::debug!(ramps = ramp_cuts.len(), lines = line_cuts.len(), "limits broken");
        // Chords that are drawn together too soon are left behind when new rows move the solution.
        let is_settling = ramp_cuts.len() + line_cuts.len() <= FEW_CUTS * layout.periods.len();
        let refined = is_settling
            && curves::refine(&mut layout.curves, problem.inputs.settings.cost_tolerance, program, solution);
        let changed = refined || !ramp_cuts.is_empty() || !line_cuts.is_empty();
        if changed {
            layout.lines.drop_idle(program, solution);
        }
        ramp_cuts.iter().for_each(|cut| ramps::add(problem, layout, program, cut));
        line_rows::add(problem, layout, program, line_cuts);
        self.ramp_cuts.extend(ramp_cuts);
        changed
    }

    /// The dispatch in a solution that [`Self::refine`] has let stand.
    pub fn read(&self, solution: &Solution) -> Dispatch {
        read::dispatch(&self.problem, &self.layout, solution)
    }
}

impl Layout {
    fn new(problem: &Problem, limits: Limits, program: &mut lp::Model) -> Self {
        let slacks = Slacks::new(limits);
        let mut layout =
            Self { periods: Vec::new(), slacks, curves: Vec::new(), lines: line_rows::Rows::default() };
        for period in 0..problem.inputs.periods() {
            layout.periods.push(Period::default());
            units::outputs(problem, &mut layout, program, period);
            units::shares(problem, &mut layout, program, period); // (3)
            units::reserves(problem, &mut layout, program, period); // (4c), (4e), (4g), (23)
            balance::dc_lines(problem, &mut layout, program, period);
            balance::islands(problem, &mut layout, program, period); // (4b)
            ramps::first_rows(problem, &mut layout, program, period); // (4f)
        }
        layout
    }
}

/// A column that equals a long expression, so that many rows need not repeat it.
fn named(program: &mut lp::Model, terms: impl IntoIterator<Item = (Col, f64)>) -> Col {
    let col = program.col(0.0, ..);
    program.row(0.0..=0.0, terms.into_iter().chain([(col, -1.0)]));
    col
}

fn value(terms: &[(Col, f64)], solution: &Solution) -> f64 {
    terms.iter().map(|&(col, factor)| factor * solution[col]).sum()
}

fn scaled(terms: &[(Col, f64)], by: f64) -> impl Iterator<Item = (Col, f64)> {
    terms.iter().map(move |&(col, factor)| (col, by * factor))
}
