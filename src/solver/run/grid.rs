//! The arrays that a run owns.

use crate::solver::mesh::{CellsMut, Mesh, Transfer};
use std::ops::Range;

/// Each cell's conserved average as this many numbers. If a state has more, those are 0.
pub type Averages<'a> = (&'a [f64], usize);

/// The cells, ghost cells included.
#[derive(Clone, Default)]
pub struct Grid {
    /// The numbers in a state, and the ghost cells at each end.
    pub stride: usize,
    pub ghosts: usize,
    pub states: Vec<f64>,
    pub widths: Vec<f64>,
    pub positions: Vec<f64>,
    /// Whether each cell's left face is one of the initial mesh. It is empty until the mesh is refined.
    pub is_initial: Vec<bool>,
    /// The [`scales`] of the initial cell that each comes from. It is empty if those were equal.
    pub scales: Vec<f64>,
}

impl Grid {
    /// Zeros on a `mesh` whose least width is `narrowest`.
    pub fn on(Mesh { edges, widths }: Mesh, narrowest: f64, stride: usize, ghosts: usize) -> Self {
        let (count, zeros) = (widths.len(), vec![0.0; ghosts]);
        let with_ghosts = |interior: Vec<f64>| [&zeros, &interior[..count], &zeros].concat();
        let is_graded = widths.iter().any(|&width| width > (1.0 + 1e-6) * narrowest);
        Self {
            stride,
            ghosts,
            scales: if is_graded { with_ghosts(scales(&widths)) } else { Vec::new() },
            widths: with_ghosts(widths),
            positions: with_ghosts(edges),
            states: vec![0.0; (count + 2 * ghosts) * stride],
            is_initial: Vec::new(),
        }
    }

    /// An empty grid for the same system and scheme, with room for this many `cells`.
    pub fn empty(&self, cells: usize) -> Self {
        let [states, widths, positions] =
            [self.stride, 1, 1].map(|numbers| Vec::with_capacity(cells * numbers));
        Self {
            states,
            widths,
            positions,
            is_initial: Vec::with_capacity(cells),
            scales: Vec::new(),
            ..*self
        }
    }

    pub fn set_averages(&mut self, (averages, variables): Averages) {
        let span = self.span();
        for (state, average) in
            self.states[span].chunks_mut(self.stride).zip(averages.chunks(variables))
        {
            state.iter_mut().zip(average).for_each(|(own, &given)| *own = given);
        }
    }

    /// The indices of the interior cells.
    pub fn interior(&self) -> Range<usize> {
        self.ghosts..self.widths.len() - self.ghosts
    }

    /// Where the interior's states lie.
    pub fn span(&self) -> Range<usize> {
        self.ghosts * self.stride..self.states.len() - self.ghosts * self.stride
    }

    pub fn cells(&mut self) -> CellsMut<'_> {
        self.for_upkeep().0
    }

    /// The cells, and a function that follows a transfer among them in the flags and the scales.
    pub fn for_upkeep(&mut self) -> (CellsMut<'_>, impl FnMut(Transfer)) {
        let Self { stride, ghosts, states, widths, positions, is_initial, scales } = self;
        let first = *ghosts;
        let follow = move |transfer| {
            renumber(is_initial.get_mut(first..), scales.get_mut(first..), transfer)
        };
        (CellsMut { stride: *stride, ghosts: *ghosts, states, widths, positions }, follow)
    }

    pub fn push(
        &mut self,
        q: &[f64],
        [position, width]: [f64; 2],
        is_initial: bool,
        scale: Option<f64>,
    ) {
        self.scales.extend(scale);
        self.states.extend_from_slice(q);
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
fn scales(widths: &[f64]) -> Vec<f64> {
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
fn renumber(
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
