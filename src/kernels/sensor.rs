//! The shock sensor: how far the velocity drops between two states, in sound speeds.
//!
//! It reads [`System::acoustic_speeds`] and nothing else of the physics. The limiter, the rule for the step
//! and the ends all take their readings here, and differ only in the strength at which they act.

use crate::simd::{Lane, Mask};
use crate::system::System;

/// The cells on each side of one that the sensor reads.
pub const REACH: usize = 2;
/// The drop, in sound speeds, below which neither the step nor an end heeds a shock. With 0, an atmosphere does not rest.
pub const WEAK: f64 = 0.05;
/// The velocity's third and fourth differences against its first. A sine stays below this down to
/// ten cells a wavelength, whatever its amplitude. Without it, the paper's convergence table fails.
pub const ROUGH: Ramp = [0.35, 0.6];

/// The readings between which a share rises from 0 to 1.
pub type Ramp = [f64; 2];

#[inline(always)]
pub fn ramp<L: Lane>(value: L, [start, end]: Ramp) -> L {
    ((value - start) * (1.0 / (end - start))).max(L::splat(0.0)).min(L::splat(1.0))
}

/// Twice the velocity and twice the sound speed of a state. The sensor needs only their ratios.
#[derive(Clone, Copy)]
pub struct Flow<L> {
    pub velocity: L,
    pub sound: L,
}

impl<L: Lane> Flow<L> {
    #[inline(always)]
    pub fn of<S: System<N>, const N: usize>(system: &S, q: &[L; N]) -> Self {
        Self::of_speeds(system.acoustic_speeds(q))
    }

    #[inline(always)]
    pub fn of_speeds((slow, fast): (L, L)) -> Self {
        Self { velocity: fast + slow, sound: fast - slow }
    }

    /// The reading between this state and one on its `right`.
    #[inline(always)]
    pub fn to(self, right: Self) -> Compression<L> {
        Compression {
            drop: self.velocity - right.velocity,
            hotter: self.sound.max(right.sound),
            colder: self.sound.min(right.sound),
        }
    }
}

/// The velocity's drop between two states, and their sound speeds. A shock runs into the colder one.
#[derive(Clone, Copy)]
pub struct Compression<L> {
    pub drop: L,
    pub hotter: L,
    pub colder: L,
}

impl<L: Lane> Compression<L> {
    /// The drop over the sound speed behind a shock. An infinitely strong one has 1.34, 1.89 and 2.89
    /// for gamma = 5/3, 1.4 and 1.2.
    #[inline(always)]
    pub fn strength(&self) -> L {
        self.drop / self.hotter
    }

    /// Whether the [`strength`](Self::strength) is above `least`. In a scalar law, any compression's is.
    #[inline(always)]
    pub fn exceeds(&self, least: f64) -> L::Mask {
        (self.hotter * least).less(self.drop)
    }

    /// Whether a shock that sheds sound is stronger than `least`. No waves leave the shocks of a scalar law.
    #[inline(always)]
    pub fn rings_above(&self, least: f64) -> L::Mask {
        self.hotter.positive() & self.exceeds(least)
    }

    /// The jump of a shock's own characteristic speed. At a contact, where the sound speed jumps alone, it is 0.
    #[inline(always)]
    pub fn characteristic_jump(&self) -> L {
        self.drop + (self.hotter - self.colder).min(self.drop * 2.0)
    }
}

/// The five cells around one, from left to right.
pub struct Surroundings<L> {
    pub flow: [Flow<L>; 5],
    pub width: [L; 5],
}

impl<L: Lane> Surroundings<L> {
    /// The reading between the cells at `reach` on both sides.
    #[inline(always)]
    pub fn across(&self, reach: usize) -> Compression<L> {
        self.flow[REACH - reach].to(self.flow[REACH + reach])
    }

    /// From 0 to 1, how far the velocity is from a smooth curve.
    #[inline(always)]
    pub fn roughness(&self) -> L {
        let (Self { flow, width }, mut slope) = (self, [L::zeroed(); 4]);
        for k in 0..4 {
            slope[k] = flow[k].to(flow[k + 1]).drop / (width[k] + width[k + 1]);
        }
        let third = (slope[1] + slope[2]) - (slope[0] + slope[3]);
        let fourth = (slope[0] - slope[3]) - (slope[1] - slope[2]) * 3.0;
        let first = (slope[0].abs() + slope[3].abs()) + (slope[1].abs() + slope[2].abs());
        ramp(third.abs().max(fourth.abs() * 0.5) / first, ROUGH)
    }

    /// Positive if a density with these values in the middle cell's two neighbours is that of a shock, which
    /// heats the gas that it compresses. Negative at a contact, whose hotter side is the thinner one.
    #[inline(always)]
    pub fn heating(&self, left: L, right: L) -> L {
        let (a, b) = (self.flow[1].sound, self.flow[3].sound);
        let denser = (left - right) / (left + right);
        denser * denser.mul_add(L::splat(0.25), (a - b) / (a + b))
    }

    /// Whether a shock here nearly stands: its own characteristics meet head on. The hotter side tells their family.
    #[inline(always)]
    pub fn is_standing(&self) -> L::Mask {
        let [Flow { velocity: u, sound: a }, .., Flow { velocity: w, sound: b }] = self.flow;
        let forward = b.at_most(a) & (u + a).positive() & (-w - b).positive();
        let backward = a.at_most(b) & (u - a).positive() & (b - w).positive();
        forward | backward
    }

    /// The ratio of the widest cell to the narrowest, or that of the temperatures if it is less. It is large where
    /// a contact or a shock has graded the mesh, but not in a smooth flow on a rough mesh, nor in most of a
    /// rarefaction. It is not worked out unless some lane can be above `least`.
    #[inline(always)]
    pub fn grading(&self, least: f64) -> Option<L> {
        let [mut narrow, mut wide] = [self.width[0]; 2];
        for &width in &self.width[1..] {
            (narrow, wide) = (narrow.min(width), wide.max(width));
        }
        if !(narrow * least).less(wide).any() {
            return None;
        }
        let [mut cold, mut hot] = [self.flow[0].sound; 2];
        for flow in &self.flow[1..] {
            (cold, hot) = (cold.min(flow.sound), hot.max(flow.sound));
        }
        let contrast = hot / (cold + f64::MIN_POSITIVE);
        Some((wide / narrow).min(contrast * contrast))
    }
}
