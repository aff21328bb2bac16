//! A run of cells, laid out for the vector kernels and small enough to stay in cache.
//!
//! The compiler works on one module per thread, so a module for each stage shortens the build.

pub mod coupled;
pub mod diffusion;
mod flux;
mod loops;
mod predict;
mod reconstruct;
mod signal;
mod stages;
mod steady;
pub mod time_step;
mod update;

pub use stages::Stages;
pub use update::Updated;

use crate::kernels::face_flow::{FaceFlow, FaceJump};
use crate::simd::{MAX_LANES, Vector, vectorized};
use predict::memory::Scratch;
use reconstruct::acoustics::Acoustics;
use std::ops::{Index, IndexMut};

/// The cells that a tile predicts. The outer two only supply traces for the others.
pub const CAPACITY: usize = 64;
/// Room on each side for the widest stencil.
const MARGIN: usize = MAX_LANES;

/// One quantity of every cell. Cell 0 is at `MARGIN`, and face `i` is right of cell `i`.
#[derive(Clone)]
#[repr(align(64))]
pub struct Row([f64; CAPACITY + 3 * MARGIN]);

impl Row {
    const NEW: Self = Self([1.0; CAPACITY + 3 * MARGIN]);
    const ZERO: Self = Self([0.0; CAPACITY + 3 * MARGIN]);

    /// The lanes that start `offset` cells right of `cell`.
    #[inline(always)]
    fn load<L: Vector>(&self, cell: usize, offset: isize) -> L {
        L::load(&self.0[(MARGIN + cell).wrapping_add_signed(offset)..])
    }

    #[inline(always)]
    fn store<L: Vector>(&mut self, cell: usize, value: L) {
        value.store(&mut self.0[MARGIN + cell..]);
    }

    pub fn cells(&self) -> &[f64] {
        &self.0[MARGIN..]
    }

    /// Repeats the last of `count` cells into the spare lanes, so that they hold valid data.
    #[inline(always)]
    fn pad(&mut self, count: usize) {
        self.pad_with(count, self[count - 1]);
    }

    #[inline(always)]
    fn pad_with(&mut self, count: usize, value: f64) {
        self.0[MARGIN + count..][..MAX_LANES].fill(value);
    }
}

impl Index<usize> for Row {
    type Output = f64;
    fn index(&self, cell: usize) -> &f64 {
        &self.0[MARGIN + cell]
    }
}

impl IndexMut<usize> for Row {
    fn index_mut(&mut self, cell: usize) -> &mut f64 {
        &mut self.0[MARGIN + cell]
    }
}

#[inline(always)]
fn load<L: Vector, const N: usize>(rows: &[Row; N], cell: usize, offset: isize) -> [L; N] {
    let mut q = [L::zeroed(); N];
    for v in 0..N {
        q[v] = rows[v].load(cell, offset);
    }
    q
}

#[inline(always)]
fn store<L: Vector, const N: usize>(rows: &mut [Row; N], cell: usize, q: &[L; N]) {
    for v in 0..N {
        rows[v].store(cell, q[v]);
    }
}

/// The variables of one cell.
pub fn read<const N: usize>(rows: &[Row; N], cell: usize) -> [f64; N] {
    load(rows, cell, 0)
}

pub fn write<const N: usize>(rows: &mut [Row; N], cell: usize, q: &[f64; N]) {
    store(rows, cell, q);
}

/// Copies the cells from `first` on to `out`. The compiler turns the loop into shuffles.
pub fn scatter<L: Vector, const N: usize>(rows: &[Row; N], first: usize, out: &mut [[f64; N]]) {
    vectorized! {
        let (first, count) = (first.min(1), out.len().min(CAPACITY));
        for cell in 0..count {
            out[cell] = read(rows, first + cell);
        }
    }
}

/// The reverse, from the place `first` in the rows on.
fn spread<L: Vector, const N: usize>(states: &[[f64; N]], rows: &mut [Row; N], first: usize) {
    vectorized! {
        let (first, count) = (first.min(MARGIN), states.len().min(CAPACITY + 2 * MARGIN));
        for cell in 0..count {
            for v in 0..N {
                rows[v].0[first + cell] = states[cell][v];
            }
        }
    }
}

/// The input, intermediate results and output of every stage.
pub struct Tile<const N: usize> {
    pub count: usize,
    /// The divided differences of each level; level 0 holds the averages.
    differences: Vec<[Row; N]>,
    /// The averages less those of an equilibrium, if there is one. The higher levels are then theirs.
    deviations: Option<Box<[Row; N]>>,
    pub steady: Option<Box<steady::Steady<N>>>,
    /// The lengths that those differences span, in a unit near the widths.
    spans: Vec<Row>,
    pub widths: Row,
    pub positions: Row,
    /// 1 if the left face of a cell follows the fluid, and 0 if it is anchored.
    pub velocity_shares: Row,
    acoustics: Acoustics,
    /// What each variable's roughness is measured against.
    sizes: [Row; N],
    /// The reconstruction at each node.
    pub nodal: Vec<[Row; N]>,
    /// The prediction on both faces of each cell at each time, and how far those faces have moved.
    pub traces: Vec<[[Row; N]; 2]>,
    pub shifts: Vec<[Row; 2]>,
    /// Each source flux on both faces of each cell.
    pub source_fluxes: Vec<[Row; 2]>,
    pub sources: [Row; N],
    /// Bit `i` is set if cell `i` has an admissible prediction.
    pub predicted: u64,
    pub fluxes: [Row; N],
    pub velocities: Row,
    /// With products, the rest of each face's [`FaceFlow`].
    face_jumps: [[Row; N]; 3],
    /// The update's results, where entry `i` belongs to cell `i + 1`.
    pub new_states: [Row; N],
    pub new_widths: Row,
    pub new_positions: Row,
    pub coupled: Option<Box<coupled::Coupled>>,
    scratch: Scratch,
    spread: Spread<N>,
}

type Spread<const N: usize> = fn(&[[f64; N]], &mut [Row; N], usize);

impl<const N: usize> Tile<N> {
    fn new(order: usize, source_fluxes: usize, scratch: Scratch, spread: Spread<N>) -> Self {
        // The predictors do not write a system's padding, which must be 0.
        let (rows, zeros) = (|| [Row::NEW; N], || [Row::ZERO; N]);
        Self {
            count: 0,
            differences: vec![rows(); order],
            deviations: None,
            steady: None,
            spans: vec![Row::NEW; order],
            widths: Row::NEW,
            positions: Row::NEW,
            velocity_shares: Row::NEW,
            acoustics: Acoustics::NEW,
            sizes: rows(),
            nodal: vec![rows(); order],
            traces: vec![[zeros(), zeros()]; order.div_ceil(2)],
            shifts: vec![[Row::NEW; 2]; order.div_ceil(2)],
            source_fluxes: vec![[Row::NEW; 2]; source_fluxes],
            sources: zeros(),
            predicted: 0,
            fluxes: rows(),
            velocities: Row::NEW,
            face_jumps: [rows(), rows(), rows()],
            new_states: rows(),
            new_widths: Row::NEW,
            new_positions: Row::NEW,
            coupled: None,
            scratch,
            spread,
        }
    }

    /// Loads from 1 to `CAPACITY` cells, which come with `halo` more on each side.
    #[inline]
    pub fn gather(&mut self, states: &[[f64; N]], widths: &[f64], positions: &[f64], halo: usize) {
        self.count = states.len() - 2 * halo;
        let range = MARGIN - halo..MARGIN + self.count + halo;
        let rows = &mut self.differences[0];
        (self.spread)(states, rows, range.start);
        self.widths.0[range.clone()].copy_from_slice(widths);
        self.positions.0[range].copy_from_slice(positions);
        for row in rows.iter_mut().chain([&mut self.widths, &mut self.positions]) {
            row.pad(self.count + halo);
        }
    }

    /// The face right of `cell`.
    pub fn face_flow(&self, cell: usize) -> FaceFlow<f64, N> {
        let mut face_jump = [[0.0; N]; 3];
        self.read_face_jump(cell, &mut face_jump);
        FaceFlow { flux: read(&self.fluxes, cell), velocity: self.velocities[cell], face_jump }
    }

    #[inline]
    pub fn read_face_jump(&self, cell: usize, face_jump: &mut FaceJump<f64, N>) {
        for part in 0..3 {
            for v in 0..N {
                face_jump[part][v] = self.face_jumps[part][v][cell];
            }
        }
    }

    #[inline(always)]
    pub fn set_face_flow<L: Vector>(&mut self, cell: usize, face_flow: &FaceFlow<L, N>) {
        store(&mut self.fluxes, cell, &face_flow.flux);
        for part in 0..3 {
            store(&mut self.face_jumps[part], cell, &face_flow.face_jump[part]);
        }
        self.velocities.store(cell, face_flow.velocity);
    }

    /// The average of a loaded cell.
    pub fn average(&self, cell: usize) -> [f64; N] {
        read(&self.differences[0], cell)
    }

    /// The mask of the loaded cells.
    pub fn all_cells(&self) -> u64 {
        u64::MAX >> (CAPACITY - self.count)
    }
}
