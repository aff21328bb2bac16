//! The HLLC solver for a fluid with one velocity and one pressure.
//!
//! The speed estimates are those of relaxation solvers (Bouchut, Klingenberg and Waagan), which keep it positive.

use crate::Lane;

/// The fluid on one side of a face.
#[derive(Clone, Copy)]
pub struct Side<L> {
    pub rho: L,
    pub u: L,
    pub p: L,
    pub sound: L,
    /// How much a shock's speed grows with the jump in velocity: `(gamma + 1) / 2` in a gas.
    pub steepening: L,
}

impl Side<f64> {
    /// The velocity behind the wave that takes this side to `pressure`: a shock whose speed is linear in its jump, or a sound wave.
    pub fn under(self, pressure: f64, outward: f64) -> f64 {
        let (half, squeeze) = (0.5 * self.sound, (pressure - self.p).max(0.0) / self.rho);
        let speed = half + (half * half + self.steepening * squeeze).sqrt();
        self.u + outward * (self.p - pressure) / (self.rho * speed)
    }
}

/// The mirror image of such a fluid in a wall that moves at `velocity`.
#[inline]
pub fn reflect<const N: usize>(q: &[f64; N], velocity: f64) -> [f64; N] {
    let (gain, mut image) = (2.0 * (q[0] * velocity - q[1]), *q);
    (image[1], image[2]) = (q[1] + gain, q[2] + velocity * gain);
    image
}

/// The three waves between two sides.
pub struct Fan<L> {
    sides: [Side<L>; 2],
    /// How fast the outer waves run into the left and the right side.
    penetration: [L; 2],
    /// The contact's velocity and pressure.
    pub u: L,
    p: L,
}

impl<L: Lane> Fan<L> {
    #[inline(always)]
    pub fn between(left: Side<L>, right: Side<L>) -> Self {
        let zero = L::splat(0.0);
        let closing = (left.u - right.u).max(zero);
        let push = (left.p - right.p) / (left.rho * left.sound + right.rho * right.sound);
        let penetration = [
            left.steepening.mul_add(closing + (-push).max(zero), left.sound),
            right.steepening.mul_add(closing + push.max(zero), right.sound),
        ];
        let (a, b) = (left.rho * penetration[0], right.rho * penetration[1]);
        let share = (a + b).recip();
        Self {
            sides: [left, right],
            penetration,
            u: ((a * left.u + b * right.u) + (left.p - right.p)) * share,
            p: (b * left.p + a * right.p) * share
                + (a * share) * (b * share) * (a + b) * (left.u - right.u),
        }
    }

    /// Bounds on the speeds of the waves.
    #[inline(always)]
    pub fn speeds(&self) -> (L, L) {
        let ([left, right], [into_left, into_right]) = (self.sides, self.penetration);
        (
            (left.u - into_left).min(right.u - right.sound),
            (right.u + into_right).max(left.u + left.sound),
        )
    }

    /// `F - V Q` on a face that moves at `velocity`. The states begin with the mass, the momentum and the
    /// energy; the fluid carries any further variable as it does its mass.
    #[inline(always)]
    pub fn flux<const N: usize>(&self, states: [&[L; N]; 2], velocity: L) -> [L; N] {
        // The side of the contact that the face is on, and the wave between the two.
        let ([left, right], on_left) = (self.sides, velocity.at_most(self.u));
        let (u, p) = (L::select(on_left, left.u, right.u), L::select(on_left, left.p, right.p));
        let wave = L::select(on_left, -self.penetration[0], self.penetration[1]);
        let undisturbed = (wave * ((u + wave) - velocity)).at_most(L::splat(0.0));
        let (new_u, new_p) = (L::select(undisturbed, u, self.u), L::select(undisturbed, p, self.p));

        // The jump conditions of that wave, times the flow through the face.
        let (flow, mut flux) = ((new_u - velocity) / (wave + (u - new_u)), *states[0]);
        for v in 0..N {
            flux[v] = L::select(on_left, states[0][v], states[1][v]) * wave * flow;
        }
        let energy = L::select(on_left, states[0][2], states[1][2]);
        flux[1] = flux[0].mul_add(new_u, new_p);
        flux[2] = new_p.mul_add(new_u, energy.mul_add(wave, new_p * new_u - p * u) * flow);
        flux
    }
}
