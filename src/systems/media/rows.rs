//! The conserved states of many points at once, as an equilibrium on a moving mesh needs them in each step.

use super::{Media, PressureLaw};
use crate::simd::{Mask, Vector, WithVector, vectorized};
use crate::{Primitives, System};

/// The steps of Newton's method after which a point is left to the careful search of [`Primitives::conserved`].
const ITERATIONS: usize = 12;

/// Replaces the primitive states in four rows by the conserved ones, or by NaN.
pub struct ToConserved<'a, P>(pub &'a Media<P>, pub &'a mut [f64]);

impl<P: PressureLaw> WithVector for ToConserved<'_, P> {
    type Output = ();

    fn run<L: Vector>(self) {
        let Self(media, rows) = self;
        let count = rows.len() / 4;
        vectorized! {
            for first in (0..count).step_by(L::LANES) {
                let mut primitive = [L::zeroed(); 4];
                for v in 0..4 {
                    primitive[v] = L::from_fn(|lane| rows[v * count + (first + lane).min(count - 1)]);
                }
                let (q, is_found) = media.conserved_by_newton(primitive);
                for lane in 0..L::LANES.min(count - first) {
                    let q = match is_found.bits() >> lane & 1 {
                        0 => media.conserved(primitive.map(|value| value.lane(lane))).map_or([f64::NAN; 4], Into::into),
                        _ => q.map(|value| value.lane(lane)),
                    };
                    (0..4).for_each(|v| rows[v * count + first + lane] = q[v]);
                }
            }
        }
    }
}

impl<P: PressureLaw> Media<P> {
    /// The conserved states, and the lanes in which they were found.
    #[inline(always)]
    fn conserved_by_newton<L: Vector>(&self, [rho, u, p, number]: [L; 4]) -> ([L; 4], L::Mask) {
        let (scale, mut is_found) = (p.abs() / rho, L::Mask::splat(false));
        let mut e = scale;
        for (k, law) in self.0.iter().enumerate() {
            let mut active = (number - k as f64).abs().at_most(L::zeroed());
            for _ in 0..ITERATIONS {
                let [own, _, slope] = law.with_slopes(rho, e);
                let step = (p - own) / slope;
                active = active & slope.positive() & step.finite();
                e = L::select(active, e + step, e);
                // What is left is about the square of the step.
                let is_done = active & step.abs().at_most((e.abs() + scale) * 1e-9);
                (is_found, active) = (is_found | is_done, active & !is_done);
                if !active.any() {
                    break;
                }
            }
        }
        let q = [rho, rho * u, rho * (e + u * 0.5 * u), rho * number];
        (q, is_found & self.admissible(&q))
    }
}
