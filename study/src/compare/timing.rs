//! Times a method over several load conditions, for Tables II to IV.

use std::time::Instant;

use eps_operator::dispatch::{Formulation, Inputs, dispatch};
use serde::Serialize;

use crate::methods::{Allowance, Method, Solved, Status};
use crate::reporting::progress::Stage;
use crate::system::System;

/// The conditions' loads lie evenly within this share of the case's own, either way.
pub(super) const LOAD_RANGE: f64 = 0.09;

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Spread {
    pub mean: f64,
    pub min: f64,
    pub max: f64,
}

impl Spread {
    fn of(values: impl ExactSizeIterator<Item = f64> + Clone) -> Option<Self> {
        let (min, max) = (values.clone().reduce(f64::min)?, values.clone().reduce(f64::max)?);
        Some(Self { mean: values.clone().sum::<f64>() / values.len() as f64, min, max })
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Timing {
    /// How many conditions gave a result.
    pub load_conditions: usize,
    /// How many of those ran out of time.
    pub out_of_time: usize,
    pub seconds: Spread,
    pub region_seconds: Spread,
    pub dispatch_seconds: Spread,
    /// LRTED's dispatch again, in the paper's form (24)-(25).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dual_form_seconds: Option<Spread>,
    pub rounds: Spread,
}

/// The time that a dispatch takes in the paper's dual form.
fn dual_form_s(inputs: &Inputs) -> Option<f64> {
    let mut inputs = inputs.clone();
    inputs.settings.formulation = Formulation::Dual;
    let started = Instant::now();
    dispatch(&inputs).ok().map(|_| started.elapsed().as_secs_f64())
}

/// A method that runs out of time in one condition is spared the rest, and so is ADMM once all its runs together
/// have. The paper's method is timed until it finds no more bad vertices, since an unfinished proof would only
/// measure the time limit.
pub(super) fn over_loads(system: &System, method: Method, conditions: usize, limit_s: f64) -> Option<Timing> {
    if conditions == 0 {
        return None;
    }
    let stage = Stage::new(format!("{}: timing {}", system.gas.name, method.title()), conditions);
    let (mut runs, mut dual_form): (Vec<Solved>, Vec<f64>) = (Vec::new(), Vec::new());
    for condition in 0..conditions {
        let offset =
            if conditions > 1 { 2.0 * condition as f64 / (conditions - 1) as f64 - 1.0 } else { 0.0 };
        let situation = system.first_window(1.0 + LOAD_RANGE * offset);
        let allowance = Allowance { seconds: limit_s, prove: false };
        if let Ok(solved) = situation.and_then(|situation| method.solve(&situation, allowance)) {
            if method == Method::Lrted && dual_form.iter().sum::<f64>() < limit_s {
                dual_form.extend(dual_form_s(&solved.inputs));
            }
            let is_late = runs.push_mut(solved).status == Status::OutOfTime;
            let spent_s: f64 = runs.iter().map(|run| run.seconds).sum();
            if is_late || (method == Method::Admm && spent_s > limit_s) {
                break;
            }
        }
        stage.advance(1);
    }
    let spread = |figure: fn(&Solved) -> f64| Spread::of(runs.iter().map(figure));
    Some(Timing {
        load_conditions: runs.len(),
        out_of_time: runs.iter().filter(|run| run.status == Status::OutOfTime).count(),
        seconds: spread(|run| run.seconds)?,
        region_seconds: spread(|run| run.seconds - run.dispatch_s)?,
        dispatch_seconds: spread(|run| run.dispatch_s)?,
        dual_form_seconds: Spread::of(dual_form.into_iter()),
        rounds: spread(|run| run.rounds as f64)?,
    })
}
