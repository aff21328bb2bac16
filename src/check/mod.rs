//! A check of a system against itself.
//!
//! A wrong speed or eigenvector runs without a word, and gives a wrong answer. Here each function
//! is compared with differences of the flux and the source.

mod checker;
mod inlining;
mod linear;
mod probe;

use crate::simd::Isa;
use crate::system::{Declared, Primitives, State, System};
use probe::Probed;
use std::fmt;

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
    let states: Vec<_> = samples.iter().map(|(x, q)| (*x, &q.as_slice()[..variables])).collect();
    let mut findings = checker::findings(&Probed(system), &states);
    if const { !S::COMPACT && !S::DISSIPATIVE && !cfg!(debug_assertions) }
        && let Some(&(x, q)) = samples.first()
    {
        for function in inlining::slow_functions(system, &q.into(), x) {
            let message = format!(
                "it is slower on {} than on narrow vectors; mark it, and all that it calls, #[inline(always)]",
                Isa::best()
            );
            findings.push(Finding {
                function,
                state: states[0].1.into(),
                message,
                is_fault: false,
            });
        }
    }
    findings
}
