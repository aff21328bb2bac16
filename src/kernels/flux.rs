//! Numerical fluxes through a moving face (the paper's section 2.1).

use super::flags;
use super::frozen::{frozen_part, standing_wave};
use crate::simd::{Lane, Mask};
use crate::system::{Eigensystem, System, flux_and_velocity};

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

/// How opaque the cells beside a face are to the fast waves.
#[derive(Clone, Copy)]
pub struct Opacity<L> {
    /// Half the relaxation rate times the width.
    depth: L,
    /// The speeds of the waves that remain.
    speeds: (L, L),
}

impl<L: Lane> Opacity<L> {
    /// That of the clearer side, if the system relaxes. `width` is the narrower cell's.
    #[inline(always)]
    pub fn of<S: System<N>, const N: usize>(
        system: &S,
        face: &Face<L, N>,
        width: L,
    ) -> Option<Self> {
        let left = system.relaxation(&face.left, face.position, face.time)?;
        let right = system.relaxation(&face.right, face.position, face.time)?;
        Some(Self {
            depth: left.rate.min(right.rate).max(L::zeroed()) * width * 0.5,
            speeds: (left.speeds.0.min(right.speeds.0), left.speeds.1.max(right.speeds.1)),
        })
    }

    /// The speed that the dissipation needs where the waves have the speed `full`, and the share
    /// `1 / (1 + tau)^2` that is left of the difference at the optical depth `tau`.
    #[inline(always)]
    fn soften(self, full: L, velocity: L) -> (L, L) {
        let (relaxed, clarity) =
            (signal_speed(self.speeds, velocity).min(full), full / (full + self.depth));
        let left = L::select(self.depth.positive(), clarity * clarity, L::splat(1.0));
        ((full - relaxed).mul_add(left, relaxed), left)
    }
}

/// The flux and the wave speeds on one side of a face.
#[derive(Clone, Copy)]
pub struct Evaluated<L, const N: usize> {
    pub flux: [L; N],
    pub speeds: (L, L),
}

/// The flux `F - V Q` and the face's velocity `V`. Both `sides` may have been evaluated before.
#[inline(always)]
pub fn numerical_flux<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    riemann: Riemann,
    motion: Motion<L>,
    opacity: Option<Opacity<L>>,
    &Face { ref left, ref right, position, time }: &Face<L, N>,
    sides: Option<[Evaluated<L, N>; 2]>,
) -> ([L; N], L) {
    let moving = !matches!(motion, Motion::Fixed);
    if let (Riemann::Hllc, Motion::Fixed | Motion::Following, Some(opacity)) =
        (riemann, motion, opacity)
        && let Some(found) = system.relaxed_hllc_face(
            [left, right],
            moving,
            #[inline(always)]
            |velocity| {
                let full = signal_speed(system.riemann_speeds(left, right), velocity);
                opacity.soften(full, velocity).0 / full
            },
        )
    {
        return found;
    }
    let ((left_flux, left_velocity), (right_flux, right_velocity)) = match sides {
        Some([a, b]) if moving => (
            (a.flux, system.mesh_velocity(left, position, time)),
            (b.flux, system.mesh_velocity(right, position, time)),
        ),
        Some([a, b]) => ((a.flux, None), (b.flux, None)),
        None => (
            flux_and_velocity(system, moving, left, position, time),
            flux_and_velocity(system, moving, right, position, time),
        ),
    };
    let velocity = match (motion, left_velocity, right_velocity) {
        (Motion::Given(velocity), ..) => velocity,
        (Motion::Following, Some(a), Some(b)) => system.face_velocity(left, right, (a + b) * 0.5),
        (Motion::Biased(share), Some(a), Some(b)) => {
            let own = system.face_velocity(left, right, (a + b) * 0.5);
            signal_speed(system.riemann_speeds(left, right), own) * share + own
        }
        _ => L::zeroed(),
    };
    let failed = [L::splat(f64::NAN); N];
    if riemann == Riemann::Hllc && opacity.is_none() {
        return (system.hllc_flux(left, right, velocity).unwrap_or(failed), velocity);
    }
    let mut full = L::zeroed();
    if riemann == Riemann::Positive {
        full = signal_speed(system.riemann_speeds(left, right), velocity);
    } else if riemann == Riemann::Rusanov || opacity.is_some() {
        let (a, b) = match sides {
            Some([a, b]) => (a.speeds, b.speeds),
            None => (system.wave_speeds(left), system.wave_speeds(right)),
        };
        full = signal_speed(a, velocity).max(signal_speed(b, velocity));
    }
    let softened = match opacity {
        Some(opacity) if riemann != Riemann::Positive => Some(opacity.soften(full, velocity)),
        _ => None,
    };
    let (speed, clarity) = softened.unwrap_or((full, L::splat(1.0)));
    if riemann == Riemann::Hllc
        && let Some(flux) = system.relaxed_hllc_flux(left, right, velocity, speed / full)
    {
        return (flux, velocity);
    }

    let (mut middle, mut jump) = (*left, *left);
    for v in 0..N {
        (middle[v], jump[v]) = ((left[v] + right[v]) * 0.5, right[v] - left[v]);
    }
    let mut dissipation = jump;
    if riemann == Riemann::Osher {
        let limit = softened.is_some().then_some(speed);
        dissipation = osher(system, &middle, &jump, velocity, limit).unwrap_or(failed);
    } else {
        for v in 0..N {
            dissipation[v] =
                jump[v] * if const { flags::<N>(S::UNRELAXED) }[v] { full } else { speed };
        }
        if const { S::RUN_TIME || !S::FROZEN.is_empty() } && !system.frozen().is_empty() {
            let wave = match riemann {
                Riemann::Positive => frozen_part(system, &jump),
                _ => standing_wave(system, &middle, &jump, full),
            };
            // A standing wave passes the face at the mesh's speed alone.
            for v in 0..N {
                dissipation[v] = (dissipation[v] - wave[v] * speed) + wave[v] * velocity.abs();
            }
        }
    }
    let mut flux = left_flux;
    for v in 0..N {
        flux[v] = ((left_flux[v] + right_flux[v]) - dissipation[v]) * 0.5;
        if moving {
            flux[v] = (-velocity).mul_add(middle[v], flux[v]);
        }
    }
    if riemann == Riemann::Hllc {
        let hllc = system.hllc_flux(left, right, velocity).unwrap_or(failed);
        for v in 0..N {
            flux[v] = (hllc[v] - flux[v]).mul_add(clarity, flux[v]);
        }
    }
    (flux, velocity)
}

/// The greatest speed relative to a face.
#[inline(always)]
pub fn signal_speed<L: Lane>((slowest, fastest): (L, L), velocity: L) -> L {
    (velocity - slowest).max(fastest - velocity)
}

/// The integral of `|A - V|` along the straight path, times the jump, by three-point quadrature.
/// No wave counts as faster than the `limit`.
#[inline(always)]
fn osher<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    middle: &[L; N],
    jump: &[L; N],
    velocity: L,
    limit: Option<L>,
) -> Option<[L; N]> {
    let waves = system.eigensystem(middle)?;
    let (amplitudes, background) = (waves.decompose(jump), waves.decompose(middle));
    let mut weak = L::Mask::splat(true);
    for k in 0..N {
        weak = weak & amplitudes[k].abs().at_most(background[k].abs() * WEAK_JUMP);
    }
    let mut result = upwind(&waves, amplitudes, velocity, limit);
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
        let term = upwind(&waves, waves.decompose(jump), velocity, limit);
        for v in 0..N {
            outer[v] += term[v];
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
    limit: Option<L>,
) -> [L; N] {
    for k in 0..N {
        let speed = (waves.speeds[k] - velocity).abs();
        amplitudes[k] *= if let Some(limit) = limit { speed.min(limit) } else { speed };
    }
    waves.compose(&amplitudes)
}
