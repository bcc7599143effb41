//! The stochastic real-time dispatch inside the gas bounds: LRTED, (2)-(4) and (23).

mod boxes;
mod inputs;
mod model;
mod outcome;
mod range;
mod regulation;

use headroom_shared::lp::{self, Unsolved};

pub use inputs::{BoundSource, Formulation, GasBounds, Inputs, Penalties, Settings};
pub use model::{Limits, Model};
pub use outcome::{
    BoundWorth, BusPrice, Costs, Dispatch, FarmDispatch, LineFlow, Relief, ReliefAmount, UnitDispatch,
};
pub use regulation::{Regulated, regulate};

/// Far more rounds of new rows than any grid has needed.
const MAX_ROUNDS: usize = 1000;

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
    let mut model = Model::new(inputs, Limits::Strict, &mut program)?;
    // No penalty is high enough for every grid, so reliefs enter only once they are proved to be needed.
    let solution = match solve(&mut model, &mut program) {
        Err(_) => {
            program = new_program();
            model.rebuild(Limits::Elastic, &mut program);
            solve(&mut model, &mut program)?
        }
        Ok(solution) => solution,
    };
    Ok(model.read(&solution))
}

fn new_program() -> lp::Model {
    let mut program = lp::Model::new();
    program.set_option("presolve", "off");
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
