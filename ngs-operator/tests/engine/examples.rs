//! The examples' regions: safe by a second simulator, and not needlessly narrow.

use std::path::Path;

use ngs_operator::case::Case;
use ngs_operator::hydraulics::{Outlook, Scenario};
use ngs_operator::region::{Plan, last_check, search};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::audit::{path, paths};
use crate::build::midway;
use crate::reference::{Margins, Plant, Setting};

pub fn example(name: &str) -> (Case, Outlook) {
    let case = Case::load(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(name).join("gas"))
        .unwrap();
    let outlook = case.outlook(case.start).unwrap();
    (case, outlook)
}

fn safe_plan(case: &Case, outlook: &Outlook) -> Plan {
    let outcome = search(&case.network, outlook, &case.request()).unwrap();
    assert!(outcome.verdict.is_safe() && outcome.keeps_firm && !outcome.cut_short, "{outcome:?}");
    outcome.plan
}

/// The upper corner under every leak, and corners, alternating and random paths with a leak at any time or none.
fn margins(case: &Case, outlook: &Outlook, plan: &Plan) -> Margins {
    let (pipes, mut rng) = (case.network.pipes.len(), ChaCha8Rng::seed_from_u64(7));
    let upper = |pipe| Scenario { leaks: vec![midway(pipe, 0.0)], ..path(plan, |_, _| 1.0) };
    let mut runs: Vec<_> = (0..pipes).map(|pipe| (upper(pipe), 6.0 * 3600.0)).collect();
    for round in 0..24_usize {
        for mut path in paths(plan, round, &mut rng) {
            let leak = midway(rng.random_range(0..pipes), rng.random_range(0.0..3600.0));
            path.leaks.extend((round >= 4).then_some(leak));
            runs.push((path, 4500.0));
        }
    }
    let (network, devices) = (&case.network, &case.devices);
    let setting = Setting { network, devices, outlook, set_points_mpa: &plan.set_points_mpa };
    let run = |(path, end_s): &(Scenario, f64)| Plant::new(setting, path).run_until(*end_s).margins();
    runs.par_iter().map(run).reduce_with(Margins::least).unwrap()
}

/// The least width is a regression pin of this program's own result. What shows that a region is wide is that the
/// second simulator comes close to a limit.
fn is_safe_and_wide(name: &str, least_width_kg_s: f64) {
    let (case, outlook) = example(name);
    let plan = safe_plan(&case, &outlook);
    assert!(plan.mean_width_kg_s() >= least_width_kg_s, "{} kg/s", plan.mean_width_kg_s());
    for (schedule, start) in plan.set_points_mpa.iter().zip(&outlook.start.set_points_mpa) {
        let before = [start].into_iter().chain(schedule);
        assert!(
            before.zip(schedule).all(|(before, after)| (after - before).abs() <= 0.2 + 1e-6),
            "{schedule:?}"
        );
    }

    let found = margins(&case, &outlook, &plan);
    println!("{name}: width {:.1} kg/s, {found:?}", plan.mean_width_kg_s());
    assert!(found.keeps_every_limit(), "{found:?}");
    assert!(found.low_mpa.room < 0.05, "the region should use the room that there is: {found:?}");
}

#[test]
fn e22_n10_is_safe_and_wide() {
    is_safe_and_wide("e22-n10", 100.0);
}

#[test]
fn e39_n20_is_safe_and_wide() {
    is_safe_and_wide("e39-n20", 53.7);
}

#[test]
fn a_region_that_is_widened_on_purpose_fails_the_last_check_and_the_second_simulator() {
    for name in ["e22-n10", "e39-n20"] {
        let (case, outlook) = example(name);
        let mut plan = safe_plan(&case, &outlook);
        assert!(last_check(&case.network, &outlook, &plan, &case.request()).unwrap().passed);
        plan.max_kg_s[1].iter_mut().for_each(|kg_s| *kg_s *= 1.04);
        let report = last_check(&case.network, &outlook, &plan, &case.request()).unwrap();
        assert!(!report.passed && report.tightest.reading.is_broken(), "{report:?}");
        assert!(margins(&case, &outlook, &plan).low_mpa.room < 0.0);
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let (case, outlook) = example("e39-n20");
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
            .install(|| safe_plan(&case, &outlook))
    });
    assert_eq!(one, three);
}
