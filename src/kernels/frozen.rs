//! Rusanov's dissipation for a system with variables that never change.
//!
//! A jump in such a variable holds up a standing wave, as a step in the bed does in a lake's depth.
//! Damping that wave would wear the bed away. With `A = dF/dQ + B` and the frozen part `b` of the
//! jump, the wave is `z = b - A A b / s^2`. That solves `A z = 0` where the other waves all have the
//! speed `s`, as at rest, and it fades to `b` where they are slow, so a resonance does no harm.

use crate::simd::Lane;
use crate::system::System;

/// The relative step of the difference that stands for `dF/dQ`.
const STEP: f64 = 1e-5;

/// The standing wave in the `jump` around the state `middle`, whose sides have the speed `fastest`.
#[inline(always)]
pub fn standing_wave<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    middle: &[L; N],
    jump: &[L; N],
    fastest: L,
) -> [L; N] {
    let mut wave = frozen_part(system, jump);
    let (slow, fast) = system.wave_speeds(middle);
    let speed = slow.abs().max(fast.abs()).max(fastest * 0.5);
    let inverse = L::select(speed.positive(), speed.recip(), L::zeroed());
    let mut image = wave;
    for step in [0.5, STEP] {
        let (mut behind, mut ahead) = (*middle, *middle);
        for v in 0..N {
            (behind[v], ahead[v]) = (middle[v] - image[v] * step, middle[v] + image[v] * step);
        }
        let product = system.product(middle, &image).unwrap_or([L::zeroed(); N]);
        let (behind, ahead) = (system.flux(&behind), system.flux(&ahead));
        for v in 0..N {
            image[v] = ((ahead[v] - behind[v]) * (0.5 / step) + product[v]) * inverse;
        }
    }
    for v in 0..N {
        wave[v] -= image[v];
    }
    wave
}

/// The frozen variables of `jump`, and 0 for the others.
#[inline(always)]
pub fn frozen_part<S: System<N>, L: Lane, const N: usize>(system: &S, jump: &[L; N]) -> [L; N] {
    let mut part = [L::zeroed(); N];
    for &v in system.frozen() {
        part[v] = jump[v];
    }
    part
}
