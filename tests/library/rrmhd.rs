use crate::support::*;
use aleweno::systems::Rrmhd;
use aleweno::{Boundary, Degree, Error, Lane, Mesh, Primitives, Scheme, Solver, System};
use nalgebra::Complex;
use std::f64::consts::TAU;

fn random_state(random: &mut fastrand::Rng, lorentz: f64, temperature: f64) -> [f64; 14] {
    let mut vector = |size: f64| [(); 3].map(|()| size * (2.0 * random.f64() - 1.0));
    let (direction, e, b, scale) = (
        nalgebra::Vector3::from(vector(1.0)).normalize(),
        vector(1.0),
        vector(1.0),
        vector(10.0)[0],
    );
    let (v, rho) = (direction * (1.0 - lorentz.powi(-2)).sqrt(), 10_f64.powf(scale));
    let [e, b] = [e, b].map(|field| field.map(|component| component * rho.sqrt()));
    [rho, rho * temperature, v[0], v[1], v[2], e[0], e[1], e[2], b[0], b[1], b[2], 0.1, 0.2, 0.3]
}

#[test]
fn recovery_round_trips_as_closely_as_conditioning_allows() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..50_000 {
        let system =
            Rrmhd::new([4.0 / 3.0, 5.0 / 3.0, 1.01, 2.0][random.usize(..4)], 1.0, 1.0).unwrap();
        let (lorentz, temperature) =
            (100_f64.powf(random.f64()), 10_f64.powf(10.0 * random.f64() - 6.0));
        let given = random_state(&mut random, lorentz, temperature);
        let state = system.conserved(given).unwrap();
        let found = system.primitive(&state).unwrap();

        // The conditioning, measured: the answer's response to a change of the energy.
        let mut nudged = state;
        nudged[4] *= 1.0 + 1e-13;
        let response = system.primitive(&nudged).unwrap();
        for v in 0..5 {
            let size = if v < 2 { given[v] } else { 1.0 };
            let allowed = 32.0 * f64::EPSILON * (size + (response[v] - found[v]).abs() / 1e-13);
            assert!((found[v] - given[v]).abs() < allowed, "variable {v} of {given:?}: {found:?}");
        }
    }
}

#[test]
fn an_unphysical_state_is_reported() {
    let system = Rrmhd::new(5.0 / 3.0, 1.0, 1.0).unwrap();
    let good = system.conserved(plasma(1.0, 1.0, [0.1, 0.0, 0.0], [1.0, 1.0, 0.0])).unwrap();
    for (variable, value) in [
        (0, -1.0),
        (0, 0.0),
        (1, 100.0),
        (4, 1.5),
        (4, -5.0),
        (5, 10.0),
        (9, f64::NAN),
        (13, f64::INFINITY),
    ] {
        let mut state = good;
        state[variable] = value;
        assert!(matches!(system.primitive(&state), Err(Error::Unphysical)), "{variable}: {value}");
    }
}

/// The same source, with the default Jacobian.
struct Automatic(Rrmhd);

impl System<14> for Automatic {
    const STIFF: &'static [usize] = Rrmhd::STIFF;

    fn flux<L: Lane>(&self, q: &[L; 14]) -> [L; 14] {
        self.0.flux(q)
    }

    fn wave_speeds<L: Lane>(&self, q: &[L; 14]) -> (L, L) {
        self.0.wave_speeds(q)
    }

    fn source<L: Lane>(&self, q: &[L; 14], x: L, t: f64) -> Option<[L; 14]> {
        self.0.source(q, x, t)
    }
}

#[test]
fn the_analytic_jacobian_matches_automatic_differentiation() {
    let (system, mut random) =
        (Rrmhd::new(5.0 / 3.0, 7.0, 1.0).unwrap(), fastrand::Rng::with_seed(4));
    for _ in 0..200 {
        let q = system.conserved(random_state(&mut random, 2.0, 0.5)).unwrap().into();
        let (mut analytic, mut automatic) = ([0.0; 9], [0.0; 9]);
        system.stiff_jacobian(&q, 0.0, 0.0, &mut analytic);
        Automatic(system).stiff_jacobian(&q, 0.0, 0.0, &mut automatic);
        assert!(
            largest((0..9).map(|i| analytic[i] - automatic[i]))
                < 1e-6 * largest(analytic.into_iter())
        );
    }
}

/// In a heavy gas at rest, a charge decays like `exp(-sigma t)`, carried off by the current.
#[test]
fn charge_relaxes_and_keeps_gauss_s_law() {
    for sigma in [0.0, 3.0, 1e8] {
        let system = Rrmhd::new(5.0 / 3.0, sigma, 1.0).unwrap();
        let exact = |t: f64| {
            move |x: f64| {
                let (mut values, amplitude) =
                    (plasma(1e9, 1e6, [0.0; 3], [0.0; 3]), (-sigma * t).exp());
                (values[5], values[13]) =
                    (amplitude * (TAU * x).sin(), amplitude * TAU * (TAU * x).cos());
                values
            }
        };
        let [coarse, fine] = [40, 80].map(|cells| {
            let mut solver = ring(system, Scheme::new(Degree::<2>), cells, |x| {
                system.conserved(exact(0.0)(x)).unwrap()
            });
            solver.run_to(0.5).unwrap();
            let cells = solver.edges().zip(solver.widths()).zip(solver.states());
            largest(cells.map(|((left, &width), q)| {
                let mean = aleweno::Basis::FINEST.average(left, width, |x| exact(0.5)(x).into());
                (q - mean).rows(5, 9).amax()
            }))
        });
        assert!(fine < 1e-3 && (coarse / fine).log2() > 2.6, "sigma {sigma}: {coarse} {fine}");
    }
}

#[test]
fn cleaning_damps_a_divergence_error_at_any_kappa() {
    for kappa in [5.0, 2000.0] {
        let system = Rrmhd::new(5.0 / 3.0, 10.0, kappa).unwrap();
        let state = |x: f64| {
            system.conserved(plasma(1e9, 1e6, [0.0; 3], [(TAU * x).cos(), 0.0, 0.0])).unwrap()
        };
        let mut solver = ring(system, Scheme::new(Degree::<2>), 40, state);
        let start = solver.states()[0][8];
        solver.run_to(0.4).unwrap();
        // The amplitude is a damped oscillator, b'' + kappa b' + k^2 b = 0.

        let root = Complex::from(0.25 * kappa * kappa - TAU * TAU).sqrt();
        let (slow, fast) = (root - 0.5 * kappa, -root - 0.5 * kappa);
        let exact = ((fast * (slow * 0.4).exp() - slow * (fast * 0.4).exp()) / (fast - slow)).re;
        assert!((solver.states()[0][8] / start - exact).abs() < 2e-3, "kappa {kappa}");
    }
}

#[test]
fn walls_keep_mass_and_energy() {
    let system = Rrmhd::new(5.0 / 3.0, 1e6, 1.0).unwrap();
    let state =
        |x: f64| system.conserved(plasma(1.0, 1.0 + x, [0.3, 0.1, 0.0], [0.5, 1.0, x])).unwrap();
    let mut solver = Solver::new(
        system,
        Scheme::new(Degree::<2>),
        [Boundary::WALL; 2],
        Mesh::uniform(0.0, 1.0, 50).unwrap(),
        state,
    )
    .unwrap();
    solver.run_to(1.0).unwrap();
    let change = solver.totals() - solver.initial_totals();
    assert!(change[0].abs() + change[4].abs() + change[13].abs() < 1e-13, "{change}");
}

#[test]
fn the_limited_waves_are_a_basis_and_hllc_is_consistent() {
    let (system, mut random) =
        (Rrmhd::new(5.0 / 3.0, 1.0, 1.0).unwrap(), fastrand::Rng::with_seed(8));
    for _ in 0..200 {
        let mut given = random_state(&mut random, 2.0, 0.5);
        // The ranges of the density would only test the conditioning.
        let unit = given[0];
        given[..2].iter_mut().for_each(|value| *value /= unit);
        given[5..11].iter_mut().for_each(|value| *value /= unit.sqrt());
        let q: [f64; 14] = system.conserved(given).unwrap().into();
        let waves = system.limited_waves(&q).unwrap();
        let back = waves.compose(&waves.decompose(&q));
        assert!(largest((0..14).map(|v| back[v] - q[v])) < 1e-11);

        let (velocity, flux) = (2.0 * random.f64() - 1.0, system.flux(&q));
        let hllc = system.hllc_flux(&q, &q, velocity).unwrap();
        assert!(largest((0..14).map(|v| hllc[v] - flux[v] + velocity * q[v])) < 1e-11);
    }
}

#[test]
fn the_default_flux_keeps_a_moving_contact() {
    let states = [10.0, 0.1].map(|rho| plasma(rho, 1.0, [0.5, 0.2, 0.0], [1.0, 0.5, 0.5]));
    let system = Rrmhd::new(5.0 / 3.0, 1e6, 1.0).unwrap();
    let mut solver = tube(system, Scheme::new(Degree::<2>), states, 40);
    solver.run_to(0.5).unwrap();
    assert!(error(&solver, |x| system.conserved(states[usize::from(x > 0.25)]).unwrap()) < 1e-9);
}
