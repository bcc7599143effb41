//! Wind files, their errors, and the calibrated radius.

use eps_operator::case::Case;
use eps_operator::dispatch::dispatch;
use eps_operator::grid::Farm;
use eps_operator::renewables::{ErrorPath, History, Sampling, Uncertainty};

use crate::support::*;

/// Farms W of 100 MW and V of 10 MW, with a wind file.
fn two_farms(keys: &str, csv: &str) -> Result<Case, String> {
    let text = TWO_BUSES.replace(", forecast_mw = 0 }", "}, { id = 'V', bus = 1, capacity_mw = 10 }");
    load(&[("case.toml", &format!("{text}[wind]\nhistory = 'wind.csv'\n{keys}")), ("wind.csv", csv)])
}

/// The part of some windows whose total shortfall stays within the set's envelope throughout.
pub fn coverage(set: &Uncertainty, windows: &[ErrorPath]) -> f64 {
    let total = |path: &ErrorPath, t: usize| path.iter().map(|farm| farm[t]).sum::<f64>();
    let envelope = |t: usize| {
        let (totals, radius) = (set.paths.iter().map(|path| total(path, t)), total(&set.radius_mw, t));
        totals.clone().fold(f64::MAX, f64::min) - radius..=totals.fold(f64::MIN, f64::max) + radius
    };
    let envelopes: Vec<_> = (0..12).map(envelope).collect();
    let covered = windows.iter().filter(|path| (0..12).all(|t| envelopes[t].contains(&total(path, t))));
    covered.count() as f64 / windows.len() as f64
}

#[test]
fn columns_go_to_farms_by_name_or_else_in_order_scaled_to_capacity() {
    let rows = "\n00:00,1,8\n00:05,2,4\n00:10,1,2\n";
    let by_name = two_farms("", &format!("time,v,W (MW){rows}")).unwrap();
    assert_eq!(by_name.history.actual_mw(), [[100.0, 50.0, 25.0], [5.0, 10.0, 5.0]]);
    let in_order = two_farms("", &format!("time,a,b{rows}")).unwrap();
    assert_eq!(in_order.history.actual_mw(), [[50.0, 100.0, 50.0], [10.0, 5.0, 2.5]]);
    let unscaled = two_farms("scale_to_capacity = false", &format!("time,a,b{rows}")).unwrap();
    assert_eq!(unscaled.history.actual_mw(), [[1.0, 2.0, 1.0], [8.0, 4.0, 2.0]]);
    assert_eq!(first_window(&unscaled).wind_mw, [[1.0; 12], [2.0; 12]]);
}

#[test]
fn errors_are_against_a_forecast_column_or_else_persistence() {
    let csv = "time,W actual,V,W forecast\n00:00,100,10,90\n00:05,70,7,80\n00:10,60,9,50\n";
    let paths = two_farms("", csv).unwrap().history.error_paths(2, 100);
    assert_eq!(paths, [[[10.0, -10.0], [3.0, 1.0]]]);
}

#[test]
fn no_error_path_spans_a_gap_in_a_growing_history() {
    let mut history = History::new(1);
    [1.0, 2.0, 4.0].into_iter().for_each(|mw| history.push([(mw, None)]));
    history.push_gap();
    [50.0, 40.0, 45.0].into_iter().for_each(|mw| history.push([(mw, None)]));
    assert_eq!(history.error_paths(2, 100), [[[-1.0, -3.0]], [[10.0, 5.0]]]);
}

#[test]
fn the_radius_gives_the_coverage_asked_for_on_wind_that_it_never_saw() {
    let farms = [100.0, 300.0].map(|capacity_mw| Farm { id: String::new(), bus: 0, capacity_mw });
    let history = History::synthetic(&farms, 1, 30_000, 300.0);
    let unseen = History::synthetic(&farms, 2, 30_000, 300.0).error_paths(12, 5000);
    for target in [0.8, 0.95, 0.99] {
        let set = Uncertainty::from_history(&history, &farms, 12, Sampling { paths: 10, coverage: target });
        let missed = 1.0 - coverage(&set, &unseen);
        assert!((0.1 * (1.0 - target)..=1.0 - target).contains(&missed), "{missed} missed, for {target}");
    }
}

#[test]
fn a_history_too_short_for_the_coverage_gets_a_warning() {
    let mut case = Case::load(&example("e22-n10")).unwrap();
    let warns = |case: &Case| dispatch(&first_window(case)).unwrap().warnings.join(" ").contains("too short");
    assert!(!warns(&case));
    case.history = case.history.slice(0..288);
    assert!(warns(&case));
}

#[test]
fn a_history_of_any_length_gives_a_set() {
    let farms = [Farm { id: String::new(), bus: 0, capacity_mw: 100.0 }];
    for (steps, paths, is_calibrated) in [(0, 0, false), (12, 0, false), (20, 8, false), (40, 8, true)] {
        let set = Uncertainty::from_history(
            &History::synthetic(&farms, 1, steps, 300.0),
            &farms,
            12,
            Sampling::default(),
        );
        assert_eq!((set.paths.len(), set.calibration.is_some()), (paths, is_calibrated), "{steps} steps");
    }
}
