//! The columns by which limits give way.

use std::collections::BTreeMap;

use headroom_shared::lp::{self, Col, Solution};

use super::Problem;
use crate::dispatch::Relief;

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
    pub(super) fn allow(self, relief: Relief) -> bool {
        match self {
            Self::Strict => false,
            Self::UpTo(last) => relief <= last,
            Self::Elastic => true,
        }
    }
}

/// The item that gives way.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Item {
    System,
    Bus(usize),
    Line(usize),
    DcLine(usize),
    Unit(usize),
    /// A unit's ramp under regulation.
    UnitRamp(usize),
    Farm(usize),
}

/// A relief, the item that it is for, and the period.
type Giving = (Relief, Item, usize);

/// A strict program has none.
pub(super) struct Slacks {
    pub limits: Limits,
    pub all: Vec<(Giving, Col)>,
    shared: BTreeMap<Giving, Col>,
}

impl Slacks {
    pub fn new(limits: Limits) -> Self {
        Self { limits, all: Vec::new(), shared: BTreeMap::new() }
    }

    /// A new column by which an item gives way, by `most_mw` at the most.
    pub fn add(
        &mut self,
        problem: &Problem,
        program: &mut lp::Model,
        what: Giving,
        most_mw: f64,
    ) -> Option<Col> {
        (self.limits.allow(what.0) && most_mw > 0.0).then(|| {
            let col = program.col(problem.inputs.settings.penalties.price(what.0), 0.0..=most_mw);
            self.all.push((what, col));
            col
        })
    }

    /// The one column by which all rows of a limit give way, so that only the worst of them is paid for.
    pub fn shared(&mut self, problem: &Problem, program: &mut lp::Model, what: Giving) -> Option<Col> {
        if let Some(&col) = self.shared.get(&what) {
            return Some(col);
        }
        let col = self.add(problem, program, what, f64::INFINITY)?;
        self.shared.insert(what, col);
        Some(col)
    }

    pub fn shared_mw(&self, what: Giving, solution: &Solution) -> f64 {
        self.shared.get(&what).map_or(0.0, |&col| solution[col])
    }
}
