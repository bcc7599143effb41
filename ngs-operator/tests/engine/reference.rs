//! A second simulator, which shares no code or scheme with the product: explicit leapfrog in pressure and flow,
//! in SI units, with no numerical damping. It takes one well, and compressors at the heads of level pipes.

use ngs_operator::hydraulics::{Outlook, Scenario};
use ngs_operator::network::{Network, StationKind};

const CELL_M: f64 = 1000.0;
const STEP_S: f64 = 1.25;

struct Cell {
    from: usize,
    to: usize,
    length_m: f64,
    area_m2: f64,
    /// `friction / (2 diameter)`.
    drag_per_m: f64,
    /// The station that feeds it from `from`, and its greatest boost in Pa.
    compressor: Option<(usize, f64)>,
    kg_s: f64,
}

/// The extremes over a whole run.
#[derive(Debug)]
pub struct Extremes {
    pub lowest_mpa: f64,
    pub highest_mpa: f64,
    pub well_kg_s: f64,
}

/// Runs from the outlook's steady start, and holds the last period for `extra_periods` more.
pub fn simulate(
    network: &Network,
    outlook: &Outlook,
    set_points_mpa: &[Vec<f64>],
    scenario: &Scenario,
    extra_periods: usize,
) -> Extremes {
    let (c, k) = (network.gas.sound_speed_m_s, network.gas.heat_capacity_ratio);
    let mut pa: Vec<f64> = outlook.start.pressure_mpa.iter().map(|mpa| mpa * 1e6).collect();
    let mut volume_m3 = vec![0.0; pa.len()];
    let (mut cells, mut midpoints) = (Vec::new(), Vec::new());
    for (index, pipe) in network.pipes.iter().enumerate() {
        let feeding = network.stations.iter().enumerate().find_map(|(index, station)| match station.kind {
            StationKind::Compressor { inlet, max_boost_mpa, .. } if station.outlet == pipe.from => {
                Some((inlet, (index, max_boost_mpa.unwrap() * 1e6)))
            }
            _ => None,
        });
        let count = 2 * (pipe.length_m / CELL_M / 2.0).round() as usize;
        let (length_m, area_m2) =
            (pipe.length_m / count as f64, std::f64::consts::PI * pipe.diameter_m.powi(2) / 4.0);
        let (head, tail) = (pa[pipe.from], pa[pipe.to]);
        let mut from = feeding.map_or(pipe.from, |feeding| feeding.0);
        for cell in 1..=count {
            let to = if cell == count { pipe.to } else { pa.len() };
            if cell < count {
                pa.push((head * head + (tail * tail - head * head) * cell as f64 / count as f64).sqrt());
                volume_m3.push(0.0);
            }
            if cell == count / 2 {
                midpoints.push(to);
            }
            let compressor = feeding.map(|feeding| feeding.1).filter(|_| cell == 1);
            volume_m3[if compressor.is_some() { to } else { from }] += area_m2 * length_m / 2.0;
            volume_m3[to] += area_m2 * length_m / 2.0;
            let drag_per_m = pipe.friction / (2.0 * pipe.diameter_m);
            cells.push(Cell {
                from,
                to,
                length_m,
                area_m2,
                drag_per_m,
                compressor,
                kg_s: outlook.start.pipe_kg_s(index),
            });
            from = to;
        }
    }

    let mut extremes = Extremes { lowest_mpa: f64::INFINITY, highest_mpa: 0.0, well_kg_s: 0.0 };
    let mut note = |pa: f64| {
        assert!(pa.is_finite(), "the reference simulator broke down");
        (extremes.lowest_mpa, extremes.highest_mpa) =
            (extremes.lowest_mpa.min(pa / 1e6), extremes.highest_mpa.max(pa / 1e6));
    };
    let mut greatest_well_kg_s = 0.0_f64;
    let steps = (outlook.period_s / STEP_S) as usize;
    let mut gain_kg_s = vec![0.0; pa.len()];
    for step in 0..steps * (outlook.periods + extra_periods) {
        let period = (step / steps).min(outlook.periods - 1);
        let ramp = ((step + 1 - period * steps) as f64 / steps as f64).min(1.0);
        let set_point_pa = |station: usize| {
            let before = if period == 0 {
                outlook.start.set_points_mpa[station]
            } else {
                set_points_mpa[station][period - 1]
            };
            (before + (set_points_mpa[station][period] - before) * ramp) * 1e6
        };
        gain_kg_s.fill(0.0);
        for cell in &mut cells {
            let suction = pa[cell.from];
            let behind = cell
                .compressor
                .map_or(suction, |(station, boost)| set_point_pa(station).clamp(suction, suction + boost));
            note(behind);
            let density = (behind + pa[cell.to]) / (2.0 * c * c);
            let pushed = cell.kg_s + STEP_S * cell.area_m2 * (behind - pa[cell.to]) / cell.length_m;
            cell.kg_s =
                pushed / (1.0 + STEP_S * cell.drag_per_m * cell.kg_s.abs() / (density * cell.area_m2));
            if cell.compressor.is_some() {
                cell.kg_s = cell.kg_s.max(0.0);
            }
            gain_kg_s[cell.from] -= cell.kg_s;
            gain_kg_s[cell.to] += cell.kg_s;
        }
        network
            .loads
            .iter()
            .zip(&outlook.load_kg_s)
            .for_each(|(load, kg_s)| gain_kg_s[load.node] -= kg_s[period]);
        network
            .units
            .iter()
            .zip(&scenario.draw_kg_s)
            .for_each(|(unit, kg_s)| gain_kg_s[unit.node] -= kg_s[period]);
        for leak in scenario.leaks.iter().filter(|leak| leak.start_s <= step as f64 * STEP_S) {
            let (point, hole_m2) =
                (midpoints[leak.site.pipe], std::f64::consts::PI * leak.hole.diameter_m.powi(2) / 4.0);
            let choking = (k * (2.0 / (k + 1.0)).powf((k + 1.0) / (k - 1.0))).sqrt();
            gain_kg_s[point] -= leak.hole.discharge * hole_m2 * pa[point] * choking / c;
        }
        let well = network.stations[0].outlet;
        let well_kg_s =
            ((set_point_pa(0) - pa[well]) * volume_m3[well] / (c * c * STEP_S) - gain_kg_s[well]).max(0.0);
        gain_kg_s[well] += well_kg_s;
        greatest_well_kg_s = greatest_well_kg_s.max(well_kg_s);
        for point in (0..pa.len()).filter(|&point| volume_m3[point] > 0.0) {
            pa[point] += STEP_S * c * c * gain_kg_s[point] / volume_m3[point];
            note(pa[point]);
        }
    }
    Extremes { well_kg_s: greatest_well_kg_s, ..extremes }
}
