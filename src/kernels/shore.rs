//! Shores: faces at which a depth falls to 0, or does not cover a step in the bed.
//!
//! Both sides are brought to a common bed, as by Chen and Noelle (2017, SIAM J. Numer. Anal. 55, 758). So water at
//! rest stays so against a dry bank, no depth turns negative, and a film slides down a slope at its true rate.

use super::face_flow::FaceFlow;
use crate::simd::Lane;
use crate::system::{Dry, State, System};

/// The ratio of two neighbouring depths at which a polynomial through them may be negative.
const THINNING: f64 = 0.25;
/// The share of a step in the bed below which a depth carries nothing. Its velocity would be the rounding of the
/// forces on that step.
const FILM: f64 = 1e-12;
/// The same on a flat bed. Powers of a smaller depth underflow.
const TRACE: f64 = 1e-40;

/// Whether a system may have dry states.
pub const fn may_dry<S: System<N>, const N: usize>() -> bool {
    S::RUN_TIME || S::DRY.is_some()
}

impl Dry {
    #[inline(always)]
    fn bed_of<L: Lane, const N: usize>(self, q: &[L; N]) -> L {
        match self.bed {
            Some(bed) => q[bed],
            None => L::zeroed(),
        }
    }

    /// Whether the face between two averages is a shore, or has no water at all.
    #[inline(always)]
    pub(crate) fn is_shore<const N: usize>(self, [left, right]: [&[f64; N]; 2]) -> bool {
        let (a, b) = (left[self.depth], right[self.depth]);
        let step = (self.bed_of(right) - self.bed_of(left)).abs();
        a.min(b) <= step.max(THINNING * a.max(b)).max(TRACE)
    }

    /// Whether both depths exceed the step in the bed between them.
    #[inline(always)]
    pub(crate) fn covers_step<L: Lane, const N: usize>(
        self,
        [left, right]: [&[L; N]; 2],
    ) -> L::Mask {
        (self.bed_of(right) - self.bed_of(left)).abs().less(left[self.depth].min(right[self.depth]))
    }

    /// Stops a film in the `new` state of a cell between these two `sides`.
    #[inline(always)]
    pub(crate) fn settle<L: Lane, const N: usize>(self, new: &mut [L; N], sides: [&[L; N]; 2]) {
        let bed = self.bed_of(new);
        let step = (self.bed_of(sides[0]) - bed).abs().max((self.bed_of(sides[1]) - bed).abs());
        let is_film = new[self.depth].less(step * FILM + TRACE);
        for v in 0..N {
            if self.carries(v) {
                new[v] = L::select(is_film, L::zeroed(), new[v]);
            }
        }
    }

    /// What passes a fixed face between two `states`.
    pub(crate) fn face<S: System<N>, const N: usize>(
        self,
        system: &S,
        states @ [left, right]: [&[f64; N]; 2],
    ) -> FaceFlow<f64, N> {
        let beds = states.map(|q| self.bed_of(q));
        let (low, step) = (usize::from(beds[1] < beds[0]), (beds[1] - beds[0]).abs());
        // The common bed is the higher one, or the lower side's surface if that is below it.
        let (mut level, depth) = ([*left, *right], states[low][self.depth]);
        if let Some(bed) = self.bed.filter(|_| step > 0.0) {
            level[low][self.depth] = (depth - step).max(0.0);
            let share = if depth > step { (depth - step) / depth } else { 0.0 };
            (0..N).filter(|&v| self.carries(v)).for_each(|v| level[low][v] *= share);
            let common = if depth > step { beds[1 - low] } else { beds[low] + depth };
            (level[0][bed], level[1][bed]) = (common, common);
        }
        let product = |a, b| State::from(system.jump_product(a, b).unwrap_or([0.0; N]));
        let (before, after) = (product(left, &level[0]), product(&level[1], right));
        let jump = before + product(&level[0], &level[1]) + after;
        // Each side takes half of the jump, so the flux holds the difference.
        let flux = hll(system, &level) + (before - after) * 0.5;
        FaceFlow { flux: flux.into(), velocity: 0.0, face_jump: [*left, *right, jump.into()] }
    }
}

/// Harten, Lax and van Leer's flux. Each side's share is summed by itself, so that nothing leaves an empty cell.
fn hll<S: System<N>, const N: usize>(system: &S, [left, right]: &[[f64; N]; 2]) -> State<N> {
    let (slowest, fastest) = system.riemann_speeds(left, right);
    let (slowest, fastest) = (slowest.min(0.0), fastest.max(0.0));
    let share = if fastest > slowest { fastest / (fastest - slowest) } else { 0.5 };
    let part = |q: &[f64; N], speed: f64| State::from(system.flux(q)) - State::from(*q) * speed;
    let mut flux = part(left, slowest) * share + part(right, fastest) * (1.0 - share);
    system.frozen().iter().for_each(|&v| flux[v] = 0.0);
    flux
}
