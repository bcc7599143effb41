use ngs_operator::case::Case;
use ngs_operator::network::{Leak, Site};
use ngs_operator::region::{Plan, Previous, search};

use crate::folder::{Folder, assert_near, numbers};

pub fn data(name: &str) -> String {
    let folder = std::path::absolute(std::env::var("HEADROOM_DATA").unwrap()).unwrap();
    folder.join(name).display().to_string()
}

#[test]
#[ignore = "needs HEADROOM_DATA"]
fn gaslib_40_has_the_pipes_of_its_matgas_copy() {
    let [ours, theirs] =
        ["gaslib/GasLib-40.zip", "matgas/gaslib-40-E.m"].map(|name| Folder::new().case(&data(name)).network);
    assert_eq!((ours.pipes.len(), theirs.pipes.len()), (39, 39));
    for pipe in &ours.pipes {
        let twin = theirs.pipes.iter().find(|twin| (twin.length_m - pipe.length_m).abs() < 0.01).unwrap();
        assert_near(pipe.diameter_m, twin.diameter_m, 1e-9);
    }
}

#[test]
#[ignore = "needs HEADROOM_DATA"]
fn a_reported_leak_on_gaslib_40_costs_its_units_no_more_gas_than_it_loses() {
    let folder = Folder::new();
    let units = [1, 8, 15, 22].map(|n| {
        format!("{{ id = 'G{n}', node = 'sink_{n}', max_mw = 2500, fuel = [0, 0.04, 0], start_kg_s = 0 }}")
    });
    let (units, file) = (units.join(", "), data("gaslib/GasLib-40.zip"));
    let case = format!(
        "wells = [{{ id = 'source_1' }}, {{ id = 'source_2' }}, {{ id = 'source_3' }}]
        units = [{units}]
        leaks.sites = 'midpoints'
        network = {{ file = '{file}', load_scale = 0.8 }}"
    );
    let case = Case::load(&folder.write("case.toml", case).path("case.toml")).unwrap();
    let network = &case.network;
    let outlook = case.outlook(case.start).unwrap();
    let all_units_kg_s = |plan: &Plan| plan.max_kg_s.iter().flatten().sum::<f64>() / 12.0;
    let before = search(network, &outlook, &case.request()).unwrap().plan;
    let hole = network.leaks.hole;
    let greatest_loss_kg_s = hole.kg_s_per_mpa(&network.gas) * 8.101;
    assert!(all_units_kg_s(&before) > 2.0 * greatest_loss_kg_s);

    for pipe in [5, 17, 30] {
        let mut request = case.request();
        request.previous = Some(Previous { plan: before.clone(), periods_ago: 0 });
        request.known_leaks = vec![Leak { site: Site { pipe, along: 0.5 }, hole, start_s: -300.0 }];
        let after = search(network, &outlook, &request).unwrap();
        assert!(after.verdict.is_safe() && !after.cut_short, "pipe {pipe}");
        let cost_kg_s = all_units_kg_s(&before) - all_units_kg_s(&after.plan);
        assert!(cost_kg_s < greatest_loss_kg_s, "pipe {pipe}: {cost_kg_s} kg/s");
    }
}

#[test]
#[ignore = "needs HEADROOM_DATA"]
fn the_yamal_europe_run_can_be_made_from_the_command_line() {
    let folder = Folder::new();
    let case = "nodes = ['in', 'out']
        pipes = [{ from = 'in', to = 'out', length_m = 122000, diameter_m = 1.422, friction = 0.03 }]
        wells = [{ id = 'W', node = 'in', start_mpa = 8.4 }]
        units = [{ id = 'G', node = 'out', max_mw = 1000, fuel = [0, 1, 0], start_kg_s = 400 }]
        limits = { min_mpa = 1, max_mpa = 9 }
        gas = { sound_speed_m_s = 369.34 }";
    folder
        .write("case.toml", case)
        .write("draws.csv", "time_s,G\n0,400\n21600,400\n25200,600\n54000,600\n57600,400\n");
    let run = folder.json(&["simulate", ".", "--draws", "draws.csv", "--between", "ramp", "--hours", "24"]);
    let (time_s, mpa) = (numbers(&run["time_s"]), numbers(&run["pressure_mpa"]["out"]));
    let published = folder.text(&data("transient/yamal-europe.csv"));
    assert_eq!(published.lines().count(), 47);
    for row in published.lines().skip(1) {
        let row: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
        assert_near(mpa[time_s.partition_point(|&time_s| time_s < row[0] - 1.0)], row[1], 0.01);
    }
}
