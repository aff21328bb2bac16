//! The wake of a strong shock on a moving mesh.
//!
//! A shock rings once for each cell that it crosses. The more it compresses the gas, the longer those waves
//! are in the narrow cells behind it, and the less a high order damps them. At a Courant number near 1, no
//! order does. So the step is shorter there, and the cells whose stencils reach the shock are flattened.

use super::flatten::{Ramp, Surroundings, ramp};
use crate::simd::{Lane, Mask};

/// The Courant number in the wake. At 0.5 a stiff gas keeps a sawtooth of 0.3 % in its density.
const COURANT: f64 = 0.45;
/// The jump of a shock's own characteristic speed, over the sound speed before it, at which the step fades
/// to that. It spans Mach numbers of about 1.9 to 2.6.
const STEEP: Ramp = [1.3, 2.3];
/// The velocity's drop over the sound speed behind the shock, at which the wake fades to a line, and then to
/// the average. An infinitely strong shock has 1.34, 1.89 and 2.89 for gamma = 5/3, 1.4 and 1.2.
const LINE: Ramp = [1.35, 1.6];
const AVERAGE: Ramp = [1.9, 2.6];

/// The rate that the cells around a face ask for, if a strong shock is among them. `cell` gives the acoustic
/// speeds and the width of each, from 0 and 1 beside the face to `reach` more on both sides.
#[inline(always)]
pub fn wake_rate<L: Lane>(cell: impl Fn(isize) -> ((L, L), L), reach: isize, cfl: f64) -> L {
    let (left, right) = (cell(-reach).0, cell(1 + reach).0);
    let (sounds, drop) =
        ([left.1 - left.0, right.1 - right.0], (left.0 + left.1) - (right.0 + right.1));
    // At a contact the sound speed jumps alone.
    let (colder, jump) =
        (sounds[0].min(sounds[1]), drop + (sounds[0] - sounds[1]).abs().min(drop * 2.0));
    let (strong, mut rate) = (colder.positive() & (colder * STEEP[0]).less(jump), L::zeroed());
    if strong.any() {
        for offset in -reach..reach + 2 {
            let ((slow, fast), width) = cell(offset);
            rate = rate.max((fast - slow) * 0.5 / width);
        }
        rate *= ramp(jump / colder, STEEP) * (cfl / COURANT - 1.0) + 1.0;
    }
    L::select(strong, rate, L::zeroed())
}

/// The shares by which a shock among five cells flattens its wake to a line and to the average, if it does in
/// any lane. They are positive if the wake lies on the left.
#[inline(always)]
pub fn shares<L: Lane>(around: &Surroundings<L>) -> Option<[L; 2]> {
    let Surroundings { velocity: u, sound: c, .. } = around;
    let (drop, hotter) = (u[0] - u[4], c[0].max(c[4]));
    let strong = hotter.positive() & (hotter * LINE[0]).less(drop);
    if !strong.any() {
        return None;
    }
    let (rough, zero) = (around.roughness(), L::zeroed());
    let (strength, rough) = (drop / hotter, L::select(c[4].less(c[0]), rough, -rough));
    Some([
        L::select(strong, ramp(strength, LINE) * rough, zero),
        L::select(strong, ramp(strength, AVERAGE) * rough, zero),
    ])
}
