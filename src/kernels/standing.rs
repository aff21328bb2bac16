//! Jumps that stand still: those of frozen variables, and those of an equilibrium.
//!
//! With `A = dF/dQ + B`, such a jump holds up a standing wave `z` with `A z = 0`, as a step in the bed does in
//! a lake's depth. Only the rest of a jump `dQ` moves, and that part `y` solves
//!
//! ```text
//! A y = dF + B dQ
//! ```
//!
//! Fluxes damp `y` and stencils are built from it, so a steady state feels neither.

use crate::eigen::{Matrix, apply, multiply, unrolled};
use crate::simd::{Lane, Mask};
use crate::system::{Declared, Dry, Eigensystem, System};

/// Landweber's iteration for `y` is doubled this often. Its 32 steps part a wave from the standing one down to a fifth of the
/// greatest speed. A slower wave is in resonance with it, and keeps its plain jump.
const DOUBLINGS: usize = 5;

/// The inverse of `A` on the waves that move. It uses products alone, so it does not depend on the
/// variables' units or order.
pub struct Inverse<L, const N: usize> {
    /// `A / s^2` and `1 - A A / s^2`, where `s` is about the greatest eigenvalue.
    scaled: Matrix<L, N>,
    remainder: Matrix<L, N>,
}

impl<L: Lane, const N: usize> Inverse<L, N> {
    /// `speed` bounds the waves nearby. Against it, even the fastest one here may count as slow.
    #[inline(always)]
    pub fn new<S: System<N>>(system: &S, jacobian: &Matrix<L, N>, speed: L) -> Self {
        let (size, zero) = (unrolled::<N>(system.variables()), L::zeroed());
        let (mut scaled, mut remainder) = (*jacobian, [[zero; N]; N]);
        for row in 0..size {
            for inner in 0..size {
                for column in 0..size {
                    remainder[row][column] =
                        scaled[row][inner].mul_add(scaled[inner][column], remainder[row][column]);
                }
            }
        }
        // The sums of the eigenvalues' squares and fourth powers.
        let (mut second, mut fourth) = (zero, zero);
        for row in 0..size {
            second += remainder[row][row];
            for column in 0..size {
                fourth = remainder[row][column].mul_add(remainder[column][row], fourth);
            }
        }
        let square = L::select(second.positive(), fourth / second, zero)
            .max((fourth.abs() * 0.5).sqrt())
            .max(speed * speed * 0.25);
        let inverse = L::select(square.recip().finite(), square.recip(), zero);
        for row in 0..size {
            for column in 0..size {
                scaled[row][column] *= inverse;
                remainder[row][column] *= -inverse;
            }
            remainder[row][row] += 1.0;
        }
        Self { scaled, remainder }
    }

    /// The part of a `jump` that moves, from its `imbalance`, `dF + B dQ`.
    #[inline(always)]
    pub fn moving_part<S: System<N>>(
        &self,
        system: &S,
        imbalance: &[L; N],
        jump: &[L; N],
    ) -> [L; N] {
        let (size, plain) = (system.variables(), without_frozen(system, *jump));
        let (mut drive, mut powers) = (apply(&self.scaled, imbalance, size), [self.remainder; 2]);
        for round in 0..DOUBLINGS {
            let [even, odd] = &mut powers;
            let (power, square) = if round % 2 == 0 { (even, odd) } else { (odd, even) };
            let image = apply(power, &drive, size);
            for v in 0..N {
                drive[v] += image[v];
            }
            multiply([power, power], size, square);
        }
        let mut part = apply(&powers[DOUBLINGS % 2], &plain, size);
        for v in 0..N {
            part[v] += drive[v];
        }
        // A Jacobian may be infinite at the edge of the physical states.
        for v in 0..N {
            part[v] = L::select(part[v].finite(), part[v], plain[v]);
        }
        part
    }

    /// The standing wave that a `rise` of the frozen variables alone holds up.
    #[inline(always)]
    pub fn standing_wave<S: System<N>>(
        &self,
        system: &S,
        jacobian: &Matrix<L, N>,
        rise: &[L; N],
    ) -> [L; N] {
        let mut wave = self.moving_part(system, &apply(jacobian, rise, system.variables()), rise);
        for v in 0..N {
            wave[v] = rise[v] - wave[v];
        }
        wave
    }

    /// The inverse at the state `q`, and the Jacobian there.
    #[inline(always)]
    pub fn at<S: System<N>>(system: &S, q: &[L; N]) -> (Self, Matrix<L, N>) {
        let (jacobian, (slow, fast)) = (system.jacobian(q), system.wave_speeds(q));
        (Self::new(system, &jacobian, fast.max(-slow)), jacobian)
    }

    /// The inverse of the mean of two Jacobians. It weighs each side by its impedance, so that a stiff layer
    /// cannot shake a soft one.
    #[inline(always)]
    pub fn between<S: System<N>>(system: &S, [left, right]: [&Matrix<L, N>; 2], speed: L) -> Self {
        let mut mean = *left;
        let size = unrolled::<N>(system.variables());
        for row in 0..size {
            for column in 0..size {
                mean[row][column] = (left[row][column] + right[row][column]) * 0.5;
            }
        }
        Self::new(system, &mean, speed)
    }
}

/// The plain part of a jump. For a depth over a bed it is the surface's jump, so a lake at rest has none.
#[inline(always)]
pub fn without_frozen<S: System<N>, L: Lane, const N: usize>(system: &S, mut q: [L; N]) -> [L; N] {
    if let Some(Dry { depth, bed: Some(bed), .. }) = system.dry() {
        q[depth] += q[bed];
    }
    for &v in system.frozen() {
        q[v] = L::zeroed();
    }
    q
}

/// `dF + B dQ` from `left` to `right`, which have these `fluxes`.
#[inline(always)]
pub fn imbalance<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    [left, right]: [&[L; N]; 2],
    fluxes: [&[L; N]; 2],
) -> [L; N] {
    let mut sum = system.jump_product(left, right).unwrap_or([L::zeroed(); N]);
    for v in 0..N {
        sum[v] += fluxes[1][v] - fluxes[0][v];
    }
    sum
}

/// Whether a frozen variable jumps by more than this `share` of its size.
#[inline(always)]
pub fn frozen_jumps<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    [left, right]: [&[L; N]; 2],
    share: f64,
) -> L::Mask {
    let mut jumps = L::Mask::splat(false);
    for &v in system.frozen() {
        jumps = jumps | ((left[v].abs() + right[v].abs()) * share).less((right[v] - left[v]).abs());
    }
    jumps
}

/// The sum of the two outer waves, of the speeds `-speed` and `speed`, in a Riemann fan with a standing
/// wave between them. In linear acoustics that fan is the exact one, at any contrast.
#[inline(always)]
pub fn outer_waves<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    sides @ [left, right]: [&[L; N]; 2],
    fluxes: [&[L; N]; 2],
    jacobians: [&Matrix<L, N>; 2],
    speed: L,
) -> [L; N] {
    let size = system.variables();
    let (mut drive, mut jump) = (imbalance(system, sides, fluxes), *left);
    let images = [apply(jacobians[0], &drive, size), apply(jacobians[1], &drive, size)];
    let weight = L::select(speed.positive(), L::splat(0.5) / speed, L::zeroed());
    for v in 0..N {
        drive[v] = (images[0][v] - images[1][v]).mul_add(weight, drive[v]);
        jump[v] = right[v] - left[v];
    }
    Inverse::between(system, jacobians, speed).moving_part(system, &drive, &jump)
}

/// How fast the slowest or the fastest wave leaves a face on both sides, and how fast one runs into it from both.
/// Each is 0 if none does.
#[inline(always)]
pub fn sonic_speeds<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    sides: [&[L; N]; 2],
    jacobians: [&Matrix<L, N>; 2],
) -> [L; 2] {
    let (zero, mut speeds) = (L::zeroed(), [(L::zeroed(), L::zeroed()); 2]);
    for side in 0..2 {
        let ((slow, fast), mut trace) = (system.wave_speeds(sides[side]), zero);
        for v in 0..system.variables() {
            trace += jacobians[side][v][v];
        }
        // A bound of 0 is the frozen variables' own. The waves that move lie about evenly around their mean.
        let sum = trace * (2.0 / (system.variables() - system.frozen().len()).max(1) as f64);
        speeds[side] = (
            L::select(slow.abs().positive(), slow, (sum - fast).max(zero)),
            L::select(fast.abs().positive(), fast, (sum - slow).min(zero)),
        );
    }
    let [left, right] = speeds;
    let spreading = (-left.0).min(right.0).max((-left.1).min(right.1));
    let closing = left.0.min(-right.0).max(left.1.min(-right.1));
    [L::select(spreading.positive(), spreading, zero), L::select(closing.positive(), closing, zero)]
}

/// A basis to limit in: the standing wave of each frozen variable, and the other variables as they are.
#[inline(always)]
pub fn standing_basis<S: System<N>, L: Lane, const N: usize>(
    system: &S,
    q: &[L; N],
) -> Eigensystem<L, N> {
    let ((inverse, jacobian), mut unit) = (Inverse::at(system, q), [[L::zeroed(); N]; N]);
    for v in 0..N {
        unit[v][v] = L::splat(1.0);
    }
    let mut basis = Eigensystem::new([L::zeroed(); N], unit, unit);
    for &frozen in system.frozen() {
        basis.right[frozen] = inverse.standing_wave(system, &jacobian, &unit[frozen]);
        for v in 0..N {
            if v != frozen {
                basis.left[v][frozen] = -basis.right[frozen][v];
            }
        }
    }
    basis
}

/// The state that stands beside `q` where the frozen variables are those of `place`.
pub fn beside<S: System<N>, const N: usize>(
    system: &S,
    q: &[f64; N],
    place: &[f64; N],
) -> [f64; N] {
    if const { !has_frozen::<S, N>() } || !frozen_jumps(system, [q, place], 0.0) {
        return *q;
    }
    let ((inverse, jacobian), mut rise) = (Inverse::at(system, q), [0.0; N]);
    system.frozen().iter().for_each(|&v| rise[v] = place[v] - q[v]);
    let wave = inverse.standing_wave(system, &jacobian, &rise);
    std::array::from_fn(|v| if system.frozen().contains(&v) { place[v] } else { q[v] + wave[v] })
}

/// Whether a system may have frozen variables.
pub const fn has_frozen<S: System<N>, const N: usize>() -> bool {
    S::RUN_TIME || !S::FROZEN.is_empty()
}
