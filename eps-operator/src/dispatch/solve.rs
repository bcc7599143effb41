//! Solves the program, adds what it violates, and opens the reliefs step by step if it is infeasible.

use headroom_shared::lp::{self, Unsolved};

use super::{Dispatch, Error, Formulation, Inputs, Limits, Model, Relief};
use crate::tuning::{MAX_ROUNDS, SOLVE_LIMIT_S, STRICT_SOLVE_LIMIT_S};

/// The steps by which reliefs are opened. Those up to overload open together, and their prices rank them: a
/// program that must keep its lines by any other means, however slight their effect, is too ill-conditioned.
const RESORTS: [Relief; 5] =
    [Relief::OutageOverload, Relief::Shedding, Relief::Ramp, Relief::LeastOutput, Relief::GasBound];
/// HiGHS's own codes.
const DEVEX_PRICING: i32 = 1;
const SCALING_BY_LARGEST_ENTRY: i32 = 4;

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
