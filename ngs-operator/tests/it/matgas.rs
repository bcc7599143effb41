use ngs_operator::network::{LinkKind, Network, Span, StationKind};
use serde_json::Value;

use crate::folder::{Folder, assert_near, assert_said};

/// Each table's columns, from 1, that hold a pressure, a length, a diameter, a flow and a power.
const MEASURED: [(&str, [&[usize]; 5]); 8] = [
    ("junction", [&[2, 3, 4], &[], &[], &[], &[]]),
    ("pipe", [&[7, 8], &[5], &[4], &[], &[]]),
    ("compressor", [&[9, 10, 11, 12], &[], &[], &[7, 8], &[6]]),
    ("regulator", [&[], &[], &[], &[6, 7], &[]]),
    ("resistor", [&[], &[], &[5], &[], &[]]),
    ("receipt", [&[], &[], &[], &[3, 4, 5], &[]]),
    ("delivery", [&[], &[], &[], &[3, 4, 5], &[]]),
    ("transfer", [&[], &[], &[], &[3, 4, 5], &[]]),
];

/// The tiny network in other units, each given by its size in SI.
fn in_units(sizes: [f64; 5], declaration: &str) -> Network {
    let folder = Folder::new();
    let mut text = folder.text("tiny.m");
    for (table, columns) in MEASURED {
        let opening = format!("mgc.{table} = [");
        let start = text.find(&opening).unwrap() + opening.len();
        let end = start + text[start..].find(']').unwrap();
        let rows = text[start..end].lines().map(|row| {
            let cells = (1..).zip(row.split_whitespace()).map(|(column, cell)| {
                let size =
                    columns.iter().position(|columns| columns.contains(&column)).map_or(1.0, |at| sizes[at]);
                format!("{} ", cell.parse::<f64>().unwrap() / size)
            });
            cells.collect::<String>() + "\n"
        });
        text.replace_range(start..end, &rows.collect::<String>());
    }
    let text = text
        .replace("160.9344", &(160.9344 / sizes[1]).to_string())
        .replace("mgc.units = 'si';", declaration);
    folder.write("tiny.m", text).case("tiny.m").network
}

fn assert_same(found: &Value, expected: &Value) {
    match (found, expected) {
        (Value::Number(a), Value::Number(b)) => {
            assert_near(a.as_f64().unwrap(), b.as_f64().unwrap(), 1e-3 * b.as_f64().unwrap().abs())
        }
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            a.iter().zip(b).for_each(|(a, b)| assert_same(a, b))
        }
        (Value::Object(a), Value::Object(b)) => b.iter().for_each(|(key, b)| assert_same(&a[key], b)),
        _ => assert_eq!(found, expected),
    }
}

#[test]
fn every_kind_of_component_is_read() {
    let case = Folder::new().case("tiny.m");
    let network = &case.network;
    // sqrt(z R T / M) for a gas 0.6 times as heavy as air.
    assert_near(network.gas.sound_speed_m_s, 352.26, 0.01);
    assert_eq!((network.nodes.len(), network.pipes.len()), (8, 2));
    assert!(case.notes.iter().any(|note| note.contains("out of service") && note.ends_with('3')));
    assert_eq!(network.nodes[1].elevation_m, 160.9344);
    assert_eq!([0, 1].map(|pipe| network.pipes[pipe].flow_kg_s.min), [None, Some(0.0)]);

    let [compressor, regulator, well] = &network.stations[..] else { panic!("{:?}", network.stations) };
    let StationKind::Compressor { min_ratio, max_ratio, max_power_mw, .. } = compressor.kind else {
        panic!()
    };
    assert_eq!(
        (min_ratio, max_ratio, compressor.can_bypass, compressor.can_reverse),
        (1.0, Some(1.4), true, false)
    );
    assert_near(max_power_mw.unwrap(), 7.457, 1e-9);
    assert_near(compressor.max_set_point_mpa, 6.8, 1e-9);
    assert_eq!(
        regulator.kind,
        StationKind::Regulator { inlet: 4, ratio: Span::new(0.2, 1.0), drop_mpa: Span::ANY }
    );
    assert_eq!((well.id.as_str(), well.flow_kg_s), ("W1", Span::new(0.0, 200.0)));
    assert_eq!(network.links[2].kind, LinkKind::Resistor { drag: 5.0, diameter_m: 0.3048 });
    let loads: Vec<_> = network.loads.iter().map(|load| (load.id.as_str(), load.kg_s)).collect();
    assert_eq!(loads, [("D1", 20.0), ("D2", 15.0), ("T1", 5.0), ("W2", -10.0)]);
}

#[test]
fn us_customary_and_per_unit_files_give_the_same_network() {
    let si = serde_json::to_value(Folder::new().case("tiny.m").network).unwrap();
    // A million cubic feet a day, of gas that weighs 0.735 kg/m³ at 15 °C, is 0.2409 kg/s.
    let usc = in_units([6894.757, 1609.344, 0.0254, 0.2409, 745.7], "mgc.units = 'usc';");
    let bases = "mgc.units = 'si'; mgc.is_per_unit = 1; mgc.base_pressure = 4e6; mgc.base_length = 5000; mgc.base_flow = 80;";
    for network in [usc, in_units([4e6, 5000.0, 1.0, 80.0, 80.0], bases)] {
        assert_same(&serde_json::to_value(network).unwrap(), &si);
    }
}

#[test]
fn a_header_may_put_the_columns_in_another_order() {
    let folder = Folder::new();
    let usual = folder.case("tiny.m").network;
    for mark in ["%column_names%", "%"] {
        let reordered = format!("{mark} id status t_junction f_junction\nmgc.valve = [ 1 1 7 6 ];");
        assert_eq!(
            Folder::new().replace("tiny.m", "mgc.valve = [ 1 6 7 1 ];", &reordered).case("tiny.m").network,
            usual
        );
    }
}

#[test]
fn a_link_file_puts_a_unit_in_place_of_its_delivery() {
    let folder = Folder::new();
    let network =
        folder.write("case.toml", "[network]\nfile = 'tiny.m'\nlink = 'tiny.json'").case("case.toml").network;
    let [unit] = &network.units[..] else { panic!("{:?}", network.units) };
    // 2 MJ for each MJ of output, at 2.5e-8 m³/J and 0.8 kg/m³, is 0.04 kg/s for each MW.
    assert_eq!((unit.id.as_str(), unit.node), ("G7", 3));
    assert_near(unit.draw_kg_s(100.0), 1.0 + 4.0, 1e-9);
    assert_near(unit.max_mw, 600.0, 1.0);
    assert_eq!(network.loads[1].kg_s, 0.0);
    folder.assert_survives_damage("tiny.json", "case.toml");
}

#[test]
fn format_2_leaves_out_what_is_not_built() {
    let folder = Folder::new();
    let built = folder.case_on("tiny.m", "format = 2").network;
    folder.replace("tiny.m", "\nend", "\nmgc.ne_pipe = [7 1 4 0.5 9000 0.01 3e6 7e6 1 5];");
    let case = folder.case_on("tiny.m", "format = 2");
    assert_eq!(case.network, built);
    assert_said(&case.notes, "ne_pipe is left out: it lists candidates");
    folder.assert_faults("tiny.m", &["ne_pipe is not modelled"]);
}

#[test]
fn a_pipe_of_no_length_leaves_its_limits_to_its_junctions() {
    let case =
        Folder::new().replace("tiny.m", "16093.44 0.01 3e6 7e6 1 0", "0 0.01 4e6 5e6 1 0").case("tiny.m");
    for node in &case.network.nodes[2..4] {
        assert_eq!((node.min_mpa, node.max_mpa), (4.0, 5.0));
    }
}

#[test]
fn a_damaged_matgas_file_never_panics() {
    Folder::new().assert_survives_damage("tiny.m", "tiny.m");
}
