//! A DC power flow that shares no code with the product.

use eps_operator::grid::{Grid, Line};

/// The flows for injections that bus 0 balances, with one line out if asked.
pub fn flows<const BUSES: usize>(grid: &Grid, out: Option<usize>, injections: [f64; BUSES]) -> Vec<f64> {
    let susceptance = |line: usize| if out == Some(line) { 0.0 } else { grid.lines[line].mw_per_rad };
    let mut rows = injections.map(|mw| [[0.0; BUSES].as_slice(), &[mw]].concat());
    for (index, line) in grid.lines.iter().enumerate() {
        for (bus, sign) in [(line.from, 1.0), (line.to, -1.0)] {
            for (column, factor) in [(line.from, 1.0), (line.to, -1.0), (BUSES, line.shift_rad)] {
                rows[bus][column] += sign * factor * susceptance(index);
            }
        }
    }
    rows[0] = (0..=BUSES).map(|column| f64::from(column == 0)).collect();
    for pivot in 0..BUSES {
        let unit_row: Vec<f64> = rows[pivot].iter().map(|entry| entry / rows[pivot][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut().zip(&unit_row).for_each(|(entry, by)| *entry -= factor * by);
        }
        rows[pivot] = unit_row;
    }
    let flow = |(index, line): (usize, &Line)| {
        susceptance(index) * (rows[line.from][BUSES] - rows[line.to][BUSES] - line.shift_rad)
    };
    grid.lines.iter().enumerate().map(flow).collect()
}
