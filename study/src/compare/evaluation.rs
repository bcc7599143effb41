//! Runs a dispatch on wind paths, and each path under every leak condition in the nonlinear simulator.

use eps_operator::dispatch::regulate;
use eps_operator::renewables::ErrorPath;
use headroom_shared::output::exit::Failure;
use ngs_operator::network::Leak;
use serde::Serialize;

use crate::methods::Solved;
use crate::reporting::progress::Stage;
use crate::system::leak_check::LeakCheck;
use crate::system::{SHORTAGE_MW, Situation};

/// About this many scenarios are held in memory at once.
const SCENARIOS_AT_ONCE: usize = 2048;

/// How a dispatch fared on one set of paths.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Ratios {
    pub paths: usize,
    /// Paths times leak conditions.
    pub scenarios: usize,
    /// The share of scenarios in which some pressure leaves its limits.
    pub pvr: f64,
    /// The share of scenarios in which AGC asks for more than the scheduled reserve.
    pub rsr: f64,
    /// The pressure that came nearest to its lower limit, or went furthest below it.
    pub lowest_mpa: f64,
}

pub(super) struct Evaluator<'a> {
    pub situation: &'a Situation<'a>,
    pub leak_check: LeakCheck<'a>,
}

/// A dispatch, and the gas side's set-points while it runs.
#[derive(Clone, Copy)]
pub(super) struct Operation<'a> {
    pub solved: &'a Solved,
    pub set_points_mpa: &'a [Vec<f64>],
}

impl<'a> Evaluator<'a> {
    pub fn new(situation: &'a Situation) -> Self {
        Self { situation, leak_check: LeakCheck::new(&situation.system.gas) }
    }

    /// The draws on a path, and whether the reserve falls short on it.
    pub fn draws_kg_s(&self, solved: &Solved, path: &ErrorPath) -> Result<(Vec<Vec<f64>>, bool), Failure> {
        let regulated = regulate(&solved.inputs, &solved.dispatch, path).map_err(Failure::other)?;
        let is_short =
            regulated.beyond_reserve_mw.iter().chain(&regulated.unmet_mw).any(|mw| mw.abs() > SHORTAGE_MW);
        Ok((self.situation.system.draws_kg_s(&regulated.output_mw), is_short))
    }

    /// The leaks under which these draws come nearest to a least pressure, open for as long as they must be survived.
    pub fn worst_leaks(&self, operation: Operation, draws: &[Vec<f64>]) -> Result<Vec<Leak>, Failure> {
        let outlook = &self.situation.outlook;
        let (_, leaks) = self.leak_check.lowest(outlook, operation.set_points_mpa, draws, |_| true)?;
        Ok(self.leak_check.until_end_of(outlook, leaks))
    }

    pub fn ratios(&self, tried: Operation, paths: &[ErrorPath], stage: &Stage) -> Result<Ratios, Failure> {
        let (mut violations, mut shortages, mut lowest) = (0, 0, (f64::INFINITY, f64::NAN));
        for paths in paths.chunks(SCENARIOS_AT_ONCE.div_ceil(self.leak_check.conditions.len())) {
            let regulated = paths.iter().map(|path| self.draws_kg_s(tried.solved, path));
            let (draws, is_short): (Vec<_>, Vec<bool>) = regulated.collect::<Result<_, _>>()?;
            shortages += is_short.into_iter().filter(|&is_short| is_short).count();
            for judgement in self.leak_check.judge(&self.situation.outlook, tried.set_points_mpa, &draws)? {
                violations += usize::from(judgement.breaks_pressure());
                if judgement.low_pressure.slack < lowest.0 {
                    lowest = (judgement.low_pressure.slack, judgement.low_pressure.value);
                }
            }
            stage.advance(paths.len());
        }
        let scenarios = paths.len() * self.leak_check.conditions.len();
        let (pvr, rsr) = (violations as f64 / scenarios as f64, shortages as f64 / paths.len() as f64);
        Ok(Ratios { paths: paths.len(), scenarios, pvr, rsr, lowest_mpa: lowest.1 })
    }
}
