//! Linear systems that are built from their waves, so that the truth is known.

use super::*;
use fastrand::Rng;
use nalgebra::{SMatrix, SVector};

struct Linear<const N: usize>(SMatrix<f64, N, N>);

impl<const N: usize> System<N> for Linear<N> {
    fn flux<L: Lane>(&self, q: &[L; N]) -> [L; N] {
        std::array::from_fn(|of| (0..N).fold(L::zeroed(), |sum, by| sum + q[by] * self.0[(of, by)]))
    }
}

/// Random eigenvectors, and a unit for each variable.
struct Frame<const N: usize> {
    right: SMatrix<f64, N, N>,
    units: SVector<f64, N>,
}

impl<const N: usize> Frame<N> {
    fn new(random: &mut Rng) -> Self {
        let mixing = SMatrix::from_fn(|_, _| (random.f64() - 0.5) * 3.0 / N as f64);
        let units = SVector::from_fn(|_, _| 10_f64.powi(random.i32(-8..8)));
        Self { right: SMatrix::from_diagonal(&units) * (SMatrix::identity() + mixing), units }
    }

    /// The matrix that acts on the waves' amplitudes as `inner` does.
    fn of(&self, inner: SMatrix<f64, N, N>) -> SMatrix<f64, N, N> {
        let plain = SMatrix::from_diagonal(&self.units.map(f64::recip));
        self.right * inner * (plain * self.right).try_inverse().unwrap() * plain
    }
}

/// Of seven possible speeds, so that many coincide.
fn speeds<const N: usize>(random: &mut Rng) -> SVector<f64, N> {
    SVector::from_fn(|k, _| if k == 0 { -3.0 } else { f64::from(random.i32(-2..=3)) })
}

fn waves_are_found<const N: usize>() {
    let mut random = Rng::with_seed(N as u64);
    for _ in 0..200 {
        let (frame, speeds) = (Frame::<N>::new(&mut random), speeds::<N>(&mut random));
        let system = Linear(frame.of(SMatrix::from_diagonal(&speeds)));
        let q: [f64; N] = frame.units.into();
        let (slowest, fastest) = system.wave_speeds(&q);
        assert!((slowest + 3.0).abs() + (fastest - speeds.max()).abs() < 1e-3, "{speeds}");

        let velocity = 4.0 * random.f64() - 2.0;
        let upwinding = frame.of(SMatrix::from_diagonal(&speeds.map(|s| (s - velocity).abs())));
        let found = SVector::from(dissipation(&system, [&[0.0; N], &q], velocity, None));
        let error = (found - upwinding * frame.units).component_div(&frame.units);
        assert!(error.amax() < 1e-2, "{speeds}{error}");

        // A single wave stays among the amplitudes of its own speed.
        let basis = limited(&system, &q);
        for k in 0..N {
            let amplitudes = basis.decompose(&frame.right.column(k).into_owned().into());
            for own in 0..N {
                let part = SVector::from(basis.right[own]) * amplitudes[own];
                let error = (system.0 * part - part * speeds[k]).component_div(&frame.units);
                assert!(error.amax() < 1e-6, "{speeds}{error}");
            }
        }
    }
}

#[test]
fn speeds_dissipation_and_basis_are_right_in_any_units_and_where_waves_coincide() {
    waves_are_found::<2>();
    waves_are_found::<3>();
    waves_are_found::<7>();
    waves_are_found::<12>();
}

#[test]
fn a_complex_pair_is_told_from_a_double_wave() {
    let mut random = Rng::with_seed(1);
    for twist in [0.0, 0.5].repeat(100) {
        let mut inner = SMatrix::from_diagonal(&speeds::<5>(&mut random));
        (inner[(2, 2)], inner[(1, 2)], inner[(2, 1)]) = (inner[(1, 1)], twist, -twist);
        let system = Linear(Frame::new(&mut random).of(inner));
        assert_eq!(is_elliptic(&system, &[1.0; 5]), twist > 0.0, "{inner}");
    }
}
