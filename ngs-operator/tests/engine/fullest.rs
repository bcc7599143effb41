//! A daemon's cycle answers for a trip from the fullest state that unmetered units may have left.

use headroom_shared::exchange::message::Status;
use ngs_operator::case::Case;
use ngs_operator::cycle::{Cycle, Inputs, OperatingData};
use ngs_operator::region::{Plan, search};

use crate::audit::Promise;

/// A well that cannot turn down feeds a unit, and a compressor that can take only some of the rest.
const CASE: &str = "format = 2
    nodes = [{ id = 1, max_mpa = 6.0 }, { id = 2, max_mpa = 6.0 }, 3, 4]
    pipes = [
      { from = 1, to = 2, length_m = 30000, diameter_m = 0.7, friction = 0.01 },
      { from = 3, to = 4, length_m = 10000, diameter_m = 0.7, friction = 0.01 },
    ]
    wells = [
      { id = 'A', node = 1, min_kg_s = 40, max_kg_s = 60, min_mpa = 5.0, max_mpa = 5.0, start_mpa = 5.0 },
      { id = 'B', node = 4, min_mpa = 6.5, max_mpa = 6.5, start_mpa = 6.5 },
    ]
    compressors = [{ id = 'K', from = 2, to = 3, max_kg_s = 25, min_inlet_mpa = 5.3, min_mpa = 6.8, start_mpa = 6.8 }]
    loads = [{ node = 4, kg_s = 60 }]
    units = [{ id = 'G', node = 2, max_mw = 600, fuel = [0, 0.1, 0], start_kg_s = 20 }]
    limits = { min_mpa = 4.0, max_mpa = 7.0 }
    leaks = { sites = [] }
    contingencies = { trips = 'all' }";

#[test]
fn a_cycle_narrows_a_region_that_a_trip_would_overfill_from_the_fullest_state() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("case.toml"), CASE).unwrap();
    let case = Case::load(folder.path()).unwrap();
    let cycle = |last: Option<&Cycle>, start| {
        Cycle::run(&case, Inputs::gather(&case, &OperatingData::default(), last, start, start, 300), &|| {
            false
        })
    };
    let first = cycle(None, case.start);
    assert_eq!(first.region.status, Status::Safe);
    let second = cycle(Some(&first), first.inputs.window.period_start(3));

    let (network, request, found) = (&case.network, case.request(), second.found.as_ref().unwrap());
    let outlook = second.inputs.outlook(found.estimate.fullest.clone());
    let promise = Promise { network, outlook: &outlook, request: &request };
    let room_mpa = |plan: &Plan, trips: &[_]| promise.audit(plan, trips).high_mpa.room;
    let trips = case.contingencies.all(network);
    let unchecked = search(network, &second.inputs.outlook(found.start.clone()), &request).unwrap().plan;
    assert!(
        room_mpa(&unchecked, &[]) > 0.0 && room_mpa(&unchecked, &trips) < 0.0,
        "only the trip overfills it"
    );
    assert_eq!(second.cause(network), None);
    assert!(room_mpa(&second.plan, &trips) >= 0.0);
}
