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
    ($($name:ident: $problem:expr, $degree:literal, $motion:ident;)*) => {
        $(
            #[library_benchmark]
            #[bench::reconstruct($problem.work(scheme(Degree::<$degree>, $motion), Stage::Reconstruct, CELLS))]
            #[bench::predict($problem.work(scheme(Degree::<$degree>, $motion), Stage::Predict, CELLS))]
            #[bench::flux($problem.work(scheme(Degree::<$degree>, $motion), Stage::Flux, CELLS))]
            #[bench::step($problem.work(scheme(Degree::<$degree>, $motion), Stage::Step, CELLS))]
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
    euler_3_fixed: workloads::euler(), 2, Fixed;
    euler_3_moving: workloads::euler(), 2, Lagrangian;
    euler_5_fixed: workloads::euler(), 4, Fixed;
    euler_5_moving: workloads::euler(), 4, Lagrangian;
    euler_8_fixed: workloads::euler(), 7, Fixed;
    euler_8_moving: workloads::euler(), 7, Lagrangian;
    rough_euler_5_moving: workloads::rough_euler(), 4, Lagrangian;
    materials_3_moving: workloads::materials(), 2, Lagrangian;
    rrmhd_3_fixed: workloads::rrmhd(), 2, Fixed;
    rrmhd_3_moving: workloads::rrmhd(), 2, Lagrangian;
    radiation_3_fixed: workloads::radiation(), 2, Fixed;
    radiation_3_moving: workloads::radiation(), 2, Lagrangian;
    reacting_3_moving: workloads::reacting(10.0), 2, Lagrangian;
    reacting_5_moving: workloads::reacting(10.0), 4, Lagrangian;
    reacting_7_moving: workloads::reacting(10.0), 6, Lagrangian;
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
