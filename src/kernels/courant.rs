//! The rates that limit a step, before it and after it.

use super::Interval;
use super::flatten::ramp;
use super::flux::{Face, signal_speed};
use super::law::driven;
use super::standing::{frozen_jumps, has_frozen};
use crate::simd::{Lane, Mask};
use crate::system::System;

/// The Courant number beyond which a strong shock sheds noise.
pub const CAUTIOUS: f64 = 0.5;
/// The spread of a Riemann problem's speeds, over the sound's on its colder side, at which the step fades to it.
const VIOLENT: [f64; 2] = [3.0, 6.0];
/// The mean of the Courant numbers before and after a step, beyond which it was too long. The room above 1
/// lets a flow gather speed.
const OVERRUN: f64 = 1.25;
/// The drop of the velocity at a face, in sound speeds, below which it is in no strong shock.
const COMPRESSED: f64 = 0.05;

/// What a face asks of the step.
pub struct Crossing<L: Lane> {
    /// How often the fastest wave of its Riemann problem crosses a cell in unit time.
    pub rate: L,
    /// Whether it may lie in a shock that needs a shorter step for its [`wake`](super::wake).
    pub is_compressed: L::Mask,
}

/// A violent jump counts for more, so that it meets a lower Courant number than `cfl`.
#[inline(always)]
pub fn crossing_rate<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    &Face { ref left, ref right, position, time }: &Face<L, N>,
    width: L,
    (moving, cfl): (bool, f64),
) -> Crossing<L> {
    let mut velocity = L::zeroed();
    if moving
        && let Some(a) = system.mesh_velocity(left, position, time)
        && let Some(b) = system.mesh_velocity(right, position, time)
    {
        velocity = system.face_velocity(left, right, (a + b) * 0.5);
    }
    let fan = system.riemann_speeds(left, right);
    let mut speed = signal_speed(fan, velocity);
    if const { has_frozen::<S, N>() } && moving {
        speed =
            L::select(frozen_jumps(system, [left, right], 0.0), speed.max(velocity.abs()), speed);
    }
    let mut rate = speed / width;
    if cfl <= CAUTIOUS {
        return Crossing { rate, is_compressed: L::Mask::splat(false) };
    }
    let (left, right) = (system.acoustic_speeds(left), system.acoustic_speeds(right));
    let (spread, own) = (fan.1 - fan.0, (left.1 - left.0).min(right.1 - right.0));
    // A scalar law has no spread on either side, and a vacuum none on one.
    let violent = (left.0.less(left.1) | right.0.less(right.1)) & (own * VIOLENT[0]).less(spread);
    if violent.any() {
        let factor = ramp(spread / own, VIOLENT) * (cfl / CAUTIOUS - 1.0) + 1.0;
        rate = L::select(violent, rate * factor, rate);
    }
    let drop = (left.0 + left.1) - (right.0 + right.1);
    Crossing { rate, is_compressed: (own * COMPRESSED).less(drop) }
}

/// Whether a step of length `dt` was too long for a rate that went from `before` to `after`.
#[inline(always)]
pub fn is_overrun<L: Lane>(before: L, after: L, dt: f64) -> L::Mask {
    L::splat(OVERRUN).less((before + after) * (0.5 * dt))
}

/// The source in the variables that are not stiff, if there are any.
#[inline(always)]
pub fn explicit_source<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    q: &[L; N],
    x: L,
    t: f64,
) -> Option<[L; N]> {
    let (mut source, driven) = (system.explicit_source(q, x, t)?, driven(system));
    for v in 0..N {
        if !driven[v] {
            source[v] = L::zeroed();
        }
    }
    Some(source)
}

/// The rate of the explicit source, as far as it lasts.
///
/// That of `-sqrt(fuel)` has no bound, but the fuel is then gone within its inverse. Such a cell takes
/// [substeps](super::exhaustion), and does not hold up the others.
#[inline(always)]
pub fn lasting_rate<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    q: &[L; N],
    x: L,
    t: f64,
) -> Option<L> {
    let (rate, source, mut later) =
        (system.source_rate(q, x, t)?, explicit_source(system, q, x, t)?, *q);
    // A linear decay would just not reach its end.
    let time = L::select(rate.positive(), L::splat(0.999) / rate, L::zeroed());
    for v in 0..N {
        later[v] = source[v].mul_add(time, q[v]);
    }
    let then = system.source_rate(&later, x, t)?;
    let lasts = rate.finite() & then.finite();
    Some(L::select(lasts, rate.min(then * 1e3), L::zeroed()))
}

/// A cell as the check after a step sees it.
#[derive(Clone, Copy)]
pub struct Place<L> {
    pub centre: L,
    width: L,
    velocity: L,
}

impl<L: Lane> Place<L> {
    /// The cell from `edge` on, whose faces move at these `velocities`.
    #[inline(always)]
    pub fn of(edge: L, width: L, velocities: Option<[L; 2]>) -> Self {
        let velocity = match velocities {
            Some([left, right]) => (left + right) * 0.5,
            None => L::zeroed(),
        };
        Self { centre: width.mul_add(L::splat(0.5), edge), width, velocity }
    }

    /// The speed of the fastest wave of `q` through the cell.
    #[inline(always)]
    fn speed<S: System<N>, const N: usize>(&self, system: &S, q: &[L; N]) -> L {
        signal_speed(system.wave_speeds(q), self.velocity)
    }

    /// Whether the equations are defined at `q`, where a root may have left them without a value.
    #[inline(always)]
    pub fn is_defined<S: System<N>, const N: usize>(
        &self,
        system: &S,
        q: &[L; N],
        t: f64,
    ) -> L::Mask {
        let mut sum = self.speed(system, q);
        if let Some(source) = explicit_source(system, q, self.centre, t) {
            for v in 0..N {
                sum += source[v];
            }
        }
        sum.finite()
    }

    /// Whether the waves, or the source at this `rate`, outran the step from the `old` state to the `new` one.
    #[inline(always)]
    pub fn is_outrun<S: System<N>, const N: usize>(
        &self,
        system: &S,
        [old, new]: [&[L; N]; 2],
        interval: Interval,
        rate: impl Fn(&[L; N], f64) -> Option<L>,
    ) -> L::Mask {
        let (after, dt) = (self.speed(system, new), interval.dt);
        // Waves that end within the limit are seldom worth a look at their start.
        let mut outrun = (self.width * (OVERRUN / dt)).less(after);
        if outrun.any() {
            outrun =
                outrun & is_overrun(self.speed(system, old) / self.width, after / self.width, dt);
        }
        if let (Some(before), Some(after)) =
            (rate(old, interval.start), rate(new, interval.at(1.0)))
        {
            outrun = outrun | is_overrun(before, after, dt);
        }
        outrun
    }
}
