//! The tables and the single kernels.

use crate::support::{Advection, TRANSPORT, largest, of_order};
use aleweno::{Basis, Batch, Boundary, MAX_ORDER, Mesh, Solver, State};
use nalgebra::{DMatrix, DVector};

fn bases() -> impl Iterator<Item = (usize, Basis)> {
    (1..=MAX_ORDER).map(|n| (n, Basis::new(n).unwrap()))
}

#[test]
fn quadrature_is_exact_to_round_off() {
    for (n, basis) in bases() {
        for power in 0..2 * n as i32 {
            let sum: f64 =
                basis.nodes().iter().zip(basis.weights()).map(|(x, w)| w * x.powi(power)).sum();
            assert!((sum - 1.0 / f64::from(power + 1)).abs() < 5e-16, "{n} nodes, power {power}");
        }
    }
}

#[test]
fn stiffness_differentiates_and_initial_extrapolates() {
    for (n, basis) in bases() {
        for power in 0..n as i32 {
            let values = DVector::from_iterator(n, basis.nodes().iter().map(|x| x.powi(power)));
            let start = f64::from(power == 0);
            assert!((values.dot(&DVector::from_row_slice(basis.initial())) - start).abs() < 2e-15);
            for (k, found) in (basis.stiffness() * values).iter().enumerate() {
                let slope = f64::from(power) * basis.nodes()[k].powi(power - 1);
                assert!(
                    (found - basis.weights()[k] * slope - basis.initial()[k] * start).abs() < 1e-14
                );
            }
        }
    }
}

#[test]
fn oscillation_matrix_gives_jiang_and_shu_s_indicator() {
    // For a (2 xi - 1) + b (6 xi^2 - 6 xi + 1), it is (2 a)^2 + 13/12 (12 b)^2.
    let expected = DMatrix::from_diagonal(&DVector::from_row_slice(&[0.0, 4.0, 156.0]));
    assert_eq!(Basis::new(3).unwrap().oscillation(), expected);
    // The highest derivative of the Legendre polynomial of degree 7 is 14! / 7!, and it dominates.
    let share = 17_297_280_f64.powi(2) / Basis::FINEST.oscillation()[(7, 7)];
    assert!((0.9..0.93).contains(&share), "{share}");
}

#[test]
fn polynomials_are_reconstructed_exactly_on_widths_of_one_to_ten() {
    let mut random = fastrand::Rng::with_seed(1);
    let edges: Vec<f64> = (0..=40).map(|i| f64::from(i / 2 * 11 + i % 2) / 110.0 - 1.0).collect();
    for order in 1..=MAX_ORDER {
        for degree in 0..order {
            let coefficients: Vec<f64> = (0..=degree).map(|_| 2.0 * random.f64() - 1.0).collect();
            let p = move |x: f64, _t: f64| {
                State::from([coefficients.iter().fold(0.0, |sum, c| sum * x + c)])
            };
            let (ends, mesh) = (
                [p.clone(), p.clone()].map(Boundary::dirichlet),
                Mesh::from_edges(edges.clone()).unwrap(),
            );
            let mut solver =
                Solver::new(TRANSPORT, of_order(order), ends, mesh, |x| p(x, 0.0)).unwrap();
            let mut errors = Vec::new();
            let check = |cell: usize, found: &aleweno::Polynomial<1>| {
                errors.extend([0.0, 0.3, 1.0].map(|xi| {
                    (found.at(xi) - p(edges[cell] + xi * (edges[cell + 1] - edges[cell]), 0.0))[0]
                }));
            };
            solver.reconstruct(check).unwrap();
            assert!(largest(errors.into_iter()) < 1e-12, "order {order}, degree {degree}");
        }
    }
}

/// Compares the predictor with the solution of the paper's full system,
/// `(K1 + a dt/dx Kxi + k dt M) q = F0 w`, whose unknowns run through space first.
fn check_against_full_matrices<const STIFF: bool>(system: Advection<STIFF>) {
    let (width, dt, mut random) = (0.5, 0.2, fastrand::Rng::with_seed(2));
    for (n, basis) in bases() {
        let (mass, start) = (
            DMatrix::from_diagonal(&DVector::from_row_slice(basis.weights())),
            DVector::from_row_slice(basis.initial()),
        );
        let slope = basis.stiffness() - &start * start.transpose();
        let full = basis.stiffness().kronecker(&mass)
            + mass.kronecker(&slope) * (system.speed * dt / width)
            + mass.kronecker(&mass) * (system.decay * dt);
        let w = DVector::from_fn(n, |_, _| random.f64());
        let q = full.lu().solve(&start.kronecker(&(&mass * &w))).unwrap();
        let states =
            |values: &[f64]| values.iter().map(|&value| State::from([value])).collect::<Vec<_>>();

        let mut batch = Batch::new(system, of_order(n)).unwrap();
        batch
            .load(&vec![[0.0]; 2 * n - 1], &vec![width; 2 * n - 1], &vec![0.0; 2 * n - 1])
            .unwrap();
        batch.set_polynomial(0, &states(w.as_slice())).unwrap();
        batch.predict(0.0, dt).unwrap();
        for (node, &tau) in batch.time_quadrature().nodes().iter().enumerate() {
            for (side, found) in batch.traces(0, node).unwrap().into_iter().enumerate() {
                let in_time: Vec<_> = q
                    .as_slice()
                    .chunks(n)
                    .map(|row| basis.interpolate(&states(row), side as f64))
                    .collect();
                let expected = basis.interpolate(&in_time, tau);
                assert!(
                    (found - expected).amax() < 1e-11 * q.amax().max(1.0),
                    "order {n}: {found} against {expected}"
                );
            }
        }
        let source = -system.decay * dt * (mass.kronecker(&mass) * q).sum();
        assert!((batch.source(0).unwrap()[0] - source).abs() < 1e-11);
    }
}

#[test]
fn predictors_solve_the_full_space_time_system() {
    check_against_full_matrices(Advection::<false> { speed: 0.7, decay: 0.0 });
    check_against_full_matrices(Advection::<true> { speed: -0.7, decay: 0.0 });
    for decay in [0.1, 10.0, 1e8] {
        check_against_full_matrices(Advection::<true> { speed: 0.0, decay });
    }
}
