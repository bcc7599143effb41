//! What a step solves for, and how pressure and line pack follow from a squared pressure.

use crate::hydraulics::discretisation::Mesh;
use crate::hydraulics::lanes::Lanes;
use crate::tuning::hydraulics::{FLOOR_MPA, LANES, LEAST_Z};

/// The unknowns of one batch at one time, with what follows from them.
#[derive(Clone)]
pub(crate) struct Unknowns {
    pub squared: Vec<Lanes>,
    pub mpa: Vec<Lanes>,
    pub flow: Vec<Lanes>,
    /// Line pack as the linear solve left it. Carrying it on conserves mass exactly, however early Newton stops.
    pub kg: Vec<Lanes>,
    /// In each storage.
    pub stock_kg: Vec<Lanes>,
}

impl Unknowns {
    pub fn new(mesh: &Mesh) -> Self {
        let points = vec![Lanes::ZERO; mesh.points()];
        Self {
            squared: points.clone(),
            mpa: points.clone(),
            flow: vec![Lanes::ZERO; mesh.edges()],
            kg: points,
            stock_kg: vec![Lanes::ZERO; mesh.storages.len()],
        }
    }

    /// Fills each lane from a snapshot.
    #[inline(always)]
    pub fn load(&mut self, mesh: &Mesh, snapshots: [&Snapshot; LANES]) {
        for point in 0..mesh.points() {
            self.squared[point] = Lanes::from_fn(|lane| snapshots[lane].squared[point]);
            self.mpa[point] = pressure(self.squared[point]);
            self.kg[point] =
                storage(mesh.capacity_kg_per_mpa[point], mesh.compressibility_per_mpa, self.mpa[point]).0;
        }
        for (edge, flow) in self.flow.iter_mut().enumerate() {
            *flow = Lanes::from_fn(|lane| snapshots[lane].flow[edge]);
        }
        for (storage, kg) in self.stock_kg.iter_mut().enumerate() {
            *kg = Lanes::from_fn(|lane| snapshots[lane].stock_kg[storage]);
        }
    }

    pub fn snapshot(&self, lane: usize) -> Snapshot {
        let of_lane = |all: &[Lanes]| all.iter().map(|lanes| lanes.0[lane]).collect();
        Snapshot {
            squared: of_lane(&self.squared),
            flow: of_lane(&self.flow),
            stock_kg: of_lane(&self.stock_kg),
        }
    }
}

/// The unknowns of one scenario at one time.
#[derive(Clone)]
pub(crate) struct Snapshot {
    pub squared: Vec<f64>,
    pub flow: Vec<f64>,
    pub stock_kg: Vec<f64>,
}

impl Snapshot {
    /// This one, changed by as much as `to` differs from `from`.
    pub fn moved(&self, from: &Self, to: &Self) -> Self {
        let list = |of: fn(&Self) -> &Vec<f64>| {
            let changes = of(from).iter().zip(of(to)).map(|(from, to)| to - from);
            of(self).iter().zip(changes).map(|(own, change)| own + change).collect()
        };
        Self {
            squared: list(|all| &all.squared),
            flow: list(|all| &all.flow),
            stock_kg: list(|all| &all.stock_kg),
        }
    }

    /// Still gas at these squared pressures, with the stocks that the storages start with.
    pub fn still(mesh: &Mesh, squared: Vec<f64>) -> Self {
        let stock_kg = mesh.storages.iter().map(|storage| storage.stock_kg).collect();
        Self { squared, flow: vec![0.0; mesh.edges()], stock_kg }
    }
}

/// A pressure that has collapsed is shown as negative, and keeps its square's size.
pub(crate) fn signed_root(squared: f64) -> f64 {
    squared.abs().sqrt().copysign(squared)
}

pub(crate) fn signed_square(mpa: f64) -> f64 {
    mpa * mpa.abs()
}

#[inline(always)]
pub(crate) fn pressure(squared: Lanes) -> Lanes {
    let floor = FLOOR_MPA * FLOOR_MPA;
    squared.at_least(floor).sqrt() + (squared - floor).min(Lanes::ZERO) * (0.5 / FLOOR_MPA)
}

/// The derivative of [`pressure`], given the pressure.
#[inline(always)]
pub(crate) fn mpa_per_squared(mpa: Lanes) -> Lanes {
    Lanes::splat(0.5) / mpa.at_least(FLOOR_MPA)
}

/// A point's line pack, and its derivative in the squared pressure.
#[inline(always)]
pub(crate) fn storage(capacity: f64, compressibility_per_mpa: f64, mpa: Lanes) -> (Lanes, Lanes) {
    if compressibility_per_mpa == 0.0 {
        return (mpa * capacity, mpa_per_squared(mpa) * capacity);
    }
    let (z, floored_mpa) = (mpa.at_least(0.0) * compressibility_per_mpa + 1.0, mpa.at_least(FLOOR_MPA));
    // One division serves for both, as dividing is the slowest thing that a step does.
    let per_both = (z.at_least(LEAST_Z) * floored_mpa).recip();
    let per_z = per_both * floored_mpa;
    let slope = per_both * (0.5 * capacity) * z.if_below(Lanes::splat(LEAST_Z), Lanes::splat(1.0), per_z);
    (mpa * capacity * per_z, slope)
}
