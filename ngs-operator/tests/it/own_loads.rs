//! Public networks at their own loads. The benchmark runs them all; these are the quick ones.

use ngs_operator::case::Case;
use ngs_operator::network::Pipe;

use crate::folder::{Folder, numbers};
use crate::public_data::data;

#[test]
#[ignore = "needs HEADROOM_DATA"]
fn the_two_largest_deliveries_keep_half_of_their_draw_as_units() {
    for arguments in [
        &["gaslib/GasLib-11.zip"][..],
        &["gaslib/GasLib-24.zip"],
        &["gaslib/GasLib-40.zip"],
        &["gaslib/GasLib-134-2012.zip", "--scenario", "2012-02-10.scn"],
        &["matgas/case-30.m"],
        &["matgas/gaslib-40-E.m"],
        &["coupled/belgian_ne.m"],
        &["coupled/GasLib-11-GPF.m"],
    ] {
        let folder = Folder::new();
        assert_eq!(folder.json(&[&["init", &data(arguments[0])], &arguments[1..]].concat())["safe"], true);
        let mut loads = folder.case("gas").network.loads;
        loads.sort_by(|a, b| b.kg_s.total_cmp(&a.kg_s));
        let units = loads[..2].iter().map(|load| {
            let (id, mw) = (&load.id, load.kg_s / 0.04);
            format!(
                "{{ id = 'G{id}', replaces = '{id}', max_mw = {}, start_mw = {mw}, fuel = [0, 0.04, 0] }}",
                1.5 * mw
            )
        });
        folder.replace(
            "gas/case.toml",
            "\nunits = []",
            &format!("\nunits = [{}]", units.collect::<Vec<_>>().join(", ")),
        );
        let message = folder.json(&["region", "gas"]);
        for (place, load) in loads[..2].iter().enumerate() {
            let unit = &message["units"][place];
            assert!(
                numbers(&unit["max_mw"]).iter().all(|mw| 0.04 * mw >= load.kg_s / 2.0),
                "{arguments:?}: {unit}"
            );
        }
    }
}

/// Reads a network for which `init` finds no operating point.
fn refused(name: &str) -> Case {
    let folder = Folder::new();
    let ran = folder.run(&["init", &data(name)]);
    assert!(ran.status == Some(3) && ran.stdout.contains("no operating point"), "{}", ran.stdout);
    folder.case("gas")
}

/// The fall in squared pressure along a level pipe, in MPa² for each (kg/s)².
fn resistance(case: &Case, pipe: &Pipe) -> f64 {
    pipe.friction * pipe.length_m * (case.network.gas.sound_speed_m_s / pipe.area_m2()).powi(2)
        / pipe.diameter_m
        / 1e12
}

#[test]
#[ignore = "needs HEADROOM_DATA"]
fn case_6_nominal_has_no_point_because_its_pipes_cannot_feed_junction_3() {
    let case = refused("matgas/case-6-nominal.m");
    let (network, pipes) = (&case.network, &case.network.pipes);
    assert!(network.nodes.iter().all(|node| (node.min_mpa, node.max_mpa) == (3.0, 6.0)));
    assert_eq!([0, 1, 3].map(|pipe| (pipes[pipe].from + 1, pipes[pipe].to + 1)), [(5, 2), (2, 3), (3, 4)]);
    // All the gas passes pipe 1, and only pipes 2 and 4 reach junction 3.
    let whole_kg_s: f64 = network.loads.iter().map(|load| load.kg_s).sum();
    let at_junction_2 = 36.0 - resistance(&case, &pipes[0]) * whole_kg_s.powi(2);
    let most_kg_s = ((at_junction_2 - 9.0) / resistance(&case, &pipes[1])).sqrt()
        + (27.0 / resistance(&case, &pipes[3])).sqrt();
    assert!(most_kg_s < network.loads.iter().filter(|load| load.node == 2).map(|load| load.kg_s).sum());
}

#[test]
#[ignore = "needs HEADROOM_DATA"]
fn case_6_elevation_has_no_point_because_still_gas_is_too_heavy() {
    let case = refused("matgas/case-6-elevation.m");
    let (network, pipe) = (&case.network, &case.network.pipes[1]);
    // Nothing is taken, and compressor 2 passes nothing back up, so no gas can keep running down this pipe.
    assert!(network.loads.iter().all(|load| load.kg_s == 0.0));
    assert!(network.stations.iter().all(|station| station.flow_kg_s.min == Some(0.0)));
    let (top, foot) = (&network.nodes[pipe.from], &network.nodes[pipe.to]);
    let weight = (9.80665 * (top.elevation_m - foot.elevation_m) / network.gas.sound_speed_m_s.powi(2)).exp();
    assert!(top.min_mpa * weight > foot.max_mpa);
}

#[test]
#[ignore = "needs HEADROOM_DATA"]
fn distribution_54_has_no_point_because_it_takes_more_than_its_receipts_can_give() {
    let network = refused("matgas/distribution_54.m").network;
    let wells = network.stations.iter().filter(|station| station.inlet().is_none());
    let most_kg_s: f64 = wells.map(|well| well.flow_kg_s.max.unwrap()).sum();
    assert!(most_kg_s < 0.999 * network.loads.iter().map(|load| load.kg_s).sum::<f64>());
}
