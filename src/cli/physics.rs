//! The built-in systems behind one type, with states padded to the largest of them.

use aleweno::problems::Manufactured;
use aleweno::systems::{Euler, Forced, Radiation, Rrmhd};
use aleweno::{Error, Primitives, State};

pub const MAX_VARIABLES: usize = 14;

/// Conserved or primitive variables, followed by zeros.
pub type Values = State<MAX_VARIABLES>;

pub fn pad(values: &[f64]) -> Values {
    Values::from_fn(|v, _| values.get(v).copied().unwrap_or(0.0))
}

pub fn trim<const N: usize>(values: &Values) -> State<N> {
    State::from_fn(|v, _| values[v])
}

#[derive(Clone, Copy)]
pub enum Physics {
    Euler(Euler),
    Manufactured(Forced<Euler, Manufactured>),
    Rrmhd(Rrmhd),
    Radiation(Radiation),
}

/// Evaluates `$body` with `$system` bound to the system itself.
macro_rules! with_system {
    ($physics:expr, $system:ident => $body:expr) => {
        match $physics {
            Physics::Euler($system) => $body,
            Physics::Manufactured($system) => $body,
            Physics::Rrmhd($system) => $body,
            Physics::Radiation($system) => $body,
        }
    };
}
pub(super) use with_system;

impl Physics {
    /// The names of the primitive variables.
    pub fn names(&self) -> &'static [&'static str] {
        match self {
            Self::Euler(_) | Self::Manufactured(_) => &Euler::NAMES,
            Self::Rrmhd(_) => &Rrmhd::NAMES,
            Self::Radiation(_) => &Radiation::NAMES,
        }
    }

    /// The primitive variables that a state must give; the others have defaults.
    pub fn required(&self) -> &'static [&'static str] {
        match self {
            Self::Euler(_) | Self::Manufactured(_) => self.names(),
            Self::Rrmhd(_) => &["rho", "p"],
            Self::Radiation(_) => &["rho", "p", "v", "Er"],
        }
    }

    /// The primitive variables worth a plot.
    pub fn plotted(&self) -> &'static [&'static str] {
        match self {
            Self::Rrmhd(_) => &["rho", "p", "vx", "vy", "By", "Bz"],
            _ => self.required(),
        }
    }

    /// The indices and names of the conserved variables that have no source.
    pub fn invariants(&self) -> &'static [(usize, &'static str)] {
        match self {
            Self::Euler(_) | Self::Radiation(_) => &[(0, "mass"), (1, "momentum"), (2, "energy")],
            Self::Rrmhd(_) => &[(0, "mass"), (1, "momentum"), (4, "energy")],
            Self::Manufactured(_) => &[],
        }
    }

    /// Fills in what a primitive state leaves out: `E = -v x B`, and otherwise 0.
    pub fn complete(&self, given: impl Fn(usize) -> Option<f64>) -> Values {
        let count = self.names().len();
        let mut values =
            Values::from_fn(|v, _| if v < count { given(v).unwrap_or(0.0) } else { 0.0 });
        if let Self::Rrmhd(_) = self {
            let [velocity, electric, magnetic] = ["vx", "Ex", "Bx"].map(|name| self.index(name));
            let vector = |start: usize| [values[start], values[start + 1], values[start + 2]];
            for (v, ideal) in
                (electric..).zip(Rrmhd::ideal_field(vector(velocity), vector(magnetic)))
            {
                values[v] = given(v).unwrap_or(ideal);
            }
        }
        values
    }

    /// The index of one of [`names`](Self::names).
    pub fn index(&self, name: &str) -> usize {
        self.names().iter().take_while(|&&other| other != name).count()
    }

    pub fn conserved(&self, primitive: &Values) -> Result<Values, Error> {
        with_system!(self, system => system.conserved(std::array::from_fn(|v| primitive[v])).map(|q| pad(q.as_slice())))
    }

    pub fn primitive(&self, conserved: &Values) -> Result<Values, Error> {
        with_system!(self, system => system.primitive(&trim(conserved)).map(|values| pad(&values)))
    }
}
