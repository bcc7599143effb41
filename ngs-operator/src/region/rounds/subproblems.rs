//! The subproblems (21): which trials the master should hear of, and what the coarse grid misses of them.

use super::{FEW_TRIALS, ROUGHLY_MPA, Rounds, trace};
use crate::hydraulics::{self, Approach, LANES};
use crate::network::{LeakSites, Site};
use crate::region::check::{Checker, sweep, worst_for_each_limit};
use crate::region::trial::{self, Trial};

/// A leak is worth following if it is worse than those followed by this much.
const NEWS_MPA: f64 = 1e-3;

impl Rounds<'_> {
    /// Simulates every leak, and follows from now on those that are worst for a limit within `near_mpa`.
    pub(super) fn find_worse_leaks(&mut self, near_mpa: f64) -> Result<bool, hydraulics::Error> {
        if self.all_trials.len() <= FEW_TRIALS {
            return Ok(false);
        }
        self.activate(self.worse(&self.all_trials, near_mpa)?)
    }

    /// The same for leaks anywhere, at every point of the pipes that touch an active leak's site. It spares
    /// most failures of the last check, each of which costs more than the whole search.
    pub(super) fn find_worse_neighbours(&mut self, near_mpa: f64) -> Result<bool, hydraulics::Error> {
        let (network, known) = (self.simulator.network, &self.request.known_leaks);
        if network.leaks.sites != LeakSites::Anywhere {
            return Ok(false);
        }
        let nodes_of = |site: Site| [network.pipes[site.pipe].from, network.pipes[site.pipe].to];
        let leaks = self.active.iter().flat_map(|trial| &trial.leaks);
        let nodes: Vec<usize> = leaks.flat_map(|leak| nodes_of(leak.site)).collect();
        let mut trials = trial::corners(network, &self.simulator.mesh, known);
        trials.retain(|trial| {
            trial.leaks.iter().all(|leak| nodes_of(leak.site).iter().any(|node| nodes.contains(node)))
        });
        self.activate(self.worse(&trials, near_mpa)?)
    }

    fn worse(&self, trials: &[Trial], near_mpa: f64) -> Result<Vec<Trial>, hydraulics::Error> {
        let approaches = self.on_course(|course| sweep(course, &self.point.plan, trials, &self.needs))?;
        let near_mpa = near_mpa - self.cuts.margin_given_mpa();
        let is_news = |&Approach { spare, limit, .. }: &Approach| {
            let slots = self.traces.iter().flat_map(|trace| trace.least.iter().zip(&self.needs));
            let known =
                slots.map(|(least, needs)| least[limit].0 - needs[limit]).fold(f64::INFINITY, f64::min);
            spare < near_mpa && spare < known - NEWS_MPA
        };
        let worse = worst_for_each_limit(&approaches).into_iter().filter(|entry| is_news(&entry.1));
        Ok(worse.map(|entry| trials[entry.0].clone()).collect())
    }

    /// Follows the first few of these that are new.
    pub fn activate(&mut self, trials: Vec<Trial>) -> Result<bool, hydraulics::Error> {
        let before = self.active.len();
        let room = (before + LANES).next_multiple_of(LANES);
        for trial in trials {
            if self.active.len() < room && !self.active.contains(&trial) {
                self.active.push(trial);
            }
        }
        if self.active.len() > before {
            self.follow()?;
        }
        Ok(self.active.len() > before)
    }

    /// Runs the active trials on the fine grid, and adds to each limit's need what the coarse grid overlooks.
    pub fn calibrate(&mut self, checker: &Checker) -> Result<bool, hydraulics::Error> {
        let fine = trace(&checker.course(&self.point.plan)?, &self.point.plan, &self.active, false)?;
        let coarse_limits = checker.simulator.nearest_limits(self.simulator);
        let mut changed = false;
        for (slot, (needs, margins)) in self.needs.iter_mut().zip(&self.margins).enumerate() {
            let mut least = vec![(f64::INFINITY, f64::INFINITY); needs.len()];
            for (fine, coarse) in fine.iter().zip(&self.traces) {
                for (&limit, &(slack, _)) in coarse_limits.iter().zip(&fine.least[slot]) {
                    least[limit] =
                        (least[limit].0.min(slack), least[limit].1.min(coarse.least[slot][limit].0));
                }
            }
            for (limit, (fine, coarse)) in
                least.into_iter().enumerate().filter(|entry| entry.1.0 < 2.0 * ROUGHLY_MPA)
            {
                let need = margins[limit] + coarse - fine;
                if need > needs[limit] {
                    needs[limit] = need;
                    changed = true;
                }
            }
        }
        self.cuts.demand(&mut self.master, &self.needs);
        Ok(changed)
    }
}
