//! The acoustic speeds of a tile, in which the flattening looks for shocks.

use super::loops::vectorized;
use super::{MARGIN, Row, Tile, load};
use crate::kernels::flatten::{REACH, Surroundings};
use crate::simd::Vector;
use crate::system::System;

const FIRST: isize = -(REACH as isize);

/// Fills the tile's rows of velocities and sound speeds, both doubled.
#[inline(never)]
pub fn measure_acoustics<S: System<N>, L: Vector, const N: usize>(system: &S, tile: &mut Tile<N>) {
    vectorized! {
        for block in 0..(tile.count + 2 * REACH).div_ceil(L::LANES) {
            let cell = block * L::LANES;
            let (slow, fast) = system.acoustic_speeds::<L>(&load(&tile.differences[0], cell, FIRST));
            (fast + slow).store(&mut tile.acoustics[0].0[MARGIN - REACH + cell..]);
            (fast - slow).store(&mut tile.acoustics[1].0[MARGIN - REACH + cell..]);
        }
    }
}

/// The surroundings of the vector that starts at `cell`.
#[inline(always)]
pub fn surroundings<L: Vector>(
    acoustics: &[Row; 2],
    widths: &Row,
    first: &Row,
    cell: usize,
) -> Surroundings<L> {
    let mut around = [[L::zeroed(); 5]; 4];
    for (values, row) in around.iter_mut().zip([&acoustics[0], &acoustics[1], widths, first]) {
        for k in 0..5 {
            values[k] = row.load(cell, FIRST + k as isize);
        }
    }
    let [velocity, sound, width, density] = around;
    Surroundings { velocity, sound, width, density }
}
