//! Column-and-constraint generation (Fig. 4), in its parallel and its plain form.
//!
//! The `master` proposes a box. The subproblems look for a vertex of it that no set-points can serve: quickly in
//! `recourse`, and exactly in `proof`. The master and the recourse are solved again and again from their last basis,
//! which good_lp cannot do, so they use [`Model`](headroom_shared::lp::Model).

mod deadline;
pub(super) mod master;
pub(super) mod proof;
mod recourse;
mod schedule;

pub(super) use deadline::Deadline;
pub(super) use recourse::Recourse;

use headroom_shared::lp::Unsolved;
use rayon::prelude::*;

use super::model::{Limit, Ranges};
use super::{Proof, Settings, Variant};
use master::{Bounds, Master, Vertex};

/// A leak condition, a vertex and its breach in MPa.
type Bad = (usize, Vertex, f64);

/// The box as it stands, and how the search came to it.
pub(super) struct Ccg<'a> {
    pub bounds: Bounds,
    pub rounds: usize,
    /// When the alternating LPs last found nothing wrong, if they have since the box changed.
    pub settled_s: Option<f64>,
    ranges: &'a Ranges,
    conditions: &'a [Vec<Limit>],
    settings: &'a Settings,
    deadline: Deadline,
    /// The vertices in the master, for each condition.
    known: Vec<Vec<Vertex>>,
}

impl<'a> Ccg<'a> {
    pub fn new(
        ranges: &'a Ranges,
        conditions: &'a [Vec<Limit>],
        settings: &'a Settings,
        deadline: Deadline,
    ) -> Self {
        let max_kg_s = ranges.max_draw_kg_s.clone();
        let bounds = Bounds { min_kg_s: vec![0.0; max_kg_s.len()], max_kg_s };
        let known = vec![Vec::new(); conditions.len()];
        Self { bounds, rounds: 0, settled_s: None, ranges, conditions, settings, deadline, known }
    }

    /// Runs until the box is proved or time is up. `Infeasible` means that the model has no region.
    pub fn run(&mut self) -> Result<Proof, Unsolved> {
        let mut master = Master::new(self.ranges);
        loop {
            self.rounds += 1;
            let (mut bad, open) = self.alternate()?;
            if bad.is_empty() {
                self.settled_s = Some(self.deadline.elapsed_s());
                if !self.settings.prove && !open.is_empty() {
                    return Ok(Proof::NotProved);
                }
                bad = self.prove(open)?;
            }
            let Some(worst) = bad.iter().max_by(|a, b| a.2.total_cmp(&b.2)).cloned() else {
                return Ok(Proof::Proved);
            };
            if self.settings.variant == Variant::Plain {
                let under = |condition| (condition, worst.1.clone(), worst.2);
                bad = (0..self.conditions.len()).map(under).collect();
            }
            bad.retain(|(condition, vertex, _)| !self.known[*condition].contains(vertex));
            if bad.is_empty() {
                // Master and subproblem disagree within their tolerances, and would do so for ever.
                return Ok(Proof::NotProved);
            }
            self.settled_s = None;
            for (condition, vertex, _) in bad {
                master.add(&self.conditions[condition], &vertex);
                self.known[condition].push(vertex);
            }
            self.bounds = master.solve(self.deadline)?;
        }
    }

    /// The bad vertices that alternating LPs find, and the conditions that they leave in doubt.
    fn alternate(&self) -> Result<(Vec<Bad>, Vec<usize>), Unsolved> {
        let search = |condition: usize| {
            self.recourse(condition).search(&self.bounds, &self.known[condition], self.settings.tolerance_mpa)
        };
        let all = 0..self.conditions.len();
        let worst: Result<Vec<_>, Unsolved> = match self.settings.variant {
            Variant::Parallel => all.into_par_iter().map(search).collect(),
            Variant::Plain => all.map(search).collect(),
        };
        let (mut bad, mut open) = (Vec::new(), Vec::new());
        for (condition, worst) in worst?.into_iter().enumerate() {
            let Some((vertex, mpa)) = worst else { continue };
            if mpa > self.settings.tolerance_mpa {
                bad.push((condition, vertex, mpa))
            } else {
                open.push(condition)
            }
        }
        Ok((bad, open))
    }

    /// The bad vertices that the MILPs find. None at all is the proof.
    fn prove(&self, open: Vec<usize>) -> Result<Vec<Bad>, Unsolved> {
        let mut subproblems: Vec<Vec<usize>> = match self.settings.variant {
            Variant::Plain if !open.is_empty() => vec![open],
            _ => open.into_iter().map(|condition| vec![condition]).collect(),
        };
        // Each has a share of the time first, so that a hard one cannot hide another's bad vertex.
        while !subproblems.is_empty() {
            let turns = subproblems.len().div_ceil(rayon::current_num_threads());
            let share_s = self.deadline.left_s()? / turns as f64;
            let results: Vec<_> =
                subproblems.par_iter().map(|conditions| self.subproblem(conditions, share_s)).collect();
            let (mut bad, mut unfinished) = (Vec::new(), Vec::new());
            for (conditions, result) in subproblems.into_iter().zip(results) {
                match result {
                    Ok(found) => bad.extend(found),
                    Err(Unsolved::OutOfTime(_)) => unfinished.push(conditions),
                    Err(other) => return Err(other),
                }
            }
            if !bad.is_empty() {
                return Ok(bad);
            }
            subproblems = unfinished;
        }
        Ok(Vec::new())
    }

    fn subproblem(&self, conditions: &[usize], seconds: f64) -> Result<Vec<Bad>, Unsolved> {
        let limits: Vec<&[Limit]> =
            conditions.iter().map(|&condition| self.conditions[condition].as_slice()).collect();
        let (deadline, tolerance_mpa) = (self.deadline.at_most(seconds), self.settings.tolerance_mpa);
        let found = proof::bad_vertex(self.ranges, &limits, &self.bounds, tolerance_mpa, deadline)?;
        let Some(vertex) = found else { return Ok(Vec::new()) };
        let climb = |&condition: &usize| {
            let (vertex, mpa) = self.recourse(condition).climb(&self.bounds, vertex.clone())?;
            Ok((condition, vertex, mpa))
        };
        conditions.iter().map(climb).collect()
    }

    fn recourse(&self, condition: usize) -> Recourse<'a> {
        Recourse::new(self.ranges, &self.conditions[condition], self.deadline)
    }
}
