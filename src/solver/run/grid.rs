//! The arrays that a solver owns.

use crate::solver::Cells;
use crate::solver::mesh::Piece;

/// The cells, ghost cells included.
pub struct Grid<const N: usize> {
    pub states: Vec<[f64; N]>,
    pub widths: Vec<f64>,
    pub positions: Vec<f64>,
    /// Whether each cell's left face is one of the initial mesh. It is empty until the mesh is refined.
    pub is_initial: Vec<bool>,
}

impl<const N: usize> Grid<N> {
    pub fn with_capacity(cells: usize) -> Self {
        let (widths, positions) = (Vec::with_capacity(cells), Vec::with_capacity(cells));
        Self {
            states: Vec::with_capacity(cells),
            widths,
            positions,
            is_initial: Vec::with_capacity(cells),
        }
    }

    pub fn cells(&mut self) -> Cells<'_, N> {
        Cells { states: &mut self.states, widths: &mut self.widths, positions: &mut self.positions }
    }

    pub fn push(&mut self, Piece { q, width, position }: Piece<N>, is_initial: bool) {
        self.states.push(q);
        self.widths.push(width);
        self.positions.push(position);
        self.is_initial.push(is_initial);
    }

    pub fn is_initial(&self, index: usize) -> bool {
        self.is_initial.get(index).is_none_or(|&flag| flag)
    }
}
