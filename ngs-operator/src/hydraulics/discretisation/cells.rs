//! Divides pipes into cells.

use crate::network::{GRAVITY_M_S2, LeakSites, Network, Pipe};
use crate::tuning::hydraulics::*;

/// A two-way edge: a pipe's cell, a resistor or, with almost no friction, an open connection.
#[derive(Clone, Copy, Default)]
pub(crate) struct Segment {
    pub from: usize,
    pub to: usize,
    /// `2 L / A`, for pressures in MPa.
    pub inertia: f64,
    /// The fall in squared pressure for each squared kg/s.
    pub friction: f64,
    /// The same for each kg/s. It is tiny, and keeps the equation's slope above 0 in still gas.
    pub linear: f64,
    /// `tanh(g rise / c²)`, which makes still gas exactly hydrostatic.
    pub gravity: f64,
}

/// One pipe's share of the grid.
pub(crate) struct Cells {
    /// Its points from end to end.
    pub points: Vec<usize>,
    /// How far along the pipe each of them is.
    pub along: Vec<f64>,
    /// Its segments are this one and those that follow.
    pub first_segment: usize,
}

impl Cells {
    pub fn segments(&self) -> std::ops::Range<usize> {
        self.first_segment..self.first_segment + self.points.len() - 1
    }
}

/// Adds each pipe's inner points and segments to those of the grid.
pub(crate) fn cut_pipes(
    network: &Network,
    cell_m: f64,
    volumes_m3: &mut Vec<f64>,
    segments: &mut Vec<Segment>,
) -> Vec<Cells> {
    let c2 = network.gas.sound_speed_m_s.powi(2);
    let mut pipes = Vec::new();
    for (index, pipe) in network.pipes.iter().enumerate() {
        let along = marks(network, index, cell_m);
        let inner = volumes_m3.len()..volumes_m3.len() + along.len() - 2;
        volumes_m3.resize(inner.end, 0.0);
        let points: Vec<usize> = [pipe.from].into_iter().chain(inner).chain([pipe.to]).collect();
        let (area, first_segment) = (pipe.area_m2(), segments.len());
        let rise_m = network.nodes[pipe.to].elevation_m - network.nodes[pipe.from].elevation_m;
        for (ends, marks) in points.windows(2).zip(along.windows(2)) {
            let share = marks[1] - marks[0];
            let length_m = pipe.length_m * share;
            volumes_m3[ends[0]] += area * length_m / 2.0;
            volumes_m3[ends[1]] += area * length_m / 2.0;
            let friction = pipe.resistance(&network.gas, length_m);
            segments.push(Segment {
                from: ends[0],
                to: ends[1],
                inertia: 2e-6 * length_m / area,
                friction,
                linear: (friction * CREEP_KG_S).max(0.01 / OPEN_CONDUCTANCE),
                gravity: (GRAVITY_M_S2 * rise_m * share / c2).tanh(),
            });
        }
        pipes.push(Cells { points, along, first_segment });
    }
    pipes
}

fn least_cells(network: &Network, pipe: &Pipe, cell_m: f64) -> f64 {
    // The fall in squared pressure that a leak's flow would cause over the whole pipe, as a share of that at the hole.
    let thinness =
        pipe.resistance(&network.gas, pipe.length_m) * network.leaks.hole.kg_s_per_mpa(&network.gas).powi(2);
    let (cells, fineness) = ((THIN_CELLS * thinness.sqrt()).min(MOST_THIN_CELLS), USUAL_CELL_M / cell_m);
    let (from, to) = (&network.nodes[pipe.from], &network.nodes[pipe.to]);
    let least_mpa = pipe.min_mpa.max(from.min_mpa.min(to.min_mpa));
    let is_deep = least_mpa < DEEP_DRAWDOWN * pipe.max_mpa.min(from.max_mpa.max(to.max_mpa));
    if is_deep && fineness > 1.0 && cells > 1.0 {
        // Whole multiples keep the search's points among the check's.
        (cells - SPARE_CELL).ceil() * fineness
    } else {
        cells * fineness.min(1.0).sqrt()
    }
}

/// Where a pipe's points lie. Every listed leak site is one of them.
fn marks(network: &Network, pipe: usize, cell_m: f64) -> Vec<f64> {
    let mut fixed = vec![0.0, 1.0];
    match &network.leaks.sites {
        LeakSites::Anywhere => {}
        LeakSites::Midpoints => fixed.push(0.5),
        LeakSites::Listed(sites) => {
            fixed
                .extend(sites.iter().filter(|site| site.pipe == pipe).map(|site| site.along.clamp(0.0, 1.0)));
        }
    }
    fixed.sort_by(f64::total_cmp);
    fixed.dedup();
    let pipe = &network.pipes[pipe];
    let cells = (pipe.length_m / cell_m).max(least_cells(network, pipe, cell_m));
    let mut marks = Vec::new();
    for stretch in fixed.windows(2) {
        let share = stretch[1] - stretch[0];
        let cells = (share * cells - SPARE_CELL).ceil().max(1.0);
        marks.extend((0..cells as usize).map(|cell| stretch[0] + share * cell as f64 / cells));
    }
    marks.push(1.0);
    marks
}
