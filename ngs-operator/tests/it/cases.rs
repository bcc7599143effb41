use std::path::Path;

use headroom_shared::exchange::message::Status;
use headroom_shared::exchange::time::shifted;
use ngs_operator::case::Case;
use ngs_operator::network::{LeakSites, LinkKind, Site, StationKind, StationMode};
use ngs_operator::region::{self, Plan};

use crate::folder::{Folder, assert_near, example};

#[test]
fn a_compressor_at_the_head_of_a_pipe_gets_a_node_of_its_own() {
    let network = Folder::new().case("tiny.toml").network;
    let (compressor, pipe) = (&network.stations[1], &network.pipes[1]);
    assert_eq!((compressor.inlet(), compressor.outlet), (Some(1), pipe.from));
    assert!(network.nodes[pipe.from].internal);
    assert_eq!((pipe.min_mpa, pipe.max_mpa), (4.0, 7.0));
    // Moody's chart gives 0.012 for a relative roughness of 0.0001.
    assert_near(pipe.friction, 0.012, 1e-4);
    assert_eq!(network.leaks.sites, LeakSites::Listed(vec![Site { pipe: 1, along: 0.25 }]));
    assert_eq!(network.units[0].start_kg_s, 20.0);
}

#[test]
fn the_agreements_firm_bounds_become_draws() {
    let folder = Folder::new();
    folder
        .replace("tiny.toml", "format = 1", "agreement = 'a.toml'")
        .write("a.toml", "units = [{ id = 'G1', firm_max_mw = 5 }]");
    assert_eq!(folder.case("tiny.toml").firm_kg_s(), [(0.0, 0.5)]);
}

#[test]
fn loads_follow_the_table_where_it_has_them_and_their_shapes_elsewhere() {
    let folder = Folder::new();
    folder.replace("tiny.toml", "[shapes]", "[forecast]\nfile = 'loads.csv'\n[shapes]");
    folder.write("loads.csv", "time;Town (t/h)\n15.01.2026 06:00;36,0\n15.01.2026 06:15;72,0\n");
    let case = folder.case("tiny.toml");
    let window = case.agreement.window(case.start);
    let loads = case.load_kg_s(&window);
    // At 06:30 the shape is a twelfth of the way from 1 to 1.5.
    for (period, kg_s) in [(0, 10.0), (2, 10.0), (3, 20.0), (5, 20.0), (6, 20.0 + 10.0 / 12.0)] {
        assert_near(loads[0][period], kg_s, 1e-9);
    }
    assert_eq!(loads[1], [10.0; 12]);
    assert!(!case.forecast_covers(&window));
    let next_year = case.agreement.window(shifted(case.start, 365 * 86_400 + 15 * 3600));
    assert_near(case.load_kg_s(&next_year)[0][0], 15.0, 1e-9);
}

#[test]
fn a_case_changes_only_what_it_gives_of_a_network_file() {
    let folder = Folder::new();
    let text = "wells = [{ id = 'W2', max_kg_s = 50 }]
        compressors = [{ id = 'K1', mode = 'bypassed' }]
        regulators = [{ id = 'R1', start_mpa = 3.3 }]
        valves = [{ id = 'V1', open = true }]
        loads = [{ id = 'T1', kg_s = 7 }]
        units = [{ id = 'G', replaces = 'D2', max_mw = 100, fuel = [0, 0.05, 0] }]
        [network]
        file = 'tiny.m'
        load_scale = 0.5";
    let network = Case::load(&folder.write("case.toml", text).path("")).unwrap().network;
    let station = |id: &str| network.stations.iter().find(|station| station.id == id).unwrap();
    assert_eq!((station("W2").kind, station("W2").flow_kg_s.max), (StationKind::Well, Some(50.0)));
    assert_eq!((station("K1").mode, station("K1").suction_mpa.min), (StationMode::Bypassed, Some(3.5)));
    assert_eq!((station("R1").start_mpa, station("R1").max_set_point_mpa), (3.3, 4.0));
    assert!(matches!(network.links[1].kind, LinkKind::Valve { open: true, .. }));
    assert_eq!(network.loads.iter().map(|load| load.kg_s).collect::<Vec<_>>(), [10.0, 0.0, 7.0]);
    assert_eq!(network.nodes[network.units[0].node].id, "4");
}

#[test]
fn a_unit_that_can_neither_run_nor_stop_degrades_the_message() {
    let case = Folder::new().replace("tiny.toml", "start_mw = 200", "min_mw = 300").case("tiny.toml");
    let message = |least: f64, greatest: f64| {
        let plan = Plan {
            min_kg_s: vec![vec![least; 12]],
            max_kg_s: vec![vec![greatest; 12]],
            set_points_mpa: Vec::new(),
        };
        let message = case.message(case.start, &plan, true);
        (message.status, message.units[0].min_mw[0], message.units[0].max_mw[0])
    };
    assert_eq!(message(0.0, 50.000_09), (Status::Safe, 0.0, 500.0));
    assert_eq!(message(0.0, 20.0), (Status::Safe, 0.0, 0.0));
    assert_eq!(message(10.0, 20.0), (Status::Degraded, 0.0, 0.0));
}

#[test]
fn the_examples_firm_bounds_are_safe_for_ever_at_the_days_peak() {
    for name in ["e22-n10", "e39-n20", "e118-n40"] {
        let case = Case::load(Path::new(&example(name))).unwrap();
        let total = |at| case.load_kg_s(&case.agreement.window(at)).iter().map(|kg_s| kg_s[0]).sum::<f64>();
        let hours = (0..24).map(|hour| shifted(case.start, hour * 3600));
        let mut outlook =
            case.outlook(hours.max_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap()).unwrap();
        for kg_s in &mut outlook.load_kg_s {
            *kg_s = vec![kg_s[0]; outlook.periods];
        }
        let outcome = region::search(&case.network, &outlook, &case.request()).unwrap();
        assert!(outcome.verdict.is_safe() && outcome.keeps_firm, "{name}");
        assert!(outcome.limited_by.iter().any(Option::is_some), "no gas limit binds in {name}");
    }
}

#[test]
fn a_damaged_case_never_panics() {
    Folder::new().assert_survives_damage("tiny.toml", "tiny.toml");
}
