use std::io::{Cursor, Write};

use ngs_operator::case::Case;
use ngs_operator::network::{LinkKind, StationKind};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::folder::{Folder, assert_near};

fn zipped(folder: &Folder, names: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (inside, file) in names {
        archive.start_file(*inside, SimpleFileOptions::default()).unwrap();
        archive.write_all(folder.text(file).as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

const WHOLE: [(&str, &str); 3] = [("t/t.net", "tiny.net"), ("t/t.scn", "tiny.scn"), ("t/t.cs", "tiny.cs")];

#[test]
fn every_unit_is_converted() {
    let network = Folder::new().case("tiny.net").network;
    let (north, town, pipe) = (&network.nodes[0], &network.nodes[7], &network.pipes[0]);
    let load = |id: &str| network.loads.iter().find(|load| load.id == id).unwrap().kg_s;
    for (found, expected) in [
        (north.min_mpa, 2.0),
        (north.max_mpa, 7.101_325),
        (town.min_mpa, 3.101_325),
        (town.max_mpa, 6.9),
        (town.elevation_m, 100.0),
        (pipe.length_m, 20_000.0),
        (pipe.diameter_m, 0.8),
        (pipe.flow_kg_s.max.unwrap(), 200.0),
        (load("town"), 40.0),
        (load("works"), 10.0),
        (load("south"), -10.0),
    ] {
        assert_near(found, expected, 1e-9);
    }
    assert_near(pipe.friction, 0.012, 1e-4);
    assert_near(network.gas.sound_speed_m_s, 364.83, 0.01);
    // Natural gas has z of about 0.9 at 5 MPa.
    assert_near(1.0 + 5.0 * network.gas.compressibility_per_mpa, 0.9, 0.005);
}

#[test]
fn stations_keep_their_limits_and_the_losses_of_their_piping() {
    let network = Case::load(&Folder::new().path("tiny.net")).unwrap().network;
    let [compressor, regulator, well] = &network.stations[..] else { panic!("{:?}", network.stations) };
    let StationKind::Compressor { inlet, max_ratio, max_power_mw, .. } = compressor.kind else { panic!() };
    let piping = network.links.iter().find(|link| link.to == inlet).unwrap();
    assert_eq!((piping.from, piping.kind), (2, LinkKind::Resistor { drag: 2.0, diameter_m: 0.8 }));
    assert_eq!((compressor.suction_mpa.min, compressor.can_bypass), (Some(3.0), false));
    // The adiabatic head at that ratio is the 40 kJ/kg at which the machine chokes.
    let head_j_per_kg = 364.83_f64.powi(2) * 1.3 / 0.3 * (max_ratio.unwrap().powf(0.3 / 1.3) - 1.0);
    assert_near(head_j_per_kg, 40_000.0, 5.0);
    assert_near(max_power_mw.unwrap(), 6.0 * 0.8, 1e-9);

    let StationKind::Regulator { drop_mpa, .. } = regulator.kind else { panic!() };
    assert_near(drop_mpa.min.unwrap(), 0.175, 1e-9);
    assert_near(drop_mpa.max.unwrap(), 4.075, 1e-9);
    assert_eq!((well.id.as_str(), well.kind), ("north", StationKind::Well));
}

#[test]
fn a_zipped_network_is_the_same_as_a_loose_one() {
    let folder = Folder::new();
    let shadowed = [&WHOLE[..], &[("__MACOSX/t/._t.net", "tiny.m")]].concat();
    assert_eq!(
        folder.write("t.ZIP", zipped(&folder, &shadowed)).case("t.ZIP").network,
        folder.case("tiny.net").network
    );
}

#[test]
fn one_of_several_nominations_must_be_chosen() {
    let folder = Folder::new();
    folder.write("cold.scn", folder.text("tiny.scn").replace("\"50\"", "\"60\""));
    folder
        .write("t.zip", zipped(&folder, &[WHOLE[0], ("n/mild.scn", "tiny.scn"), ("n/icy.scn", "cold.scn")]));
    folder.assert_faults("t.zip", &["has 2 .scn files, such as mild.scn; choose one"]);
    let case = folder.write("case.toml", "[network]\nfile = 't.zip'\nscenario = 'icy.scn'").case("case.toml");
    assert_near(case.network.loads[0].kg_s, 48.0, 1e-9);
}

#[test]
fn letter_case_and_a_split_list_change_nothing() {
    let usual = Folder::new().case("tiny.net").network;
    let in_two_lists = "</framework:connections><framework:connections><valve id";
    for (file, old, new) in [("tiny.scn", "\"entry\"", "\"Entry\""), ("tiny.net", "<valve id", in_two_lists)]
    {
        assert_eq!(Folder::new().replace(file, old, new).case("tiny.net").network, usual);
    }
}

#[test]
fn a_pipe_of_no_length_leaves_its_limit_to_its_nodes() {
    let folder = Folder::new();
    folder
        .replace("tiny.net", "<length value=\"20\"", "<length value='0'")
        .replace("tiny.net", "\"100\"", "'50'");
    assert_eq!(folder.case("tiny.net").network.nodes[3].max_mpa, 5.0);
}

#[test]
fn deep_nesting_and_zip_bombs_are_refused() {
    let folder = Folder::new();
    let mut bomb = zipped(&folder, &WHOLE[..1]);
    // An entry states its unzipped size in its own header, and again in the archive's directory.
    let directory = bomb.windows(4).rposition(|bytes| bytes == b"PK\x01\x02").unwrap();
    for at in [22, directory + 24] {
        bomb[at..at + 4].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    }
    folder.write("t.zip", bomb).assert_faults("t.zip", &["unzips to more than the limit of 256 MiB"]);
    folder
        .write("tiny.net", "<a b='/>'>".repeat(200_000))
        .assert_faults("tiny.net", &["nests deeper than the limit of 64"]);
}

#[test]
fn damaged_gaslib_files_never_panic() {
    let folder = Folder::new();
    for name in ["tiny.net", "tiny.scn", "tiny.cs"] {
        folder.assert_survives_damage(name, "tiny.net");
    }
    folder.write("t.zip", zipped(&folder, &WHOLE)).assert_survives_damage("t.zip", "t.zip");
}
