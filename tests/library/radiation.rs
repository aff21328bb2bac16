use crate::support::*;
use aleweno::systems::Radiation;
use aleweno::{Degree, MeshMotion, Primitives, Scheme, State, System};

#[test]
fn equilibrium_stays_put_at_any_opacity() {
    for (stiffness, v) in [(1e5, 0.0), (1e5, 0.6), (1e10, 0.0), (1e10, -0.6)] {
        for &motion in MeshMotion::ALL {
            // The steps are about 0.05 long.
            let system =
                Radiation::new(5.0 / 3.0, 3.0, stiffness / 0.05, stiffness / 0.05).unwrap();
            let state =
                system.conserved([1.3, 0.9, v, 3.0 * (0.9_f64 / 1.3).powi(4), 0.0]).unwrap();
            let mut solver = ring(system, Scheme::new(Degree::<2>).motion(motion), 12, |_| state);
            solver.run_to(5.0).unwrap();
            assert!(
                error(&solver, |_| state) < 1e-13 && solver.fallback_cells() == 0,
                "{stiffness}, v = {v}"
            );
        }
    }
}

#[test]
fn hot_or_cold_gas_reaches_equilibrium_with_its_energy_kept() {
    for opacity in [1e2, 1e5, 1e10] {
        for (p, energy) in [(1.0, 1e-6), (1e-6, 1.0), (10.0, 1e-3), (1e-3, 100.0)] {
            let system = Radiation::new(5.0 / 3.0, 10.0, opacity, 0.0).unwrap();
            let state = system.conserved([1.0, p, 0.0, energy, 0.0]).unwrap();
            let mut solver = ring(system, Scheme::new(Degree::<2>), 10, |_| state);
            solver.run_to(2.0).unwrap();
            let [_, new_p, _, new_energy, _] = system.primitive(&solver.states()[4]).unwrap();
            assert!(
                (new_energy / (10.0 * new_p.powi(4)) - 1.0).abs() < 1e-9,
                "{opacity}: {p}, {energy}"
            );
            assert!(((1.5 * new_p + new_energy) / (1.5 * p + energy) - 1.0).abs() < 1e-13);
        }
    }
}

#[test]
fn scattering_damps_the_flux_and_exchanges_no_heat() {
    let system = Radiation::new(5.0 / 3.0, 1.0, 0.0, 2e-6).unwrap();
    let mut solver = ring(system, Scheme::new(Degree::<2>), 100, |_| {
        system.conserved([1e6, 1e3, 0.0, 1.0, 0.2]).unwrap()
    });
    solver.run_to(1.0).unwrap();
    let [.., energy, flux] = system.primitive(&solver.states()[0]).unwrap();
    assert!((flux - 0.2 * (-2.0_f64).exp()).abs() < 1e-6 && (energy - 1.0).abs() < 1e-6);
}

#[test]
fn states_round_trip_and_the_eigensystem_is_the_flux_s() {
    let (system, mut random) =
        (Radiation::new(5.0 / 3.0, 1.0, 1.0, 0.0).unwrap(), fastrand::Rng::with_seed(5));
    for _ in 0..500 {
        // Sound is slower or faster than radiation, but not so close that their coupling is faded.
        let p = if random.bool() { 0.01 + 0.1 * random.f64() } else { 3.0 + random.f64() };
        let given =
            [1.0, p, 1.8 * random.f64() - 0.9, 1.0 + random.f64(), 0.6 * random.f64() - 0.3];
        let q = system.conserved(given).unwrap();
        assert!((State::from(system.primitive(&q).unwrap()) - State::from(given)).amax() < 1e-11);

        let waves = system.eigensystem::<f64>(q.as_ref()).unwrap();
        for k in 0..5 {
            let unit = State::<5>::from_fn(|i, _| f64::from(i == k));
            let right = State::from(waves.compose(unit.as_ref()));
            assert!((State::from(waves.decompose(right.as_ref())) - unit).amax() < 1e-9);
            let flux = |step: f64| {
                State::from(system.flux::<f64>((q + right.normalize() * step).as_ref()))
            };
            let image = (flux(1e-6) - flux(-1e-6)) / 2e-6;
            assert!(
                (image - right.normalize() * waves.speeds()[k]).amax() < 1e-6,
                "wave {k} of {given:?}"
            );
        }
    }
}
