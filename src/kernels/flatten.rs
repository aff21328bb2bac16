//! Flattening: a wider and quieter profile for shocks.
//!
//! A shock that WENO keeps within two cells changes its shape as it crosses each, and sheds noise
//! that no finer mesh removes. So the polynomials in a shock fade to a limited straight line. On a fixed
//! mesh, a shock that nearly stands needs more, and fades to the average. A moving
//! mesh calms the [`wake`](super::wake) instead.

use super::reconstruct::Stencil;
use crate::simd::{Lane, Mask};

/// The cells on each side that the sensor reads.
pub const REACH: usize = 2;

/// Where a share rises from 0 to 1.
pub type Ramp = [f64; 2];
/// The velocity's drop across the cell, in sound speeds: for the line, and for the average.
const LINE: Ramp = [0.02, 0.15];
const STANDING: Ramp = [0.1, 1.8];
/// The velocity's third and fourth differences against its first. A sine stays below this down to
/// ten cells a wavelength, whatever its amplitude.
const ROUGH: Ramp = [0.35, 0.6];
/// The ratio of the widths, and of the temperatures, among five cells. Where both reach it, as around the hot
/// cell of a blast, long stencils are unstable.
const GRADED: Ramp = [2.2, 3.0];

#[inline(always)]
pub fn ramp<L: Lane>(value: L, [start, end]: Ramp) -> L {
    ((value - start) * (1.0 / (end - start))).max(L::splat(0.0)).min(L::splat(1.0))
}

/// The five cells around one, from left to right.
pub struct Surroundings<L> {
    pub velocity: [L; 5],
    pub sound: [L; 5],
    pub width: [L; 5],
}

/// The shares by which a polynomial fades to the line, and then to the average.
#[derive(Clone, Copy)]
pub struct Flattening<L> {
    pub to_line: L,
    pub to_average: L,
}

impl<L: Lane> Surroundings<L> {
    /// Whether the five cells are compressed as by a shock. In a scalar law, any compression is.
    #[inline(always)]
    pub fn may_hold_a_shock(&self) -> L::Mask {
        let sound = self.sound[0].max(self.sound[4]);
        (sound * LINE[0]).less(self.velocity[0] - self.velocity[4])
    }

    /// How to flatten the middle cell, if any lane needs it.
    #[inline(always)]
    pub fn flattening(&self, stencil: &impl Stencil<L>, moving: bool) -> Option<Flattening<L>> {
        let Self { velocity: u, sound: c, .. } = self;
        // A scalar law has no sound speed, and no waves leave its shocks.
        let (drop, sound, zero) = (u[1] - u[3], c[1].max(c[3]), L::splat(0.0));
        let compressed = sound.positive() & (sound * LINE[0]).less(drop);
        if !compressed.any() {
            return None;
        }
        // A shock heats the gas that it compresses. The hotter side of a contact is the thinner one.
        let hotter = (c[1] - c[3]) / (c[1] + c[3]);
        let (mut is_contact, mut is_shock) = (L::Mask::splat(false), L::Mask::splat(false));
        for &v in stencil.densities() {
            let (left, right) =
                (stencil.difference(v, 0, -1).abs(), stencil.difference(v, 0, 1).abs());
            let denser = (left - right) / (left + right);
            let heating = denser * denser.mul_add(L::splat(0.25), hotter);
            (is_contact, is_shock) =
                (is_contact | heating.less(zero), is_shock | heating.positive());
        }
        let rough = L::select(compressed & !(is_contact & !is_shock), self.roughness(), zero);

        let (strength, mut to_average) = (L::select(compressed, drop / sound, zero), zero);
        if !moving {
            // The shock's own characteristics meet head on. The hotter side tells their family.
            let forward = c[4].at_most(c[0]) & (u[0] + c[0]).positive() & (-u[4] - c[4]).positive();
            let backward = c[0].at_most(c[4]) & (u[0] - c[0]).positive() & (c[4] - u[4]).positive();
            to_average = L::select(forward | backward, ramp(strength, STANDING), zero);
        }
        Some(Flattening { to_line: ramp(strength, LINE) * rough, to_average: to_average * rough })
    }

    /// From 0 to 1, how steeply the flow has graded the mesh at a contact or a shock. A smooth flow on a rough
    /// mesh gets 0, and so does most of a rarefaction.
    #[inline(always)]
    pub fn grading(&self) -> L {
        let [narrow, wide] = bounds(&self.width);
        if !(narrow * GRADED[0]).less(wide).any() {
            return L::zeroed();
        }
        let [cold, hot] = bounds(&self.sound);
        let contrast = hot / (cold + f64::MIN_POSITIVE);
        ramp((wide / narrow).min(contrast * contrast), GRADED)
    }

    /// From 0 to 1, how far the velocity is from a smooth curve.
    #[inline(always)]
    pub fn roughness(&self) -> L {
        let (Self { velocity: u, width, .. }, mut slope) = (self, [L::zeroed(); 4]);
        for k in 0..4 {
            slope[k] = (u[k] - u[k + 1]) / (width[k] + width[k + 1]);
        }
        let third = (slope[1] + slope[2]) - (slope[0] + slope[3]);
        let fourth = (slope[0] - slope[3]) - (slope[1] - slope[2]) * 3.0;
        let first = (slope[0].abs() + slope[3].abs()) + (slope[1].abs() + slope[2].abs());
        ramp(third.abs().max(fourth.abs() * 0.5) / first, ROUGH)
    }
}

#[inline(always)]
fn bounds<L: Lane>(values: &[L; 5]) -> [L; 2] {
    let [mut least, mut most] = [values[0]; 2];
    for &value in &values[1..] {
        (least, most) = (least.min(value), most.max(value));
    }
    [least, most]
}

/// The line's slope, from those to the two neighbours: the mean of van Leer's harmonic and his
/// monotonised central limiter. The first alone smears a shock more, and the second calms it less.
#[inline(always)]
pub fn limited_slope<L: Lane>(left: L, right: L) -> L {
    let (small, large) = (left.abs().min(right.abs()), left.abs().max(right.abs()));
    let size = ((small + large) * 0.25).min(small) + small * (large / (small + large));
    let (rising, falling) = (left.min(right).positive(), (-left.max(right)).positive());
    L::select(rising, size, L::select(falling, -size, L::splat(0.0)))
}
