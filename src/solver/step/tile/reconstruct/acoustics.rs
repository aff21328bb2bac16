//! The acoustic speeds of a tile, in which the flattening looks for shocks.

use crate::kernels::flatten::{Flattening, REACH, Surroundings};
use crate::kernels::wake;
use crate::simd::{Mask, Vector, vectorized};
use crate::solver::scheme::Settings;
use crate::solver::step::tile::loops::blocks;
use crate::solver::step::tile::{MARGIN, Row, Tile, load};
use crate::system::System;

/// What the flattening reads.
pub struct Acoustics {
    /// Both are doubled.
    velocity: Row,
    sound: Row,
    /// If the tile `has_wake`, the [`wake::shares`] of the shocks in whose wake each cell lies.
    wake: [Row; 2],
    has_wake: bool,
}

#[inline(never)]
pub fn measure_acoustics<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    settings: &Settings,
) {
    let (halo, moving) =
        (if settings.moving() { settings.order - 1 } else { REACH }, settings.moving());
    vectorized! {
        for block in 0..(tile.count + 2 * halo).div_ceil(L::LANES) {
            let cell = block * L::LANES;
            let (slow, fast) = system.acoustic_speeds::<L>(&load(&tile.differences[0], cell, -(halo as isize)));
            (fast + slow).store(&mut tile.acoustics.velocity.0[MARGIN - halo + cell..]);
            (fast - slow).store(&mut tile.acoustics.sound.0[MARGIN - halo + cell..]);
        }
        if moving {
            tile.acoustics.find_wakes::<L>(&tile.widths, tile.count, halo - REACH);
        }
    }
}

impl Acoustics {
    pub const NEW: Self =
        Self { velocity: Row::NEW, sound: Row::NEW, wake: [Row::ZERO; 2], has_wake: false };

    /// A wake is `length` cells long.
    #[inline(never)]
    fn find_wakes<L: Vector>(&mut self, widths: &Row, count: usize, length: usize) {
        vectorized! {
            let mut shocks = None;
            for block in 0..(count + 2 * length).div_ceil(L::LANES) {
                let cell = block * L::LANES;
                if let Some(shares) = wake::shares(&self.around::<L>(widths, cell, -(length as isize))) {
                    for (share, row) in shares.iter().zip(shocks.get_or_insert([Row::ZERO; 2])) {
                        share.store(&mut row.0[MARGIN - length + cell..]);
                    }
                }
            }
            self.has_wake = shocks.is_some();
            for (shocks, wake) in shocks.iter().flatten().zip(&mut self.wake) {
                for cell in blocks::<L>(count) {
                    let mut most = L::zeroed();
                    for offset in 0..length as isize + 1 {
                        most = most.max(shocks.load::<L>(cell, offset).max(-shocks.load::<L>(cell, -offset)));
                    }
                    wake.store(cell, most);
                }
            }
        }
    }

    /// The surroundings of the vector that starts `offset` cells right of `cell`.
    #[inline(always)]
    pub fn around<L: Vector>(&self, widths: &Row, cell: usize, offset: isize) -> Surroundings<L> {
        let mut around = [[L::zeroed(); 5]; 3];
        for (values, row) in around.iter_mut().zip([&self.velocity, &self.sound, widths]) {
            for k in 0..5 {
                values[k] = row.load(cell, offset + k as isize - REACH as isize);
            }
        }
        let [velocity, sound, width] = around;
        Surroundings { velocity, sound, width }
    }

    /// The `own` flattening of the vector that starts at `cell`, with that of any wake.
    #[inline(always)]
    pub fn calm<L: Vector>(
        &self,
        cell: usize,
        own: Option<Flattening<L>>,
    ) -> Option<Flattening<L>> {
        let [mut to_line, to_average] = load::<L, 2>(&self.wake, cell, 0);
        if !(self.has_wake && to_line.positive().any()) {
            return own;
        }
        if let Some(own) = own {
            to_line = to_line.max(own.to_line);
        }
        Some(Flattening { to_line, to_average })
    }
}
