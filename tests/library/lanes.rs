//! The vector paths against the scalar one.

use crate::support::*;
use aleweno::systems::Euler;
use aleweno::{Degree, Isa, Lane, Mask, MeshMotion, Primitives, Scheme, System};
use std::f64::consts::TAU;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

fn smooth(x: f64) -> aleweno::State<3> {
    air()
        .conserved([
            1.0 + 0.2 * (TAU * x).sin(),
            0.3 + 0.1 * (TAU * x).cos(),
            1.0 + 0.1 * (TAU * x).sin(),
        ])
        .unwrap()
}

#[test]
fn all_instruction_sets_agree_for_every_remainder() {
    for (cells, order) in (56..=72).chain(120..=128).zip((1..=8).cycle()) {
        for &motion in MeshMotion::ALL {
            let solve = |isa: Isa| {
                let mut solver =
                    ring(air(), of_order(order).cfl(0.5).motion(motion).isa(isa), cells, smooth);
                solver.run_to(0.05).unwrap();
                assert_eq!(solver.settings().isa, isa);
                solver
            };
            let scalar = solve(Isa::Scalar);
            for isa in available_isas() {
                assert!(
                    distance(solve(isa).states(), scalar.states()) < 1e-12,
                    "{isa}, {cells} cells, order {order}"
                );
            }
        }
    }
}

/// Counts the states that its flux is given, by whether they are admissible.
struct Watched {
    gas: Euler,
    seen: [AtomicUsize; 2],
}

impl System<3> for &Watched {
    fn flux<L: Lane>(&self, q: &[L; 3]) -> [L; 3] {
        // The data lies far from the 0 or 1 that a careless filler would hold.
        let valid = self.gas.admissible(q) & L::splat(50.0).less(q[0]);
        self.seen[usize::from(valid.all())].fetch_add(1, Relaxed);
        self.gas.flux(q)
    }

    fn wave_speeds<L: Lane>(&self, q: &[L; 3]) -> (L, L) {
        self.gas.wave_speeds(q)
    }
}

#[test]
fn a_flux_never_sees_invalid_padding() {
    let watched = Watched { gas: air(), seen: Default::default() };
    for isa in available_isas() {
        for cells in (8..=17).chain(60..=72) {
            ring(&watched, Scheme::new(Degree::<3>).isa(isa), cells, |x| smooth(x) * 100.0)
                .run_to(0.03)
                .unwrap();
        }
    }
    assert_eq!(watched.seen[0].load(Relaxed), 0);
    assert!(watched.seen[1].load(Relaxed) > 1000);
}

#[cfg(feature = "threads")]
#[test]
fn threads_give_the_same_bits() {
    // Threads take multiples of 124 cells, so the fallback straddles every border between them.
    let rarefactions = |x: f64| RAREFACTIONS[usize::from((80.0 * x).fract() < 0.5)];
    let solve = |threads: usize| {
        let mut solver = ring(air(), of_order(5).threads(threads), 80 * 124, |x| {
            air().conserved(rarefactions(x)).unwrap()
        });
        let reports: Vec<_> = (0..30).map(|_| solver.step(1.0).unwrap()).collect();
        assert!(solver.fallback_cells() > 0);
        (
            solver.states().to_vec(),
            solver.edges().collect::<Vec<_>>(),
            solver.face_fluxes().to_vec(),
            reports,
        )
    };
    assert!((2..=4).all(|threads| solve(threads) == solve(1)));
}

/// Compares each vector function with the scalar one, on whatever lanes the kernels call it with.
struct Compared(std::sync::Mutex<fastrand::Rng>);

impl System<1> for Compared {
    fn flux<L: Lane>(&self, q: &[L; 1]) -> [L; 1] {
        let mut random = self.0.lock().unwrap();
        let odd =
            [0.0, -1.0, 1.0, 1e-310, f64::INFINITY, f64::NEG_INFINITY, f64::NAN, 709.7, -745.0];
        let (range, exponent) = ([0.01, 3.0, 300.0][random.usize(..3)], 8.0 * random.f64() - 4.0);
        let x = L::from_fn(|_| {
            odd.get(random.usize(..100))
                .copied()
                .unwrap_or(10_f64.powf(range * (2.0 * random.f64() - 1.0)))
        });
        let mut sum = x;
        sum += 1.0;
        sum *= x;
        let pairs: [(L, &dyn Fn(f64) -> f64); 9] = [
            (x.exp(), &f64::exp),
            ((-x).exp(), &|x| (-x).exp()),
            (x.ln(), &f64::ln),
            (x.powf(exponent), &|x| x.powf(exponent)),
            (x.tanh(), &f64::tanh),
            ((-x).tanh(), &|x| -x.tanh()),
            (x.powi(-3), &|x| 1.0 / (x * x * x)),
            (x.complement(), &|x| 1.0 - x),
            (sum, &|x| (x + 1.0) * x),
        ];
        for (index, (vector, scalar)) in pairs.into_iter().enumerate() {
            for (found, exact) in
                (0..L::LANES).map(|lane| (vector.lane(lane), scalar(x.lane(lane))))
            {
                let is_close = (found - exact).abs() <= 4.0 * f64::EPSILON * exact.abs() + 1e-322;
                assert!(
                    is_close || found == exact || (found.is_nan() && exact.is_nan()),
                    "{index} of {x:?}: {found:e}, {exact:e}"
                );
            }
        }
        *q
    }

    fn wave_speeds<L: Lane>(&self, q: &[L; 1]) -> (L, L) {
        TRANSPORT.wave_speeds(q)
    }
}

#[test]
fn vector_functions_are_right_to_a_few_roundings() {
    for isa in available_isas() {
        let system = Compared(fastrand::Rng::with_seed(11).into());
        ring(system, Scheme::new(Degree::<1>).isa(isa), 200, |x| [x].into()).run_to(0.3).unwrap();
    }
}
