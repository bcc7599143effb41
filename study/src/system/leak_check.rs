//! The leaks that a case must survive, each judged for as long as the case says.

use headroom_shared::output::exit::Failure;
use ngs_operator::case::Case;
use ngs_operator::contingency::{Contingency, leak_conditions};
use ngs_operator::hydraulics::{Judgement, LimitStatus, Outlook, Scenario, Simulator};
use ngs_operator::network::Leak;

/// The case's network and devices, on the grid of the last check.
pub(crate) struct LeakCheck<'a> {
    pub simulator: Simulator<'a>,
    pub conditions: Vec<Vec<Leak>>,
    ride_through_s: Option<f64>,
}

/// No leak, and then each on the grid of the last check that the case does not accept.
pub(crate) fn leaks_to_survive(case: &Case) -> Vec<Vec<Leak>> {
    let is_accepted = |leak: &Leak| case.contingencies.accepted.contains(&Contingency::Leak(leak.site.pipe));
    let mut conditions = leak_conditions(&case.network, case.settings.check);
    conditions.retain(|leaks| !leaks.iter().any(is_accepted));
    conditions
}

/// A table `[item][period]` over so many periods: cut short, or with its last one held.
pub(crate) fn held_over(periods: usize, table: &[Vec<f64>]) -> Vec<Vec<f64>> {
    table.iter().map(|row| (0..periods).map(|period| row[period.min(row.len() - 1)]).collect()).collect()
}

impl<'a> LeakCheck<'a> {
    pub fn new(case: &'a Case) -> Self {
        let simulator = Simulator::with_devices(&case.network, &case.devices, case.settings.check);
        Self {
            simulator,
            conditions: leaks_to_survive(case),
            ride_through_s: case.contingencies.ride_through_s,
        }
    }

    /// These leaks, opening as early as they may if they are to be ridden through until the end of an outlook.
    pub fn until_end_of(&self, outlook: &Outlook, leaks: &[Leak]) -> Vec<Leak> {
        let end_s = outlook.period_s * outlook.periods as f64;
        let start_s = self.ride_through_s.map_or(0.0, |ride_through_s| (end_s - ride_through_s).max(0.0));
        leaks.iter().map(|&leak| Leak { start_s, ..leak }).collect()
    }

    /// Each table of draws under each condition, in that order. Where the ride-through time is shorter than the
    /// outlook, the leak is tried in one such stretch after another, and the worst counts.
    pub fn judge(
        &self,
        outlook: &Outlook,
        set_points_mpa: &[Vec<f64>],
        draws: &[Vec<Vec<f64>>],
    ) -> Result<Vec<Judgement>, Failure> {
        let until = |periods: usize| {
            let outlook =
                Outlook { periods, load_kg_s: held_over(periods, &outlook.load_kg_s), ..outlook.clone() };
            let scenario = |draws: &[Vec<f64>], leaks: &[Leak]| Scenario {
                draw_kg_s: held_over(periods, draws),
                leaks: self.until_end_of(&outlook, leaks),
            };
            let scenarios =
                draws.iter().flat_map(|draws| self.conditions.iter().map(|leaks| scenario(draws, leaks)));
            let scenarios: Vec<Scenario> = scenarios.collect();
            self.simulator
                .judge(&outlook, &held_over(periods, set_points_mpa), &scenarios)
                .map_err(Failure::other)
        };
        let stretch =
            self.ride_through_s.map_or(outlook.periods, |s| ((s / outlook.period_s) as usize).max(1));
        let mut worst = until(outlook.periods)?;
        for periods in (stretch..outlook.periods).step_by(stretch) {
            worst.iter_mut().zip(until(periods)?).for_each(|(worst, other)| keep_worse(worst, other));
        }
        Ok(worst)
    }

    /// Of the conditions that `counts`, the one that takes these draws nearest to a least pressure.
    pub fn lowest(
        &self,
        outlook: &Outlook,
        set_points_mpa: &[Vec<f64>],
        draws: &[Vec<f64>],
        counts: impl Fn(&[Leak]) -> bool,
    ) -> Result<(LimitStatus, &[Leak]), Failure> {
        let judged = self.judge(outlook, set_points_mpa, &[draws.to_vec()])?;
        let readings = judged.into_iter().map(|judgement| judgement.low_pressure);
        let counted =
            readings.zip(self.conditions.iter().map(Vec::as_slice)).filter(|(_, leaks)| counts(leaks));
        counted
            .min_by(|a, b| a.0.slack.total_cmp(&b.0.slack))
            .ok_or_else(|| Failure::other("there is no leak to try"))
    }
}

fn keep_worse(worst: &mut Judgement, other: Judgement) {
    let worse = |a: LimitStatus, b: LimitStatus| if b.slack < a.slack { b } else { a };
    worst.low_pressure = worse(worst.low_pressure, other.low_pressure);
    worst.high_pressure = worse(worst.high_pressure, other.high_pressure);
    worst.other = worst.other.into_iter().chain(other.other).reduce(worse);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leak_drains_a_pipe_only_for_the_ride_through_time() {
        let folder = tempfile::tempdir().unwrap();
        let case = "format = 2
            nodes = [1, 2]
            pipes = [{ id = 1, from = 1, to = 2, length_m = 20000, diameter_m = 1.0, friction = 0.01 }]
            wells = [{ id = 'W', node = 1, max_kg_s = 10.001, start_mpa = 6.0 }]
            loads = [{ node = 2, kg_s = 10 }]
            limits = { min_mpa = 4.0, max_mpa = 7.0 }
            leaks = { sites = 'midpoints' }";
        std::fs::write(folder.path().join("case.toml"), case).unwrap();
        let mut case = Case::load(folder.path()).unwrap();
        let outlook = case.outlook(case.start).unwrap();
        let kg_per_mpa = case.network.pipes[0].area_m2() * 20e3 * 1e6 / 350.0_f64.powi(2);
        // Choked flow through the hole is proportional to the pressure, which so falls exponentially.
        let leak_kg_s_per_mpa = case.network.leaks.hole.kg_s_per_mpa(&case.network.gas);
        for (ride_through_s, open_s) in [(Some(1000.0), 1000.0), (Some(7200.0), 3600.0), (None, 3600.0)] {
            case.contingencies.ride_through_s = ride_through_s;
            let lowest = LeakCheck::new(&case).lowest(&outlook, &[vec![6.0; 12]], &[], |_| true).unwrap().0;
            let expected_mpa = 6.0 * (-leak_kg_s_per_mpa * open_s / kg_per_mpa).exp();
            assert!((lowest.value - expected_mpa).abs() < 0.003, "{} against {expected_mpa}", lowest.value);
        }
    }
}
