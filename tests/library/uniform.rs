//! Stretches of equal cells, whose results are copied and not computed.

use crate::support::*;
use aleweno::systems::{Forced, Rrmhd};
use aleweno::{
    Boundary, Degree, Lane, Mesh, MeshMotion, Order, Primitives, Scheme, Solver, State, System,
};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const CELLS: usize = 400;
/// Sums of this are exact.
const WIDTH: f64 = 1.0 / 512.0;

/// Turning a ring changes which of its cells are copied. `cell` gives each one's width and state.
fn turning_changes_no_bit<S: System<N> + Copy, D: Order, const N: usize>(
    system: S,
    scheme: Scheme<D>,
    cell: impl Fn(usize) -> (f64, State<N>),
) {
    let solve = |turn: usize| {
        let (widths, states): (Vec<_>, Vec<_>) =
            (0..CELLS).map(|i| cell((i + turn) % CELLS)).unzip();
        let mesh =
            Mesh::from_edges(Vec::from_iter((0..=CELLS).map(|edge| widths[..edge].iter().sum())))
                .unwrap();
        let mut solver =
            Solver::from_averages(system, scheme, [Boundary::PERIODIC; 2], mesh, states).unwrap();
        let reports: Vec<_> = (0..12).map(|_| solver.step(1.0).unwrap()).collect();
        let edges: Vec<f64> = solver.edges().collect();
        let gaps = edges.windows(2).zip(solver.widths()).map(|(x, width)| x[1] - x[0] - width);
        assert!(largest(gaps) < 1e-14);
        let cell = |i: usize| (solver.states()[i], solver.widths()[i], solver.face_fluxes()[i]);
        let cells: Vec<_> = (0..CELLS).map(|i| cell((i + CELLS - turn) % CELLS)).collect();
        (cells, reports)
    };
    let plain = solve(0);
    assert!([1, 88, 149, 213, 339].into_iter().all(|turn| solve(turn) == plain));
}

#[test]
fn copied_cells_have_the_bits_of_computed_ones() {
    for order in 1..=8 {
        for &motion in MeshMotion::ALL {
            let states = RAREFACTIONS.map(|state| air().conserved(state).unwrap());
            turning_changes_no_bit(air(), of_order(order).motion(motion), |i| {
                (WIDTH, states[usize::from(i < 150)])
            });
        }
    }
    // Out of equilibrium, the equal cells change too.
    let system = Rrmhd::new(5.0 / 3.0, 30.0, 1.0).unwrap();
    let states = [1.0, 2.0].map(|rho| {
        let mut values = plasma(rho, 1.0, [0.3, 0.1, 0.0], [0.5, rho, 0.0]);
        values[6] += 0.2;
        system.conserved(values).unwrap()
    });
    turning_changes_no_bit(system, Scheme::new(Degree::<2>), |i| {
        (WIDTH, states[usize::from(i < 150)])
    });
}

#[test]
fn so_have_equal_states_in_unequal_cells_and_a_gas_at_rest() {
    let unequal = |i: usize| {
        let state = air().conserved([1.0, 0.7, if i < 20 { 2.0 } else { 1.0 }]).unwrap();
        (WIDTH * (1.0 + (i * i % 7) as f64 / 8.0), state)
    };
    // The density has a steep place too, at which the gas is computed.
    let resting = |i: usize| {
        let rho = 1.0 + 0.2 * (0.3 * i as f64).sin() + 50.0 * f64::from(i > 300);
        (WIDTH, [rho, 0.0, if i < 20 { 5.0 } else { 2.5 }].into())
    };
    for order in 1..=8 {
        for &motion in MeshMotion::ALL {
            turning_changes_no_bit(air(), of_order(order).motion(motion), unequal);
        }
        turning_changes_no_bit(air(), of_order(order), resting);
    }
}

#[test]
fn a_mesh_velocity_that_reads_the_position_reaches_every_equal_cell() {
    let system = Forced::new(air(), Prescribed { wobble: 0.0, squeeze: 0.5 });
    let mut solver = tube(system, Scheme::new(Degree::<3>), [SOD[0]; 2], CELLS);
    let before: Vec<f64> = solver.edges().collect();
    solver.step(1e-4).unwrap();
    let errors = solver.face_velocities().iter().zip(before).map(|(v, x)| v + 0.5 * x);
    assert!(largest(errors) < 1e-4);
}

/// Advection that counts the evaluations of its flux.
struct Counted<'a>(&'a AtomicUsize);

impl System<1> for Counted<'_> {
    fn flux<L: Lane>(&self, q: &[L; 1]) -> [L; 1] {
        self.0.fetch_add(L::LANES, Relaxed);
        *q
    }

    fn wave_speeds<L: Lane>(&self, q: &[L; 1]) -> (L, L) {
        TRANSPORT.wave_speeds(q)
    }
}

#[test]
fn equal_cells_cost_no_flux_evaluations() {
    let count = AtomicUsize::new(0);
    let step = |x: f64| [f64::from(x < 0.5)].into();
    ring(Counted(&count), Scheme::new(Degree::<2>), 100_000, step).step(1.0).unwrap();
    assert!(count.load(Relaxed) < 10_000);
}
