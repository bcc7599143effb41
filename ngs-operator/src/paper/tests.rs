use std::path::Path;

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, Variable, constraint, highs};
use headroom_shared::input::document::Document;
use headroom_shared::lp::solve_once;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::ccg::master::Bounds;
use super::ccg::{Deadline, proof};
use super::model::{Limit, Problem, Ranges, Scheme, unmodelled_parts};
use super::search::assess;
use super::shedding::{schedule, sum, up_to};
use super::*;
use crate::case::Case;
use crate::network::*;

const WELL_MPA: f64 = 6.0;
/// A well, a pipe to a unit and a load, then a compressor and a pipe to a second unit.
const LINE: &str = r#"
    nodes = [0, 1, 2, 3]
    pipes = [
        { id = "A", from = 0, to = 1, length_m = 1e4, diameter_m = 0.4, friction = 0.02 },
        { id = "B", from = 2, to = 3, length_m = 1e4, diameter_m = 0.4, friction = 0.02 },
    ]
    wells = [{ id = "W", node = 0, min_mpa = 5, max_kg_s = 400 }]
    compressors = [{ id = "K", from = 1, to = 2, min_mpa = 5, max_kg_s = 400, max_boost_mpa = 1.5 }]
    loads = [{ node = 1, kg_s = 10 }]
    units = [
        { id = "G1", node = 1, fuel = [0, 0.1, 0], max_mw = 900 },
        { id = "G2", node = 3, fuel = [0, 0.1, 0], max_mw = 900 },
    ]
    limits = { min_mpa = 4, max_mpa = 6.2 }
    leaks = { sites = "midpoints", diameter_m = 0.03 }
"#;

/// [`LINE`], with pipes of random sizes.
fn line(seed: u64) -> Network {
    let (path, mut random) = (Path::new("line.toml"), ChaCha8Rng::seed_from_u64(seed));
    let mut network =
        Case::of_document(Document::parse_toml(LINE, path).unwrap(), path, None).unwrap().network;
    for pipe in &mut network.pipes {
        (pipe.length_m, pipe.diameter_m) = (random.random_range(8e3..14e3), random.random_range(0.38..0.45));
    }
    network
}

/// The closed-form steady state of [`line`].
fn steady(network: &Network, site: Site) -> (f64, f64) {
    let (pipe, kg_s) = (&network.pipes[site.pipe], [50.0, 20.0][site.pipe]);
    let squared_drop =
        pipe.friction * pipe.length_m * (350.0 * kg_s / pipe.area_m2()).powi(2) / pipe.diameter_m;
    ((WELL_MPA * WELL_MPA - site.along * squared_drop / 1e12).sqrt(), kg_s)
}

fn with_problem<T>(network: &Network, periods: usize, work: impl FnOnce(&Problem) -> T) -> T {
    let load_kg_s = [vec![network.loads[0].kg_s; periods]];
    let ranges = Ranges::new(network, &[WELL_MPA; 2], &load_kg_s, periods);
    let profile = &|site| steady(network, site);
    work(&Problem { network, profile, load_kg_s: &load_kg_s, ranges, period_s: 300.0, cell_m: 5000.0 })
}

/// The model (18) as one LP, with every limit written out for every vertex and condition.
fn listing(ranges: &Ranges, conditions: &[Vec<Limit>]) -> Bounds {
    let mut variables = ProblemVariables::new();
    let [min, max] = [(); 2].map(|()| up_to(&mut variables, &ranges.max_draw_kg_s));
    let mut rows: Vec<_> = min.iter().zip(&max).map(|(&min, &max)| constraint!(min <= max)).collect();
    for vertex in 0..1 << min.len() {
        let draws: Vec<_> =
            (0..min.len()).map(|at| if vertex >> at & 1 == 1 { max[at] } else { min[at] }).collect();
        for limits in conditions {
            let (set_points, moves) = schedule(&mut variables, ranges);
            let used = |limit: &Limit| sum(&limit.set_points, &set_points) + sum(&limit.draws, &draws);
            rows.extend(limits.iter().map(|limit| constraint!(used(limit) <= limit.room)).chain(moves));
        }
    }
    let width = max.iter().sum::<Expression>() - min.iter().sum::<Expression>();
    let solution = solve_once(variables.maximise(width).using(highs).with_all(rows), None).unwrap();
    let values = |all: &[Variable]| all.iter().map(|&bound| solution.value(bound)).collect();
    Bounds { min_kg_s: values(&min), max_kg_s: values(&max) }
}

fn exact(variant: Variant) -> Settings {
    Settings { variant, tolerance_mpa: 1e-5, time_limit_s: 3600.0, ..Settings::default() }
}

#[test]
fn both_variants_give_the_region_of_the_full_listing() {
    for seed in 0..3 {
        with_problem(&line(seed), 3, |problem| {
            let listed = listing(&problem.ranges, &problem.conditions(false).unwrap());
            assert!(listed.max_kg_s.iter().any(|&kg_s| kg_s < 80.0), "nothing binds: {listed:?}");
            for variant in [Variant::Parallel, Variant::Plain] {
                let found = assess(problem, &exact(variant)).unwrap();
                assert_eq!(found.proof, Proof::Proved);
                let ours = [found.plan.min_kg_s.concat(), found.plan.max_kg_s.concat()].concat();
                for (ours, listed) in ours.iter().zip(listed.min_kg_s.iter().chain(&listed.max_kg_s)) {
                    assert!(
                        (ours - listed).abs() < 0.01,
                        "seed {seed}, {variant:?}: {ours} against {listed}"
                    );
                }
            }
        });
    }
}

#[test]
fn the_milp_alone_tells_the_widest_box_from_a_wider_one() {
    with_problem(&line(1), 3, |problem| {
        let conditions = problem.conditions(false).unwrap();
        let all: Vec<&[Limit]> = conditions.iter().map(Vec::as_slice).collect();
        let bad = |bounds: &Bounds| {
            proof::bad_vertex(&problem.ranges, &all, bounds, 1e-4, Deadline::after(3600.0)).unwrap()
        };
        let widest = listing(&problem.ranges, &conditions);
        assert_eq!(bad(&widest), None);
        let binding: Vec<usize> =
            (0..widest.max_kg_s.len()).filter(|&at| widest.max_kg_s[at] < 89.0).collect();
        assert!(!binding.is_empty(), "nothing binds: {widest:?}");
        for at in binding {
            let mut wider = widest.clone();
            wider.max_kg_s[at] += 1.0;
            assert!(bad(&wider).is_some_and(|vertex| vertex[at]), "bound {at}");
        }
    });
}

/// The states of [`line`] under its starting set-points and draws.
fn held(network: &Network, leaks: &[Site], periods: usize) -> (Scheme, Vec<Vec<f64>>) {
    let scheme = Scheme::new(network, &|site| steady(network, site), 300.0, 2500.0, leaks).unwrap();
    let states = scheme.run(&scheme.start, periods, |_, right_side| {
        scheme.station_flows.iter().for_each(|&equation| right_side[equation] += WELL_MPA);
        right_side[1] += 30.0;
        right_side[3] += 20.0;
    });
    (scheme, states)
}

#[test]
fn the_closed_form_steady_state_stays_as_it_is() {
    let (scheme, states) = held(&line(0), &[], 12);
    for &point in scheme.pipes.iter().flat_map(|pipe| &pipe.pressures) {
        assert!(states.iter().all(|state| (state[point] - scheme.start[point]).abs() < 1e-9));
    }
}

#[test]
fn the_well_makes_up_the_choked_flow_of_a_leak() {
    let network = line(0);
    let (scheme, states) = held(&network, &[Site { pipe: 1, along: 0.5 }], 400);
    let mean = |unknown: usize| (states[398][unknown] + states[399][unknown]) / 2.0;
    let pressures = &scheme.pipes[1].pressures;
    let leak_kg_s = network.leaks.hole.kg_s_per_mpa(&network.gas) * mean(pressures[pressures.len() / 2]);
    assert!(leak_kg_s > 5.0 && (mean(scheme.station_flows[0]) - 50.0 - leak_kg_s).abs() < 1e-3);
}

#[test]
fn running_out_of_time_is_not_a_proof() {
    let settings = Settings { time_limit_s: 0.0, ..Settings::default() };
    let found = with_problem(&line(0), 3, |problem| assess(problem, &settings)).unwrap();
    assert_eq!(found.proof, Proof::NotProved);
}

#[test]
fn a_load_that_cannot_be_served_gives_no_region_and_the_least_shedding() {
    let mut network = line(0);
    let shedding = |network: &Network| match with_problem(network, 3, |problem| {
        assess(problem, &exact(Variant::Parallel))
    }) {
        Ok(Assessment { proof: Proof::NoRegion { shed_kg_s }, .. }) => shed_kg_s.unwrap(),
        other => panic!("{other:?}"),
    };
    network.loads[0].kg_s = 300.0;
    let first = shedding(&network);
    network.loads[0].kg_s = 310.0;
    assert!((shedding(&network) - first - 10.0).abs() < 1e-4);
}

#[test]
fn parts_that_the_model_lacks_are_named() {
    let mut network = line(0);
    assert!(unmodelled_parts(&network).is_empty());
    network.nodes[3].elevation_m = 40.0;
    let kind = LinkKind::ShortPipe;
    network.links.push(Link { id: "S1".to_owned(), from: 1, to: 3, kind, flow_kg_s: Span::ANY });
    network.stations[1].kind = StationKind::Regulator { inlet: 1, ratio: Span::ANY, drop_mpa: Span::ANY };
    assert_eq!(unmodelled_parts(&network), ["the slope of pipe B", "short pipe S1", "regulator K"]);
}
