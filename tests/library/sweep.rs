//! Seeded random Riemann problems at default settings. Each must finish on its 100 cells within
//! 10,000 steps, and conserve.

use crate::support::*;
use aleweno::systems::{Euler, Radiation, Rrmhd};
use aleweno::{AnyDegree, Boundary, Mesh, MeshMotion, Primitives, Scheme, Solver, State};
use fastrand::Rng;
use std::f64::consts::TAU;

const CELLS: usize = 100;

fn power(random: &mut Rng, low: f64, high: f64) -> f64 {
    10_f64.powf(low + (high - low) * random.f64())
}

fn sign(random: &mut Rng) -> f64 {
    if random.bool() { 1.0 } else { -1.0 }
}

/// A speed whose Lorentz factor exceeds 1 by up to `10^most`.
fn speed(random: &mut Rng, most: f64) -> f64 {
    (1.0 - (1.0 + power(random, -2.0, most)).powi(-2)).sqrt()
}

fn averages<S: Primitives<N>, const N: usize>(system: &S, sides: [[f64; N]; 2]) -> Vec<State<N>> {
    (0..CELLS).map(|cell| system.conserved(sides[2 * cell / CELLS]).unwrap()).collect()
}

fn finishes<S: Primitives<N>, const N: usize>(
    system: S,
    scheme: Scheme<AnyDegree>,
    states: Vec<State<N>>,
    t_end: f64,
) -> bool {
    let mesh = Mesh::uniform(-0.5, 0.5, CELLS).unwrap();
    let mut solver =
        Solver::from_averages(system, scheme, [Boundary::OUTFLOW; 2], mesh, states).unwrap();
    while solver.steps() < 10_000 && solver.step(t_end).is_ok_and(|report| report.dt > 0.0) {}
    let defect = solver.totals() - solver.initial_totals() - solver.inflow();
    solver.time() == t_end
        && defect[0].abs() < 1e-11 * solver.totals()[0].max(solver.initial_totals()[0])
}

fn euler(random: &mut Rng, scheme: Scheme<AnyDegree>) -> bool {
    let (gamma, mut sound, mut flow) =
        ([1.1, 1.4, 5.0 / 3.0, 3.0][random.usize(..4)], 0.0_f64, 0.0_f64);
    let sides = [(); 2].map(|()| {
        let (rho, p) = (power(random, -4.0, 4.0), power(random, -5.0, 5.0));
        let c = (gamma * p / rho).sqrt();
        let u = sign(random) * c * power(random, -1.0, 1.7);
        (sound, flow) = (sound.max(c), flow.max(u.abs()));
        [rho, u, p]
    });
    let gas = Euler::new(gamma).unwrap();
    finishes(gas, scheme, averages(&gas, sides), 0.25 / (sound + flow))
}

fn rrmhd(random: &mut Rng, scheme: Scheme<AnyDegree>) -> bool {
    let system =
        Rrmhd::new([4.0, 5.0][random.usize(..2)] / 3.0, power(random, 0.0, 9.0), 1.0).unwrap();
    let bx = f64::from(random.bool()) * power(random, -1.0, 1.0);
    let sides = [(); 2].map(|()| {
        let (along, [turn, twist]) =
            (2.0 * random.f64() - 1.0, [(); 2].map(|()| (TAU * random.f64()).sin_cos()));
        let (v, b, across) =
            (speed(random, 1.0), power(random, -1.0, 1.0), (1.0 - along * along).sqrt());
        let velocity = [v * along, v * across * turn.0, v * across * turn.1];
        plasma(
            power(random, -1.0, 1.0),
            power(random, -2.0, 3.0),
            velocity,
            [bx, b * twist.0, b * twist.1],
        )
    });
    let mut states = averages(&system, sides);
    let field = |edge: usize| {
        0.5 * (sides[usize::from(2 * edge >= CELLS)][5] + sides[usize::from(2 * edge > CELLS)][5])
    };
    Rrmhd::set_charges(&mut states, &[0.01; CELLS], field);
    finishes(system, scheme, states, 0.4)
}

fn radiation(random: &mut Rng, scheme: Scheme<AnyDegree>) -> bool {
    let base = power(random, -3.0, 0.0);
    let (gamma, a_rad) =
        ([4.0, 5.0][random.usize(..2)] / 3.0, power(random, -2.0, 1.0) / base.powi(3));
    let system = Radiation::new(gamma, a_rad, power(random, 0.0, 6.0), 0.0).unwrap();
    let sides = [(); 2].map(|()| {
        let (rho, temperature) = (power(random, -1.0, 1.0), base * power(random, -0.5, 0.5));
        [
            rho,
            rho * temperature,
            sign(random) * speed(random, 0.5),
            a_rad * temperature.powi(4),
            0.0,
        ]
    });
    finishes(system, scheme, averages(&system, sides), 0.4)
}

/// Solves `count` problems at the defaults, and a tenth as many with each other scheme.
fn sweep(problem: fn(&mut Rng, Scheme<AnyDegree>) -> bool, count: u64) {
    let others = [of_order(3), of_order(8), of_order(5).motion(MeshMotion::Fixed)];
    for (scheme, count) in
        [(of_order(5), count)].into_iter().chain(others.map(|scheme| (scheme, count / 10)))
    {
        let failed: Vec<_> =
            (0..count).filter(|&seed| !problem(&mut Rng::with_seed(seed), scheme)).collect();
        assert!(failed.is_empty(), "the seeds {failed:?} fail with {scheme:?}");
    }
}

#[test]
fn a_few_random_tubes_finish() {
    sweep(euler, 1000);
    sweep(rrmhd, 20);
    sweep(radiation, 40);
}

#[test]
#[ignore = "takes a quarter of an hour"]
fn all_random_tubes_finish() {
    sweep(euler, 10_000);
    sweep(rrmhd, 1000);
    sweep(radiation, 1000);
}
