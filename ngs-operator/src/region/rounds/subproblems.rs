//! The subproblems (21): which what-ifs the master should hear of, and what the coarse grid misses of them.

use std::collections::HashSet;

use super::state::Rounds;
use crate::contingency::{Event, Starts, WhatIf};
use crate::hydraulics::{self, Approach};
use crate::network::{LeakSites, Site};
use crate::region::screening::Screen;
use crate::tuning::hydraulics::LANES;
use crate::tuning::search::{FEW_WHAT_IFS, MOST_AT_ONCE, NEWS_MPA, PRESSING_MPA, ROUGHLY_MPA};

impl Rounds<'_> {
    /// Simulates every leak, and follows from now on those that are worst for a limit within `near_mpa`.
    pub(crate) fn find_worse_leaks(&mut self, near_mpa: f64) -> Result<bool, hydraulics::Error> {
        if self.all_what_ifs.len() <= FEW_WHAT_IFS {
            return Ok(false);
        }
        let (worse, needed) = self.worse(&self.all_what_ifs, near_mpa)?;
        self.activate(worse, needed)
    }

    /// The same for leaks anywhere, at every point of the pipes that touch an active leak's site. It spares
    /// most failures of the last check, each of which costs more than the whole search.
    pub(crate) fn find_worse_neighbours(&mut self, near_mpa: f64) -> Result<bool, hydraulics::Error> {
        let (guarded, network) = (self.coarse.guarded, self.coarse.problem.network);
        if network.leaks.sites != LeakSites::Anywhere {
            return Ok(false);
        }
        let nodes_of = |site: Site| [network.pipes[site.pipe].from, network.pipes[site.pipe].to];
        let leaks = self.active.iter().flat_map(WhatIf::leaks);
        let nodes: HashSet<usize> = leaks.flat_map(|leak| nodes_of(leak.site)).collect();
        let mut sites = guarded.sites(&self.coarse.simulator.mesh);
        sites.retain(|&site| nodes_of(site).iter().any(|node| nodes.contains(node)));
        let mut events = guarded.events(sites);
        events.retain(|event| matches!(event, Event::Leaks(_)));
        let mut what_ifs = [guarded.corners().split_off(1), guarded.what_ifs(&events, Starts::Ends)].concat();
        if self.all_what_ifs.len() > FEW_WHAT_IFS {
            what_ifs.retain(|what_if| !self.all_what_ifs.contains(what_if));
        }
        let (worse, needed) = self.worse(&what_ifs, near_mpa)?;
        self.activate(worse, needed)
    }

    /// The same for the other starts of the events that are followed. Each start holds in other periods' bounds.
    pub(crate) fn find_worse_starts(&mut self, near_mpa: f64) -> Result<bool, hydraulics::Error> {
        if !self.coarse.guarded.have_many_starts() {
            return Ok(false);
        }
        let mut events: Vec<Event> = Vec::new();
        for what_if in self.active.iter().filter(|what_if| what_if.event != Event::None) {
            if !events.contains(&what_if.event) {
                events.push(what_if.event.clone());
            }
        }
        let mut what_ifs = self.coarse.guarded.what_ifs(&events, Starts::Each);
        what_ifs.retain(|what_if| !self.active.contains(what_if));
        let near_mpa = near_mpa.min(ROUGHLY_MPA) - self.cuts.margin_given_mpa();
        let run = self.run()?.sharing_lead_ins();
        let mut worse = Vec::new();
        for (index, approaches) in run.sweep(&what_ifs)?.into_iter().enumerate() {
            for Approach { spare, limit, step } in approaches {
                let slot = run.simulation.steps[step].slot;
                if spare < near_mpa && self.is_news(spare, slot, limit) {
                    worse.push((spare, (slot, limit), index));
                }
            }
        }
        worse.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut seen = HashSet::new();
        worse.retain(|entry| seen.insert(entry.1));
        self.activate(worse.iter().map(|entry| what_ifs[entry.2].clone()).collect(), worse.len())
    }

    /// The what-ifs that are worst for some limit, worst first, and how many of them are pressing.
    fn worse(&self, what_ifs: &[WhatIf], near_mpa: f64) -> Result<(Vec<WhatIf>, usize), hydraulics::Error> {
        let run = self.run()?.sharing_lead_ins();
        let nearest =
            run.simulation.screen(what_ifs.len(), |index| run.scenario(&what_ifs[index]), run.required);
        let nearest = nearest.ok_or(hydraulics::Error::Unsolved)?;
        let near_mpa = near_mpa - self.cuts.margin_given_mpa();
        let overshadowed = self.coarse.simulator.overshadowed(|limit| nearest[limit].0);
        let is_news = |limit, spare| (0..self.required.len()).all(|slot| self.is_news(spare, slot, limit));
        let mut worse: Vec<(f64, usize)> = (nearest.iter().copied().enumerate())
            .filter(|&(limit, (spare, _))| spare < near_mpa && !overshadowed[limit] && is_news(limit, spare))
            .map(|entry| entry.1)
            .collect();
        worse.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut seen = HashSet::new();
        worse.retain(|entry| seen.insert(entry.1));
        let needed = worse.partition_point(|entry| entry.0 < PRESSING_MPA);
        tracing::debug!(tried = what_ifs.len(), worse = worse.len(), "screening");
        Ok((worse.iter().map(|entry| what_ifs[entry.1].clone()).collect(), needed))
    }

    /// Whether so little to spare is worse than in any what-if that is followed.
    fn is_news(&self, spare: f64, slot: usize, limit: usize) -> bool {
        let required = self.required[slot][limit];
        self.trajectories.iter().all(|known| spare < known.least[slot][limit].0 - required - NEWS_MPA)
    }

    /// Follows the first `needed` of these that are new, and as many more as fill a batch.
    pub fn activate(&mut self, what_ifs: Vec<WhatIf>, needed: usize) -> Result<bool, hydraulics::Error> {
        let before = self.active.len();
        let room = (before + needed.clamp(LANES, MOST_AT_ONCE)).next_multiple_of(LANES);
        for what_if in what_ifs {
            if self.active.len() < room && !self.active.contains(&what_if) {
                self.active.push(what_if);
            }
        }
        if self.active.len() > before {
            self.follow()?;
        }
        Ok(self.active.len() > before)
    }

    /// Runs the chosen active what-ifs on a finer grid. What the coarse one overlooks of a limit is added to its
    /// required slack, `factor` times.
    pub fn calibrate(
        &mut self,
        finer: &Screen,
        is_chosen: impl Fn(&WhatIf) -> bool,
        factor: f64,
    ) -> Result<bool, hydraulics::Error> {
        let chosen: Vec<usize> = (0..self.active.len()).filter(|&at| is_chosen(&self.active[at])).collect();
        let what_ifs: Vec<WhatIf> = chosen.iter().map(|&index| self.active[index].clone()).collect();
        let fine = finer.run(&self.point.plan)?.trace(&what_ifs, false)?;
        let coarse_limits = finer.simulator.nearest_limits(&self.coarse.simulator);
        let mut changed = false;
        for (slot, (required, margins)) in self.required.iter_mut().zip(&self.coarse.required).enumerate() {
            let mut least = vec![(f64::INFINITY, f64::INFINITY); required.len()];
            for (fine, coarse) in fine.iter().zip(chosen.iter().map(|&index| &self.trajectories[index])) {
                for (&limit, &(slack, _)) in coarse_limits.iter().zip(&fine.least[slot]) {
                    least[limit] =
                        (least[limit].0.min(slack), least[limit].1.min(coarse.least[slot][limit].0));
                }
            }
            for (limit, (fine, coarse)) in least.into_iter().enumerate() {
                let for_errors_mpa =
                    (margins[limit] - self.coarse.problem.request.settings.margin_mpa).max(0.0);
                let need = margins[limit] + coarse - fine + (factor - 1.0) * (coarse - fine);
                if fine < 2.0 * ROUGHLY_MPA + for_errors_mpa && need > required[limit] {
                    required[limit] = need;
                    changed = true;
                }
            }
        }
        self.cuts.demand(&mut self.master, &self.required);
        Ok(changed)
    }
}
