//! Polynomials that are given and not reconstructed.

use crate::simd::MAX_LANES;
use std::ops::Range;

/// Each cell's values at the scheme's nodes, less its average.
#[derive(Default)]
pub struct Shapes {
    /// A row of `length` cells for each variable at each node.
    values: Vec<f64>,
    length: usize,
}

impl Shapes {
    /// Zeros in this many `rows`, for this many `cells` and a vector's worth more.
    pub fn zeros(rows: usize, cells: usize) -> Self {
        Self { values: vec![0.0; rows * (cells + MAX_LANES)], length: cells + MAX_LANES }
    }

    /// The `cells` of each row.
    pub fn rows(&self, cells: Range<usize>) -> impl Iterator<Item = &[f64]> {
        self.values.chunks_exact(self.length).map(move |row| &row[cells.clone()])
    }

    pub fn rows_mut(&mut self, cells: Range<usize>) -> impl Iterator<Item = &mut [f64]> {
        self.values.chunks_exact_mut(self.length).map(move |row| &mut row[cells.clone()])
    }

    /// One row, from the cell at `index` on.
    #[inline(always)]
    pub fn row_from(&mut self, row: usize, index: usize) -> &mut [f64] {
        &mut self.values[row * self.length + index..]
    }
}
