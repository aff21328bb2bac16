use crate::support::*;
use aleweno::{Boundary, Mesh, MeshMotion, Primitives, Solver, State};
use std::f64::consts::{PI, TAU};

#[test]
fn a_time_dependent_dirichlet_end_keeps_the_order() {
    let wave = |x: f64, t: f64| {
        air().conserved([1.0 + 0.2 * (TAU * (x - 0.8 * t)).sin(), 0.8, 1.0]).unwrap()
    };
    for order in 2..=8 {
        let [coarse, fine] = [24, 48].map(|cells| {
            let (ends, mesh) =
                ([wave; 2].map(Boundary::dirichlet), Mesh::uniform(0.0, 1.0, cells).unwrap());
            let mut solver =
                Solver::new(air(), of_order(order).motion(MeshMotion::Fixed), ends, mesh, |x| {
                    wave(x, 0.0)
                })
                .unwrap();
            solver.run_to(1.5).unwrap();
            error(&solver, |x| wave(x, 1.5))
        });
        // Second order is minmod-like, and clips the extrema.
        let nominal = if order == 2 { 1.5 } else { order as f64 };
        assert!((coarse / fine).log2() > nominal - 0.4, "order {order}: {coarse} {fine}");
    }
}

#[test]
fn walls_equal_a_mirrored_periodic_domain() {
    let state =
        |x: f64| air().conserved([1.0 + 0.3 * (PI * x).cos(), 0.3 * (PI * x).sin(), 1.0]).unwrap();
    for &motion in MeshMotion::ALL {
        let solve = |boundary: Boundary<3>, right: f64, cells: usize| {
            let (ends, mesh) =
                ([boundary.clone(), boundary], Mesh::uniform(0.0, right, cells).unwrap());
            let mut solver =
                Solver::new(air(), of_order(5).motion(motion), ends, mesh, state).unwrap();
            solver.run_to(0.3).unwrap();
            solver
        };
        let (walled, periodic) =
            (solve(Boundary::WALL, 1.0, 50), solve(Boundary::PERIODIC, 2.0, 100));
        assert!(distance(walled.states(), &periodic.states()[..50]) < 1e-11);
        assert_eq!((walled.edges().next(), walled.edges().last()), (Some(0.0), Some(1.0)));
        assert!(walled.inflow()[0].abs() + walled.inflow()[2].abs() < 1e-15);
    }
}

#[test]
fn a_retreating_piston_sends_out_the_simple_wave() {
    let velocity = |t: f64| -2.0 * t * t;
    let (ends, mesh) =
        ([Boundary::piston(velocity), Boundary::WALL], Mesh::uniform(0.0, 1.0, 200).unwrap());
    let mut solver = Solver::new(air(), of_order(5), ends, mesh, |_| {
        air().conserved([1.0, 0.0, 1.0 / 1.4]).unwrap()
    })
    .unwrap();
    solver.run_to(0.5).unwrap();
    assert!((solver.edges().next().unwrap() + 2.0 / 3.0 * 0.125).abs() < 1e-14);
    assert!((solver.totals()[0] - 1.0).abs() < 1e-14);

    // The characteristic that left the piston at time s carries u = velocity(s), c = 1 + 0.2 u.
    let exact = |x: f64| -> State<3> {
        let (mut early, mut late) = (0.0, 0.5);
        for _ in 0..60 {
            let s: f64 = 0.5 * (early + late);
            let reached = -2.0 / 3.0 * s.powi(3) + (1.0 + 1.2 * velocity(s)) * (0.5 - s);
            *(if reached > x { &mut early } else { &mut late }) = s;
        }
        let c = 1.0 + 0.2 * velocity(early);
        air().conserved([c.powi(5), velocity(early), c.powi(7) / 1.4]).unwrap()
    };
    assert!(error(&solver, exact) < 2e-3, "{}", error(&solver, exact));
}

#[test]
fn sound_between_two_given_ends_gains_nothing_in_a_long_run() {
    let pressure = |q: &State<3>, _| [air().primitive(q).map_or(f64::NAN, |[.., p]| p - 1.0)];
    for (order, cells) in (3..=8).flat_map(|order| [(order, 17), (order, 40)]) {
        let ends = [Boundary::given(pressure), Boundary::given(|q, _| [q[1]])];
        let (mesh, mut random) =
            (Mesh::uniform(0.0, 1.0, cells).unwrap(), fastrand::Rng::with_seed(1));
        let noise =
            (0..cells).map(|_| air().conserved([1.4, 1e-6 * (random.f64() - 0.5), 1.0]).unwrap());
        let scheme = of_order(order).motion(MeshMotion::Fixed);
        let mut solver = Solver::from_averages(air(), scheme, ends, mesh, noise.collect()).unwrap();
        solver.run_to(100.0).unwrap();
        let left = largest(solver.states().iter().map(|q| q[1].abs()));
        assert!(left < 1e-6 && solver.dropped_steps() == 0, "order {order}, {cells} cells: {left}");
    }
}
