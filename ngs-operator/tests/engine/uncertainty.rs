//! Regions and the estimator on plants that are not the model, judged by the second simulator.

use std::path::Path;

use headroom_shared::exchange::message::Status;
use ngs_operator::case::Case;
use ngs_operator::cycle::Cycle;
use ngs_operator::estimation::{Anomaly, Cause, Meter, MeterFault};
use ngs_operator::hydraulics::{Outlook, Scenario, steady_start_with};
use ngs_operator::network::{Equipment, Leak, Site};
use ngs_operator::region::{Plan, last_check, search};
use rayon::prelude::*;

use crate::audit::path;
use crate::build::midway;
use crate::closed_loop::{Trouble, World};
use crate::reference::{Plant, Setting};

/// Two ways to a unit, with a third pipe between them, behind a compressor that cannot add much.
const MESH: &str = "nodes = [1, 2, 3, 4, 5, 6]
    pipes = [
      { from = 1, to = 2, length_m = 20000, diameter_m = 0.7, friction = 0.012 },
      { from = 3, to = 4, length_m = 20000, diameter_m = 0.5, friction = 0.012 },
      { from = 3, to = 5, length_m = 30000, diameter_m = 0.6, friction = 0.012 },
      { from = 4, to = 5, length_m = 10000, diameter_m = 0.4, friction = 0.012 },
      { from = 4, to = 6, length_m = 30000, diameter_m = 0.6, friction = 0.012, max_kg_s = 60 },
      { from = 5, to = 6, length_m = 20000, diameter_m = 0.5, friction = 0.012 },
    ]
    wells = [{ id = 'W', node = 1, min_mpa = 5.0, max_mpa = 6.0, start_mpa = 5.8 }]
    compressors = [{ id = 'K', from = 2, to = 3, max_boost_mpa = 0.9, start_mpa = 5.8 }]
    loads = [{ node = 4, kg_s = 20 }, { node = 5, kg_s = 20 }]
    units = [{ id = 'G', node = 6, max_mw = 1500, fuel = [0, 0.1, 0], start_kg_s = 50 }]
    limits = { min_mpa = 4.0, max_mpa = 6.5, max_move_mpa = 0.2 }
    leaks = { sites = 'midpoints' }\n";

fn load(text: &str) -> Case {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("case.toml"), text).unwrap();
    Case::load(folder.path()).unwrap()
}

fn n10(is_uncertain: bool) -> Case {
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/e22-n10");
    let text = std::fs::read_to_string(example.join("gas/case.toml")).unwrap();
    let text = text.replace("../agreement.toml", example.join("agreement.toml").to_str().unwrap());
    load(&(text + if is_uncertain { "[uncertainty]" } else { "" }))
}

/// The least room under a pressure limit and under any other, at the upper corner under each leak, in a plant with
/// these factors on friction and loads.
fn room(case: &Case, plan: &Plan, friction: impl Fn(usize) -> f64, load: f64) -> (f64, f64) {
    let (mut network, mut outlook) = (case.network.clone(), case.outlook(case.start).unwrap());
    network.pipes.iter_mut().enumerate().for_each(|(index, pipe)| pipe.friction *= friction(index));
    outlook.load_kg_s.iter_mut().flatten().for_each(|kg_s| *kg_s *= load);
    let loads: Vec<f64> = outlook.load_kg_s.iter().map(|kg_s| kg_s[0]).collect();
    let outlook = Outlook { start: steady_start_with(&network, &case.devices, &loads).unwrap(), ..outlook };
    let setting = Setting {
        network: &network,
        devices: &case.devices,
        outlook: &outlook,
        set_points_mpa: &plan.set_points_mpa,
    };
    let run = |pipe| {
        let scenario = Scenario { leaks: vec![midway(pipe, 0.0)], ..path(plan, |_, _| 1.0) };
        let margins = Plant::new(setting, &scenario).run_until(3.0 * 3600.0).margins();
        (margins.low_mpa.room, margins.other.room)
    };
    (0..network.pipes.len())
        .into_par_iter()
        .map(run)
        .reduce(|| (f64::INFINITY, f64::INFINITY), |a, b| (a.0.min(b.0), a.1.min(b.1)))
}

fn safe_plan(case: &Case) -> Plan {
    let outcome = search(&case.network, &case.outlook(case.start).unwrap(), &case.request()).unwrap();
    assert!(outcome.verdict.is_safe(), "{:?}", outcome.verdict);
    outcome.plan
}

#[test]
fn a_region_holds_in_the_worst_declared_plant_and_wastes_little() {
    let (trusting, case) = (n10(false), n10(true));
    let (trusting_plan, outlook) = (safe_plan(&trusting), case.outlook(case.start).unwrap());
    assert!(room(&trusting, &trusting_plan, |_| 1.1, 1.05).0 < -0.1);
    assert!(!last_check(&case.network, &outlook, &trusting_plan, &case.request()).unwrap().passed);

    let outcome = search(&case.network, &outlook, &case.request()).unwrap();
    let (mpa, kg_s) = room(&case, &outcome.plan, |_| 1.1, 1.05);
    assert!(outcome.verdict.is_safe() && (0.0..0.06).contains(&mpa) && kg_s > 0.0, "{mpa} MPa, {kg_s} kg/s");
    // Pipes 4 to 6 lie between node 7 and its compressor.
    let at_7 =
        outcome.margins.iter().find(|one| one.limit.describe(&case.network) == "least pressure at node 7");
    assert!(matches!(at_7.unwrap().cause, Cause::Friction(3..=5)), "{at_7:?}");
}

#[test]
fn in_a_mesh_it_holds_at_every_corner_of_the_declared_friction() {
    let case = load(&format!("{MESH}[uncertainty]"));
    let plan = safe_plan(&case);
    let corner = |bits: usize| room(&case, &plan, |pipe| if bits >> pipe & 1 == 1 { 1.1 } else { 0.9 }, 1.05);
    let rooms: Vec<(f64, f64)> = (0..64).map(corner).collect();
    assert!(rooms.iter().all(|room| room.0 >= 0.0 && room.1 >= 0.0), "{rooms:?}");
    assert!(
        rooms.iter().any(|room| room.1 < rooms[63].1),
        "all pipes rough is not the worst for the flow limit"
    );
}

#[test]
fn a_wave_does_not_carry_a_pipe_past_its_greatest_flow() {
    let case = load(MESH);
    let (mpa, kg_s) = room(&case, &safe_plan(&case), |_| 1.0, 1.0);
    assert!(mpa >= 0.0 && kg_s >= 0.0, "{mpa} MPa, {kg_s} kg/s");
}

#[test]
fn a_leak_that_opened_before_the_window_is_covered_from_then() {
    let case = n10(false);
    let outlook = case.outlook(case.start).unwrap();
    let room_mpa = |unreported_s: f64| {
        let mut request = case.request();
        request.unreported_s = unreported_s;
        let plan = search(&case.network, &outlook, &request).unwrap().plan;
        // Three periods of steady flow come before the window.
        let before = |table: &[Vec<f64>], first: &[f64]| -> Vec<Vec<f64>> {
            table.iter().zip(first).map(|(row, &first)| [&[first; 3][..], row].concat()).collect()
        };
        let loads: Vec<f64> = outlook.load_kg_s.iter().map(|kg_s| kg_s[0]).collect();
        let longer =
            Outlook { periods: 15, load_kg_s: before(&outlook.load_kg_s, &loads), ..outlook.clone() };
        let set_points_mpa = &before(&plan.set_points_mpa, &outlook.start.set_points_mpa);
        let setting =
            Setting { network: &case.network, devices: &case.devices, outlook: &longer, set_points_mpa };
        let run = |pipe| {
            let scenario = Scenario {
                draw_kg_s: before(&plan.max_kg_s, &outlook.start.draw_kg_s),
                leaks: vec![midway(pipe, 0.0)],
            };
            Plant::new(setting, &scenario).run_until(4500.0).margins().low_mpa.room
        };
        (0..case.network.pipes.len()).map(run).fold(f64::INFINITY, f64::min)
    };
    assert!(room_mpa(0.0) < 0.0);
    assert!((0.0..0.03).contains(&room_mpa(900.0)), "{}", room_mpa(900.0));
}

fn is_degraded(cycle: &Cycle) -> bool {
    cycle.region.status != Status::Safe
}

fn false_safes(world: &World) -> usize {
    world.audits_mpa.iter().filter(|&&mpa| mpa < 0.0).count()
}

#[test]
fn a_rougher_plant_is_learned_and_no_region_is_wrongly_safe() {
    let mut trusting = World::new(n10(false), 2, (0.0, 0.1));
    assert!(false_safes(trusting.run_until(45)) > 0);

    let mut world = World::new(n10(true), 2, (0.0, 0.1));
    world.run_until(120);
    assert_eq!((world.audits_mpa.len(), false_safes(&world), world.count(is_degraded)), (8, 0, 0));
    assert_eq!(world.seen, []);
    let (_, known) = world.monitor.knowledge(&world.case).unwrap();
    for (estimate, pipe) in known.friction.iter().zip(&world.truth.pipes) {
        assert!((estimate.value - pipe.friction).abs() < estimate.band, "pipe {}: {estimate:?}", pipe.id);
    }
    // Pipe 2 alone lies between a compressor and a metered unit.
    let (learned, declared) = (known.friction[1], world.case.uncertainty.unwrap().friction);
    assert!(learned.band < declared * learned.value, "{learned:?}");
}

#[test]
fn with_no_meters_the_declared_errors_stand() {
    let mut world = World::new(n10(true), 2, (0.05, 0.1));
    world.without_meters().run_until(45);
    assert_eq!((world.audits_mpa.len(), false_safes(&world), world.count(is_degraded)), (3, 0, 0));
}

/// Half an hour of normal operation, and then so many minutes of a trouble.
fn troubled(trouble: Trouble, minutes: usize) -> World {
    let mut world = World::new(n10(true), 1, (-0.1, 0.1));
    world.trouble = Some((32, trouble));
    world.run_until(32 + minutes);
    assert!(
        !world.seen.is_empty() || matches!(trouble, Trouble::Overdraw(..)),
        "{trouble:?} was not noticed"
    );
    world
}

#[test]
fn a_leak_is_found_in_time_and_the_units_ramp_down() {
    let world = troubled(Trouble::Leak(Leak { site: Site { pipe: 5, along: 0.7 }, ..midway(5, 0.0) }), 30);
    let (Some(&(minute, Anomaly::Leak { .. })), Some(&(_, Anomaly::Leak { leak, .. }))) =
        (world.seen.first(), world.seen.last())
    else {
        panic!("{:?}", world.seen)
    };
    assert!(
        minute <= 42 && leak.site.pipe == 5 && (leak.hole.diameter_m - 0.05).abs() < 0.006,
        "{minute}: {leak:?}"
    );
    assert!(world.least_room_mpa > 0.0);

    // G2 is behind the leak, and sheds 4 % of its 1000 MW in a minute.
    let index = world.cycles.iter().position(|cycle| cycle.region.tightened).unwrap();
    let (before, after) = (&world.cycles[index - 1], &world.cycles[index]);
    let period = before.inputs.window.period_at(after.inputs.window.start).unwrap();
    let (old_mw, new_mw) = (&before.region.units[1].max_mw[period - 1..], &after.region.units[1].max_mw);
    assert!(
        new_mw[0] >= old_mw[1].min(old_mw[0] - 100.0) - 1.0 && new_mw[5] < old_mw[6],
        "{old_mw:?} to {new_mw:?}"
    );
}

#[test]
fn each_kind_of_bad_meter_is_named_and_does_no_harm() {
    let at_7 = Meter::Pressure(6);
    let kinds = [
        (Trouble::MeterOff(at_7, 0.3, 0.0), Some(MeterFault::Offset)),
        (Trouble::MeterOff(at_7, -0.3, 0.0), Some(MeterFault::Offset)),
        (Trouble::MeterOff(Meter::Pressure(3), 0.0, 0.004), None),
        (Trouble::MeterStuck(Meter::Draw(1)), Some(MeterFault::Stuck)),
        (Trouble::MeterSilent(at_7), Some(MeterFault::Silent)),
    ];
    kinds.into_par_iter().for_each(|(trouble, expected)| {
        let (Trouble::MeterOff(bad, ..) | Trouble::MeterStuck(bad) | Trouble::MeterSilent(bad)) = trouble
        else {
            unreachable!()
        };
        let world = troubled(trouble, 30);
        let is_its = |seen: &(usize, Anomaly)| matches!(seen.1, Anomaly::Meter(meter, _) if meter == bad);
        assert!(world.seen.iter().all(is_its), "{trouble:?}: {:?}", world.seen);
        assert!(
            expected.is_none_or(|fault| world.seen.last().unwrap().1 == Anomaly::Meter(bad, fault)),
            "{:?}",
            world.seen
        );
        assert_eq!((false_safes(&world), world.count(is_degraded)), (0, 0), "{trouble:?}");
    });
}

#[test]
fn a_trip_is_noticed_and_stays_until_it_is_dismissed() {
    let mut world = troubled(Trouble::Outage(Equipment::Compressor(3)), 14);
    assert_eq!(world.seen.last(), Some(&(45, Anomaly::Outage(Equipment::Compressor(3)))));
    assert!(world.seen[0].0 <= 40 && world.least_room_mpa > 0.0);
    world.monitor.dismiss(&world.case);
    assert_eq!(world.monitor.anomalies(&world.case), []);
}

#[test]
fn a_station_that_sticks_is_held_still() {
    let mut world = World::new(n10(true), 1, (-0.1, 0.1));
    // The plan raises K1 from 5.6 MPa at once.
    world.trouble = Some((0, Trouble::StationStuck(1)));
    world.run_until(46);
    assert!(matches!(world.seen.last(), Some((_, Anomaly::Station { station: 1, .. }))), "{:?}", world.seen);
    let found = world.cycles.last().unwrap().found.as_ref().unwrap();
    assert!(
        found.outcome.plan.set_points_mpa[1].iter().all(|mpa| (mpa - 5.6).abs() < 0.06),
        "{:?}",
        found.outcome.plan
    );
}

#[test]
fn a_unit_that_draws_past_its_bound_is_planned_for_and_not_rewarded() {
    let world = troubled(Trouble::Overdraw(1, 99.0), 9);
    let [.., before, after] = &world.cycles[..] else { unreachable!() };
    let planned_kg_s = &after.found.as_ref().unwrap().outcome.plan.max_kg_s[1];
    let told = |cycle: &Cycle| cycle.plan.max_kg_s[1].iter().copied().fold(0.0, f64::max);
    assert!(
        planned_kg_s.iter().all(|&kg_s| kg_s > 97.0) && told(after) <= told(before) && told(after) < 97.0
    );
    assert!(is_degraded(after), "the pipes to G2 cannot carry that beside a leak");
}
