//! Numerical fluxes through a moving face (the paper's section 2.1).

use crate::simd::{Lane, Mask};
use crate::system::{Eigensystem, System};

/// Below this relative jump, one point on Osher's path gives the integral to about 1e-12.
const WEAK_JUMP: f64 = 1e-4;

/// How a flux treats the jump between two states.
#[derive(Clone, Copy, PartialEq)]
pub enum Riemann {
    Rusanov,
    Osher,
    Hllc,
    /// Rusanov with the speeds of the Riemann problem, which keeps first-order states positive.
    Positive,
}

/// The two sides of a face at one time.
pub struct Face<L, const N: usize> {
    pub left: [L; N],
    pub right: [L; N],
    pub position: L,
    pub time: f64,
}

/// How a face moves.
#[derive(Clone, Copy)]
pub enum Motion<L> {
    Fixed,
    /// With the system's face velocity.
    Following,
    /// The same, plus this share of the signal speed.
    Biased(f64),
    Given(L),
}

/// The flux `F - V Q` and the face's velocity `V`.
#[inline(always)]
pub fn numerical_flux<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    riemann: Riemann,
    motion: Motion<L>,
    &Face { ref left, ref right, position, time }: &Face<L, N>,
) -> ([L; N], L) {
    let (left_flux, left_velocity) = system.flux_and_mesh_velocity(left, position, time);
    let (right_flux, right_velocity) = system.flux_and_mesh_velocity(right, position, time);
    let velocity = match (motion, left_velocity, right_velocity) {
        (Motion::Given(velocity), ..) => velocity,
        (Motion::Following, Some(a), Some(b)) => system.face_velocity(left, right, (a + b) * 0.5),
        (Motion::Biased(share), Some(a), Some(b)) => {
            let own = system.face_velocity(left, right, (a + b) * 0.5);
            signal_speed(system.riemann_speeds(left, right), own) * share + own
        }
        _ => L::zeroed(),
    };
    if riemann == Riemann::Hllc {
        return (
            system.hllc_flux(left, right, velocity).unwrap_or([L::splat(f64::NAN); N]),
            velocity,
        );
    }

    let (mut middle, mut jump) = (*left, *left);
    for v in 0..N {
        (middle[v], jump[v]) = ((left[v] + right[v]) * 0.5, right[v] - left[v]);
    }
    let dissipation = match riemann {
        Riemann::Osher => {
            osher(system, &middle, &jump, velocity).unwrap_or([L::splat(f64::NAN); N])
        }
        Riemann::Positive => {
            rusanov(signal_speed(system.riemann_speeds(left, right), velocity), jump)
        }
        _ => {
            let speed = signal_speed(system.wave_speeds(left), velocity);
            rusanov(speed.max(signal_speed(system.wave_speeds(right), velocity)), jump)
        }
    };
    let mut flux = left_flux;
    for v in 0..N {
        flux[v] = ((left_flux[v] + right_flux[v]) - dissipation[v]) * 0.5;
        if !matches!(motion, Motion::Fixed) {
            flux[v] = (-velocity).mul_add(middle[v], flux[v]);
        }
    }
    (flux, velocity)
}

/// The greatest speed relative to a face.
#[inline(always)]
pub fn signal_speed<L: Lane>((slowest, fastest): (L, L), velocity: L) -> L {
    (velocity - slowest).max(fastest - velocity)
}

#[inline(always)]
fn rusanov<L: Lane, const N: usize>(speed: L, mut jump: [L; N]) -> [L; N] {
    for v in 0..N {
        jump[v] = jump[v] * speed;
    }
    jump
}

/// The integral of `|A - V|` along the straight path, times the jump, by three-point quadrature.
#[inline(always)]
fn osher<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    middle: &[L; N],
    jump: &[L; N],
    velocity: L,
) -> Option<[L; N]> {
    let waves = system.eigensystem(middle)?;
    let (amplitudes, background) = (waves.decompose(jump), waves.decompose(middle));
    let mut weak = L::Mask::splat(true);
    for k in 0..N {
        weak = weak & amplitudes[k].abs().at_most(background[k].abs() * WEAK_JUMP);
    }
    let mut result = upwind(&waves, amplitudes, velocity);
    if weak.all() {
        return Some(result);
    }

    let mut outer = [L::zeroed(); N];
    for offset in [-0.15_f64.sqrt(), 0.15_f64.sqrt()] {
        let mut point = *middle;
        for v in 0..N {
            point[v] = jump[v].mul_add(L::splat(offset), middle[v]);
        }
        let waves = system.eigensystem(&point)?;
        let term = upwind(&waves, waves.decompose(jump), velocity);
        for v in 0..N {
            outer[v] = outer[v] + term[v];
        }
    }
    for v in 0..N {
        let gauss = outer[v].mul_add(L::splat(5.0 / 18.0), result[v] * (8.0 / 18.0));
        result[v] = L::select(weak, result[v], gauss);
    }
    Some(result)
}

/// `R |Lambda - V|` times the amplitudes.
#[inline(always)]
fn upwind<L: Lane, const N: usize>(
    waves: &Eigensystem<L, N>,
    mut amplitudes: [L; N],
    velocity: L,
) -> [L; N] {
    for k in 0..N {
        amplitudes[k] = amplitudes[k] * (waves.speeds[k] - velocity).abs();
    }
    waves.compose(&amplitudes)
}
