//! The cost of a system through C callbacks, against the same system in Rust.
#![allow(unsafe_code, reason = "calls the C interface")]

use aleweno::{Boundary, Degree, Flux, Lane, Mesh, MeshMotion, Reconstruction, Scheme, Solver};
use aleweno::{System, systems::Euler};
use std::f64::consts::TAU;
use std::ffi::c_void;
use std::ptr::null_mut;
use std::slice::{from_raw_parts, from_raw_parts_mut};
use std::time::Instant;

const CELLS: usize = 4096;
const PERIODIC: i32 = 2;

type Handle = *mut c_void;
type StateFn = extern "C" fn(Handle, usize, *const f64, *mut f64);
type FieldFn = extern "C" fn(Handle, usize, *const f64, *const f64, f64, *mut f64);

unsafe extern "C" {
    fn aleweno_setup_new() -> Handle;
    fn aleweno_setup_custom(setup: Handle, n: usize, user: Handle, f: StateFn, s: StateFn) -> i32;
    fn aleweno_setup_custom_source(
        setup: Handle,
        s: FieldFn,
        stiff: i32,
        j: Option<FieldFn>,
    ) -> i32;
    fn aleweno_setup_custom_stiff(setup: Handle, variables: i32) -> i32;
    fn aleweno_setup_boundary(setup: Handle, side: i32, kind: i32) -> i32;
    fn aleweno_solver_new_uniform(
        setup: Handle,
        left: f64,
        right: f64,
        cells: usize,
        states: *const f64,
        length: usize,
        solver: &mut Handle,
    ) -> i32;
    fn aleweno_solver_step(solver: Handle, t_end: f64) -> i32;
}

#[derive(Clone)]
struct Relaxation;

impl System<2> for Relaxation {
    const STIFF: &'static [usize] = &[1];

    #[inline(always)]
    fn flux<L: Lane>(&self, &[u, v]: &[L; 2]) -> [L; 2] {
        [v, u]
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, _: &[L; 2]) -> (L, L) {
        (L::splat(-1.0), L::splat(1.0))
    }

    #[inline(always)]
    fn source<L: Lane>(&self, &[u, v]: &[L; 2], _: L, _: f64) -> Option<[L; 2]> {
        Some([L::splat(0.0), (u * u * 0.5 - v) * 1e8])
    }
}

/// The loop over a batch that a host would write.
#[inline(always)]
fn each<const N: usize, const K: usize>(
    count: usize,
    q: *const f64,
    out: *mut f64,
    function: impl Fn([f64; N]) -> [f64; K],
) {
    // SAFETY: the header's layout of a batch.
    let (q, out) = unsafe { (from_raw_parts(q, N * count), from_raw_parts_mut(out, K * count)) };
    let rows: [&[f64]; N] = std::array::from_fn(|v| &q[v * count..][..count]);
    for i in 0..count {
        let values = function(std::array::from_fn(|v| rows[v][i]));
        for k in 0..K {
            // SAFETY: within the K rows. A bounds check would keep the loop from being vectorised.
            unsafe { *out.get_unchecked_mut(k * count + i) = values[k] };
        }
    }
}

extern "C" fn gas_flux(_: Handle, count: usize, q: *const f64, out: *mut f64) {
    each(count, q, out, |[rho, m, energy]| {
        let u = m / rho;
        let p = 0.4 * (energy - 0.5 * m * u);
        [m, m * u + p, u * (energy + p)]
    });
}

extern "C" fn gas_speeds(_: Handle, count: usize, q: *const f64, out: *mut f64) {
    each(count, q, out, |[rho, m, energy]| {
        let volume = 1.0 / rho;
        let (u, c) = (m * volume, (0.56 * (energy - 0.5 * m * m * volume) * volume).sqrt());
        [u - c, u + c]
    });
}

extern "C" fn exchange(_: Handle, count: usize, q: *const f64, out: *mut f64) {
    each(count, q, out, |[u, v]| [v, u]);
}

extern "C" fn unit_speeds(_: Handle, count: usize, q: *const f64, out: *mut f64) {
    each(count, q, out, |[_, _]| [-1.0, 1.0]);
}

extern "C" fn relax(_: Handle, count: usize, q: *const f64, _: *const f64, _: f64, out: *mut f64) {
    each(count, q, out, |[u, v]| [0.0, (0.5 * u * u - v) * 1e8]);
}

/// The seconds of a few steps, for each cell and step.
fn time(mut step: impl FnMut()) -> f64 {
    let start = Instant::now();
    (0..20).for_each(|_| step());
    start.elapsed().as_secs_f64() / (20 * CELLS) as f64
}

fn compare<S: System<N>, const N: usize>(
    name: &str,
    system: S,
    state: fn(f64) -> [f64; N],
    (flux, speeds, source): (StateFn, StateFn, Option<FieldFn>),
) {
    let scheme = Scheme::new(Degree::<4>)
        .flux(Flux::Rusanov)
        .motion(MeshMotion::Fixed)
        .reconstruction(Reconstruction::Componentwise);
    let (mesh, wave) =
        (Mesh::uniform(0.0, 1.0, CELLS).unwrap(), |x: f64| state((TAU * x).sin()).into());
    let mut rust = Solver::new(system, scheme, [Boundary::PERIODIC; 2], mesh, wave).unwrap();
    let states: Vec<f64> = rust.states().iter().flatten().copied().collect();
    let mut c = null_mut();
    // SAFETY: the calls follow the header.
    let status = unsafe {
        let setup = aleweno_setup_new();
        aleweno_setup_custom(setup, N, null_mut(), flux, speeds)
            | source.map_or(0, |source| {
                aleweno_setup_custom_source(setup, source, 1, None)
                    | aleweno_setup_custom_stiff(setup, 0b10)
            })
            | aleweno_setup_boundary(setup, 0, PERIODIC)
            | aleweno_setup_boundary(setup, 1, PERIODIC)
            | aleweno_solver_new_uniform(setup, 0.0, 1.0, CELLS, states.as_ptr(), N * CELLS, &mut c)
    };
    assert_eq!(status, 0);
    let (mut in_c, mut in_rust) = (f64::MAX, f64::MAX);
    for _ in 0..30 {
        // SAFETY: the solver was made above.
        in_c = in_c.min(time(|| assert_eq!(unsafe { aleweno_solver_step(c, 1.0) }, 0)));
        in_rust = in_rust.min(time(|| assert!(rust.step(1.0).is_ok())));
    }
    let (ratio, in_c, in_rust) = (in_c / in_rust, 1e9 * in_c, 1e9 * in_rust);
    println!("{name}, order 5: callbacks {in_c:.0} ns, Rust {in_rust:.0} ns, ratio {ratio:.2}");
}

fn main() {
    let gas = |sine: f64| [1.0 + 0.2 * sine, 1.0 + 0.2 * sine, 3.0 + 0.1 * sine];
    compare("Euler", Euler::new(1.4).unwrap(), gas, (gas_flux, gas_speeds, None));
    let relaxed = |sine: f64| [0.2 * sine, 0.02 * sine * sine];
    compare("stiff relaxation", Relaxation, relaxed, (exchange, unit_speeds, Some(relax)));
}
