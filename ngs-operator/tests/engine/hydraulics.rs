//! Flows inside pipes, the mass balance, errors, and a published run.

use ngs_operator::hydraulics::{Error, Outlook, Resolution, Simulator, steady_start};
use ngs_operator::network::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::build::*;

#[test]
fn a_steady_pipe_follows_the_closed_form_between_its_ends() {
    let network = one_pipe(6.0, 60.0, 120.0);
    let expected = (36.0 - 0.3 * resistance(&network.pipes[0]) * 120.0 * 120.0).sqrt();
    assert_near(steady(&network).at(Site { pipe: 0, along: 0.3 }).0, expected, 2e-5);
}

#[test]
fn parallel_pipes_share_the_flow_by_their_resistance_whichever_way_they_are_drawn() {
    let mut network = one_pipe(6.0, 40.0, 150.0);
    pipe(&mut network, 1, 0, 10.0);
    let state = steady(&network);
    assert_near(state.pipe_kg_s(0), 50.0, 1e-3);
    assert_near(state.pipe_kg_s(1), -100.0, 1e-3);
}

/// A meshed network with two wells, hills, a real gas and every kind of element.
pub fn random_network(rng: &mut ChaCha8Rng) -> Network {
    let count = rng.random_range(6..14);
    let mut network = nodes(count, rng.random_range(6.0..7.0));
    network.gas.compressibility_per_mpa = if rng.random_bool(0.5) { -0.02 } else { 0.0 };
    for node in 1..count {
        let from = rng.random_range(0..node);
        network.nodes[node].elevation_m = rng.random_range(0.0..200.0);
        match rng.random_range(0..12) {
            0 | 1 => {
                _ = station(
                    &mut network,
                    compressor(from, Some(1.3), Some(1.2)),
                    node,
                    rng.random_range(5.5..7.5),
                )
            }
            2 => _ = station(&mut network, regulator(from), node, rng.random_range(5.0..7.0)),
            3 => _ = link(&mut network, from, node, LinkKind::ShortPipe),
            4 => _ = link(&mut network, node, from, LinkKind::Resistor { drag: 20.0, diameter_m: 0.6 }),
            5 => _ = link(&mut network, node, from, LinkKind::FixedLoss { loss_mpa: 0.1 }),
            _ => _ = pipe(&mut network, from, node, rng.random_range(2.0..30.0)),
        }
        load(&mut network, node, rng.random_range(0.0..8.0));
    }
    for _ in 0..3 {
        let from = rng.random_range(0..count);
        pipe(&mut network, from, (from + rng.random_range(1..count)) % count, rng.random_range(10.0..50.0));
    }
    let second_well = network.nodes.len();
    network.nodes.push(Node { id: "well".into(), ..network.nodes[0].clone() });
    pipe(&mut network, second_well, count - 1, 20.0);
    station(&mut network, StationKind::Well, second_well, rng.random_range(6.0..7.0));
    for _ in 0..3 {
        unit(&mut network, rng.random_range(1..count), 120.0, 10.0);
    }
    network
}

#[test]
fn mass_is_conserved_in_random_meshes_as_flows_reverse() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..60 {
        let network = random_network(&mut rng);
        let outlook = outlook(&network, 6);
        let (mut set_points, mut scenario) = unchanged(&outlook);
        set_points.iter_mut().flatten().for_each(|mpa| *mpa += rng.random_range(-0.2..0.2));
        scenario.draw_kg_s.iter_mut().flatten().for_each(|kg_s| *kg_s = rng.random_range(0.0..60.0));
        scenario.leaks.push(midway(0, rng.random_range(0.0..900.0)));
        let resolution = Resolution { cell_m: 3000.0, step_s: 60.0 };
        let run = Simulator::new(&network, resolution).run(&outlook, &set_points, &scenario).unwrap();

        let wells = network.stations.iter().zip(&run.station_kg_s).filter(|well| well.0.inlet().is_none());
        let supplied: f64 = wells.flat_map(|well| &well.1[1..]).sum::<f64>() * 60.0;
        let drawn: f64 = scenario.draw_kg_s.iter().chain(&outlook.load_kg_s).flatten().sum::<f64>() * 300.0;
        let leaked: f64 = run.leak_kg_s.iter().sum::<f64>() * 60.0;
        assert_near(run.line_pack_kg[30] - run.line_pack_kg[0], supplied - drawn - leaked, 1e-5 * drawn);
    }
}

#[test]
fn a_draw_that_cannot_be_served_is_a_broken_limit_and_no_breakdown() {
    let mut network = one_pipe(5.0, 50.0, 10.0);
    unit(&mut network, 1, 2000.0, 0.0);
    let outlook = outlook(&network, 12);
    let (set_points, mut scenario) = unchanged(&outlook);
    scenario.draw_kg_s = held([2000.0], 12);
    let judged = Simulator::new(&network, FINE).judge(&outlook, &set_points, &[scenario]).unwrap()[0];
    assert!(judged.breaks_pressure());
    assert_eq!(judged.low_pressure.value, 0.0);
}

#[test]
fn a_start_that_is_not_steady_says_where() {
    let starved = steady_start(&one_pipe(5.0, 50.0, 500.0), &[500.0]).unwrap_err();
    assert!(matches!(&starved, Error::Starved(place) if place == "node 1"), "{starved}");
    assert!(matches!(steady_start(&one_pipe(5.0, 50.0, 0.0), &[-1e-3]), Err(Error::Unsettled(_))));
}

#[test]
fn input_of_the_wrong_shape_is_an_error() {
    let network = one_pipe(6.0, 10.0, 10.0);
    let (simulator, good) = (Simulator::new(&network, FINE), outlook(&network, 2));
    let (set_points, mut scenario) = unchanged(&good);
    let not_a_number = Outlook { load_kg_s: vec![vec![1.0, f64::NAN]], ..good.clone() };
    assert!(matches!(
        simulator.run(&not_a_number, &set_points, &scenario),
        Err(Error::Mismatch("the loads"))
    ));
    assert!(matches!(simulator.run(&good, &[], &scenario), Err(Error::Mismatch("the set-points"))));
    scenario.leaks.push(midway(1, 0.0));
    assert!(matches!(simulator.run(&good, &set_points, &scenario), Err(Error::Mismatch("a leak"))));
}

#[test]
fn one_measurement_at_the_far_end_reveals_an_unknown_load() {
    let mut network = nodes(3, 6.0);
    pipe(&mut network, 0, 1, 30.0);
    pipe(&mut network, 1, 2, 10.0);
    load(&mut network, 2, 80.0);
    let truth = steady_start(&network, &[110.0]).unwrap();
    let corrected = steady(&network).corrected(&network, &[(2, truth.pressure_mpa[2])]).unwrap();
    for node in 0..3 {
        assert_near(corrected.pressure_mpa[node], truth.pressure_mpa[node], 1e-4);
    }
    assert_near(corrected.pipe_kg_s(0), 110.0, 0.01);
}

#[test]
#[ignore = "needs HEADROOM_DATA"]
fn the_yamal_europe_run_is_matched_within_0_01_mpa() {
    let mut network = one_pipe(8.4, 122.0, 400.0);
    network.gas.sound_speed_m_s = 369.34;
    (network.pipes[0].diameter_m, network.pipes[0].friction) = (1.422, 0.03);
    let ramp = |time_s: f64, from_s: f64| ((time_s - from_s) / 3600.0).clamp(0.0, 1.0);
    let draw = |time_s: f64| 400.0 + 200.0 * (ramp(time_s, 21_600.0) - ramp(time_s, 54_000.0));
    let load_kg_s = vec![(0..1440).map(|minute| draw(60.0 * f64::from(minute) + 30.0)).collect()];
    let outlook = Outlook { period_s: 60.0, load_kg_s, ..outlook(&network, 1440) };
    let (set_points, scenario) = unchanged(&outlook);
    let simulator = Simulator::new(&network, Resolution { cell_m: 2500.0, step_s: 60.0 });
    let run = simulator.run(&outlook, &set_points, &scenario).unwrap();

    let folder = std::path::PathBuf::from(std::env::var("HEADROOM_DATA").unwrap());
    let published = std::fs::read_to_string(folder.join("transient/yamal-europe.csv")).unwrap();
    assert_eq!(published.lines().count(), 47);
    for line in published.lines().skip(1) {
        let figures: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let minute = (figures[0] / 60.0) as usize;
        assert_near(run.pressure_mpa[1][minute], figures[1], 0.01);
        assert_near(run.station_kg_s[0][minute], figures[2], 1.0);
    }
}
