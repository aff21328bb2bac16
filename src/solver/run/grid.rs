//! The arrays that a solver owns.

use crate::solver::Cells;
use crate::solver::mesh::{Piece, Transfer};

/// The cells, ghost cells included.
pub struct Grid<const N: usize> {
    pub states: Vec<[f64; N]>,
    pub widths: Vec<f64>,
    pub positions: Vec<f64>,
    /// Whether each cell's left face is one of the initial mesh. It is empty until the mesh is refined.
    pub is_initial: Vec<bool>,
    /// The [`scales`] of the initial cell that each comes from. It is empty if those were equal.
    pub scales: Vec<f64>,
}

impl<const N: usize> Grid<N> {
    pub fn with_capacity(cells: usize) -> Self {
        let (widths, positions) = (Vec::with_capacity(cells), Vec::with_capacity(cells));
        Self {
            states: Vec::with_capacity(cells),
            widths,
            positions,
            is_initial: Vec::with_capacity(cells),
            scales: Vec::new(),
        }
    }

    pub fn cells(&mut self) -> Cells<'_, N> {
        Cells { states: &mut self.states, widths: &mut self.widths, positions: &mut self.positions }
    }

    pub fn push(
        &mut self,
        Piece { q, width, position }: Piece<N>,
        is_initial: bool,
        scale: Option<f64>,
    ) {
        self.scales.extend(scale);
        self.states.push(q);
        self.widths.push(width);
        self.positions.push(position);
        self.is_initial.push(is_initial);
    }

    pub fn is_initial(&self, index: usize) -> bool {
        self.is_initial.get(index).is_none_or(|&flag| flag)
    }
}

/// The widths that refinement halves. They are the initial `widths`, but where those jump, the wider side is first
/// halved to match the narrower. A shock leaves a spike wherever its cells change abruptly.
pub fn scales(widths: &[f64]) -> Vec<f64> {
    let narrowest = (0..widths.len()).min_by(|&a, &b| widths[a].total_cmp(&widths[b])).unwrap_or(0);
    let mut scales = widths.to_vec();
    let outwards = (narrowest + 1..widths.len()).map(|cell| (cell, cell - 1));
    for (cell, inner) in outwards.chain((0..narrowest).rev().map(|cell| (cell, cell + 1))) {
        let most = (widths[cell] / widths[narrowest]).log2().round();
        scales[cell] /= (widths[cell] / scales[inner]).log2().round().max(0.0).min(most).exp2();
    }
    scales
}

/// Follows a transfer of the upkeep, in the flags and the scales of the interior cells. The new face takes the place
/// of the one that went.
pub fn renumber(
    is_initial: Option<&mut [bool]>,
    scales: Option<&mut [f64]>,
    Transfer { merge, split }: Transfer,
) {
    if merge <= split {
        is_initial.into_iter().for_each(|flags| flags[merge..=split].rotate_left(1));
        scales.into_iter().for_each(|scales| scales.copy_within(merge + 1..=split, merge));
    } else {
        is_initial.into_iter().for_each(|flags| flags[split + 1..=merge].rotate_right(1));
        scales.into_iter().for_each(|scales| scales.copy_within(split..merge - 1, split + 1));
    }
}
