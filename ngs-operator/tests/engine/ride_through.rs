//! Regions that ride through leaks, trips and supply losses, judged by the second simulator.

use std::fs;
use std::path::Path;

use ngs_operator::case::Case;
use ngs_operator::network::*;
use ngs_operator::region::{Outcome, Plan, Request, last_check};
use rayon::prelude::*;

use crate::audit::{Event, Promise, SETTLED_S, path};
use crate::build::*;
use crate::equipped::Equipped;
use crate::examples::example;
use crate::meshes::{COMPRESSORS, random_mesh, supplies};
use crate::reference::Margins;
use crate::region::safe;

/// E22-N10's gas network in format 2, where any compressor may trip.
fn n10_with_trips() -> Case {
    let (folder, examples) =
        (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples"));
    let text = fs::read_to_string(examples.join("e22-n10/gas/case.toml")).unwrap();
    let text = text.replace("format = 1", "format = 2").replace("agreement = \"../agreement.toml\"", "");
    fs::write(
        folder.path().join("case.toml"),
        text + "[contingencies]\ntrips = 'all'\nride_through_s = 1800\n",
    )
    .unwrap();
    Case::load(folder.path()).unwrap()
}

fn covered(promise: Promise, outcome: &Outcome) -> Vec<Contingency> {
    let is_known =
        |one: &Contingency| promise.request.known_outages.iter().any(|&out| *one == Contingency::Outage(out));
    let all = promise.request.contingencies.all(promise.network).into_iter();
    all.filter(|one| !outcome.accepted.contains(one) && !is_known(one)).collect()
}

/// The share of what the wells could give for ever that the last period's upper bounds leave unused.
fn spare_supply_share(Promise { network, outlook, request }: Promise, plan: &Plan) -> f64 {
    let wells = network.stations.iter().enumerate().filter(|(_, station)| station.kind == StationKind::Well);
    let lasting_kg_s = |(index, well): (usize, &Station)| {
        let stocks = request.devices.storages.iter().filter(|storage| storage.station == index);
        stocks.map(|storage| storage.stock_kg / 86_400.0).fold(well.flow_kg_s.max.unwrap(), f64::min)
    };
    let taken_kg_s: f64 =
        outlook.load_kg_s.iter().chain(&plan.max_kg_s).map(|row| row[outlook.periods - 1]).sum();
    1.0 - taken_kg_s / wells.map(lasting_kg_s).sum::<f64>()
}

/// The region of a promise, which breaks no limit in the second simulator and leaves out nothing that it could cover.
#[track_caller]
fn audited(promise: Promise) -> Outcome {
    let outcome = safe(promise.network, promise.outlook, promise.request);
    let covered = covered(promise, &outcome);
    let margins = promise.audit(&outcome.plan, &covered);
    println!("{:.1} kg/s, accepting {:?}: {margins:?}", outcome.plan.mean_width_kg_s(), outcome.accepted);
    assert!(margins.keeps_every_limit(), "{margins:?}");
    let spare_share = spare_supply_share(promise, &outcome.plan);
    assert!(spare_share >= 0.0, "the last period draws more than the supplies can give for ever");
    assert!(
        margins.pressure_mpa() < 0.05 || spare_share < 0.02,
        "room is left unused: {spare_share}, {margins:?}"
    );
    for &accepted in &outcome.accepted {
        let schedule = surviving_with_units_off(promise, &outcome.plan, accepted, &covered);
        assert_eq!(schedule, None, "{} could be covered", accepted.describe(promise.network));
    }
    outcome
}

/// Set-points under which, with every unit off, a contingency and all the covered ones are survived with twice the
/// search's margin. It tries the plan's, and every choice of the stations that go to the top of their range while
/// the others stay.
fn surviving_with_units_off(
    promise: Promise,
    plan: &Plan,
    one: Contingency,
    covered: &[Contingency],
) -> Option<Vec<Vec<f64>>> {
    let Promise { network, outlook, request } = promise;
    let margin_mpa = 2.0 * request.settings.margin_mpa;
    let raised = |choice: usize| -> Vec<Vec<f64>> {
        let ramp = |(index, station): (usize, &Station)| {
            let start = outlook.start.set_points_mpa[index];
            let top = station.max_set_point_mpa.min(network.nodes[station.outlet].max_mpa - 3.0 * margin_mpa);
            let end = if choice >> index & 1 == 1 { top } else { start };
            (1..=outlook.periods).map(|moves| end.min(start + moves as f64 * station.max_move_mpa)).collect()
        };
        network.stations.iter().enumerate().map(ramp).collect()
    };
    let mut off = path(plan, |_, _| 0.0);
    off.draw_kg_s.iter_mut().for_each(|row| row.fill(0.0));
    let survives = |set_points: &[Vec<f64>], contingency: Contingency| {
        let starts_s =
            (0..=4).map(|quarter| f64::from(quarter) * promise.window_s() / 4.0).chain([SETTLED_S]);
        let at_sites = |start_s| {
            promise
                .sites(contingency)
                .into_iter()
                .map(move |along| Event::new(network, contingency, along, start_s))
        };
        let events: Vec<Event> = starts_s.flat_map(at_sites).collect();
        promise.survives(set_points, &off, events, margin_mpa)
    };
    let schedules: Vec<_> =
        (0..1 << network.stations.len()).map(raised).chain([plan.set_points_mpa.clone()]).collect();
    schedules
        .into_par_iter()
        .find_first(|schedule| [&one].into_iter().chain(covered).all(|&one| survives(schedule, one)))
}

/// With its upper bounds raised by a share, a region fails the last check and breaks a limit.
#[track_caller]
fn assert_widening_breaks(promise: Promise, outcome: &Outcome, share: f64) {
    let mut plan = outcome.plan.clone();
    plan.max_kg_s.iter_mut().flatten().for_each(|kg_s| *kg_s *= 1.0 + share);
    let mut request = promise.request.clone();
    request.contingencies.accepted.clone_from(&outcome.accepted);
    assert!(last_check(promise.network, promise.outlook, &outcome.plan, &request).unwrap().passed);
    assert!(!last_check(promise.network, promise.outlook, &plan, &request).unwrap().passed);
    let margins = promise.audit(&plan, &covered(promise, outcome));
    assert!(margins.low_mpa.room < 0.0, "{margins:?}");
}

#[test]
fn n10_rides_through_every_trip_and_stays_wide() {
    let case = n10_with_trips();
    let (outlook, request) = (case.outlook(case.start).unwrap(), case.request());
    let promise = Promise { network: &case.network, outlook: &outlook, request: &request };
    let outcome = audited(promise);
    assert_eq!(covered(promise, &outcome).len(), 9 + 4);
    // A regression pin of this program's own result.
    assert!(outcome.plan.mean_width_kg_s() >= 75.0, "{} kg/s", outcome.plan.mean_width_kg_s());
    assert_widening_breaks(promise, &outcome, 0.05);
}

#[test]
fn a_region_that_allows_for_leaks_alone_does_not_ride_through_a_trip() {
    let case = n10_with_trips();
    let (outlook, request, mut leaks_alone) =
        (case.outlook(case.start).unwrap(), case.request(), case.request());
    leaks_alone.contingencies.outages.clear();
    let outcome = audited(Promise { network: &case.network, outlook: &outlook, request: &leaks_alone });
    let promise = Promise { network: &case.network, outlook: &outlook, request: &request };
    assert!(!last_check(&case.network, &outlook, &outcome.plan, &request).unwrap().passed);
    assert!(promise.audit(&outcome.plan, &covered(promise, &outcome)).low_mpa.room < 0.0);
}

#[test]
fn the_meshed_example_rides_through_its_contingencies_even_after_a_trip() {
    let (case, outlook) = example("e22-m12");
    let mut request = case.request();
    let promise = Promise { network: &case.network, outlook: &outlook, request: &request };
    let outcome = audited(promise);
    assert!(outcome.keeps_firm);
    assert_widening_breaks(promise, &outcome, 0.1);

    let lone = case.network.stations.iter().position(|station| station.id == "K2").unwrap();
    request.known_outages.push(Equipment::Compressor(lone));
    let tripped = audited(Promise { network: &case.network, outlook: &outlook, request: &request });
    assert!(tripped.plan.mean_width_kg_s() < outcome.plan.mean_width_kg_s());
}

#[test]
fn random_meshes_ride_through_all_that_they_can() {
    for seed in 0..4 {
        let (mut mesh, mut request) = (random_mesh(seed), Request::default());
        if seed >= 2 {
            mesh.network.leaks.sites = LeakSites::Anywhere;
        }
        mesh.network.nodes.iter_mut().for_each(|node| (node.min_mpa, node.max_mpa) = (3.9, 6.8));
        request.devices = mesh.devices.clone();
        request.contingencies.ride_through_s = Some([1800.0, 900.0][seed as usize % 2]);
        request.contingencies.outages = [&COMPRESSORS.map(Equipment::Compressor)[..], &supplies()].concat();
        // To list one as accepted must not stop a bound from covering it.
        request.contingencies.accepted = request.contingencies.all(&mesh.network);
        let outcome =
            audited(Promise { network: &mesh.network, outlook: &mesh.outlook(12), request: &request });
        let thin_spur = Contingency::Leak(mesh.network.pipes.len() - 1);
        assert!(outcome.accepted.contains(&thin_spur), "seed {seed}: {:?}", outcome.accepted);
    }
}

/// The margins of the region that rides through the loss of one well, where no pipe leaks.
fn margins_under_loss(mut line: Equipped, well: usize) -> Margins {
    line.network.leaks.sites = LeakSites::Listed(Vec::new());
    let (network, outlook, mut request) = (&line.network, line.outlook(12), Request::default());
    request.devices = line.devices.clone();
    request.contingencies.ride_through_s = Some(1800.0);
    request.contingencies.outages = vec![Equipment::Well(well)];
    let plan = safe(network, &outlook, &request).plan;
    Promise { network, outlook: &outlook, request: &request }
        .audit(&plan, &request.contingencies.all(network))
}

#[test]
fn the_loss_of_a_storage_that_injects_does_not_overfill_the_network() {
    let mut network = one_pipe(7.5, 10.0, -30.0);
    unit(&mut network, 1, 60.0, 30.0);
    let storage = &mut network.stations[0];
    (storage.flow_kg_s, storage.min_set_point_mpa) = (Span::new(-40.0, 40.0), 7.4);
    let margins = margins_under_loss(Equipped::new(network).with_stock(1e7, 2e7), 0);
    assert!(margins.keeps_every_limit(), "{margins:?}");
}

#[test]
fn the_wave_from_a_lost_supply_keeps_the_least_pressure_behind_a_compressor() {
    let mut network = nodes(4, 4.5);
    network.stations[0].max_set_point_mpa = 4.5;
    pipe(&mut network, 0, 1, 3.0);
    station(&mut network, compressor(1, None, None), 2, 6.0).suction_mpa.min = Some(3.06);
    pipe(&mut network, 2, 3, 150.0).diameter_m = 1.0;
    unit(&mut network, 3, 150.0, 20.0);
    let margins = margins_under_loss(Equipped::new(network), 0);
    assert!(margins.keeps_every_limit(), "{margins:?}");
}
