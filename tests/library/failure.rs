//! Refusals, and steps that fail.

use crate::support::*;
use aleweno::systems::{Euler, Forced, Radiation, Rrmhd};
use aleweno::{
    Boundary, Cause, Degree, Error, Flux, Lane, Mesh, MeshMotion, Primitives, Scheme, Solver,
    Stepper, System,
};

#[test]
fn a_collapsing_mesh_ends_in_an_error_and_keeps_the_state() {
    let state = air().conserved([1.0, 0.0, 1.0]).unwrap();
    let (system, mesh) = (
        Forced::new(air(), Prescribed { wobble: 0.0, squeeze: 50.0 }),
        Mesh::uniform(-1.0, 1.0, 10).unwrap(),
    );
    let mut solver =
        Solver::new(system, Scheme::new(Degree::<4>), [Boundary::OUTFLOW; 2], mesh, |_| state)
            .unwrap();
    let Err(Error::StepFailed { cell, time, cause: Cause::MeshCollapse, .. }) = solver.run_to(10.0)
    else {
        panic!()
    };
    assert!(cell < 10 && time == solver.time());
    // The widths fall like exp(-50 t), to 1e-4 of their start.
    assert!((time - 1e4_f64.ln() / 50.0).abs() < 1e-3);
    assert!(error(&solver, |_| state) < 1e-10);
}

#[test]
fn a_piston_that_crushes_the_gas_ends_in_an_error() {
    let (ends, mesh) =
        ([Boundary::piston(|_| 1.0), Boundary::WALL], Mesh::uniform(0.0, 1.0, 20).unwrap());
    let mut solver =
        Solver::new(air(), of_order(3), ends, mesh, |_| air().conserved([1.0, 0.0, 1.0]).unwrap())
            .unwrap();
    assert!(matches!(
        solver.run_to(2.0),
        Err(Error::StepFailed { cause: Cause::MeshCollapse, .. })
    ));
    assert!((0.99..1.0).contains(&solver.time()) && (solver.totals()[0] - 1.0).abs() < 1e-12);
}

/// A tank that drains at a constant rate, and must not run empty.
struct Draining;

impl System<1> for Draining {
    fn flux<L: Lane>(&self, q: &[L; 1]) -> [L; 1] {
        [q[0] * 0.01]
    }

    fn wave_speeds<L: Lane>(&self, _q: &[L; 1]) -> (L, L) {
        (L::splat(0.01), L::splat(0.01))
    }

    fn admissible<L: Lane>(&self, q: &[L; 1]) -> L::Mask {
        q[0].positive()
    }

    fn source<L: Lane>(&self, _q: &[L; 1], _x: L, _t: f64) -> Option<[L; 1]> {
        Some([L::splat(-1.0)])
    }
}

#[test]
fn a_failing_step_is_halved_and_then_reported() {
    let mut solver = ring(Draining, Scheme::new(Degree::<1>), 10, |_| [1.1].into());
    let Err(Error::StepFailed { time, cause: Cause::State, .. }) = solver.run_to(100.0) else {
        panic!()
    };
    assert!(solver.retries() > 0 && (1.09..1.1).contains(&time));
    assert!(error(&solver, |_| [1.1 - time].into()) < 1e-14);
}

#[test]
fn steps_land_on_the_end_time_without_a_sliver() {
    for t_end in [0.05, 0.050_000_1, 0.1 + 1e-13, 0.123] {
        let mut solver = ring(TRANSPORT, of_order(3).cfl(0.5), 20, |x| [x].into());
        while solver.time() < t_end {
            assert!((0.0125..=0.025 + 1e-17).contains(&solver.step(t_end).unwrap().dt));
        }
        assert_eq!(solver.time(), t_end);
    }
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, cause: &str) {
    let message = result.err().expect("an error").to_string();
    assert!(message.contains(cause), "{message}");
}

#[test]
fn what_a_system_cannot_do_is_refused_with_the_reason() {
    let stepper = |scheme, ends| Stepper::new(TRANSPORT, scheme, ends, 10);
    let open = || [Boundary::OUTFLOW; 2];
    let plasma = Rrmhd::new(2.0, 1.0, 1.0).unwrap();
    let osher = Scheme::new(Degree::<2>).flux(Flux::Osher);
    assert_refused(Stepper::new(plasma, osher, [Boundary::OUTFLOW; 2], 10), "eigenvectors");
    assert_refused(stepper(of_order(3).flux(Flux::Hllc), open()), "no HLLC");
    assert_refused(stepper(of_order(3).motion(MeshMotion::Lagrangian), open()), "mesh velocity");
    assert_refused(stepper(of_order(3).cfl(f64::NAN), open()), "cfl");
    assert_refused(stepper(of_order(3), [Boundary::PERIODIC, Boundary::OUTFLOW]), "periodic");
    assert_refused(stepper(of_order(3), [Boundary::piston(|_| 1.0), Boundary::OUTFLOW]), "moving");

    let solver = |ends, cells, value: f64| {
        Solver::new(TRANSPORT, of_order(3), ends, Mesh::uniform(0.0, 1.0, cells)?, |_| {
            [value].into()
        })
    };
    assert_refused(solver([Boundary::WALL; 2], 10, 1.0), "reflection");
    assert_refused(solver([Boundary::HOST; 2], 10, 1.0), "stepper");
    assert_refused(solver(open(), 2, 1.0), "too few cells");
    assert_refused(solver(open(), 10, f64::NAN), "cell 0 is invalid");
    assert_refused(solver(open(), 10, 1.0).unwrap().run_to(-1.0), "end time");
}

#[test]
fn bad_parameters_are_refused_by_name() {
    assert_refused(Euler::new(1.0), "gamma");
    assert_refused(Rrmhd::new(2.5, 1.0, 1.0), "gamma");
    assert_refused(Rrmhd::new(1.5, -1.0, 1.0), "sigma");
    assert_refused(Radiation::new(1.5, 1.0, f64::INFINITY, 0.0), "thermal opacity");
    assert_refused(air().conserved([1.0, 0.0, -1.0]), "pressure");
    assert_refused(Mesh::from_edges(vec![0.0, 1.0, 1.0]), "cell 1");
    assert_refused(Mesh::uniform(1.0, 0.0, 10), "right end");
    assert_refused(aleweno::AnyDegree::of_order(9), "order");
}
