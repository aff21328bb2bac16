//! The initial mesh.

use crate::error::{Cause, Error, require, require_finite};

/// The cells of a domain, from left to right.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    pub(crate) edges: Vec<f64>,
    pub(crate) widths: Vec<f64>,
}

/// Refuses counts that can only be mistakes, such as a negative number cast to unsigned.
pub fn check_cell_count(cells: usize) -> Result<(), Error> {
    let sensible = (1..=1_000_000_000).contains(&cells);
    require("the number of cells", cells as f64, sensible, "from 1 to 1e9").map(drop)
}

/// Asks for room for this many `numbers` in each of the `cells`, and gives it back. An array that finds no room would abort the process.
pub fn check_memory(cells: usize, numbers: usize) -> Result<(), Error> {
    let (mut room, count) = (Vec::<f64>::new(), cells.saturating_mul(numbers));
    let found = room.try_reserve_exact(count);
    std::hint::black_box(&room);
    found.map_err(|_| Error::Memory { cells, bytes: 8 * cells as u64 * numbers as u64 })
}

/// The numbers that a cell of a run takes, from its initial data to its workspace.
pub fn numbers_per_cell(stride: usize, has_products: bool) -> usize {
    stride * if has_products { 8 } else { 5 } + 8
}

impl Mesh {
    /// `cells` equal cells from `left` to `right`.
    pub fn uniform(left: f64, right: f64, cells: usize) -> Result<Self, Error> {
        require_finite("the domain's left end", left)?;
        require("the domain's right end", right, right > left, "greater than its left end")?;
        check_cell_count(cells)?;
        check_memory(cells, 2)?;
        let count = cells as f64;
        let width = require(
            "the cells' width",
            (right - left) / count,
            (right - left) / count > 0.0,
            "positive",
        )?;
        // Counting from the nearer end keeps a symmetric domain symmetric to the bit.
        let edge = |i: usize| match (2 * i).cmp(&cells) {
            std::cmp::Ordering::Less => left + (right - left) * i as f64 / count,
            std::cmp::Ordering::Equal => 0.5 * left + 0.5 * right,
            std::cmp::Ordering::Greater => right - (right - left) * (cells - i) as f64 / count,
        };
        Ok(Self { edges: (0..=cells).map(edge).collect(), widths: vec![width; cells] })
    }

    /// The cells between ascending `edges`.
    pub fn from_edges(edges: Vec<f64>) -> Result<Self, Error> {
        check_cell_count(edges.len().saturating_sub(1))?;
        check_memory(edges.len() - 1, 1)?;
        let widths: Vec<f64> = edges.windows(2).map(|pair| pair[1] - pair[0]).collect();
        match widths.iter().position(|&width| !(width > 0.0 && width.is_finite())) {
            Some(cell) => {
                Err(Error::InvalidCell { cell: cell as isize, cause: Cause::Geometry, end: None })
            }
            None => Ok(Self { edges, widths }),
        }
    }

    /// The edges, one more than there are cells.
    pub fn edges(&self) -> &[f64] {
        &self.edges
    }

    /// The widths of the cells.
    pub fn widths(&self) -> &[f64] {
        &self.widths
    }
}
