//! The measurements and forecasts that the daemon takes, and the values that it believes.

use headroom_shared::input::fault::Allowed;
use headroom_shared::runtime::{Feed, FeedKind};

use crate::cycle::TOTAL;
use crate::grid::Grid;
use crate::tuning::FEED_SLACK;

pub(super) const OUTPUTS: &str = "outputs";
pub(super) const LOAD_FORECAST: &str = "load-forecast";
pub(super) const WIND_FORECAST: &str = "wind-forecast";
pub(super) const WIND_ACTUALS: &str = "wind-actuals";

pub(super) fn of(grid: &Grid) -> Vec<Feed> {
    let metered = |least: f64, greatest: f64| {
        let slack = FEED_SLACK * least.abs().max(greatest.abs()).max(1.0);
        Allowed::Between(least.min(0.0) - slack, greatest.max(0.0) + slack)
    };
    let farms = || grid.farms.iter().map(|farm| (farm.id.clone(), metered(0.0, farm.capacity_mw))).collect();
    let units = grid.units.iter().map(|unit| (unit.id.clone(), metered(unit.min_mw, unit.max_mw))).collect();
    let sizes = grid.units.iter().map(|unit| unit.max_mw).chain(grid.buses.iter().map(|bus| bus.load_mw));
    let most_mw = (10.0 * sizes.map(f64::abs).sum::<f64>()).ceil();
    let buses = grid.buses.iter().map(|bus| (bus.id.clone(), Allowed::Between(-most_mw, most_mw)));
    let loads = buses.chain([(TOTAL.to_owned(), Allowed::Between(0.0, most_mw))]).collect();
    vec![
        Feed { name: OUTPUTS, kind: FeedKind::Measurement, noun: "unit", items: units },
        Feed { name: LOAD_FORECAST, kind: FeedKind::Forecast, noun: "bus", items: loads },
        Feed { name: WIND_FORECAST, kind: FeedKind::Forecast, noun: "farm", items: farms() },
        Feed { name: WIND_ACTUALS, kind: FeedKind::History, noun: "farm", items: farms() },
    ]
}
