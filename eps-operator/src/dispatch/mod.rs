//! The stochastic real-time dispatch inside the gas bounds: LRTED, (2)-(4) and (23).

mod boxes;
mod inputs;
mod model;
mod outcome;
mod range;
mod regulation;
mod settings;
mod validation;
mod warnings;

use headroom_shared::lp::{self, Unsolved};

pub use inputs::{BoundSource, GasBounds, Inputs};
pub use model::{Limits, Model};
pub use outcome::{
    BoundWorth, BusPrice, Costs, Dispatch, FarmDispatch, LineFlow, Relief, ReliefAmount, UnitDispatch,
};
pub use regulation::{Regulated, regulate};
pub use settings::{Formulation, Penalties, Settings};

/// Far more rounds of new rows than any grid has needed.
const MAX_ROUNDS: usize = 1000;
/// The steps by which reliefs are opened. Those up to overload open together, and their prices rank them: a
/// program that must keep its lines by any other means, however slight their effect, is too ill-conditioned.
const RESORTS: [Relief; 5] =
    [Relief::OutageOverload, Relief::Shedding, Relief::Ramp, Relief::LeastOutput, Relief::GasBound];
/// A strict program that is all but infeasible can stall the solver. After this long, the reliefs are opened.
const STRICT_SOLVE_LIMIT_S: f64 = 20.0;
const SOLVE_LIMIT_S: f64 = 600.0;
const DEVEX_PRICING: i32 = 1;
const SCALING_BY_LARGEST_ENTRY: i32 = 4;

/// Why there is no dispatch. A grid that cannot keep its limits is not an error: its dispatch is degraded.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The inputs do not fit together.
    #[error("{0}")]
    BadInput(String),
    /// The solver broke down.
    #[error("no dispatch was found: {0}")]
    Solver(#[from] Unsolved),
}

/// The cheapest dispatch that keeps every limit for all wind in the uncertainty set or, if there is none,
/// the one that gives way least.
pub fn dispatch(inputs: &Inputs) -> Result<Dispatch, Error> {
    inputs.validate()?;
    if let Some(one) = inputs.as_one_period() {
        return Ok(dispatch(&one)?.repeated(inputs.periods()));
    }
    let mut program = new_program();
    if inputs.settings.formulation == Formulation::Compact {
        program.set_time_limit(STRICT_SOLVE_LIMIT_S);
    }
    let mut model = Model::new(inputs, Limits::Strict, &mut program)?;
    let mut outcome = solve(&mut model, &mut program);
    // No penalty is high enough for every grid, so reliefs are opened only once they are needed.
    for last in RESORTS {
        if outcome.is_ok() {
            break;
        }
        program = new_program();
        model.rebuild(Limits::UpTo(last), &mut program);
        outcome = solve(&mut model, &mut program);
    }
    Ok(model.read(&outcome?))
}

fn new_program() -> lp::Model {
    let mut program = lp::Model::new();
    program.set_time_limit(SOLVE_LIMIT_S);
    // Rows come a few at a time: presolve and exact pricing weights would cost more than each solve itself.
    program.set_option("presolve", "off");
    program.set_option("simplex_dual_edge_weight_strategy", DEVEX_PRICING);
    // The default scaling blows up rows for the sake of their tiniest distribution factors, and the solver breaks down.
    program.set_option("simplex_scale_strategy", SCALING_BY_LARGEST_ENTRY);
    program
}

fn solve(model: &mut Model, program: &mut lp::Model) -> Result<lp::Solution, Unsolved> {
    for round in 0..MAX_ROUNDS {
        let solution = program.solve()?;
        tracing::debug!(round, size = ?program.size(), cost = solution.cost, "solved");
        if !model.refine(program, &solution) {
            return Ok(solution);
        }
    }
    Err(Unsolved::Failed(format!("limits were still broken after {MAX_ROUNDS} rounds")))
}
