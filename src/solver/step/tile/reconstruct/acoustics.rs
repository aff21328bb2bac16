//! What the shock sensor reads in a tile.

use crate::kernels::reconstruct::limiter::wake_shares;
use crate::kernels::sensor::{Flow, REACH, Surroundings};
use crate::simd::{Mask, Vector, vectorized};
use crate::solver::scheme::Settings;
use crate::solver::step::tile::loops::blocks;
use crate::solver::step::tile::{MARGIN, Row, Tile, load};
use crate::system::System;

/// The [`Flow`] of each cell.
pub struct Acoustics {
    velocity: Row,
    sound: Row,
    /// If the tile `has_wake`, the [`wake_shares`] of the shocks in whose wake each cell lies.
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
            let flow = Flow::<L>::of(system, &load(&tile.differences[0], cell, -(halo as isize)));
            flow.velocity.store(&mut tile.acoustics.velocity.0[MARGIN - halo + cell..]);
            flow.sound.store(&mut tile.acoustics.sound.0[MARGIN - halo + cell..]);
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
                if let Some(shares) = wake_shares(&self.around::<L>(widths, cell, -(length as isize))) {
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
        let zero = L::zeroed();
        let mut around =
            Surroundings { flow: [Flow { velocity: zero, sound: zero }; 5], width: [zero; 5] };
        for k in 0..5 {
            let offset = offset + k as isize - REACH as isize;
            around.flow[k] = Flow {
                velocity: self.velocity.load(cell, offset),
                sound: self.sound.load(cell, offset),
            };
            around.width[k] = widths.load(cell, offset);
        }
        around
    }

    /// The shares of a wake in the vector that starts at `cell`, if any of its lanes lies in one.
    #[inline(always)]
    pub fn wake<L: Vector>(&self, cell: usize) -> Option<[L; 2]> {
        let shares = load::<L, 2>(&self.wake, cell, 0);
        (self.has_wake && shares[0].positive().any()).then_some(shares)
    }
}
