//! The search on small networks: against closed forms and a listing of every vertex, and when things go wrong.

use std::sync::atomic::{AtomicUsize, Ordering};

use ngs_operator::hydraulics::{Outlook, Place, Quantity, Scenario, Simulator};
use ngs_operator::network::*;
use ngs_operator::region::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use crate::build::*;
use crate::hydraulics::random_network;

/// A well pinned at 6 MPa, 60 km of pipe, and at its end a load and a unit that could draw far too much.
fn line(load_kg_s: f64) -> Network {
    let mut network = one_pipe(6.0, 60.0, load_kg_s);
    (network.stations[0].min_set_point_mpa, network.stations[0].max_set_point_mpa) = (6.0, 6.0);
    unit(&mut network, 1, 400.0, 0.0);
    network
}

/// What the end of `line` can take for ever at a pressure, with a leak halfway.
fn steady_capacity_kg_s(network: &Network, end_mpa: f64) -> f64 {
    let half = resistance(&network.pipes[0]) / 2.0;
    let well_mpa = |kg_s: f64| {
        let middle_mpa = (end_mpa * end_mpa + half * kg_s * kg_s).sqrt();
        (middle_mpa * middle_mpa + half * (kg_s + 16.84 / 5.0 * middle_mpa).powi(2)).sqrt()
    };
    (0..40_000)
        .map(|hundredths| f64::from(hundredths) / 100.0)
        .take_while(|&kg_s| well_mpa(kg_s) <= 6.0)
        .last()
        .unwrap()
}

pub fn safe(network: &Network, outlook: &Outlook, request: &Request) -> Outcome {
    let outcome = search(network, outlook, request).unwrap();
    assert!(outcome.verdict.is_safe(), "{}", outcome.verdict.finding().describe(network));
    outcome
}

#[test]
fn more_leaks_leave_less_room() {
    let for_ever = |sites: LeakSites, at_once: usize, known: &[Leak]| {
        let mut network = line(30.0);
        network.leaks = Leaks { sites, hole: HOLE, at_once };
        let mut request = Request::default();
        request.known_leaks = known.to_vec();
        safe(&network, &outlook(&network, 1), &request).plan.max_kg_s[0][0]
    };
    let (none, halfway) =
        (for_ever(LeakSites::Listed(Vec::new()), 1, &[]), for_ever(LeakSites::Midpoints, 1, &[]));
    let (anywhere, two) = (for_ever(LeakSites::Anywhere, 1, &[]), for_ever(LeakSites::Anywhere, 2, &[]));
    assert!(
        none > halfway + 5.0 && halfway > anywhere + 1.0 && anywhere > two + 5.0,
        "{none} {halfway} {anywhere} {two}"
    );
    assert_near(for_ever(LeakSites::Listed(Vec::new()), 1, &[midway(0, 0.0)]), halfway, 0.1);
}

#[test]
fn a_leak_anywhere_is_tried_inside_a_short_thin_pipe() {
    for (km, diameter_m) in [(0.4, 0.1), (2.0, 0.15), (2.4, 0.2), (7.0, 0.15)] {
        let mut network = nodes(2, 5.0);
        station(&mut network, StationKind::Well, 1, 5.0);
        pipe(&mut network, 0, 1, km).diameter_m = diameter_m;
        network.leaks.sites = LeakSites::Anywhere;
        // Halfway is worst, where each well feeds half of the leak through half of the pipe. The wave
        // as the hole opens goes a little lower still.
        let lowest_mpa = 5.0 / (1.0 + resistance(&network.pipes[0]) * (16.84_f64 / 5.0).powi(2) / 8.0).sqrt();
        for (limit_mpa, is_safe) in [(lowest_mpa + 1e-3, false), (lowest_mpa - 0.02, true)] {
            network.pipes[0].min_mpa = limit_mpa;
            let outlook = outlook(&network, 1);
            let report =
                last_check(&network, &outlook, &Plan::holding(&network, &outlook), &Request::default());
            let Report { passed, tightest, .. } = report.unwrap();
            assert_eq!(passed, is_safe, "{km} km: {}", tightest.describe(&network));
            assert!(is_safe || tightest.reading.value < limit_mpa, "{tightest:?}");
        }
    }
}

#[test]
fn a_thin_pipe_drawn_almost_empty_keeps_its_limit_on_a_far_finer_grid() {
    for km in [5.0, 12.0, 20.0] {
        let mut network = one_pipe(3.5, km, 1.0);
        (network.stations[0].min_set_point_mpa, network.stations[0].max_set_point_mpa) = (3.5, 3.5);
        network.nodes.iter_mut().for_each(|node| node.min_mpa = 0.2);
        (network.pipes[0].diameter_m, network.pipes[0].min_mpa) = (0.3, 0.2);
        network.leaks.sites = LeakSites::Anywhere;
        unit(&mut network, 1, 100.0, 0.0);
        let (outlook, mut request) = (outlook(&network, 12), Request::default());
        let plan = safe(&network, &outlook, &request).plan;
        request.settings.check.cell_m = 250.0;
        let tightest = last_check(&network, &outlook, &plan, &request).unwrap().tightest;
        assert!((0.2..0.5).contains(&tightest.reading.value), "{km} km: {}", tightest.describe(&network));
    }
}

#[test]
fn each_of_many_branches_gets_what_its_own_worst_leak_leaves() {
    let mut network = nodes(41, 6.0);
    (network.stations[0].min_set_point_mpa, network.stations[0].max_set_point_mpa) = (6.0, 6.0);
    network.leaks.sites = LeakSites::Anywhere;
    for end in 1..=40 {
        pipe(&mut network, 0, end, 4.0 + end as f64 / 4.0).diameter_m = 0.3;
        unit(&mut network, end, 80.0, 0.0);
    }
    let outcome = safe(&network, &outlook(&network, 1), &Request::default());
    for (pipe, bounds) in network.pipes.iter().zip(&outcome.plan.max_kg_s) {
        let with_leak = |before: f64| {
            let (before, after) = (before * resistance(pipe), (1.0 - before) * resistance(pipe));
            let well_squared = |kg_s: f64| {
                let hole_squared = 9.0 + after * kg_s * kg_s;
                hole_squared + before * (kg_s + 16.84 / 5.0 * hole_squared.sqrt()).powi(2)
            };
            (0..).map(|step| f64::from(step) / 50.0).find(|&kg_s| well_squared(kg_s) > 36.0).unwrap()
        };
        let for_ever = (0..=50).map(|step| with_leak(f64::from(step) / 50.0)).fold(80.0, f64::min);
        assert!(bounds[0] < for_ever && bounds[0] > 0.99 * for_ever, "{}, {for_ever}", bounds[0]);
    }
}

#[test]
fn units_on_one_bottleneck_share_it_by_their_weights() {
    let mut network = line(30.0);
    unit(&mut network, 1, 400.0, 0.0);
    network.units[1].weight = 1.5;
    let mut request = Request::default();
    request.weights = follow_draws(&[], &[10.0, 95.0], &[100.0, 100.0]);
    let bounds = safe(&network, &outlook(&network, 1), &request).plan.max_kg_s;
    // The volume counts each width as 1 % of capacity larger.
    assert_near((bounds[1][0] + 4.0) / (bounds[0][0] + 4.0), 1.5 * 1.4 * 1.4, 0.06);

    request.settings.objective = Objective::Sum;
    assert_eq!(safe(&network, &outlook(&network, 1), &request).plan.max_kg_s[0][0], 0.0);
}

#[test]
fn every_vertex_of_a_meshed_networks_region_keeps_every_limit_under_every_leak() {
    let mut limited = 0;
    for seed in 0..8 {
        let mut network = random_network(&mut ChaCha8Rng::seed_from_u64(seed));
        network.units.iter_mut().for_each(|unit| unit.max_mw *= 2.0);
        network.stations[0].flow_kg_s.max = Some(250.0);
        let (outlook, request) = (outlook(&network, 3), Request::default());
        let outcome = safe(&network, &outlook, &request);
        limited += outcome.limited_by.iter().flatten().count();

        let bound = |vertex: usize, unit: usize, period: usize| {
            [&outcome.plan.min_kg_s, &outcome.plan.max_kg_s][vertex >> (3 * unit + period) & 1][unit][period]
        };
        let mut scenarios = Vec::new();
        for leaks in leak_conditions(&network, request.settings.check) {
            scenarios.extend((0..512).map(|vertex| Scenario {
                draw_kg_s:
                    (0..3).map(|unit| (0..3).map(|period| bound(vertex, unit, period)).collect()).collect(),
                leaks: leaks.clone(),
            }));
        }
        let judged = Simulator::new(&network, request.settings.check).judge(
            &outlook,
            &outcome.plan.set_points_mpa,
            &scenarios,
        );
        for reading in judged.unwrap().iter().map(|judgement| judgement.tightest()) {
            assert!(!reading.is_broken(), "seed {seed}: {}", reading.describe(&network));
        }
    }
    assert!(limited >= 8, "gas limited only {limited} units");
}

#[test]
fn with_no_safe_region_the_cause_and_the_least_shedding_are_named() {
    let network = line(190.0);
    let outcome = search(&network, &outlook(&network, 12), &Request::default()).unwrap();
    let Verdict::NoSafeRegion { cause, shedding: Some(shedding) } = outcome.verdict else {
        panic!("{outcome:?}")
    };
    let limit = cause.reading.limit;
    assert_eq!((limit.quantity, limit.is_min, limit.place), (Quantity::Pressure, true, Place::Node(1)));
    assert!(cause.reading.is_broken() && cause.leaks == [midway(0, 0.0)]);
    assert!(outcome.plan.max_kg_s[0].iter().all(|&kg_s| kg_s == 0.0), "{:?}", outcome.plan);
    assert_near(shedding[0].kg_s, 190.0 - steady_capacity_kg_s(&network, 3.0), 0.7);
}

/// Three periods on, with the unit at its upper bound.
fn next_window(network: &Network, outlook: &Outlook, plan: &Plan) -> (Outlook, Request<'static>) {
    let first = |table: &[Vec<f64>]| table.iter().map(|row| row[..3].to_vec()).collect::<Vec<_>>();
    let used = Outlook { periods: 3, load_kg_s: first(&outlook.load_kg_s), ..outlook.clone() };
    let scenario = Scenario { draw_kg_s: first(&plan.max_kg_s), leaks: Vec::new() };
    let start =
        Simulator::new(network, FINE).run(&used, &first(&plan.set_points_mpa), &scenario).unwrap().end;
    let mut request = Request::default();
    request.previous = Some(Previous { plan: plan.clone(), periods_ago: 3 });
    (Outlook { start, ..outlook.clone() }, request)
}

#[test]
fn each_region_contains_the_last_even_when_the_weights_turn_against_it() {
    let mut network = line(30.0);
    unit(&mut network, 1, 400.0, 0.0);
    let mut outlook = outlook(&network, 12);
    let mut plan = safe(&network, &outlook, &Request::default()).plan;
    for window in 0..6 {
        let (next, mut request) = next_window(&network, &outlook, &plan);
        request.weights = if window % 2 == 0 { vec![10.0, 0.1] } else { vec![0.1, 10.0] };
        let outcome = safe(&network, &next, &request);
        assert!(!outcome.tightened);
        for (new, old) in outcome.plan.max_kg_s.iter().zip(&plan.max_kg_s) {
            assert!(new.iter().zip(&old[3..]).all(|(new, old)| new >= old), "{new:?} after {old:?}");
        }
        (outlook, plan) = (next, outcome.plan);
    }
}

#[test]
fn a_higher_forecast_takes_back_no_more_than_it_needs_and_says_so() {
    let network = line(30.0);
    let outlook = outlook(&network, 12);
    let plan = safe(&network, &outlook, &Request::default()).plan;
    let (mut next, request) = next_window(&network, &outlook, &plan);
    next.load_kg_s = held([60.0], 12);
    let outcome = safe(&network, &next, &request);
    let taken_back: f64 = outcome.plan.max_kg_s[0]
        .iter()
        .zip(&plan.max_kg_s[0][3..])
        .map(|(new, old)| (old - new).max(0.0))
        .sum();
    // Giving the load its 30 kg/s out of the unit's bound, in each of nine periods, would do.
    assert!(outcome.tightened && taken_back > 0.0 && taken_back <= 9.0 * 30.0, "{taken_back}");
}

#[test]
fn a_promise_that_only_just_holds_does_not_freeze_the_other_units() {
    let mut network = line(30.0);
    network.nodes.push(network.nodes[1].clone());
    pipe(&mut network, 0, 2, 60.0);
    load(&mut network, 2, 50.0);
    unit(&mut network, 2, 400.0, 0.0);
    let (mut outlook, mut request) = (outlook(&network, 1), Request::default());
    let plan = safe(&network, &outlook, &request).plan;

    // The first load takes more of the margin than the search may give up, but leaves the clearance.
    outlook.load_kg_s = held([30.18, 20.0], 1);
    request.previous = Some(Previous { plan: plan.clone(), periods_ago: 0 });
    let outcome = safe(&network, &outlook, &request);
    assert!(!outcome.tightened && outcome.plan.max_kg_s[0] == plan.max_kg_s[0]);
    assert_near(outcome.plan.max_kg_s[1][0], plan.max_kg_s[1][0] + 30.0, 0.3);
}

#[test]
fn firm_draws_and_todays_draw_are_kept_where_they_can_be() {
    let mut network = line(30.0);
    unit(&mut network, 1, 400.0, 0.0);
    network.units[0].start_kg_s = 110.0;
    let (outlook, mut request) = (outlook(&network, 12), Request::default());
    request.weights = vec![0.01, 10.0];
    request.firm_kg_s = vec![(0.0, 60.0), (0.0, 10.0)];
    let outcome = safe(&network, &outlook, &request);
    assert!(outcome.keeps_firm);
    assert_eq!(outcome.plan.max_kg_s[0][..2], [110.0, 60.0]);
    request.firm_kg_s[1].1 = 300.0;
    assert!(!safe(&network, &outlook, &request).keeps_firm);
}

#[test]
fn a_search_that_is_stopped_at_any_round_gives_a_checked_region() {
    let network = line(30.0);
    let outlook = outlook(&network, 12);
    let mut widths = Vec::new();
    for allowed in 0..4 {
        let asked = AtomicUsize::new(0);
        let stop = || asked.fetch_add(1, Ordering::Relaxed) >= allowed;
        let mut request = Request::default();
        request.stop = Some(&stop);
        let outcome = safe(&network, &outlook, &request);
        assert!(outcome.cut_short && outcome.rounds == allowed);
        assert!(last_check(&network, &outlook, &outcome.plan, &request).unwrap().passed);
        widths.push(outcome.plan.mean_width_kg_s());
    }
    assert!(widths[0] == 0.0 && widths[3] > 100.0, "{widths:?}");
}

#[test]
fn bounds_in_mw_round_inward_and_mind_a_unit_that_cannot_run() {
    let mut network = line(0.0);
    let unit = &mut network.units[0];
    (unit.fuel, unit.max_mw) = ([0.0, 0.1, 1e-5], 1000.0);
    assert_eq!(unit.bounds_mw(0.0, 110.0), Some((0.0, 1000.0)));
    // The roots are 99.0195... and 477.2255...
    assert_eq!(unit.bounds_mw(10.0, 50.0), Some((99.02, 477.225)));
    (unit.fuel, unit.min_mw) = ([5.0, 0.1, 0.0], 200.0);
    assert_eq!(unit.bounds_mw(0.0, 30.0), Some((0.0, 250.0)));
    assert_eq!(unit.bounds_mw(1.0, 30.0), Some((0.001, 250.0)));
    assert_eq!(unit.bounds_mw(0.0, 4.0), Some((0.0, 0.0)));
    assert_eq!(unit.bounds_mw(0.0, 20.0), Some((0.0, 0.0)));
    assert_eq!(unit.bounds_mw(1.0, 20.0), None);
    unit.max_mw = 0.0;
    assert_eq!(unit.bounds_mw(0.0, 0.0), Some((0.0, 0.0)));
}
