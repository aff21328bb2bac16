//! The limits of fast relaxation, and steady states.

use crate::support::*;
use aleweno::systems::Radiation;
use aleweno::{Degree, Eigensystem, Flux, Lane, Primitives, Relaxation, Scheme, State, System};
use std::f64::consts::TAU;

/// `u_t + v_x = 0`, `v_t + u_x = -v / eps`.
struct Telegraph(f64);

impl System<2> for Telegraph {
    // It runs at many orders, which the shared kernels compile much sooner.
    const COMPILATION: aleweno::Compilation = aleweno::Compilation::COMPACT;
    const STIFF: &'static [usize] = &[1];

    #[inline(always)]
    fn flux<L: Lane>(&self, &[u, v]: &[L; 2]) -> [L; 2] {
        [v, u]
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, _q: &[L; 2]) -> (L, L) {
        (L::splat(-1.0), L::splat(1.0))
    }

    #[inline(always)]
    fn source<L: Lane>(&self, q: &[L; 2], _x: L, _t: f64) -> Option<[L; 2]> {
        Some([L::splat(0.0), q[1] / -self.0])
    }

    #[inline(always)]
    fn relaxation<L: Lane>(&self, _q: &[L; 2], _x: L, _t: f64) -> Option<Relaxation<L>> {
        Some(Relaxation::new(L::splat(1.0 / self.0), (L::splat(0.0), L::splat(0.0))))
    }

    #[inline(always)]
    fn eigensystem<L: Lane>(&self, _q: &[L; 2]) -> Option<Eigensystem<L, 2>> {
        let (one, half) = (L::splat(1.0), L::splat(0.5));
        Some(Eigensystem::new(
            [-one, one],
            [[half, -half], [half, half]],
            [[one, -one], [one, one]],
        ))
    }

    #[inline(always)]
    fn hllc_flux<L: Lane>(&self, a: &[L; 2], b: &[L; 2], _velocity: L) -> Option<[L; 2]> {
        Some([(a[1] + b[1] + a[0] - b[0]) * 0.5, (a[0] + b[0] + a[1] - b[1]) * 0.5])
    }
}

#[test]
fn diffusion_has_its_true_rate_on_16_cells_with_every_flux() {
    for (order, eps) in
        [3, 4, 5, 8].into_iter().flat_map(|order| [1e-3, 1e-4, 1e-5].map(|eps| (order, eps)))
    {
        let rate = 2.0 * eps * TAU * TAU / (1.0 + (1.0 - 4.0 * (eps * TAU).powi(2)).sqrt());
        let mode = |x: f64| [(TAU * x).sin(), -rate / TAU * (TAU * x).cos()].into();
        for &flux in Flux::ALL {
            let mut solver = ring(Telegraph(eps), of_order(order).flux(flux), 16, mode);
            let size = |states: &[State<2>]| states.iter().map(|q| q[0] * q[0]).sum::<f64>().sqrt();
            let before = size(solver.states());
            solver.run_to(20.0).unwrap();
            let found = (before / size(solver.states())).ln() / 20.0;
            assert!(
                (found / rate - 1.0).abs() < 0.03,
                "order {order}, eps {eps}, {flux:?}: {}",
                found / rate
            );
        }
    }
}

/// `u_t + v_x = 0`, `v_t + u_x = (1 + v^2) (u^2 / 2 - v) / eps + f`, where `f` makes
/// [`travelling`] a solution at any `eps`.
struct Nonlinear(f64);

fn travelling(x: f64, t: f64) -> State<2> {
    let u = 0.4 + 0.2 * (TAU * (x - 0.5 * t)).sin();
    [u, 0.5 * u].into()
}

impl System<2> for Nonlinear {
    // It runs at many orders, which the shared kernels compile much sooner.
    const COMPILATION: aleweno::Compilation = aleweno::Compilation::COMPACT;
    const STIFF: &'static [usize] = &[1];

    fn flux<L: Lane>(&self, &[u, v]: &[L; 2]) -> [L; 2] {
        [v, u]
    }

    fn wave_speeds<L: Lane>(&self, _q: &[L; 2]) -> (L, L) {
        (L::splat(-1.0), L::splat(1.0))
    }

    fn source<L: Lane>(&self, &[u, v]: &[L; 2], x: L, t: f64) -> Option<[L; 2]> {
        let (phase, pull) = ((x - 0.5 * t) * TAU, |u: L, v: L| (v * v + 1.0) * (u * u * 0.5 - v));
        let exact = phase.sin() * 0.2 + 0.4;
        Some([
            L::splat(0.0),
            (pull(u, v) - pull(exact, exact * 0.5)) / self.0 + phase.cos() * (0.15 * TAU),
        ])
    }
}

#[test]
fn a_nonlinear_stiff_system_keeps_its_order_at_any_relaxation_time() {
    for (order, cells) in [(2, 80), (3, 40), (4, 40), (5, 30), (8, 16)] {
        for eps in [1.0, 1e-2, 1e-3, 1e-4, 1e-6, 1e-10] {
            let [coarse, fine] = [cells, 2 * cells].map(|cells| {
                let mut solver =
                    ring(Nonlinear(eps), of_order(order), cells, |x| travelling(x, 0.0));
                solver.run_to(0.3).unwrap();
                assert_eq!(solver.fallback_cells() + solver.unresolved_cells(), 0);
                error(&solver, |x| travelling(x, 0.3))
            });
            // Second order is minmod-like, and clips the extrema.
            let nominal = if order == 2 { 1.5 } else { order as f64 };
            let rate = (coarse / fine).log2();
            assert!(rate > nominal - 0.4, "order {order}, eps {eps}: {coarse} {fine}");
        }
    }
}

#[test]
fn gas_that_is_still_heating_is_not_steady() {
    let system = Radiation::new(5.0 / 3.0, 1.0, 1.0, 0.0).unwrap();
    let state = system.conserved([1.0, 0.1, 0.0, 1.0, 0.0]).unwrap();
    let mut solver = ring(system, Scheme::new(Degree::<2>), 10, |_| state);
    assert!(solver.run_to_steady(1e-9, 100.0, |_, residual| assert!(residual < 1e-13)).unwrap());
    let [_, p, _, energy, _] = system.primitive(&solver.states()[0]).unwrap();
    assert!((energy / p.powi(4) - 1.0).abs() < 1e-7 && solver.time() < 30.0);
}
