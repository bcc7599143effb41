//! The readings of a compressor's and a valve's limits, and the search for an operating point.

use ngs_operator::hydraulics::{LimitStatus, Place, Quantity, Simulator};
use ngs_operator::network::*;
use ngs_operator::region::{Error, operating_point};

use crate::build::*;

/// A well at 5 MPa, something from node 0 to node 1, and a load of 50 kg/s there.
fn across(add: impl FnOnce(&mut Network)) -> Network {
    let mut network = nodes(2, 5.0);
    add(&mut network);
    load(&mut network, 1, 50.0);
    network
}

fn other_limit(network: &Network) -> LimitStatus {
    let outlook = outlook(network, 1);
    let (set_points, scenario) = unchanged(&outlook);
    Simulator::new(network, FINE).judge(&outlook, &set_points, &[scenario]).unwrap()[0].other.unwrap()
}

#[test]
fn a_compressors_power_is_adiabatic_and_limited() {
    let kind = StationKind::Compressor {
        inlet: 0,
        min_ratio: 1.0,
        max_ratio: None,
        max_boost_mpa: None,
        max_power_mw: Some(2.0),
    };
    let reading = other_limit(&across(|network| _ = station(network, kind, 1, 7.0)));
    let expected_mw = 50.0 * SOUND_M_S.powi(2) * 1.3 / 0.3 * (1.4_f64.powf(0.3 / 1.3) - 1.0) / 1e6;
    assert_near(reading.value, expected_mw, 1e-4);
    assert!(reading.is_broken() && reading.limit.quantity == Quantity::Power);
}

#[test]
fn a_shut_valve_is_limited_in_the_difference_that_it_holds() {
    let reading = other_limit(&across(|network| {
        station(network, compressor(0, None, None), 1, 7.0);
        link(network, 0, 1, LinkKind::Valve { open: false, max_difference_mpa: Some(1.5) });
    }));
    assert_near(reading.value, 2.0, 1e-4);
    assert!(reading.is_broken() && reading.limit.place == Place::Link(0));
}

/// A long line that needs its compressor, which is drawn backwards and has a valve across it, and a town on a
/// low-pressure main.
fn line_to_line_up(kg_s: f64) -> Network {
    let mut network = nodes(6, 4.0);
    pipe(&mut network, 0, 1, 200.0);
    station(&mut network, compressor(2, Some(2.0), None), 1, 4.0).can_reverse = true;
    link(&mut network, 1, 2, LinkKind::Valve { open: true, max_difference_mpa: None });
    pipe(&mut network, 2, 3, 200.0);
    station(&mut network, regulator(3), 4, 4.0);
    let main = pipe(&mut network, 4, 5, 2.0);
    (main.min_mpa, main.max_mpa) = (0.5, 1.6);
    network.nodes[4..].iter_mut().for_each(|node| (node.min_mpa, node.max_mpa) = (0.5, 1.6));
    load(&mut network, 3, kg_s);
    load(&mut network, 5, 10.0);
    network
}

#[test]
fn an_operating_point_shuts_the_bypass_turns_the_compressor_and_sets_the_regulator() {
    let found = operating_point(&line_to_line_up(120.0)).unwrap();
    assert_eq!(found.stations[1].mode, StationMode::Reversed);
    assert!(matches!(found.links[0].kind, LinkKind::Valve { open: false, .. }));
    for (node, mpa) in found.nodes.iter().zip(steady(&found).pressure_mpa) {
        assert!((node.min_mpa..=node.max_mpa).contains(&mpa), "node {} is at {mpa} MPa", node.id);
    }
}

#[test]
fn without_an_operating_point_the_limit_is_named() {
    // Even from 8 MPa, 200 km of this pipe carries only 153 kg/s above 3 MPa.
    let error = operating_point(&line_to_line_up(150.0)).unwrap_err();
    assert!(
        matches!(&error, Error::NoOperatingPoint(limit) if limit.starts_with("least pressure")),
        "{error}"
    );
}
