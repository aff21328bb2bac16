//! Instruction counts of each stage under callgrind. `perf/gate.py` compares them with a baseline.
//!
//! They are taken on AVX2, because valgrind cannot run AVX-512.
#![allow(missing_docs, reason = "the macros generate public items")]

mod workloads;

use aleweno::MeshMotion::{self, Fixed, Lagrangian};
use aleweno::{Degree, Geometry, Isa, Order, Scheme};
use iai_callgrind::{library_benchmark, library_benchmark_group, main};
use workloads::{Stage, Work};

const CELLS: usize = 496;

fn scheme<D: Order>(degree: D, motion: MeshMotion) -> Scheme<D> {
    Scheme::new(degree).motion(motion).isa(Isa::Avx2)
}

macro_rules! stages {
    ($($name:ident: $problem:ident, $degree:literal, $motion:ident;)*) => {
        $(
            #[library_benchmark]
            #[bench::reconstruct(workloads::$problem().work(scheme(Degree::<$degree>, $motion), Stage::Reconstruct, CELLS))]
            #[bench::predict(workloads::$problem().work(scheme(Degree::<$degree>, $motion), Stage::Predict, CELLS))]
            #[bench::flux(workloads::$problem().work(scheme(Degree::<$degree>, $motion), Stage::Flux, CELLS))]
            #[bench::step(workloads::$problem().work(scheme(Degree::<$degree>, $motion), Stage::Step, CELLS))]
            fn $name(mut work: Work) -> Work {
                work();
                // Returning it keeps the deallocation out of the count.
                work
            }
        )*
        library_benchmark_group!(name = kernels; benchmarks = $($name),*);
    };
}

stages! {
    euler_3_fixed: euler, 2, Fixed;
    euler_3_moving: euler, 2, Lagrangian;
    euler_5_fixed: euler, 4, Fixed;
    euler_5_moving: euler, 4, Lagrangian;
    euler_8_fixed: euler, 7, Fixed;
    euler_8_moving: euler, 7, Lagrangian;
    rough_euler_5_moving: rough_euler, 4, Lagrangian;
    materials_3_moving: materials, 2, Lagrangian;
    rrmhd_3_fixed: rrmhd, 2, Fixed;
    rrmhd_3_moving: rrmhd, 2, Lagrangian;
    radiation_3_fixed: radiation, 2, Fixed;
    radiation_3_moving: radiation, 2, Lagrangian;
}

#[library_benchmark]
#[bench::sphere(workloads::euler().work(scheme(Degree::<4>, Lagrangian).geometry(Geometry::Spherical), Stage::Step, CELLS))]
#[bench::refined(workloads::rough_euler().work(scheme(Degree::<4>, Lagrangian).refine(1), Stage::Steps, CELLS))]
fn euler_5_whole(mut work: Work) -> Work {
    work();
    work
}

library_benchmark_group!(name = features; benchmarks = euler_5_whole);
main!(library_benchmark_groups = kernels, features);
