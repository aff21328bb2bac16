//! What a step of `examples/detonation.rs` costs, in steps of plain Euler of the same order.

#[allow(dead_code, reason = "the gate counts more workloads")]
mod workloads;

use aleweno::{Degree, MeshMotion, Order, Scheme, System};
use std::time::Instant;
use workloads::{Problem, Stage};

const CELLS: usize = 2048;
const STEPS: usize = 8;
const REPEATS: usize = 100;

/// The ns for each cell and step, from a fresh start.
fn time<S: System<N> + Copy + 'static, D: Order, const N: usize>(
    problem: &Problem<S, N>,
    scheme: Scheme<D>,
) -> f64 {
    let (mut step, start) = (problem.work(scheme, Stage::Step, CELLS), Instant::now());
    (0..STEPS).for_each(|_| step());
    start.elapsed().as_nanos() as f64 / (CELLS * STEPS) as f64
}

fn row<D: Order>(degree: D) {
    let scheme = Scheme::new(degree).motion(MeshMotion::Lagrangian);
    let [mut plain, mut cold, mut burning] = [f64::INFINITY; 3];
    for _ in 0..REPEATS {
        plain = plain.min(time(&workloads::euler(), scheme));
        cold = cold.min(time(&workloads::reacting(1.0), scheme));
        burning = burning.min(time(&workloads::reacting(10.0), scheme));
    }
    println!("| {} | {plain:.0} | {:.1} | {:.1} |", degree.order(), cold / plain, burning / plain);
}

fn main() {
    println!("| order | ns of a plain step | cold fuel | burning fuel |");
    println!("| --- | --- | --- | --- |");
    row(Degree::<2>);
    row(Degree::<4>);
}
