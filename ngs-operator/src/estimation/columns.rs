//! A dense matrix that grows by columns and rows.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use rayon::prelude::*;

/// Columns that one thread updates at once. It is fixed, so that the number of threads changes nothing.
const BLOCK: usize = 128;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Columns {
    pub rows: usize,
    /// One column after another.
    pub values: Vec<f64>,
}

impl Columns {
    pub fn zeros(rows: usize, count: usize) -> Self {
        Self { rows, values: vec![0.0; rows * count] }
    }

    pub fn count(&self) -> usize {
        self.values.len() / self.rows
    }

    pub fn matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.rows, self.count())
    }

    pub fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.rows)
    }

    pub fn scale_row(&mut self, row: usize, factor: f64) {
        self.values.chunks_mut(self.rows).for_each(|column| column[row] *= factor);
    }

    /// Adds a column that is 0 but in these rows.
    pub fn push(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        let first = self.values.len();
        self.values.resize(first + self.rows, 0.0);
        entries.into_iter().for_each(|(row, value)| self.values[first + row] += value);
    }

    /// Adds rows of zeros, up to so many in all.
    pub fn grow(&mut self, rows: usize) {
        if rows > self.rows {
            let padding = vec![0.0; rows - self.rows];
            *self = Self {
                rows,
                values: self.iter().flat_map(|column| column.iter().chain(&padding)).copied().collect(),
            };
        }
    }

    pub fn remove_row(&mut self, row: usize) {
        let values =
            self.iter().flat_map(|column| column[..row].iter().chain(&column[row + 1..])).copied().collect();
        *self = Self { rows: self.rows - 1, values };
    }

    /// Takes `left * right` away.
    pub fn subtract(&mut self, left: MatRef<f64>, right: MatRef<f64>) {
        let rows = self.rows;
        self.values.par_chunks_mut(rows * BLOCK).enumerate().for_each(|(index, block)| {
            let count = block.len() / rows;
            let block = MatMut::from_column_major_slice_mut(block, rows, count);
            matmul(block, Accum::Add, left, right.subcols(index * BLOCK, count), -1.0, Par::Seq);
        });
    }

    /// Mixes the columns into `count` of them, and so keeps as much of their product with their own transpose as can
    /// be. `weights` make the rows comparable.
    pub fn compress(&mut self, count: usize, weights: &[f64]) {
        let own = self.matrix();
        let weighted = Mat::from_fn(self.rows, self.count(), |row, column| own[(row, column)] * weights[row]);
        let Ok(eigen) = (weighted.transpose() * &weighted).self_adjoint_eigen(Side::Lower) else { return };
        let mut mixed = Self::zeros(self.rows, count);
        mixed.subtract(own, eigen.U().subcols(self.count() - count, count));
        *self = mixed;
    }
}
