//! Numerical fluxes through a moving face (the paper's equations 2.7 to 2.13).

use super::reconstruct::layered::differ;
use super::standing::{frozen_jumps, has_frozen, outer_waves, sonic_speeds, without_frozen};
use super::{flags, waves};
use crate::simd::{Lane, Mask, vectorized};
use crate::system::{
    Declared, Eigensystem, Internals, Path, System, face_velocity, flux_and_velocity, path,
    signal_speed, speeds_between,
};

/// Below this relative jump, one point on Osher's path gives the integral to about 1e-12.
pub const WEAK_JUMP: f64 = 1e-4;

/// How a flux treats the jump between two states.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Riemann {
    Rusanov,
    Osher,
    /// Osher's flux with the waves of the Jacobian.
    NumericalOsher,
    /// No dissipation, which the caller adds.
    Central,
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
    /// With the system's face velocity, plus this share of the signal speed.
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
    /// The opacity of the clearer side, if the system relaxes. `width` is the narrower cell's.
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

    /// The speed that the dissipation needs where the waves have the speed `full`, and the share that is left
    /// of the difference. At the optical depth `tau` it is the mean of `1 / (1 + tau)`, with which a low order
    /// diffuses too fast, and of its square, with which rough data grows.
    #[inline(always)]
    fn soften(self, full: L, velocity: L) -> (L, L) {
        let (relaxed, clarity) =
            (signal_speed(self.speeds, velocity).min(full), full / (full + self.depth));
        let left = L::select(self.depth.positive(), clarity * (clarity + 1.0) * 0.5, L::splat(1.0));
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
    face: &Face<L, N>,
    sides: Option<[Evaluated<L, N>; 2]>,
) -> ([L; N], L) {
    if const { L::LANES == 1 } {
        scalar_flux(system, riemann, motion, opacity, face, sides)
    } else {
        any_flux(system, riemann, motion, opacity, face, sides)
    }
}

/// The ends, the fallback and the scalar kernels share this code.
#[inline(never)]
fn scalar_flux<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    riemann: Riemann,
    motion: Motion<L>,
    opacity: Option<Opacity<L>>,
    face: &Face<L, N>,
    sides: Option<[Evaluated<L, N>; 2]>,
) -> ([L; N], L) {
    any_flux(system, riemann, motion, opacity, face, sides.filter(|_| S::RUN_TIME))
}

#[inline(always)]
fn any_flux<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    riemann: Riemann,
    motion: Motion<L>,
    opacity: Option<Opacity<L>>,
    &Face { ref left, ref right, position, time }: &Face<L, N>,
    sides: Option<[Evaluated<L, N>; 2]>,
) -> ([L; N], L) {
    let moving = !matches!(motion, Motion::Fixed);
    if let (Riemann::Hllc, Motion::Fixed | Motion::Following) = (riemann, motion)
        && let Some(found) = system.internals().hllc_face(
            [left, right],
            moving,
            #[inline(always)]
            |velocity| {
                let Some(opacity) = opacity else { return L::splat(1.0) };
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
        (Motion::Following, Some(a), Some(b)) => face_velocity(system, [left, right], [a, b]),
        (Motion::Biased(share), Some(a), Some(b)) => {
            let own = face_velocity(system, [left, right], [a, b]);
            signal_speed(system.riemann_speeds(left, right), own) * share + own
        }
        _ => L::zeroed(),
    };
    let is_frozen = const { has_frozen::<S, N>() } && !system.frozen().is_empty();
    let fan = Fan { states: [left, right], fluxes: [&left_flux, &right_flux], velocity, moving };
    if riemann == Riemann::Hllc && opacity.is_none() && !is_frozen {
        return (fan.hllc_flux(system), velocity);
    }
    if riemann == Riemann::Positive {
        return (fan.positive_flux(system), velocity);
    }
    if const { S::NUMERICAL_WAVES } && riemann == Riemann::Central {
        return (fan.damped(&[L::zeroed(); N]), velocity);
    }
    let mut full = L::zeroed();
    if riemann == Riemann::Rusanov || opacity.is_some() || is_frozen {
        let (a, b) = match sides {
            Some([a, b]) => (a.speeds, b.speeds),
            None => (system.wave_speeds(left), system.wave_speeds(right)),
        };
        let mut speeds = (a.0.min(b.0), a.1.max(b.1));
        if riemann == Riemann::Rusanov {
            speeds = speeds_between(system, [left, right], speeds);
        }
        full = signal_speed(speeds, velocity);
    }
    let softened = opacity.map(
        #[inline(always)]
        |opacity| opacity.soften(full, velocity),
    );
    let (speed, clarity) = softened.unwrap_or((full, L::splat(1.0)));
    // A flux with a system's own eigenvectors follows a weak standing wave by itself.
    let least = if matches!(riemann, Riemann::Osher | Riemann::Hllc) { WEAK_JUMP } else { 0.0 };
    let mut stands = L::Mask::splat(false);
    if const { has_frozen::<S, N>() } && is_frozen {
        stands = frozen_jumps(system, fan.states, least);
    }
    let mut flux = match riemann {
        Riemann::NumericalOsher if const { S::NUMERICAL_WAVES } && !stands.all() => {
            let limit = softened.is_some().then_some(speed);
            fan.damped(&waves::dissipation(system, fan.states, velocity, limit))
        }
        Riemann::Osher => fan.osher_flux(system, softened.is_some().then_some(speed)),
        Riemann::Hllc if opacity.is_none() => fan.hllc_flux(system),
        Riemann::Hllc => fan.relaxed_hllc_flux(system, speed, full, clarity),
        _ => fan.rusanov_flux::<S>(speed, full),
    };
    if const { has_frozen::<S, N>() } && is_frozen {
        if stands.any() {
            let own = fan.damped(&fan.standing_dissipation(system, riemann, speed, full));
            for v in 0..N {
                flux[v] = L::select(stands, own[v], flux[v]);
            }
        }
        if !moving {
            system.frozen().iter().for_each(|&v| flux[v] = L::zeroed());
        }
    }
    (flux, velocity)
}

/// What [`Riemann::NumericalOsher`] takes off twice the central flux between two `states`, in a system that does not relax.
#[inline(always)]
pub fn numerical_dissipation<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    states @ [left, right]: [&[L; N]; 2],
    velocity: L,
) -> [L; N] {
    let (stands, mut dissipation) = (frozen_jumps(system, states, 0.0), [L::zeroed(); N]);
    if !stands.all() {
        dissipation = waves::dissipation(system, states, velocity, None);
    }
    if const { has_frozen::<S, N>() } && stands.any() {
        let (a, b) = (system.wave_speeds(left), system.wave_speeds(right));
        let full = signal_speed((a.0.min(b.0), a.1.max(b.1)), velocity);
        let fluxes = [&system.flux(left), &system.flux(right)];
        let fan = Fan { states, fluxes, velocity, moving: true };
        let own = fan.standing_dissipation(system, Riemann::NumericalOsher, full, full);
        for v in 0..N {
            dissipation[v] = L::select(stands, own[v], dissipation[v]);
        }
    }
    dissipation
}

/// The Riemann problem on a face of known `velocity`.
struct Fan<'a, L, const N: usize> {
    states: [&'a [L; N]; 2],
    fluxes: [&'a [L; N]; 2],
    velocity: L,
    moving: bool,
}

impl<L: Lane, const N: usize> Fan<'_, L, N> {
    #[inline(always)]
    fn path(&self) -> Path<L, N> {
        Path::between(self.states[0], self.states[1])
    }

    /// The central flux, less half this `dissipation`.
    #[inline(always)]
    fn damped(&self, dissipation: &[L; N]) -> [L; N] {
        let (mut flux, middle) = (*self.fluxes[0], self.path().middle);
        for v in 0..N {
            flux[v] = ((self.fluxes[0][v] + self.fluxes[1][v]) - dissipation[v]) * 0.5;
            if self.moving {
                flux[v] = (-self.velocity).mul_add(middle[v], flux[v]);
            }
        }
        flux
    }

    /// Equation (2.9). The variables that relax are damped at `speed`, and the others at the `full` one.
    #[inline(always)]
    fn rusanov_flux<S: System<N>>(&self, speed: L, full: L) -> [L; N] {
        self.damped(&rusanov::<S, L, N>(&self.path().jump, speed, full))
    }

    /// Equation (2.10). No wave counts as faster than the `limit`.
    #[inline(always)]
    fn osher_flux<S: System<N>>(&self, system: &S, limit: Option<L>) -> [L; N] {
        let dissipation = osher(system, &self.path(), self.velocity, limit);
        self.damped(&dissipation.unwrap_or([L::splat(f64::NAN); N]))
    }

    #[inline(always)]
    fn hllc_flux<S: System<N>>(&self, system: &S) -> [L; N] {
        let [left, right] = self.states;
        system.hllc_flux(left, right, self.velocity).unwrap_or([L::splat(f64::NAN); N])
    }

    /// The system's own, or else Rusanov's flux plus this `share` of what HLLC adds to it.
    #[inline(always)]
    fn relaxed_hllc_flux<S: System<N>>(&self, system: &S, speed: L, full: L, share: L) -> [L; N] {
        let [left, right] = self.states;
        if let Some(flux) = system.relaxed_hllc_flux(left, right, self.velocity, speed / full) {
            return flux;
        }
        let (hllc, unrelaxed) = (self.hllc_flux(system), self.rusanov_flux::<S>(full, full));
        let mut flux = self.rusanov_flux::<S>(speed, full);
        for v in 0..N {
            flux[v] = (hllc[v] - unrelaxed[v]).mul_add(share, flux[v]);
        }
        flux
    }

    /// The dissipation around a standing wave, which passes the face at the mesh's speed alone. It is Rusanov's where the
    /// medium changes, since no one Jacobian has the waves of both sides.
    #[inline(never)]
    fn standing_dissipation<S: System<N>>(
        &self,
        system: &S,
        riemann: Riemann,
        speed: L,
        full: L,
    ) -> [L; N] {
        vectorized! {
            let jacobians = [&system.jacobian(self.states[0]), &system.jacobian(self.states[1])];
            let (mut outer, jump) =
                (outer_waves(system, self.states, self.fluxes, jacobians, full), self.path().jump);
            let ([spreading, closing], plain) =
                (sonic_speeds(system, self.states, jacobians), without_frozen(system, jump));
            // A shock on the face has next to no imbalance, and `outer` may even have the wrong sign.
            let share = L::select(closing.positive(), (closing / full).min(L::splat(1.0)), L::zeroed());
            for v in 0..N {
                outer[v] = (plain[v] - outer[v]).mul_add(share, outer[v]);
            }
            let mut dissipation = rusanov::<S, L, N>(&outer, speed, full);
            if const { S::NUMERICAL_WAVES } && riemann == Riemann::NumericalOsher {
                let [mut left, mut right, mut beside] =
                    [self.path().middle, self.path().middle, *self.states[0]];
                system.frozen().iter().for_each(|&v| beside[v] = self.states[1][v]);
                let mut is_even = !differ(system, [jacobians[0], &system.jacobian(&beside)]);
                if is_even.any() {
                    for v in 0..N {
                        (left[v], right[v]) = (left[v] - outer[v] * 0.5, right[v] + outer[v] * 0.5);
                    }
                    is_even = is_even & system.admissible(&left) & system.admissible(&right);
                    let own = waves::dissipation(system, [&left, &right], self.velocity, Some(speed));
                    for v in 0..N {
                        dissipation[v] = L::select(is_even, own[v], dissipation[v]);
                    }
                }
            }
            // A rarefaction must not stand: the `spreading` is Harten and Hyman's entropy fix.
            for v in 0..N {
                dissipation[v] += (jump[v] - outer[v]) * self.velocity.abs() + plain[v] * spreading;
            }
            dissipation
        }
    }

    /// Rusanov's flux at the Riemann problem's speeds. Each side's share is summed by itself, so that not
    /// even a rounding takes anything from an empty cell.
    #[inline(always)]
    fn positive_flux<S: System<N>>(&self, system: &S) -> [L; N] {
        let Self { states: [left, right], fluxes, velocity, .. } = *self;
        let mut speeds = [signal_speed(system.riemann_speeds(left, right), velocity); N];
        system.frozen().iter().for_each(|&v| speeds[v] = velocity.abs());
        let [mut flux, mut leftward] = [[L::zeroed(); N]; 2];
        // Short loops unroll, which keeps the states out of memory in the other fluxes.
        for v in 0..N {
            flux[v] = left[v] * (speeds[v] - velocity);
        }
        for v in 0..N {
            leftward[v] = right[v] * (speeds[v] + velocity);
        }
        for v in 0..N {
            flux[v] = ((fluxes[0][v] + flux[v]) + (fluxes[1][v] - leftward[v])) * 0.5;
        }
        flux
    }
}

/// Rusanov's dissipation of a `jump`: at the `full` speed in the variables that do not relax.
#[inline(always)]
fn rusanov<S: System<N>, L: Lane, const N: usize>(jump: &[L; N], speed: L, full: L) -> [L; N] {
    let mut dissipation = *jump;
    for v in 0..N {
        dissipation[v] *= if const { flags::<N>(S::UNRELAXED) }[v] { full } else { speed };
    }
    dissipation
}

/// The integral of `|A - V|` along the straight path, times the jump, by three-point quadrature.
/// No wave counts as faster than the `limit`.
#[inline(always)]
fn osher<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    path @ Path { middle, jump }: &Path<L, N>,
    velocity: L,
    limit: Option<L>,
) -> Option<[L; N]> {
    // Borrowed in place, since a move would copy the matrices.
    let Some(waves) = &system.eigensystem(middle) else { return None };
    let (amplitudes, background) = (waves.decompose(jump), waves.decompose(middle));
    let mut weak = L::Mask::splat(true);
    for k in 0..N {
        weak = weak & amplitudes[k].abs().at_most(background[k].abs() * WEAK_JUMP);
    }
    let mut result = upwind(waves, amplitudes, velocity, limit);
    if weak.all() {
        return Some(result);
    }

    let mut outer = [L::zeroed(); N];
    for offset in [path::BEFORE.0, path::AFTER.0] {
        let Some(waves) = &system.eigensystem(&path.at(offset)) else { return None };
        let term = upwind(waves, waves.decompose(jump), velocity, limit);
        for v in 0..N {
            outer[v] += term[v];
        }
    }
    for v in 0..N {
        let gauss = outer[v].mul_add(L::splat(path::AFTER.1), result[v] * path::MIDDLE.1);
        result[v] = L::select(weak, result[v], gauss);
    }
    Some(result)
}

/// `R |Lambda - V|` times the amplitudes.
#[inline(always)]
pub fn upwind<L: Lane, const N: usize>(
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
