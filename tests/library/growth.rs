//! Stiff sources that do more than decay to one equilibrium.

use crate::detonation::{detonate, exact_speed};
use crate::support::*;
use aleweno::{
    AnyDegree, Boundary, Cells, Degree, Lane, Mesh, MeshMotion, Order, Scheme, Solver, State,
    StepReport, Stepper, System,
};
use std::f64::consts::TAU;

const ORDERS: [usize; 5] = [2, 3, 4, 5, 8];

#[derive(Clone, Copy, Debug)]
enum Shape {
    Bistable(f64),
    Logistic,
    Ignition,
    Wells,
}

/// `u_t + speed u_x = rate shape(u)`, on a mesh that can follow.
#[derive(Clone, Copy, Debug)]
struct Reaction {
    speed: f64,
    rate: f64,
    shape: Shape,
}

impl System<1> for Reaction {
    // It runs at many orders, which the shared kernels compile much sooner.
    const COMPILATION: aleweno::Compilation = aleweno::Compilation::COMPACT;
    const STIFF: &'static [usize] = &[0];

    fn flux<L: Lane>(&self, q: &[L; 1]) -> [L; 1] {
        [q[0] * self.speed]
    }

    fn wave_speeds<L: Lane>(&self, _q: &[L; 1]) -> (L, L) {
        (L::splat(self.speed), L::splat(self.speed))
    }

    fn mesh_velocity<L: Lane>(&self, _q: &[L; 1], _x: L, _t: f64) -> Option<L> {
        Some(L::splat(self.speed))
    }

    fn source<L: Lane>(&self, &[u]: &[L; 1], _x: L, _t: f64) -> Option<[L; 1]> {
        let shape = match self.shape {
            Shape::Bistable(threshold) => u * (-u + 1.0) * (u - threshold),
            Shape::Logistic => u * (-u + 1.0),
            Shape::Ignition => (-u + 1.0) * ((u - 1.0) * 8.0 / (u * 0.8 + 0.2)).exp(),
            Shape::Wells => (u * (2.0 * TAU)).sin(),
        };
        Some([shape * self.rate])
    }
}

/// LeVeque and Yee's problem. Returns the front's distance from 0.6, in cells.
fn front(rate: f64, scheme: Scheme<AnyDegree>) -> (f64, Solver<Reaction, AnyDegree, 1>) {
    let system = Reaction { speed: 1.0, rate, shape: Shape::Bistable(0.5) };
    let (mesh, step) = (Mesh::uniform(0.0, 1.0, 100).unwrap(), |x| [f64::from(x < 0.3)].into());
    let mut solver = Solver::new(system, scheme, [Boundary::OUTFLOW; 2], mesh, step).unwrap();
    while solver.step(0.3).unwrap().dt > 0.0 {
        assert!(largest(solver.states().iter().map(|u| u[0] - 0.5)) < 0.52, "{rate}, {scheme:?}");
    }
    let position = solver.edges().next().unwrap() + solver.totals()[0];
    (100.0 * (position - 0.6).abs(), solver)
}

#[test]
fn a_stiff_front_stays_bounded_and_is_placed_or_reported() {
    for order in ORDERS {
        for rate in [1e2, 3e2, 1e3, 3e3, 1e4, 1e5, 1e6] {
            let fixed = of_order(order).motion(MeshMotion::Fixed);
            let (off, solver) = front(rate, fixed);
            let allowed = if rate == 1e2 { 1.0 } else { 5.0 };
            assert!(
                off <= allowed || (rate > 1e3 && solver.unresolved_cells() > 0),
                "{rate}, {order}: {off}"
            );
            assert!(solver.retries() == 0 && (rate > 1e2 || solver.unresolved_cells() == 0));

            // Short steps keep each cell near an equilibrium, and the front stands still.
            let (off, solver) = front(rate, fixed.cfl(0.1));
            assert!(off <= 5.0 || solver.unresolved_cells() > 0, "{rate}, {order}: {off}");

            let (off, solver) = front(rate, of_order(order));
            assert!(off < 1e-11 && solver.unresolved_cells() == 0, "{rate}, {order}: {off}");
        }
    }
}

/// A host's step of length 1 on 8 equal cells. A solver would choose shorter ones.
fn unit_step<S: System<N>, D: Order, const N: usize>(
    system: S,
    scheme: Scheme<D>,
    q: [f64; N],
) -> ([f64; N], StepReport) {
    let mut stepper = Stepper::new(system, scheme, [Boundary::PERIODIC; 2], 8).unwrap();
    let length = 8 + 2 * stepper.ghost_cells();
    let (mut states, mut widths) = (vec![q; length], vec![0.125; length]);
    let mut positions = Vec::from_iter((0..length).map(|i| 0.125 * i as f64));
    let report = stepper
        .step(&mut Cells::new(&mut states, &mut widths, &mut positions).unwrap(), 0.0, 1.0)
        .unwrap();
    let interior = &states[stepper.ghost_cells()..][..8];
    assert!(interior.iter().all(|q| *q == interior[0]), "{interior:?}");
    (interior[0], report)
}

#[test]
fn one_long_step_of_a_growing_source_ends_where_the_ode_does() {
    let problems = [
        (30.0, Shape::Bistable(0.5)),
        (1000.0, Shape::Bistable(0.3)),
        (1e9, Shape::Bistable(0.3)),
        (10.0, Shape::Logistic),
        (100.0, Shape::Ignition),
        (5.0, Shape::Wells),
    ];
    for (rate, shape) in problems {
        let system = Reaction { speed: 0.0, rate, shape };
        // Runge and Kutta's method. A faster source has long come to rest by then.
        let (slope, dt) =
            (|u| system.source(&[u], 0.0, 0.0).unwrap()[0], 1e-4 * (1e3 / rate).min(1.0));
        let runge_kutta = |u: f64, _| {
            let first = slope(u);
            let second = slope(u + 0.5 * dt * first);
            let third = slope(u + 0.5 * dt * second);
            u + dt / 6.0 * (first + 2.0 * (second + third) + slope(u + dt * third))
        };
        let starts = (0..100).map(|k| 0.005 + 0.01 * f64::from(k));
        let pairs: Vec<_> = starts.map(|u| (u, (0..10_000).fold(u, runge_kutta))).collect();
        for order in ORDERS {
            let mut unresolved = 0;
            let is_wrong = |&&(start, end): &&(f64, f64)| {
                let ([found], report) = unit_step(system, of_order(order), [start]);
                unresolved += report.unresolved_cells;
                report.dt != 1.0 || (found - end).abs() > 0.05
            };
            let wrong: Vec<_> = pairs.iter().filter(is_wrong).collect();
            assert!(wrong.len() <= 1 && unresolved > 0, "{system:?}, order {order}: {wrong:?}");
        }
    }
}

/// `q_t = matrix q`, everywhere alike.
struct Linear([[f64; 3]; 3]);

impl System<3> for Linear {
    const STIFF: &'static [usize] = &[0, 1, 2];

    fn flux<L: Lane>(&self, _q: &[L; 3]) -> [L; 3] {
        [L::splat(0.0); 3]
    }

    fn wave_speeds<L: Lane>(&self, _q: &[L; 3]) -> (L, L) {
        (L::splat(0.0), L::splat(0.0))
    }

    fn source<L: Lane>(&self, q: &[L; 3], _x: L, _t: f64) -> Option<[L; 3]> {
        Some(self.0.map(|row| q[0] * row[0] + q[1] * row[1] + q[2] * row[2]))
    }
}

/// Where the source only decays, a cell takes the quick form. Its neighbour's growth must change neither its bits nor its order.
#[test]
fn one_variable_that_grows_here_and_decays_there_keeps_the_order() {
    let system = Reaction { speed: 1.0, rate: 20.0, shape: Shape::Logistic };
    let initial = |x: f64| 0.5 + 0.4 * (TAU * x).sin();
    let exact = |x: f64| [1.0 / (1.0 + (1.0 / initial(x - 0.1) - 1.0) * (-2.0_f64).exp())].into();
    for order in [3, 4, 5] {
        let scheme = of_order(order).motion(MeshMotion::Fixed);
        let [coarse, fine] = [80, 160].map(|cells| {
            let mut solver = ring(system, scheme, cells, |x| [initial(x)].into());
            solver.run_to(0.1).unwrap();
            error(&solver, exact)
        });
        assert!((coarse / fine).log2() > order as f64 - 0.5, "{order}: {coarse}, {fine}");
    }
    let solve = |turn: usize| {
        let state = |x: f64| [initial((((x * 32.0) as usize + turn) % 32) as f64 / 32.0)].into();
        let mut solver = ring(system, of_order(5).motion(MeshMotion::Fixed), 32, state);
        solver.run_to(0.1).unwrap();
        Vec::from_iter((0..32).map(|cell| solver.states()[(cell + 32 - turn) % 32]))
    };
    assert!((1..8).all(|turn| solve(turn) == solve(0)));
}

#[test]
fn a_zero_pivot_is_survived_and_only_true_growth_is_reported() {
    // The first two decay, though a diagonal entry cancels backward Euler's 1. The third spirals out.
    let matrices = [
        ([[1.0, -3.0, 0.0], [3.0, -2.0, 0.0], [0.0, 0.0, -1.0]], false),
        ([[-1.0, 0.0, 0.0], [0.5, 1.0, -3.0], [0.0, 3.0, -2.0]], false),
        ([[2.0, -3.0, 0.0], [3.0, 2.0, 0.0], [1.0, 0.0, -100.0]], true),
    ];
    for (matrix, grows) in matrices {
        let start = State::from([1.0, 0.5, 0.2]);
        let (found, report) = unit_step(Linear(matrix), Scheme::new(Degree::<4>), start.into());
        let exact = nalgebra::Matrix3::from(matrix).transpose().exp() * start;
        assert!((State::from(found) - exact).amax() < 1e-3 * exact.amax(), "{matrix:?}");
        assert_eq!([report.fallback_cells, report.unresolved_cells], [8 * usize::from(grows); 2]);
    }
}

#[test]
fn a_detonation_converges_to_its_speed_without_halved_steps() {
    fn check(degree: impl aleweno::Order) {
        for &motion in MeshMotion::ALL {
            let [coarse, fine] = [300, 1200].map(|cells| {
                let (speed, solver) = detonate(Scheme::new(degree).motion(motion), cells).unwrap();
                assert!(10 * solver.retries() < solver.steps());
                (speed / exact_speed() - 1.0).abs()
            });
            assert!(fine < 0.01 && fine < coarse.max(1e-3), "{motion:?}: {coarse} {fine}");
        }
    }
    assert!((exact_speed() - 7.125).abs() < 1e-3);
    check(aleweno::Degree::<2>);
    check(aleweno::Degree::<4>);
}
