//! A run of cells, laid out for the vector kernels and small enough to stay in cache.

use super::coupled::Coupled;
use super::equilibrium::Steady;
use super::row::{CAPACITY, MARGIN, Row, Transposes};
use super::scratch::Scratch;
use super::sensor::Acoustics;
use crate::basis::Basis;
use crate::scalar::{AnyState, Declarations};
use crate::scheme::Settings;
use crate::simd::with_widest_instructions;
use std::ops::Range;

/// The input, intermediate results and output of every stage. A list of rows has one for each variable.
pub struct Tile {
    /// The numbers in a state.
    pub stride: usize,
    /// The index of cell 0 among the solver's cells, and the count of the loaded ones.
    pub first: usize,
    pub count: usize,
    pub widths: Row,
    pub positions: Row,
    /// The divided differences of each level; level 0 holds the averages.
    pub(super) differences: Vec<Row>,
    /// The averages less those of an equilibrium, if there is one. The higher levels are then theirs.
    pub(super) deviations: Vec<Row>,
    /// The lengths that the differences of each level span, in a unit near the widths.
    pub(super) spans: Vec<Row>,
    pub(super) acoustics: Acoustics,
    /// What each variable's roughness is measured against.
    pub(super) sizes: Vec<Row>,
    /// The reconstruction at each node.
    pub nodal: Vec<Row>,

    /// 1 if the left face of a cell follows the fluid, and 0 if it is anchored.
    pub velocity_shares: Row,
    /// The prediction at each time, on the left and then on the right face of each cell.
    pub traces: Vec<Row>,
    /// How far those faces have moved.
    pub shifts: Vec<[Row; 2]>,
    /// Each source flux on both faces of each cell.
    pub source_fluxes: Vec<[Row; 2]>,
    pub sources: Vec<Row>,
    /// A bit for each cell that has an admissible prediction, for each that needs none, and for each whose traces were mended.
    pub predicted: u64,
    pub exempt: u64,
    pub mended: u64,

    pub fluxes: Vec<Row>,
    pub velocities: Row,
    /// With products, each face's [`face_jump`](crate::kernels::face_flow::FaceFlow::face_jump).
    pub face_jumps: [Vec<Row>; 3],
    /// A bit for each face that is a shore, and for each cell whose stencils hold one.
    pub shores: u64,
    pub(super) near_shores: u64,

    /// The update's results, where entry `i` belongs to cell `i + 1`.
    pub new_states: Vec<Row>,
    pub new_widths: Row,
    pub new_positions: Row,

    pub steady: Option<Box<Steady>>,
    pub coupled: Option<Box<Coupled>>,
    pub(super) scratch: Scratch,
    pub(super) transposes: Transposes,
}

impl Tile {
    pub(super) fn new(
        system: &Declarations,
        settings: &Settings,
        scratch: Scratch,
        transposes: Transposes,
    ) -> Self {
        let (stride, order, times) = (system.stride, settings.order, settings.order.div_ceil(2));
        // The predictors do not write a system's padding, which must be 0.
        let (ones, zeros) =
            (|sets| vec![Row::ONES; sets * stride], |sets| vec![Row::ZERO; sets * stride]);
        Self {
            stride,
            first: 0,
            count: 0,
            widths: Row::ONES,
            positions: Row::ONES,
            differences: ones(order),
            deviations: Vec::new(),
            spans: vec![Row::ONES; order],
            acoustics: Acoustics::NEW,
            sizes: ones(1),
            nodal: ones(order),
            velocity_shares: Row::ONES,
            traces: zeros(2 * times),
            shifts: vec![[Row::ONES; 2]; times],
            source_fluxes: vec![[Row::ONES; 2]; system.source_fluxes.len()],
            sources: zeros(1),
            predicted: 0,
            exempt: 0,
            mended: 0,
            fluxes: ones(1),
            velocities: Row::ONES,
            face_jumps: [0; 3].map(|_| ones(usize::from(settings.has_products))),
            shores: 0,
            near_shores: 0,
            new_states: ones(1),
            new_widths: Row::ONES,
            new_positions: Row::ONES,
            steady: None,
            coupled: settings.is_coupled().then(|| Box::new(Coupled::new(settings, stride))),
            scratch,
            transposes,
        }
    }

    /// Loads from 1 to [`CAPACITY`] cells, which come with `halo` more on each side.
    pub fn gather(&mut self, states: &[f64], widths: &[f64], positions: &[f64], halo: usize) {
        self.count = widths.len() - 2 * halo;
        let (range, rows) =
            (MARGIN - halo..MARGIN + self.count + halo, &mut self.differences[..self.stride]);
        (self.transposes.to_rows)(states, rows, range.start);
        self.widths.0[range.clone()].copy_from_slice(widths);
        self.positions.0[range].copy_from_slice(positions);
        rows.iter_mut().for_each(|row| row.pad(self.count + halo));
        self.widths.pad(self.count + halo);
        self.positions.pad(self.count + halo);
    }

    /// Copies `rows` of this tile to `states`, from the `first` cell on, which is 0 or 1.
    #[inline]
    pub fn scatter(&self, rows: &[Row], first: usize, states: &mut [f64]) {
        (self.transposes.to_states)(rows, first, states);
    }

    /// The solver's indices of the loaded cells.
    #[inline]
    pub fn range(&self) -> Range<usize> {
        self.first..self.first + self.count
    }

    /// A bit for each loaded cell.
    #[inline]
    pub fn all_cells(&self) -> u64 {
        u64::MAX >> (CAPACITY - self.count)
    }

    #[inline]
    pub fn averages(&self) -> &[Row] {
        &self.differences[..self.stride]
    }

    /// The reconstruction at one node.
    #[inline]
    pub fn node(&self, node: usize) -> &[Row] {
        &self.nodal[node * self.stride..][..self.stride]
    }

    #[inline]
    pub fn node_mut(&mut self, node: usize) -> &mut [Row] {
        &mut self.nodal[node * self.stride..][..self.stride]
    }

    /// The reconstruction of a `cell` at `xi`, which is 0 on its left face and 1 on its right.
    pub fn polynomial_at(&self, cell: usize, xi: f64) -> AnyState {
        let mut q = AnyState::zeros(self.stride);
        for (node, weight) in Basis::of_degree(self.spans.len() - 1).lagrange(xi).enumerate() {
            q.iter_mut().zip(self.node(node)).for_each(|(q, row)| *q += row[cell] * weight);
        }
        q
    }

    /// The count of the times at which there are traces.
    #[inline]
    pub fn times(&self) -> usize {
        self.shifts.len()
    }

    /// The prediction at time `g` on the left (`side` 0) or the right face of each cell.
    #[inline]
    pub fn trace(&self, g: usize, side: usize) -> &[Row] {
        &self.traces[(2 * g + side) * self.stride..][..self.stride]
    }

    /// The mean over the step of the prediction on the left (`side` 0) or the right face of a `cell`.
    pub fn mean_trace(&self, cell: usize, side: usize) -> AnyState {
        let weights = Basis::of_degree(self.times() - 1).weights();
        AnyState::from_fn(self.stride, |v| {
            // Relative to the first, so that a constant keeps its bits.
            let at = |g: usize| self.trace(g, side)[v][cell];
            at(0) + (1..weights.len()).map(|g| weights[g] * (at(g) - at(0))).sum::<f64>()
        })
    }

    #[inline]
    pub fn trace_mut(&mut self, g: usize, side: usize) -> &mut [Row] {
        &mut self.traces[(2 * g + side) * self.stride..][..self.stride]
    }

    /// Adds a row of `shapes` to each variable at each node: to the polynomials, or else to the averages.
    pub fn add_shapes<'a>(&mut self, shapes: impl Iterator<Item = &'a [f64]>, to_averages: bool) {
        let averages = self.differences[..self.stride].iter().cycle();
        with_widest_instructions(
            #[inline(always)]
            || {
                for ((Row(row), shapes), averages) in
                    self.nodal.iter_mut().zip(shapes).zip(averages)
                {
                    let cells = row[MARGIN..].iter_mut().zip(shapes);
                    if to_averages {
                        cells
                            .zip(averages.cells())
                            .for_each(|((value, shape), average)| *value = shape + average);
                    } else {
                        cells.for_each(|(value, shape)| *value += shape);
                    }
                }
            },
        );
    }

    /// Makes room for an equilibrium.
    pub fn make_room_for_equilibrium(&mut self, settings: &Settings) {
        self.deviations = vec![Row::ONES; self.stride];
        self.steady = Some(Box::new(Steady::new(settings, self.stride)));
    }

    /// After a [`gather`](Self::gather), takes the equilibrium's averages of the same cells.
    pub fn deviate(&mut self, steady: &[f64], halo: usize) {
        let range = MARGIN - halo..MARGIN + self.count + halo;
        (self.transposes.to_rows)(steady, &mut self.deviations, range.start);
        for (row, Row(own)) in self.deviations.iter_mut().zip(&self.differences) {
            row.0[range.clone()]
                .iter_mut()
                .zip(&own[range.clone()])
                .for_each(|(steady, own)| *steady = own - *steady);
            row.pad(self.count + halo);
        }
    }
}
