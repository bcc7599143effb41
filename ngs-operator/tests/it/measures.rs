//! Cases in the field's units.

use ngs_operator::network::{LeakSites, StationKind};

use crate::folder::{Folder, assert_near, load_kg_s, station};

#[test]
fn every_kind_of_key_is_converted() {
    let case = Folder::new().case("field.toml");
    let network = &case.network;
    let [a, b, c] = &network.pipes[..] else { panic!() };
    let StationKind::Compressor { max_boost_mpa, .. } = station(&case, "K").kind else { panic!() };
    let LeakSites::Listed(sites) = &network.leaks.sites else { panic!() };
    // A standard cubic foot is 0.026791 Nm³, and a psi 6894.76 Pa.
    for (found, expected) in [
        (network.nodes[1].elevation_m, 30.48),
        (network.nodes[2].min_mpa, 4.238_18),
        (a.length_m, 16_093.44),
        (a.diameter_m, 0.6096),
        (b.length_m, 30_000.0),
        (b.diameter_m, 0.5),
        (c.diameter_m, 0.3048),
        (station(&case, "W").start_mpa, 6.001_325),
        (station(&case, "W").max_move_mpa, 0.15),
        (station(&case, "W").flow_kg_s.max.unwrap(), 400e6 * 0.026_791 * 0.8 / 86_400.0),
        (station(&case, "U").start_mpa, 4.826_33),
        (station(&case, "U").flow_kg_s.max.unwrap(), 20.0),
        (case.devices.storages[0].stock_kg, 100e6 * 0.026_791 * 0.8),
        (max_boost_mpa.unwrap(), 0.999_74),
        (load_kg_s(&case, "town"), 10.0),
        (sites[0].along, 0.25),
        (network.leaks.hole.diameter_m, 0.0254),
    ] {
        assert_near(found / expected, 1.0, 2e-5);
    }
    assert_eq!((network.nodes[0].min_mpa, network.nodes[0].max_mpa), (4.0, 7.0));
    assert_eq!(case.warnings, [""; 0]);
}

#[test]
fn an_efficiency_takes_the_network_files_heating_value() {
    // Half of the heat of a gas with 50 MJ/kg is 25 MW for each kg/s.
    for (file, node) in [("tiny.net", "works"), ("tiny.m", "2")] {
        let unit = format!("units = [{{ id = 'G', node = '{node}', max_mw = 100, efficiency = 0.5 }}]");
        assert_near(Folder::new().case_on(file, &unit).network.units[0].max_draw_kg_s(), 4.0, 1e-9);
    }
}

#[test]
fn a_damaged_case_of_format_2_never_panics() {
    Folder::new().assert_survives_damage("field.toml", "field.toml");
}
