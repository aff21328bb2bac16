//! Shores: faces at which a depth falls to 0, or does not cover a step in the bed.

use crate::simd::Lane;
use crate::system::{Declared, Dry, System};

/// The ratio of two neighbouring depths at which a polynomial through them may be negative. With 0, a dam break
/// onto a dry bed takes a fifth more steps.
const THINNING: f64 = 0.25;
/// The share of a step in the bed below which a depth carries nothing. Its velocity would be the rounding of the
/// forces on that step.
const FILM: f64 = 1e-12;
/// The depth below which water on a flat bed carries nothing. Powers of a smaller depth underflow.
const TRACE: f64 = 1e-40;

/// Whether a system may have dry states.
pub const fn may_dry<S: System<N>, const N: usize>() -> bool {
    S::RUN_TIME || S::DRY.is_some()
}

impl Dry {
    /// Whether the face between two averages is a shore, or has no water at all.
    pub(crate) fn is_shore(self, sides: [&[f64]; 2]) -> bool {
        Self::is_shore_between(sides.map(|q| q[self.depth]), sides.map(|q| self.bed_of(q)))
    }

    /// Whether the face between these two depths, over these `beds`, is a shore or has no water at all.
    #[inline]
    pub(crate) fn is_shore_between([a, b]: [f64; 2], beds: [f64; 2]) -> bool {
        let step = (beds[1] - beds[0]).abs();
        a.min(b) <= step.max(THINNING * a.max(b)).max(TRACE)
    }

    /// Stops a film in the `new` state of a cell between these two `sides`.
    #[inline(always)]
    pub(crate) fn stop_film<L: Lane>(self, new: &mut [L], sides: [&[L]; 2]) {
        let bed = self.bed_of(new);
        let step = (self.bed_of(sides[0]) - bed).abs().max((self.bed_of(sides[1]) - bed).abs());
        let is_film = new[self.depth].less(step * FILM + TRACE);
        for v in 0..new.len() {
            if self.carries(v) {
                new[v] = L::select(is_film, L::zeroed(), new[v]);
            }
        }
    }
}
