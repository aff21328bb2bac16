//! A system's variables as users know them.

use super::{State, System};
use crate::error::Error;

/// The primitive variables of a system, for input and output.
pub trait Primitives<const N: usize>: System<N> {
    /// The names of the primitive variables.
    const NAMES: [&'static str; N];

    /// The primitive variables that a case's state must give. See [`complete`](Self::complete).
    const REQUIRED: &'static [&'static str] = &Self::NAMES;

    /// The primitive variables that are plotted.
    const PLOTTED: &'static [&'static str] = Self::REQUIRED;

    /// The indices and names of the conserved variables whose totals a run reports on.
    const INVARIANTS: &'static [(usize, &'static str)] = &[];

    /// A variable that is the slope of another unless a case gives it, as a charge is of its field.
    /// Both must be conserved and primitive at once.
    const SLOPE: Option<(usize, usize)> = None;

    /// The primitive variables, with those that a case leaves out filled in.
    fn complete(&self, given: [Option<f64>; N]) -> [f64; N] {
        given.map(Option::unwrap_or_default)
    }

    /// The conserved state, or an error that names the unphysical variable.
    fn conserved(&self, primitive: [f64; N]) -> Result<State<N>, Error>;

    /// The primitive variables, or [`Error::Unphysical`].
    fn primitive(&self, state: &State<N>) -> Result<[f64; N], Error>;

    /// Either conversion on `rows` of states, with NaN where it fails, if the system has a faster way than one by one.
    #[doc(hidden)]
    fn convert_rows(&self, _to_conserved: bool, _rows: &mut [f64]) -> bool {
        false
    }
}
