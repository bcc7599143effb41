//! The dispatch as a linear program. Its cost is the sum, over the periods, of the cost per hour.
//!
//! Ramp and line rows are left out until a solution breaks them, and curved costs start coarse. So a caller
//! solves, calls [`Model::refine`], and solves again until that changes nothing.

mod balance;
mod curves;
mod dual;
mod flows;
mod infeed;
mod line_rows;
mod lines;
mod outages;
mod ramps;
mod read;
mod units;
mod worth;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use headroom_shared::lp::{self, Col, Row, Solution};

use super::boxes::Boxes;
use super::range::OutputRange;
use super::{Dispatch, Error, Inputs, Relief};
use crate::grid::{Outages, PowerFlow, hubs};
pub(super) use read::tidy;

/// A limit that is broken by less than this counts as kept.
const TOLERANCE_MW: f64 = 1e-5;
/// With no more new rows than this for each period, the solution is near where it will end.
const FEW_CUTS: usize = 8;

/// A linear expression.
type Terms = Vec<(Col, f64)>;

/// Whether limits may give way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limits {
    /// They may not, so the program can be infeasible.
    Strict,
    /// This relief and those before it are open, at their penalty prices.
    UpTo(Relief),
    /// Every relief is open.
    Elastic,
}

impl Limits {
    fn allow(self, relief: Relief) -> bool {
        match self {
            Self::Strict => false,
            Self::UpTo(last) => relief <= last,
            Self::Elastic => true,
        }
    }
}

/// What follows from the inputs alone.
struct Problem<'a> {
    inputs: &'a Inputs,
    flow: PowerFlow,
    /// Each bus's hub.
    hubs: Vec<usize>,
    boxes: Boxes,
    /// `[unit][period]`.
    ranges: Vec<Vec<OutputRange>>,
    /// `[line][farm]`: the flow for one MW from the farm.
    farm_factors: Vec<Vec<f64>>,
    /// Ranked by the flows of the first solution that is checked for N-1.
    outages: OnceLock<Outages>,
}

/// The item that gives way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Item {
    System,
    Bus(usize),
    Line(usize),
    DcLine(usize),
    Unit(usize),
    /// A unit's ramp under regulation.
    UnitRamp(usize),
    Farm(usize),
}

/// The columns by which limits give way. A strict program has none.
struct Slacks {
    limits: Limits,
    all: Vec<((Relief, Item, usize), Col)>,
    shared: BTreeMap<(Relief, Item, usize), Col>,
}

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
        self.layout.periods[period].units[unit].reach(super::boxes::Side::Down)
    }

    /// A unit's base output plus its upward reserve: the most that AGC asks of it within the set.
    pub fn greatest_output(&self, unit: usize, period: usize) -> Vec<(Col, f64)> {
        self.layout.periods[period].units[unit].reach(super::boxes::Side::Up)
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

impl<'a> Problem<'a> {
    fn new(inputs: &'a Inputs) -> Result<Self, Error> {
        inputs.validate()?;
        let grid = &inputs.grid;
        let flow = PowerFlow::new(grid).ok_or_else(|| {
            Error::BadInput(
                "the lines' reactances cancel each other, so their flows are not determined".into(),
            )
        })?;
        let mut farm_factors = vec![Vec::with_capacity(grid.farms.len()); grid.lines.len()];
        for farm in &grid.farms {
            let mut injections = vec![0.0; grid.buses.len()];
            injections[farm.bus] = 1.0;
            farm_factors.iter_mut().zip(flow.flows(injections)).for_each(|(line, factor)| line.push(factor));
        }
        Ok(Self {
            inputs,
            boxes: Boxes::new(inputs, &flow.island, flow.islands()),
            ranges: (0..grid.units.len()).map(|unit| OutputRange::of_unit(inputs, unit)).collect(),
            hubs: hubs(grid),
            farm_factors,
            outages: OnceLock::new(),
            flow,
        })
    }

    fn island_of_unit(&self, unit: usize) -> usize {
        self.flow.island[self.inputs.grid.units[unit].bus]
    }
}

impl Layout {
    fn new(problem: &Problem, limits: Limits, program: &mut lp::Model) -> Self {
        let slacks = Slacks { limits, all: Vec::new(), shared: BTreeMap::new() };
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

impl Slacks {
    /// A new column by which an item gives way, by `most_mw` at the most.
    fn add(
        &mut self,
        problem: &Problem,
        program: &mut lp::Model,
        what: (Relief, Item, usize),
        most_mw: f64,
    ) -> Option<Col> {
        (self.limits.allow(what.0) && most_mw > 0.0).then(|| {
            let col = program.col(problem.inputs.settings.penalties.price(what.0), 0.0..=most_mw);
            self.all.push((what, col));
            col
        })
    }

    /// The one column by which all rows of a limit give way, so that only the worst of them is paid for.
    fn shared(
        &mut self,
        problem: &Problem,
        program: &mut lp::Model,
        what: (Relief, Item, usize),
    ) -> Option<Col> {
        if let Some(&col) = self.shared.get(&what) {
            return Some(col);
        }
        let col = self.add(problem, program, what, f64::INFINITY)?;
        self.shared.insert(what, col);
        Some(col)
    }

    fn shared_mw(&self, what: (Relief, Item, usize), solution: &Solution) -> f64 {
        self.shared.get(&what).map_or(0.0, |&col| solution[col])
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
