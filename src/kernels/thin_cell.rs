//! The guard against cells of a moving mesh that collapse between wide neighbours.
//!
//! A face moves with the mean velocity of its two sides, not with the fluid that crosses it. Next
//! to a strong contact, a narrow cell can therefore drain away without its pressure rising. The
//! guard sends such a cell to the fallback, whose faces push it open again.

use crate::simd::Lane;

/// A cell is thin below this share of the cells on both sides. Without the guard, a tube takes up to 2.3 times the steps.
const THIN: f64 = 0.25;
/// A thin cell with the share `r` may shrink by `r` times this in a step, which smooth flow never does.
const SQUEEZE: f64 = 0.25;

/// Whether a step takes too much of a thin cell's `width`. `around` holds the widths two and one cells
/// to the left, and one and two to the right, so that a pair of thin cells is seen too.
#[inline(always)]
pub fn is_squeezed<L: Lane>(width: L, new_width: L, around: [L; 4]) -> L::Mask {
    let sides = around[0].max(around[1]).min(around[2].max(around[3]));
    width.less(sides * THIN) & (width * width * SQUEEZE).less((width - new_width) * sides)
}

/// The offsets of the four cells that [`is_squeezed`] reads. First order has no second ghost cell, so there one wide
/// neighbour is enough.
#[inline(always)]
pub fn surroundings(order: usize) -> [isize; 4] {
    if order > 1 { [-2, -1, 1, 2] } else { [-1, 1, -1, 1] }
}

/// The extra velocity of a fallback face, as a share of the signal speed. It points into a cell
/// that is over twice as wide as the other.
pub fn face_bias(left_width: f64, right_width: f64) -> f64 {
    let push = |narrow: f64, wide: f64| (0.5 - narrow / wide).max(0.0);
    push(left_width, right_width) - push(right_width, left_width)
}
