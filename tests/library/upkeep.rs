//! Merging and splitting cells, and the anchored ends that need it.

use crate::support::*;
use aleweno::systems::Euler;
use aleweno::{Boundary, Cause, Error, Mesh, Primitives, Solver, State};
use std::f64::consts::TAU;

#[test]
fn a_wave_through_anchored_ends_keeps_the_order() {
    let wave = |x: f64, t: f64| {
        air().conserved([1.0 + 0.2 * (TAU * (x - 0.8 * t)).sin(), 0.8, 1.0]).unwrap()
    };
    for order in [3, 5] {
        let [coarse, fine] = [40, 160].map(|cells| {
            let (ends, mesh) = (
                [wave; 2].map(|wave| Boundary::dirichlet(wave).anchored()),
                Mesh::uniform(0.0, 1.0, cells).unwrap(),
            );
            let mut solver =
                Solver::new(air(), of_order(order), ends, mesh, |x| wave(x, 0.0)).unwrap();
            solver.run_to(3.0).unwrap();
            assert_eq!((solver.edges().next(), solver.edges().last()), (Some(0.0), Some(1.0)));
            assert!((solver.totals() - solver.initial_totals() - solver.inflow()).amax() < 1e-13);
            error(&solver, |x| wave(x, 3.0))
        });
        assert!(
            0.5 * (coarse / fine).log2() > order as f64 - 0.5,
            "order {order}: {coarse} {fine}"
        );
    }
}

#[test]
fn a_contact_stays_on_its_face_while_cells_pass_it() {
    let states = [[1.0, 1.0, 1.0], [0.1, 1.0, 1.0]].map(|state| air().conserved(state).unwrap());
    let (ends, mesh) = (
        [Boundary::OUTFLOW.anchored(), Boundary::OUTFLOW.anchored()],
        Mesh::uniform(0.0, 1.0, 50).unwrap(),
    );
    let mut solver =
        Solver::new(air(), of_order(5), ends, mesh, |x| states[usize::from(x > 0.2)]).unwrap();
    while solver.time() < 0.6 {
        let (before, widths) = (solver.states().to_vec(), solver.widths().to_vec());
        let dt = solver.step(0.6).unwrap().dt;
        for i in 0..50 {
            let change: State<3> = solver.states()[i] * solver.widths()[i] - before[i] * widths[i];
            assert!(
                (change + (solver.face_fluxes()[i + 1] - solver.face_fluxes()[i]) * dt).amax()
                    < 1e-15
            );
        }
    }
    assert!(error(&solver, |x| states[usize::from(x > 0.8)]) < 1e-11);
    assert!(solver.widths().iter().all(|width| (0.008..0.05).contains(width)));
}

#[test]
fn upkeep_is_idle_on_a_healthy_mesh_and_saves_a_squeezed_one() {
    let solve = |gamma: f64, states, upkeep: bool| {
        let mut solver = tube(Euler::new(gamma).unwrap(), of_order(5).upkeep(upkeep), states, 100);
        let is_done = solver.run_to(0.2).is_ok();
        (is_done, solver.steps(), solver.states().to_vec())
    };
    assert!(solve(1.4, SOD, true) == solve(1.4, SOD, false));

    // The shocks compress the gas 201 times.
    let streams = [[1.0, 1.0, 1e-6], [1.0, -1.0, 1e-6]];
    let (is_done, steps, states) = solve(1.01, streams, true);
    assert!(is_done && steps < 1000 && states.iter().any(|q| q[0] > 150.0), "{steps}");
    assert!(matches!(solve(1.01, streams, false), (false, ..) | (_, 2000.., _)));
}

#[test]
fn anchors_that_cannot_hold_are_refused() {
    let solver = |ends| {
        Solver::new(air(), of_order(5), ends, Mesh::uniform(0.0, 1.0, 10)?, |_| {
            [1.0, 0.0, 1.0].into()
        })
    };
    for ends in [
        [Boundary::PERIODIC.anchored(), Boundary::PERIODIC],
        [Boundary::piston(|_| 1.0).anchored(), Boundary::WALL],
    ] {
        assert!(
            matches!(solver(ends), Err(Error::Unsupported { reason, .. }) if reason.contains("anchored"))
        );
    }
    // All the gas leaves by the anchored end, and the other follows it.
    let (ends, mesh) =
        ([Boundary::OUTFLOW, Boundary::OUTFLOW.anchored()], Mesh::uniform(0.0, 1.0, 10).unwrap());
    let mut emptying =
        Solver::new(air(), of_order(5), ends, mesh, |_| [1.0, 1.0, 1.0].into()).unwrap();
    assert!(matches!(
        emptying.run_to(2.0),
        Err(Error::StepFailed { cause: Cause::MeshCollapse, .. })
    ));
}
