//! Finding functions that were not inlined into the kernels.
//!
//! Such a function is compiled without AVX, so each of its operations becomes a call. The portable
//! vectors need no inlining, and so show how fast it could be.

use crate::simd::{Isa, Vector, WithVector, vectorized};
use crate::system::System;
use std::{hint::black_box, time::Instant};

const FUNCTIONS: [&str; 6] =
    ["flux", "wave_speeds", "admissible", "source", "mesh_velocity", "eigensystem"];
/// Inlined, wide vectors take at most as long per cell as narrow ones.
const SLOWER: f64 = 2.0;
/// The seconds per cell below which the loop's own cost hides a function's.
const NEGLIGIBLE: f64 = 5e-10;
const CALLS: usize = 200;

pub fn slow_functions<S: System<N>, const N: usize>(
    system: &S,
    q: &[f64; N],
    x: f64,
) -> Vec<&'static str> {
    let is_slow = |&function: &usize| {
        let mut fastest = [f64::INFINITY; 2];
        for _ in 0..20 {
            for (fastest, isa) in fastest.iter_mut().zip([Isa::best(), Isa::Portable]) {
                *fastest = fastest.min(
                    isa.with_vector(Timing { system, q, x, function }).unwrap_or(f64::INFINITY),
                );
            }
        }
        fastest[0] > NEGLIGIBLE && fastest[0] > SLOWER * fastest[1]
    };
    (0..FUNCTIONS.len()).filter(is_slow).map(|function| FUNCTIONS[function]).collect()
}

struct Timing<'a, S, const N: usize> {
    system: &'a S,
    q: &'a [f64; N],
    x: f64,
    function: usize,
}

impl<S: System<N>, const N: usize> WithVector for Timing<'_, S, N> {
    /// The seconds per cell.
    type Output = f64;

    fn run<L: Vector>(self) -> f64 {
        let (Self { system, q, x, function }, start) = (self, Instant::now());
        vectorized! {
            let (state, x) = (q.map(L::splat), L::splat(x));
            for _ in 0..CALLS {
                let q = black_box(&state);
                match function {
                    0 => _ = black_box(system.flux(q)),
                    1 => _ = black_box(system.wave_speeds(q)),
                    2 => _ = black_box(system.admissible(q)),
                    3 => _ = black_box(system.source(q, x, 0.0)),
                    4 => _ = black_box(system.mesh_velocity(q, x, 0.0)),
                    _ => _ = black_box(system.eigensystem(q)),
                }
            }
        };
        start.elapsed().as_secs_f64() / (CALLS * L::LANES) as f64
    }
}
