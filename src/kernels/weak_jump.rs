//! Osher's flux over a whole step, on faces whose jump stays weak.
//!
//! The flux of the middle state then differs from the mean of both sides' by the square of the jump, and the waves
//! of the step's mean state damp the mean jump. Both keep the order, and take a third of the roots and divisions.

use super::flux::{Face, WEAK_JUMP, upwind};
use crate::basis::TABLES;
use crate::simd::{Lane, Mask};
use crate::system::{System, flux_and_velocity};

/// The means over a step.
pub struct WeakJump<L: Lane, const N: usize> {
    /// The faces for which they hold.
    pub lanes: L::Mask,
    /// The central flux `F - V Q`, and what the jump takes off it.
    pub central: [L; N],
    pub damping: [L; N],
    pub velocity: L,
}

impl<L: Lane, const N: usize> WeakJump<L, N> {
    /// From the `face` at each of the Gauss `times`, if the system has eigenvectors. It emits
    /// the central flux and the velocity at each time.
    #[inline(always)]
    pub fn of<S: System<N>>(
        system: &S,
        (times, moving): (usize, bool),
        face: impl Fn(usize) -> Face<L, N>,
        mut emit: impl FnMut(usize, [L; N], L),
    ) -> Option<Self> {
        let ([mut central, mut state, mut jump, mut trend], mut velocity) =
            ([[L::zeroed(); N]; 4], L::zeroed());
        let rule = &TABLES[times - 1];
        for g in 0..times {
            let Face { left, right, position, time } = face(g);
            let (mut middle, weight) = (left, L::splat(rule.weights[g]));
            let lateness = L::splat(rule.nodes[g] - 0.5);
            for v in 0..N {
                middle[v] = (left[v] + right[v]) * 0.5;
                state[v] = middle[v].mul_add(weight, state[v]);
                jump[v] = (right[v] - left[v]).mul_add(weight, jump[v]);
                trend[v] = (right[v] - left[v]).mul_add(lateness, trend[v]);
            }
            let (mut flux, own) = flux_and_velocity(system, moving, &middle, position, time);
            let own = if moving { own? } else { L::zeroed() };
            for v in 0..N {
                if moving {
                    flux[v] = (-own).mul_add(middle[v], flux[v]);
                }
                central[v] = flux[v].mul_add(weight, central[v]);
            }
            if moving {
                velocity = own.mul_add(weight, velocity);
            }
            emit(g, flux, own);
        }
        let waves = system.eigensystem(&state)?;
        let [amplitudes, trend, background] =
            [waves.decompose(&jump), waves.decompose(&trend), waves.decompose(&state)];
        let mut lanes = L::Mask::splat(true);
        for k in 0..N {
            lanes = lanes
                & (amplitudes[k].abs() + trend[k].abs()).at_most(background[k].abs() * WEAK_JUMP);
        }
        let mut damping = upwind(&waves, amplitudes, velocity, None);
        for v in 0..N {
            damping[v] *= 0.5;
        }
        Some(Self { lanes, central, damping, velocity })
    }
}
