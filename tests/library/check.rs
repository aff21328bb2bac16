//! The check of a system against itself.

use crate::support::*;
use aleweno::{Eigensystem, Error, Lane, Primitives, State, System, check, check_conversions};

#[derive(Clone, Copy, PartialEq)]
enum Slip {
    None,
    SwappedSpeeds,
    TransposedVectors,
    SwappedWaves,
    Jacobian,
    Conversion,
}

/// `u_t + v_x = 0`, `v_t + 4 u_x = u^2 - 3 v`, with one mistake.
struct Slipped(Slip);

impl System<2> for Slipped {
    const STIFF: &'static [usize] = &[1];

    #[inline(always)]
    fn flux<L: Lane>(&self, &[u, v]: &[L; 2]) -> [L; 2] {
        [v, u * 4.0]
    }

    #[inline(always)]
    fn wave_speeds<L: Lane>(&self, _q: &[L; 2]) -> (L, L) {
        let speed = L::splat(if self.0 == Slip::SwappedSpeeds { -2.0 } else { 2.0 });
        (-speed, speed)
    }

    #[inline(always)]
    fn source<L: Lane>(&self, &[u, v]: &[L; 2], _x: L, _t: f64) -> Option<[L; 2]> {
        Some([L::splat(0.0), u * u - v * 3.0])
    }

    fn stiff_jacobian<L: Lane>(&self, q: &[L; 2], x: L, t: f64, jacobian: &mut [L]) -> [L; 2] {
        jacobian[0] = L::splat(if self.0 == Slip::Jacobian { -2.9 } else { -3.0 });
        self.source(q, x, t).unwrap()
    }

    #[inline(always)]
    fn eigensystem<L: Lane>(&self, _q: &[L; 2]) -> Option<Eigensystem<L, 2>> {
        let right = if self.0 == Slip::TransposedVectors {
            [[1.0, 1.0], [-2.0, 2.0]]
        } else {
            [[1.0, -2.0], [1.0, 2.0]]
        };
        let speeds = if self.0 == Slip::SwappedWaves { [2.0, -2.0] } else { [-2.0, 2.0] };
        let lanes = |rows: [[f64; 2]; 2]| rows.map(|row| row.map(L::splat));
        Some(Eigensystem::new(
            speeds.map(L::splat),
            lanes([[0.5, -0.25], [0.5, 0.25]]),
            lanes(right),
        ))
    }
}

impl Primitives<2> for Slipped {
    const NAMES: [&'static str; 2] = ["u", "ratio"];

    fn conserved(&self, [u, ratio]: [f64; 2]) -> Result<State<2>, Error> {
        Ok([u, if self.0 == Slip::Conversion { ratio } else { u * ratio }].into())
    }

    fn primitive(&self, q: &State<2>) -> Result<[f64; 2], Error> {
        Ok([q[0], q[1] / q[0]])
    }
}

#[test]
fn each_mistake_is_named_with_its_state() {
    let samples = [(0.0, State::from([2.0, 0.5])), (1.0, State::from([0.5, 0.0]))];
    for (slip, expected) in [
        (Slip::None, &[][..]),
        (Slip::SwappedSpeeds, &["wave_speeds"]),
        (Slip::TransposedVectors, &["eigensystem"]),
        (Slip::SwappedWaves, &["eigensystem"]),
        (Slip::Jacobian, &["stiff_jacobian"]),
        (Slip::Conversion, &["primitive"]),
    ] {
        let findings = check(&Slipped(slip), &samples)
            .into_iter()
            .chain(check_conversions(&Slipped(slip), &samples));
        let faults: Vec<_> = findings.filter(|found| found.is_fault).collect();
        assert!(faults.iter().map(|found| &found.function).eq(expected), "{faults:?}");
        assert!(faults.iter().all(|found| found.state == [2.0, 0.5]));
    }
}

#[test]
fn a_right_system_passes_in_any_units_and_at_any_mach_number() {
    let mut random = fastrand::Rng::with_seed(10);
    for _ in 0..300 {
        let mut power = |range: f64| 10_f64.powf(range * (2.0 * random.f64() - 1.0));
        let (mass, speed) = (power(20.0), power(5.0));
        let samples = [0.0, 1.0].map(|x| {
            let u = speed * (power(2.0) - power(2.0));
            (x, air().conserved([mass * power(3.0), u, mass * speed * speed * power(3.0)]).unwrap())
        });
        let findings = check(&air(), &samples);
        assert!(
            !findings.iter().any(|found| found.is_fault || found.message.contains("convex")),
            "{findings:?}"
        );
    }
}

#[cfg(feature = "cli")]
#[test]
fn the_example_s_dam_breaks_onto_a_dry_bed() {
    fn check(degree: impl aleweno::Order) {
        let water = crate::shallow_water::ShallowWater { g: 1.0, film: 1e-8 };
        let mut solver = tube(water, aleweno::Scheme::new(degree), [[1.0, 0.0], [0.0, 0.0]], 200);
        solver.run_to(0.2).unwrap();
        let ritter = |x: f64| (2.0 - x / 0.2).clamp(0.0, 3.0).powi(2) / 9.0;
        let errors = solver
            .edges()
            .zip(solver.states())
            .map(|(x, q)| (q[0] - ritter(x + 0.0025)).abs() * 0.005);
        assert!(errors.sum::<f64>() < 4e-3 && (solver.totals()[0] - 0.5).abs() < 1e-14);
    }
    check(aleweno::Degree::<2>);
    check(aleweno::Degree::<4>);
}
