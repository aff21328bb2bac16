//! A check of a system against itself.
//!
//! A wrong speed or eigenvector runs without a word, and gives a wrong answer. Here each function
//! is compared with differences of the flux and the source.

mod inlining;
mod linear;

use crate::simd::Isa;
use crate::system::{Primitives, State, System};
use linear::Linearised;
use nalgebra::{DMatrix, DVector};
use std::fmt;

/// The error that differences leave, as a share of the terms that are compared.
const TOLERANCE: f64 = 1e-3;
/// The same for eigenvalues. Those that nearly coincide are far more sensitive.
const SPEED_TOLERANCE: f64 = 1e-2;
/// The steps of the way from one state to the next.
const STEPS: usize = 32;

/// Something that a [`check`] found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// The function of [`System`] or [`Primitives`].
    pub function: &'static str,
    /// The conserved state at which it showed.
    pub state: Vec<f64>,
    /// What is wrong.
    pub message: String,
    /// Whether results would be wrong. If not, this is a warning.
    pub is_fault: bool,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}`, at the state {:?}: {}", self.function, self.state, self.message)
    }
}

/// Checks a system at `samples`, each a position and a physical state, at time 0. Returns the first
/// finding for each function.
///
/// - The speeds must bound the eigenvalues of the flux's Jacobian, which must be real.
/// - The eigenvectors must be inverse to each other, and diagonalise that Jacobian.
/// - The stiff Jacobian must agree with the source.
/// - A flux that is not convex between one sample and the next gets a warning.
/// - So does a function that is slow on vectors, for lack of `#[inline(always)]`.
pub fn check<S: System<N>, const N: usize>(
    system: &S,
    samples: &[(f64, State<N>)],
) -> Vec<Finding> {
    check_first(system, N, samples)
}

/// Checks that each state's conversion to primitive variables and back returns it.
pub fn check_conversions<S: Primitives<N>, const N: usize>(
    system: &S,
    samples: &[(f64, State<N>)],
) -> Option<Finding> {
    let sizes = samples.iter().fold(State::<N>::zeros(), |sizes, (_, q)| sizes.sup(&q.abs()));
    samples.iter().find_map(|(_, q)| {
        let message = match system.primitive(q).and_then(|primitive| system.conserved(primitive)) {
            Ok(back)
                if (0..N).all(|v| (back[v] - q[v]).abs() <= 1e-7 * sizes[v] + 1e-12 * q.amax()) =>
            {
                return None;
            }
            Ok(back) => {
                format!("with `conserved` it does not return the state, but {:?}", back.as_slice())
            }
            Err(error) => format!("with `conserved` it does not return the state: {error}"),
        };
        Some(Finding { function: "primitive", state: q.as_slice().into(), message, is_fault: true })
    })
}

/// The [`check`] of a system whose other variables are padding.
pub(crate) fn check_first<S: System<N>, const N: usize>(
    system: &S,
    variables: usize,
    samples: &[(f64, State<N>)],
) -> Vec<Finding> {
    let speeds = samples.iter().map(|(_, q)| system.wave_speeds::<f64>(&(*q).into()));
    let speed = speeds
        .flat_map(|(slow, fast)| [slow, fast])
        .map(f64::abs)
        .filter(|speed| speed.is_finite())
        .fold(0.0, f64::max);
    let mut checker =
        Checker { system, variables, speed, sizes: State::zeros(), findings: Vec::new() };
    checker.sizes = samples.iter().fold(State::<N>::zeros(), |sizes, (_, q)| sizes.sup(&q.abs()));
    for &(x, q) in samples {
        checker.waves(&q.into());
        checker.source(&q.into(), x);
    }
    samples.windows(2).for_each(|pair| checker.way(&pair[0].1, &pair[1].1));
    if let Some(&(x, q)) = samples.first().filter(|_| !S::RUN_TIME && !cfg!(debug_assertions)) {
        for function in inlining::slow_functions(system, &q.into(), x) {
            let message = format!(
                "it is slower on {} than on narrow vectors; mark it, and all that it calls, #[inline(always)]",
                Isa::best()
            );
            checker.note(function, &q.into(), false, message);
        }
    }
    checker.findings
}

struct Checker<'a, S, const N: usize> {
    system: &'a S,
    variables: usize,
    /// The greatest wave speed and the greatest size of each variable, in all samples.
    speed: f64,
    sizes: State<N>,
    findings: Vec<Finding>,
}

impl<S: System<N>, const N: usize> Checker<'_, S, N> {
    fn note(
        &mut self,
        function: &'static str,
        q: &[f64; N],
        is_fault: bool,
        message: impl Into<String>,
    ) {
        if !self
            .findings
            .iter()
            .any(|found| (found.function, found.is_fault) == (function, is_fault))
        {
            self.findings.push(Finding {
                function,
                state: q[..self.variables].into(),
                message: message.into(),
                is_fault,
            });
        }
    }

    /// The slopes of `function` at `q`, in units of each variable's size.
    fn linearise(
        &self,
        q: &[f64; N],
        function: impl Fn(&[f64; N]) -> [f64; N],
    ) -> Option<Linearised> {
        let flux = self.system.flux(q);
        let size = |v: usize| {
            let own = q[v].abs() + if self.speed > 0.0 { flux[v].abs() / self.speed } else { 0.0 };
            [own, self.sizes[v], self.sizes.max(), 1.0]
                .into_iter()
                .find(|&size| size > 1e-9 * self.sizes[v] + 1e-14 * self.sizes.max())
                .unwrap_or(1.0)
        };
        let evaluate = |moved: &[f64]| {
            let moved = std::array::from_fn(|v| moved.get(v).copied().unwrap_or(0.0));
            self.system
                .admissible(&moved)
                .then(|| DVector::from_row_slice(&function(&moved)[..self.variables]))
        };
        Linearised::of(
            &evaluate,
            &q[..self.variables],
            DVector::from_fn(self.variables, |v, _| size(v)),
        )
    }

    /// `dF/dQ + B`.
    fn flux_slopes(&self, q: &[f64; N]) -> Option<Linearised> {
        self.linearise(q, |moved| {
            let product = self.system.product(q, moved).unwrap_or([0.0; N]);
            (State::from(self.system.flux(moved)) + State::from(product)).into()
        })
    }

    fn waves(&mut self, q: &[f64; N]) {
        let (slowest, fastest) = self.system.wave_speeds(q);
        if !self.system.flux(q).iter().all(|flux| flux.is_finite()) {
            return self.note("flux", q, true, "it is not finite");
        }
        if !((slowest + fastest).is_finite() && slowest <= fastest) {
            return self.note("wave_speeds", q, true, format!("the speeds are {slowest} and {fastest}, but must be finite, and the least must come first"));
        }
        let Some(slopes) = self.flux_slopes(q) else { return };
        let Some(spectrum) = slopes.spectrum() else { return };
        let slack = SPEED_TOLERANCE * self.speed.max(spectrum.radius()) + slopes.doubt();
        if spectrum.imaginary > slack {
            self.note(
                "flux",
                q,
                true,
                "its Jacobian has complex eigenvalues, so the system is not hyperbolic",
            );
        } else if spectrum.least < slowest - slack || spectrum.greatest > fastest + slack {
            let (least, greatest) = (spectrum.least, spectrum.greatest);
            self.note("wave_speeds", q, true, format!("the speeds {slowest:.4e} and {fastest:.4e} do not bound the eigenvalues of the flux's Jacobian, from {least:.4e} to {greatest:.4e}"));
        }
        self.eigenvectors(q, &slopes);
    }

    fn eigenvectors(&mut self, q: &[f64; N], slopes: &Linearised) {
        let (Some(waves), n) = (self.system.eigensystem(q), self.variables) else { return };
        let left = DMatrix::from_fn(n, n, |k, v| waves.left[k][v] * slopes.sizes[v]);
        let right = DMatrix::from_fn(n, n, |v, k| waves.right[k][v] / slopes.sizes[v]);
        let (defect, terms) = (&left * &right - DMatrix::identity(n, n), left.abs() * right.abs());
        if !defect.iter().zip(&terms).all(|(defect, terms)| defect.abs() <= 1e-6 * (terms + 1.0)) {
            return self.note("eigensystem", q, true, "the left and the right eigenvectors are not inverse to each other; is one set transposed?");
        }
        // Near a resonance there are no good eigenvectors, and a system may soften them.
        let speeds = &waves.speeds[..n];
        let spread =
            speeds.iter().fold(0.0, |spread, speed| f64::max(spread, (speed - speeds[0]).abs()));
        let is_resonant = |k: usize| {
            speeds
                .iter()
                .any(|other| (1e-9 * spread..0.05 * spread).contains(&(other - speeds[k]).abs()))
        };
        for k in (0..n).filter(|&k| !is_resonant(k)) {
            let (vector, size) = (right.column(k), slopes.matrix.amax() + speeds[k].abs());
            if (&slopes.matrix * vector - vector * speeds[k]).amax()
                > (TOLERANCE * size + slopes.doubt()) * vector.amax()
            {
                self.note(
                    "eigensystem",
                    q,
                    true,
                    format!(
                        "wave {k} is no eigenvector of the flux's Jacobian with the speed {:.4e}",
                        speeds[k]
                    ),
                );
            }
        }
    }

    fn source(&mut self, q: &[f64; N], x: f64) {
        let source = |q: &[f64; N]| self.system.source(q, x, 0.0).unwrap_or([0.0; N]);
        if !source(q).iter().all(|source| source.is_finite()) {
            return self.note("source", q, true, "it is not finite");
        }
        let stiff = self.system.stiff();
        let Some(slopes) =
            self.linearise(q, source).filter(|_| stiff.iter().all(|&v| v < N) && !stiff.is_empty())
        else {
            return;
        };
        let mut given = vec![0.0; stiff.len() * stiff.len()];
        self.system.stiff_jacobian(q, x, 0.0, &mut given);
        for (index, given) in given.into_iter().enumerate() {
            let (of, by) = (stiff[index / stiff.len()], stiff[index % stiff.len()]);
            let (unit, found) = (slopes.sizes[of] / slopes.sizes[by], slopes.matrix[(of, by)]);
            let size = slopes.matrix.row(of).amax() + (source(q)[of] / slopes.sizes[of]).abs();
            if !(0.0..=TOLERANCE * size + slopes.doubts[(of, by)])
                .contains(&(given / unit - found).abs())
            {
                self.note(
                    "stiff_jacobian",
                    q,
                    true,
                    format!(
                        "the slope of source {of} by variable {by} is {:.4e}, not {given:.4e}",
                        found * unit
                    ),
                );
            }
        }
    }

    /// Follows the slowest and the fastest wave along the straight way between two states.
    fn way(&mut self, from: &State<N>, to: &State<N>) {
        let (slowest, fastest) = self.system.riemann_speeds::<f64>(&(*from).into(), &(*to).into());
        let mut before: [Option<(DVector<f64>, f64)>; 2] = [None, None];
        let (mut turn, mut outrun) = (None, None);
        for step in 0..=STEPS {
            let q: [f64; N] = from.lerp(to, step as f64 / STEPS as f64).into();
            let Some((spectrum, slopes)) =
                self.flux_slopes(&q).and_then(|slopes| Some((slopes.spectrum()?, slopes)))
            else {
                continue;
            };
            let slack = SPEED_TOLERANCE * self.speed.max(spectrum.radius()) + slopes.doubt();
            if spectrum.least < slowest - slack || spectrum.greatest > fastest + slack {
                outrun = Some(q);
            }
            for (family, before) in before.iter_mut().enumerate() {
                let Some((direction, steepening)) = self.steepening(&q, &slopes, family) else {
                    continue;
                };
                if let Some((last_direction, last)) = before.as_ref() {
                    let alike = direction.dot(last_direction);
                    if alike.abs() > 0.9 && alike * last * steepening < 0.0 {
                        turn = Some(q);
                    }
                }
                *before = Some((direction, steepening));
            }
        }
        let Some(turn) = turn else { return };
        self.note("flux", &turn, false, "it is not convex between the given states. A high order can then converge to a wrong shock; compare with order 1");
        if let Some(q) = outrun {
            self.note("wave_speeds", &q, true, "the flux is not convex, and this state between two given ones is faster than both; give speeds that bound all states between");
        }
    }

    /// The eigenvector of the slowest (0) or the fastest wave, and how its speed changes along it.
    /// `None` if it hardly does.
    fn steepening(
        &self,
        q: &[f64; N],
        slopes: &Linearised,
        family: usize,
    ) -> Option<(DVector<f64>, f64)> {
        let speed_of = |slopes: &Linearised| {
            slopes.spectrum().map(|found| [found.least, found.greatest][family])
        };
        let (spectrum, direction) = (slopes.spectrum()?, slopes.eigenvector(speed_of(slopes)?)?);
        let [behind, ahead] = [-1e-3, 1e-3].map(|step| {
            let moved = std::array::from_fn(|v| {
                if v < self.variables { q[v] + step * direction[v] * slopes.sizes[v] } else { 0.0 }
            });
            speed_of(&self.flux_slopes(&moved)?)
        });
        let (steepening, is_simple) =
            ((ahead? - behind?) / 2e-3, spectrum.gaps[family] > 0.05 * spectrum.radius());
        (is_simple && steepening.abs() > SPEED_TOLERANCE * spectrum.radius())
            .then_some((direction, steepening))
    }
}
