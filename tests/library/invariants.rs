//! Conservation, symmetry and independence of units.

use crate::support::*;
use aleweno::problems::RiemannSolution;
use aleweno::systems::Forced;
use aleweno::{
    Boundary, Degree, Flux, MAX_ORDER, Mesh, MeshMotion, Primitives, Scheme, Solver, State, System,
};
use std::f64::consts::TAU;

fn every_scheme() -> impl Iterator<Item = Scheme<aleweno::AnyDegree>> {
    let with_fluxes = (1..=MAX_ORDER)
        .flat_map(|order| Flux::ALL.iter().map(move |&flux| of_order(order).flux(flux)));
    with_fluxes.flat_map(|scheme| MeshMotion::ALL.iter().map(move |&motion| scheme.motion(motion)))
}

#[test]
fn osher_keeps_a_contact_and_each_cell_s_mass() {
    for order in 1..=MAX_ORDER {
        let mut solver = tube(air(), of_order(order), [[1.0, 1.0, 1.0], [0.1, 1.0, 1.0]], 100);
        let (states, edges) = (solver.states().to_vec(), solver.edges().collect::<Vec<_>>());
        solver.run_to(0.5).unwrap();
        assert!(largest(solver.edges().zip(edges).map(|(now, then)| now - then - 0.5)) < 1e-12);
        for ((now, width), then) in solver.states().iter().zip(solver.widths()).zip(states) {
            assert!((now[0] * width - then[0] * 0.01).abs() < 1e-12, "order {order}");
            assert!(order > 5 || (now - then).amax() < 1e-12, "order {order}");
        }
    }
}

#[test]
fn totals_are_conserved_with_and_without_the_fallback() {
    let mut fallback_cells = 0;
    for scheme in every_scheme() {
        // The rarefactions start on the periodic seam.
        let states =
            [[1.0, 2.0, 0.4], [0.8, -3.0, 0.3]].map(|state| air().conserved(state).unwrap());
        let mut solver = ring(air(), scheme, 70, |x| states[usize::from(x > 0.5)]);
        solver.run_to(0.1).unwrap();
        assert!((solver.totals() - solver.initial_totals()).amax() < 1e-14, "{scheme:?}");
        assert!((solver.widths().iter().sum::<f64>() - 1.0).abs() < 1e-14);
        fallback_cells += solver.fallback_cells();
    }
    assert!(fallback_cells > 100);
}

#[test]
fn mirrored_data_gives_mirrored_bits() {
    let mirror = |[rho, u, p]: [f64; 3]| [rho, -u, p];
    for scheme in every_scheme() {
        for [left, right] in
            [SOD, [[1.0, -2.0, 0.4], [0.9, 3.0, 0.2]], [[1.0, 0.3, 1000.0], [1.0, 0.0, 0.01]]]
        {
            let mut solvers = [[left, right], [mirror(right), mirror(left)]]
                .map(|states| tube(air(), scheme, states, 70));
            for _ in 0..40 {
                solvers.iter_mut().for_each(|solver| _ = solver.step(1.0).unwrap());
            }
            let images = solvers[1].states().iter().rev().map(|&q| State::from(mirror(q.into())));
            assert!(images.eq(solvers[0].states().iter().copied()), "{scheme:?} on {left:?}");
            assert!(solvers[1].widths().iter().rev().eq(solvers[0].widths()));
        }
    }
}

#[test]
fn units_and_origin_do_not_matter() {
    let run = |mass: f64, length: f64, origin: f64| {
        let states = SOD.map(|[rho, u, p]| air().conserved([rho * mass, u, p * mass]).unwrap());
        let mesh = Mesh::uniform(origin - length, origin + length, 200).unwrap();
        let averages = (0..200).map(|cell| states[cell / 100]).collect();
        let mut solver =
            Solver::from_averages(air(), of_order(5), [Boundary::OUTFLOW; 2], mesh, averages)
                .unwrap();
        solver.run_to(0.4 * length).unwrap();
        solver
            .states()
            .iter()
            .zip(solver.widths())
            .map(|(q, width)| (q / mass, width / length))
            .collect::<Vec<_>>()
    };
    let plain = run(1.0, 1.0, 0.0);
    for (mass, length, origin) in
        [(-80, 0, 0.0), (70, 0, 0.0), (0, 40, 0.0), (-80, -40, 0.0), (0, 0, 1e12)]
    {
        assert!(
            run(2_f64.powi(mass), 2_f64.powi(length), origin) == plain,
            "2^{mass}, 2^{length}, {origin}"
        );
    }
}

#[test]
fn a_wave_on_a_large_mean_loses_only_round_off() {
    // The predictor extrapolates, which amplifies each rounding about 2.5 times more per order.
    for (order, roundings) in [(3, 10.0), (5, 50.0), (8, 1500.0)] {
        let advect = |wave: fn(f64) -> f64, mean: f64| {
            let mut solver =
                ring(TRANSPORT, of_order(order).cfl(0.5), 64, |x| [mean + wave(x)].into());
            solver.run_to(1.0).unwrap();
            solver.states().iter().map(|q| q.add_scalar(-mean)).collect::<Vec<_>>()
        };
        let smooth = |x: f64| (TAU * x).sin();
        let change = distance(&advect(smooth, 0.0), &advect(smooth, 1e8));
        assert!(change < roundings * 1e8 * f64::EPSILON, "order {order}: {change}");

        // At a jump the weights amplify round-off, so the two errors are compared instead.
        let square = |x: f64| f64::from((0.25..0.75).contains(&x));
        let [small, large] = [0.0, 1e8].map(|mean| {
            let cells = advect(square, mean).into_iter().enumerate();
            let errors = cells.map(|(i, q)| (q[0] - square((i as f64 + 0.5) / 64.0)).abs());
            errors.sum::<f64>()
        });
        assert!(large < 1.02 * small, "order {order}: {small} {large}");
        let overshoot = largest(advect(square, 1e8).iter().map(|q| q[0] - 0.5)) - 0.5;
        assert!(overshoot < 1e-3, "order {order}: {overshoot}");
    }
}

#[test]
fn a_constant_state_stays_constant_and_the_mesh_follows_its_velocity() {
    let state = air().conserved([1.3, 0.4, 2.0]).unwrap();
    let system = Forced::new(air(), Prescribed { wobble: 0.5, squeeze: 0.0 });
    for &flux in Flux::ALL {
        let mut solver = ring(system, Scheme::new(Degree::<4>).flux(flux), 50, |_| state);
        solver.run_to(0.5).unwrap();
        assert!(error(&solver, |_| state) < 1e-13);
        // The exact path has tan(pi x) = tan(pi x0) exp(2 pi wobble sin(3 t) / 3).
        let exact =
            ((0.1 * TAU).tan() * (TAU * 0.5 * 1.5_f64.sin() / 3.0).exp()).atan() / (0.5 * TAU);
        assert!((solver.edges().nth(10).unwrap() - exact).abs() < 1e-8);
    }
}

#[test]
fn a_prescribed_mesh_keeps_the_order() {
    let wave = |t: f64| {
        move |x: f64| air().conserved([1.0 + 0.2 * (TAU * (x - t)).sin(), 1.0, 1.0]).unwrap()
    };
    let [coarse, fine] = [80, 160].map(|cells| {
        let system = Forced::new(air(), Prescribed { wobble: 0.3, squeeze: 0.0 });
        let mut solver = ring(system, Scheme::new(Degree::<4>), cells, wave(0.0));
        solver.run_to(0.5).unwrap();
        error(&solver, wave(0.5))
    });
    assert!((coarse / fine).log2() > 4.7, "{coarse} {fine}");
}

#[test]
fn the_exact_riemann_solution_has_toro_s_star_states() {
    // Toro, Riemann Solvers and Numerical Methods for Fluid Dynamics, table 4.3: rho left of the contact, u, p.
    let cases = [
        (SOD, [0.42632, 0.92745, 0.30313]),
        (RAREFACTIONS, [0.02185, 0.0, 0.00189]),
        ([[1.0, 0.0, 1000.0], [1.0, 0.0, 0.01]], [0.57506, 19.5975, 460.894]),
        ([[5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.095]], [14.2823, 8.68975, 1691.64]),
    ];
    for ([left, right], star) in cases {
        let found = RiemannSolution::new(air(), left, right).unwrap().at(star[1] - 0.01, 1.0);
        assert!(
            found.iter().zip(star).all(|(a, b)| (a - b).abs() < 1e-5 * b.max(1.0)),
            "{found:?}"
        );
    }
}

#[test]
fn riemann_speeds_cover_weak_and_strong_shocks() {
    for mach in [1.01_f64, 1.5, 5.0, 100.0] {
        // The jump conditions of a shock that runs into gas at rest with c = 1.
        let compression = 2.4 * mach * mach / (0.4 * mach * mach + 2.0);
        let behind =
            [1.4 * compression, mach * (1.0 - 1.0 / compression), (2.8 * mach * mach - 0.4) / 2.4];
        let [left, right] = [behind, [1.4, 0.0, 1.0]].map(|side| air().conserved(side).unwrap());
        let fastest = air().riemann_speeds(left.as_ref(), right.as_ref()).1;
        assert!(mach <= fastest && fastest < 1.5 * mach, "Mach {mach}: {fastest}");
    }
}

#[test]
fn the_exact_riemann_solution_conserves_across_shocks_and_vacuum() {
    for [left, right] in
        [SOD, [[1.0, -5.0, 0.4], [0.5, 6.0, 0.4]], [[2.0, 3.0, 1.0], [1.0, -2.0, 5.0]]]
    {
        let solution = RiemannSolution::new(air(), left, right).unwrap();
        // Summing point values does not use the identity that `average` rests on.
        let state = |x: f64| air().conserved(solution.at(x, 1.0)).unwrap_or_default();
        let sum = |end: usize| {
            (0..end).map(|k| state(-10.0 + (k as f64 + 0.5) * 1e-5) * 1e-5).sum::<State<3>>()
        };
        let [left, right] = [left, right].map(|side| air().conserved(side).unwrap());
        let inflow =
            State::from(air().flux(left.as_ref())) - State::from(air().flux(right.as_ref()));
        assert!((sum(2_000_000) - (left + right) * 10.0 - inflow).amax() < 5e-4);
        assert!((sum(990_000) - solution.average(-10.0, -0.1, 1.0) * 9.9).amax() < 5e-4);
    }
    assert_eq!(
        RiemannSolution::new(air(), [1.0, -5.0, 0.4], [1.0, 5.0, 0.4]).unwrap().at(0.5, 1.0),
        [0.0, 0.5, 0.0]
    );
}
