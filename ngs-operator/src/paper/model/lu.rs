//! Gaussian elimination with row pivoting. The scheme's one matrix is small, and is factorised once.

/// A pivot smaller than this means that the equations do not fix every unknown.
const SINGULAR_BELOW: f64 = 1e-11;

/// The factors of a square matrix.
pub(super) struct Factors {
    /// For each pivot, the equation that it came from, and that equation's part of both factors.
    rows: Vec<FactorRow>,
}

struct FactorRow {
    equation: usize,
    lower: Vec<(usize, f64)>,
    pivot: f64,
    upper: Vec<(usize, f64)>,
}

impl Factors {
    /// Factorises equations given as (unknown, factor) terms, or gives `None` if they are singular.
    pub fn new(equations: &[Vec<(usize, f64)>]) -> Option<Self> {
        let size = equations.len();
        let mut rows: Vec<(usize, Vec<f64>)> = (0..size).map(|index| (index, vec![0.0; size])).collect();
        for ((_, row), terms) in rows.iter_mut().zip(equations) {
            terms.iter().for_each(|&(unknown, factor)| row[unknown] += factor);
        }
        for column in 0..size {
            let largest = (column..size)
                .max_by(|&a, &b| rows[a].1[column].abs().total_cmp(&rows[b].1[column].abs()))?;
            rows.swap(column, largest);
            let (done, rest) = rows.split_at_mut(column + 1);
            let pivot_row = &done[column].1;
            if pivot_row[column].abs() < SINGULAR_BELOW {
                return None;
            }
            for (_, row) in rest.iter_mut().filter(|(_, row)| row[column] != 0.0) {
                let multiple = row[column] / pivot_row[column];
                row[column] = multiple;
                let right = row.iter_mut().zip(pivot_row).skip(column + 1);
                right.for_each(|(value, above)| *value -= multiple * above);
            }
        }
        let rows = rows.into_iter().enumerate().map(|(index, (equation, row))| {
            let terms = |columns: std::ops::Range<usize>| {
                columns.filter(|&column| row[column] != 0.0).map(|column| (column, row[column])).collect()
            };
            FactorRow { equation, lower: terms(0..index), pivot: row[index], upper: terms(index + 1..size) }
        });
        Some(Self { rows: rows.collect() })
    }

    /// The unknowns at which the equations take these values.
    pub fn solve(&self, right_side: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; right_side.len()];
        for (index, row) in self.rows.iter().enumerate() {
            values[index] = right_side[row.equation] - dot(&row.lower, &values);
        }
        for (index, row) in self.rows.iter().enumerate().rev() {
            values[index] = (values[index] - dot(&row.upper, &values)) / row.pivot;
        }
        values
    }
}

/// The value of sparse terms.
pub(crate) fn dot(terms: &[(usize, f64)], values: &[f64]) -> f64 {
    terms.iter().map(|&(index, factor)| factor * values[index]).sum()
}
