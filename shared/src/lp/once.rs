//! A `good_lp` model, solved once.

use good_lp::solvers::highs::{HighsProblem, HighsSolution};
use good_lp::{ResolutionError, Solution, SolutionStatus, SolverModel};

use super::solution::Unsolved;

/// Solves a `good_lp` model to its optimum, or says why not. Call this in place of `problem.solve()`, which
/// returns `Ok` for whatever point it holds when time runs out.
///
/// As with [`Model`](super::Model), a mixed-integer optimum is one within HiGHS's `mip_rel_gap`. `good_lp` reports
/// an unbounded mixed-integer program as infeasible, so give such a program a cost that is bounded below.
pub fn solve_once(problem: HighsProblem, time_limit_s: Option<f64>) -> Result<HighsSolution, Unsolved> {
    let time_limit_s = time_limit_s.map_or(f64::INFINITY, |seconds| seconds.max(0.0));
    // HiGHS keeps a thread pool for each OS thread, and fails if its size differs between solves.
    match problem.set_threads(1).set_time_limit(time_limit_s).solve() {
        Ok(solution) => match solution.status() {
            SolutionStatus::Optimal | SolutionStatus::GapLimit => Ok(solution),
            SolutionStatus::TimeLimit => Err(Unsolved::OutOfTime(None)),
        },
        Err(ResolutionError::Infeasible) => Err(Unsolved::Infeasible),
        Err(ResolutionError::Unbounded) => Err(Unsolved::Unbounded),
        // Its word for a limit that came before any feasible point.
        Err(ResolutionError::Other("NoSolutionFound")) => Err(Unsolved::OutOfTime(None)),
        Err(error) => Err(Unsolved::Failed(error.to_string())),
    }
}

#[cfg(test)]
mod tests {
    use good_lp::{Expression, ProblemVariables, Variable, highs, variable};

    use super::*;

    /// A knapsack whose search starts from the empty sack, which is feasible and not the best.
    fn knapsack(room: f64) -> (HighsProblem, Vec<Variable>) {
        let mut variables = ProblemVariables::new();
        let taken = variables.add_vector(variable().binary().initial(0), 4);
        let sum = |factors: [f64; 4]| taken.iter().zip(factors).map(|(&x, f)| f * x).sum::<Expression>();
        let problem = variables.maximise(sum([10.0, 13.0, 7.0, 8.0])).using(highs);
        (problem.with(sum([5.0, 7.0, 4.0, 3.0]).leq(room)), taken)
    }

    #[test]
    fn only_an_optimum_is_ok() {
        let (problem, taken) = knapsack(10.0);
        let best = solve_once(problem, None).unwrap();
        assert_eq!(taken.iter().map(|&x| best.value(x).round()).collect::<Vec<_>>(), [0.0, 1.0, 0.0, 1.0]);
        assert!(matches!(solve_once(knapsack(10.0).0, Some(0.0)), Err(Unsolved::OutOfTime(None))));
        assert!(matches!(solve_once(knapsack(-1.0).0, None), Err(Unsolved::Infeasible)));
    }
}
