//! What the shock sensor reads in a tile.

use super::loops::blocks;
use super::row::{MARGIN, Row, load};
use crate::kernels::reconstruct::limiter::wake_shares;
use crate::kernels::sensor::{Flow, REACH, Surroundings};
use crate::scheme::Settings;
use crate::simd::{Mask, Vector, vectorized};
use crate::system::{Declared, System};

/// The [`Flow`] of each cell.
pub struct Acoustics {
    velocity: Row,
    sound: Row,
    /// If the tile `has_wake`, the [`wake_shares`] of the shocks in whose wake each cell lies.
    wake: [Row; 2],
    has_wake: bool,
}

impl Acoustics {
    pub const NEW: Self =
        Self { velocity: Row::ONES, sound: Row::ONES, wake: [Row::ZERO; 2], has_wake: false };

    /// Takes the readings of the `count` cells with these `averages` and `widths`, and of their halo.
    #[inline(never)]
    pub fn measure<S: System<N>, L: Vector, const N: usize>(
        &mut self,
        system: &S,
        (averages, widths, count): (&[Row; N], &Row, usize),
        settings: &Settings,
    ) {
        let (halo, moving) =
            (if settings.moving() { settings.order - 1 } else { REACH }, settings.moving());
        vectorized! {
            for block in 0..(count + 2 * halo).div_ceil(L::LANES) {
                let cell = block * L::LANES;
                let flow = Flow::<L>::of(system, &load(averages, cell, -(halo as isize)));
                flow.velocity.store(&mut self.velocity.0[MARGIN - halo + cell..]);
                flow.sound.store(&mut self.sound.0[MARGIN - halo + cell..]);
            }
            if moving {
                self.find_wakes::<L>((averages, system.densities()), widths, count, halo - REACH);
            }
        }
    }

    /// A wake is `length` cells long.
    #[inline(never)]
    fn find_wakes<L: Vector>(
        &mut self,
        (averages, densities): (&[Row], &[usize]),
        widths: &Row,
        count: usize,
        length: usize,
    ) {
        vectorized! {
            let mut shocks = None;
            for block in 0..(count + 2 * length).div_ceil(L::LANES) {
                let cell = block * L::LANES;
                let (offset, reach) = (-(length as isize), REACH as isize);
                let densities = densities.iter().map(
                    #[inline(always)]
                    |&v| [averages[v].load(cell, offset - reach), averages[v].load(cell, offset + reach)],
                );
                if let Some(shares) = wake_shares(&self.around::<L>(widths, cell, offset), densities, length + REACH + 1) {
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
