//! Jumps and speeds of any system, in which no variable comes first.

use super::{Declared, Path, System};
use crate::eigen::{Block, extremes, sized};
use crate::simd::{Lane, Mask};

/// The relative jump from which a state between two others may be notably faster than both. Without a look
/// there, water does not flood oil.
const STRONG: f64 = 0.03;
/// How far the variables' own speeds may differ in a jump that is one wave.
const ONE_WAVE: f64 = 0.1;
/// What a shock gains in speed for each unit of the jump in velocity. A gas has up to `(gamma + 1) / 2`.
/// With 0, the first steps of a tube are too long, and leave up to 40 % more error.
const STEEPENING: f64 = 1.6;
/// Densities that are this close need no weighting.
const ALIKE: f64 = 1e-3;

/// The velocity of a face between two states with these mesh `velocities`. They are weighted by density times
/// sound speed, so a dense medium leads its face.
#[inline(always)]
pub fn face_velocity<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    [left, right]: [&[L; N]; 2],
    velocities: [L; 2],
) -> L {
    let (densities, mut mean) = (system.densities(), (velocities[0] + velocities[1]) * 0.5);
    if const { S::NUMERICAL_WAVES } && densities.len() + system.frozen().len() < system.variables()
    {
        let mut differs = L::Mask::splat(false);
        for &v in densities {
            differs = differs | ((left[v] + right[v]) * ALIKE).less((left[v] - right[v]).abs());
        }
        if differs.any() {
            let mut excess = L::zeroed();
            for &v in densities {
                excess += (left[v] - right[v]) / ((left[v] + right[v]) * densities.len() as f64);
            }
            let (a, b) = (system.acoustic_speeds(left), system.acoustic_speeds(right));
            let (a, b) = ((a.1 - a.0) * (excess + 1.0), (b.1 - b.0) * excess.complement());
            let shift = (velocities[0] - velocities[1]) * 0.5 * ((a - b) / (a + b));
            mean = L::select(differs & shift.finite(), mean + shift, mean);
        }
    }
    system.face_velocity(left, right, mean)
}

/// Whether a density jumps strongly between two states.
#[inline(always)]
pub fn is_strong<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    [left, right]: [&[L; N]; 2],
) -> L::Mask {
    let mut strong = L::Mask::splat(false);
    for &v in system.densities() {
        strong =
            strong | ((left[v].abs() + right[v].abs()) * STRONG).less((left[v] - right[v]).abs());
    }
    strong
}

/// Widens the `speeds` of two states to those on the way between. In oil and water, both can be 0 while
/// the front moves.
#[inline(always)]
pub fn speeds_between<S: System<N> + ?Sized, L: Lane, const N: usize>(
    system: &S,
    [left, right]: [&[L; N]; 2],
    (mut slowest, mut fastest): (L, L),
) -> (L, L) {
    if const { S::CONVEX } {
        return (slowest, fastest);
    }
    let (mut strong, path @ Path { middle, jump }) =
        (L::Mask::splat(false), Path::between(left, right));
    for v in 0..N {
        strong = strong | ((left[v].abs() + right[v].abs()) * STRONG).less(jump[v].abs());
    }
    if !strong.any() {
        return (slowest, fastest);
    }
    for offset in [-0.25, 0.0, 0.25] {
        let (slow, fast) = system.wave_speeds(&path.at(offset));
        slowest = L::select(strong & slow.less(slowest), slow, slowest);
        fastest = L::select(strong & fastest.less(fast), fast, fastest);
    }
    // Samples can miss a narrow peak. The jump condition takes in the whole way.
    let (mut least, mut most) = (L::splat(f64::INFINITY), L::splat(f64::NEG_INFINITY));
    let (fluxes, product) =
        ([system.flux(left), system.flux(right)], system.product(&middle, &jump));
    let (mut between, spread) = (middle, fastest - slowest);
    for v in 0..N {
        let change = (fluxes[1][v] - fluxes[0][v]) + product.unwrap_or([L::zeroed(); N])[v];
        between[v] = (right[v] * fastest - left[v] * slowest - change) / spread;
        let speed = change / jump[v];
        least = L::select(speed.less(least), speed, least);
        most = L::select(most.less(speed), speed, most);
    }
    // A shock outruns the sound before it, the more the harder it pushes the medium: here to Harten, Lax and van Leer's state.
    let [before, inside, after] = [left, &between, right].map(
        #[inline(always)]
        |q| system.wave_speeds(q),
    );
    let push = |a: (L, L), b: (L, L)| ((a.0 + a.1) - (b.0 + b.1)) * (0.5 * STEEPENING);
    let (slow, fast) = (before.0 - push(before, inside), after.1 + push(inside, after));
    let mut has_sound =
        strong & before.0.less(before.1) & after.0.less(after.1) & system.admissible(&between);
    if let Some(dry) = system.dry() {
        // That state would give the whole force of a step in the bed to a film that does not cover it.
        has_sound = has_sound & dry.covers_step([left, right]);
    }
    slowest = L::select(has_sound & slow.less(slowest), slow, slowest);
    fastest = L::select(has_sound & fastest.less(fast), fast, fastest);
    let is_one_wave = strong & (most - least).abs().less((most + least).abs() * (0.5 * ONE_WAVE));
    (
        L::select(is_one_wave & most.less(slowest), most, slowest),
        L::select(is_one_wave & fastest.less(least), least, fastest),
    )
}

/// The greatest speed relative to a face.
#[inline(always)]
pub fn signal_speed<L: Lane>((slowest, fastest): (L, L), velocity: L) -> L {
    (velocity - slowest).max(fastest - velocity)
}

/// Whether `q` is finite and physical.
#[inline(always)]
pub fn is_valid<S: System<N>, L: Lane, const N: usize>(system: &S, q: &[L; N]) -> L::Mask {
    let mut sum = q[0];
    for v in 1..N {
        sum += q[v];
    }
    sum.finite() & system.admissible(q)
}

/// The flux, and the velocity if the mesh is `moving`. The compiler drops an unused velocity, unless
/// it comes from a call at run time.
#[inline(always)]
pub fn flux_and_velocity<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    moving: bool,
    q: &[L; N],
    x: L,
    t: f64,
) -> ([L; N], Option<L>) {
    if S::RUN_TIME && !moving {
        (system.flux(q), None)
    } else {
        system.flux_and_mesh_velocity(q, x, t)
    }
}

/// The variables that are not frozen, and their count.
#[inline(always)]
pub fn live_variables<S: System<N> + ?Sized, const N: usize>(system: &S) -> ([usize; N], usize) {
    let (mut live, mut count) = ([0; N], 0);
    for v in 0..system.variables() {
        if !system.frozen().contains(&v) {
            (live[count], count) = (v, count + 1);
        }
    }
    (live, count.max(1))
}

/// The least and the greatest eigenvalue of the Jacobian at `q`, and the lanes in which some are complex.
#[inline(always)]
pub fn numerical_extremes<S: System<N> + ?Sized, L: Lane, const N: usize>(
    system: &S,
    q: &[L; N],
) -> ((L, L), L::Mask) {
    let (jacobian, live) = (system.jacobian(q), live_variables(system));
    sized!(extremes(Block::of(&jacobian, &live)))
}

/// The extreme wave speeds from the Jacobian, which are NaN where the system is not hyperbolic.
#[inline(always)]
pub fn numerical_speeds<S: System<N> + ?Sized, L: Lane, const N: usize>(
    system: &S,
    q: &[L; N],
) -> (L, L) {
    real_speeds::<L, N>(Block::of(&system.jacobian(q), &live_variables(system)))
}

/// Those speeds, from the Jacobian's `block`.
#[inline(always)]
pub fn real_speeds<L: Lane, const N: usize>(block: Block<L>) -> (L, L) {
    let (((slowest, fastest), is_complex), none) = (sized!(extremes(block)), L::splat(f64::NAN));
    (L::select(is_complex, none, slowest), L::select(is_complex, none, fastest))
}
