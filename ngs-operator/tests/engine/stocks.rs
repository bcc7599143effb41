//! What lost supplies and storage do to the gas in stock, against closed forms.

use ngs_operator::hydraulics::{Run, Scenario};
use ngs_operator::network::*;

use crate::build::*;
use crate::equipped::*;

const DAY_S: f64 = 86_400.0;

fn lasting(line: &Equipped, periods: usize, outages: &[Outage]) -> Run {
    let outlook = line.outlook(periods);
    line.run(FINE, &outlook, &unchanged(&outlook).1, outages)
}

#[test]
fn a_lost_supply_drains_the_line_pack_by_its_own_flow_from_that_moment() {
    let mut network = one_pipe(6.0, 50.0, 50.0);
    load(&mut network, 1, -20.0);
    let (line, well) = (Equipped::new(network), Outage::new(Equipment::Well(0), 300.0));
    let run = lasting(&line, 4, &[well, Outage::new(Equipment::FixedSupply(1), 700.0)]);
    let lost_kg = run.line_pack_kg[0] - run.line_pack_kg.last().unwrap();
    assert_near(lost_kg, 30.0 * 900.0 + 20.0 * 500.0, 5.0);
}

/// A storage that could give 60 kg/s, or take 25, beside a load and a well that makes up what is missing.
fn stored(set_point_mpa: f64, stock_kg: f64, capacity_kg: f64) -> Equipped {
    let mut network = nodes(3, 5.0);
    pipe(&mut network, 0, 1, 50.0);
    link(&mut network, 1, 2, LinkKind::ShortPipe);
    load(&mut network, 2, 80.0);
    station(&mut network, StationKind::Well, 2, 3.0);
    station(&mut network, StationKind::Well, 2, set_point_mpa).flow_kg_s = Span::new(-25.0, 60.0);
    Equipped::new(network).with_stock(stock_kg, capacity_kg)
}

#[test]
fn in_steady_flow_a_storage_keeps_to_its_rates_and_to_what_lasts_a_day() {
    for (set_point_mpa, stock_kg, kg_s) in
        [(6.0, 9e6, 60.0), (6.0, 1e6, 1e6 / DAY_S), (3.5, 1e6, -25.0), (3.5, 9e6, -1e6 / DAY_S)]
    {
        let state = stored(set_point_mpa, stock_kg, 1e7).steady();
        assert_near(state.station_kg_s[2], kg_s, 0.02);
        assert_near(state.stock_kg()[0], stock_kg, 1e-6);
    }
}

#[test]
fn a_storage_runs_at_its_rate_until_it_is_empty_or_full() {
    for (set_point_mpa, kg_s, last_kg) in [(6.0, 60.0, 0.0), (3.5, -25.0, 1e5)] {
        let line = stored(set_point_mpa, 6e4, 1e5);
        assert_near(lasting(&line, 2, &[]).end.stock_kg()[0], 6e4 - 600.0 * kg_s, 5.0);
        let run = lasting(&line, 8, &[]);
        assert_near(run.end.stock_kg()[0], last_kg, 5.0);
        assert_near(run.end.station_kg_s[2], 0.0, 0.02);
        assert_near(run.station_kg_s[2][1..].iter().sum::<f64>() * FINE.step_s, 6e4 - last_kg, 5.0);
    }
}

#[test]
fn a_stock_is_carried_from_one_run_to_the_next() {
    let line = stored(6.0, 3e4, 1e5);
    let mut outlook = line.outlook(1);
    for expected_kg in [1.2e4, 0.0] {
        outlook.start = line.run(FINE, &outlook, &Scenario::default(), &[]).end;
        assert_near(outlook.start.stock_kg()[0], expected_kg, 5.0);
    }
}
