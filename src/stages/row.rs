//! One quantity of every cell of a tile, and the copies between such rows and whole states.

use crate::scalar::AnyState;
use crate::simd::{MAX_LANES, Vector, vectorized};
use std::ops::{Index, IndexMut};

/// The cells that a tile predicts. The outer two only supply traces for the others.
pub const CAPACITY: usize = 64;
/// Room on each side for the widest stencil.
pub const MARGIN: usize = MAX_LANES;

/// One quantity of every cell. Cell 0 is at `MARGIN`, and face `i` is right of cell `i`.
#[derive(Clone)]
#[repr(align(64))]
pub struct Row(pub(super) [f64; CAPACITY + 3 * MARGIN]);

impl Row {
    pub(super) const ONES: Self = Self([1.0; CAPACITY + 3 * MARGIN]);
    pub(super) const ZERO: Self = Self([0.0; CAPACITY + 3 * MARGIN]);

    /// The lanes that start `offset` cells right of `cell`.
    #[inline(always)]
    pub(super) fn load<L: Vector>(&self, cell: usize, offset: isize) -> L {
        L::load(&self.0[(MARGIN + cell).wrapping_add_signed(offset)..])
    }

    #[inline(always)]
    pub(super) fn store<L: Vector>(&mut self, cell: usize, value: L) {
        value.store(&mut self.0[MARGIN + cell..]);
    }

    #[inline]
    pub fn cells(&self) -> &[f64] {
        &self.0[MARGIN..]
    }

    /// Repeats the last of `count` cells into the spare lanes, so that they hold valid data.
    #[inline(always)]
    pub(super) fn pad(&mut self, count: usize) {
        self.pad_with(count, self[count - 1]);
    }

    #[inline(always)]
    pub(super) fn pad_with(&mut self, count: usize, value: f64) {
        self.0[MARGIN + count..][..MAX_LANES].fill(value);
    }
}

impl Index<usize> for Row {
    type Output = f64;
    #[inline]
    fn index(&self, cell: usize) -> &f64 {
        &self.0[MARGIN + cell]
    }
}

impl IndexMut<usize> for Row {
    #[inline]
    fn index_mut(&mut self, cell: usize) -> &mut f64 {
        &mut self.0[MARGIN + cell]
    }
}

#[inline(always)]
pub fn load<L: Vector, const N: usize>(rows: &[Row; N], cell: usize, offset: isize) -> [L; N] {
    let mut q = [L::zeroed(); N];
    for v in 0..N {
        q[v] = rows[v].load(cell, offset);
    }
    q
}

#[inline(always)]
pub fn store<L: Vector, const N: usize>(rows: &mut [Row; N], cell: usize, q: &[L; N]) {
    for v in 0..N {
        rows[v].store(cell, q[v]);
    }
}

/// The first `N` rows. With their count as a constant, a loop needs no index checks.
#[inline(always)]
pub fn fixed<const N: usize>(rows: &[Row]) -> &[Row; N] {
    rows.first_chunk().expect("a tile has a row for each variable")
}

#[inline(always)]
pub fn fixed_mut<const N: usize>(rows: &mut [Row]) -> &mut [Row; N] {
    rows.first_chunk_mut().expect("a tile has a row for each variable")
}

/// The state of one `cell`, from a row for each variable.
pub fn read(rows: &[Row], cell: usize) -> AnyState {
    AnyState::from_fn(rows.len(), |v| rows[v][cell])
}

pub fn write(rows: &mut [Row], cell: usize, q: &[f64]) {
    rows.iter_mut().zip(q).for_each(|(row, &value)| row[cell] = value);
}

/// The transposes between states and rows, for a count of variables. The compiler turns their loops into shuffles.
#[derive(Clone, Copy)]
pub struct Transposes {
    /// Copies states to the rows, from the given place in their arrays on.
    pub to_rows: fn(&[f64], &mut [Row], usize),
    /// Copies the cells from the given one on, which is 0 or 1, to states.
    pub to_states: fn(&[Row], usize, &mut [f64]),
}

impl Transposes {
    pub const fn of<L: Vector, const N: usize>() -> Self {
        Self { to_rows: to_rows::<L, N>, to_states: to_states::<L, N> }
    }
}

fn to_states<L: Vector, const N: usize>(rows: &[Row], first: usize, out: &mut [f64]) {
    let (rows, out) = (fixed::<N>(rows), out.as_chunks_mut::<N>().0);
    vectorized! {
        let (first, count) = (first.min(1), out.len().min(CAPACITY));
        for cell in 0..count {
            out[cell] = load(rows, first + cell, 0);
        }
    }
}

fn to_rows<L: Vector, const N: usize>(states: &[f64], rows: &mut [Row], first: usize) {
    let (states, rows) = (states.as_chunks::<N>().0, fixed_mut::<N>(rows));
    vectorized! {
        let (first, count) = (first.min(MARGIN), states.len().min(CAPACITY + 2 * MARGIN));
        for cell in 0..count {
            for v in 0..N {
                rows[v].0[first + cell] = states[cell][v];
            }
        }
    }
}
