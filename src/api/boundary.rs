//! The kinds of boundary condition.

use crate::scalar::AnyState;
use crate::solver::{AnyBoundary, Field, GivenValues, Kind, Pressure};
use crate::system::State;
use std::{fmt, sync::Arc};

/// The condition at one end of the domain. On a moving mesh, walls, [`given`](Self::given) and
/// [`anchored`](Self::anchored) ends stay where they are, pistons move as given, and every other
/// end moves with the mesh.
#[derive(Clone)]
pub struct Boundary<const N: usize>(pub(crate) AnyBoundary);

/// The first `N` of `values`, followed by zeros.
fn padded<const N: usize>(values: &[f64]) -> [f64; N] {
    std::array::from_fn(|v| values.get(v).copied().unwrap_or(0.0))
}

/// A function of `x` and `t` that serves systems of any size.
pub fn field<const N: usize>(
    state: impl Fn(f64, f64) -> State<N> + Send + Sync + 'static,
) -> Field {
    Arc::new(move |x, t, stride| AnyState::resized(state(x, t).as_slice(), stride))
}

/// What a given end asks of the state on it.
#[derive(Clone)]
pub struct Conditions<const N: usize>(GivenValues);

impl<const N: usize> Conditions<N> {
    /// The first `count` of `residuals(state, t)` must be 0, and the others always are.
    pub fn new(
        count: usize,
        residuals: impl Fn(&[f64; N], f64) -> [f64; N] + Send + Sync + 'static,
    ) -> Self {
        let residuals = Arc::new(move |[q, _]: [&[f64]; 2], t| {
            AnyState::resized(&residuals(&padded(q), t), q.len())
        });
        Self(GivenValues { count, residuals, with_slopes: None })
    }

    /// Adds the conditions that the diffusion meets: `all([state, slopes], t)`.
    pub fn with_slopes(
        self,
        all: impl Fn([&[f64; N]; 2], f64) -> [f64; N] + Send + Sync + 'static,
    ) -> Self {
        let all = move |[q, slopes]: [&[f64]; 2], t| {
            AnyState::resized(&all([&padded(q), &padded(slopes)], t), q.len())
        };
        Self(GivenValues { with_slopes: Some(Arc::new(all)), ..self.0 })
    }
}

impl<const N: usize> Boundary<N> {
    /// The caller of a [`Stepper`](crate::Stepper) fills the ghost cells.
    pub const HOST: Self = Self::of(Kind::Host);
    /// The domain wraps around. Both ends must say so.
    pub const PERIODIC: Self = Self::of(Kind::Periodic);
    /// The last cell's state continues outside.
    pub const OUTFLOW: Self = Self::of(Kind::Outflow);
    /// Waves leave without reflection, shocks too.
    pub const OPEN: Self = Self::of(Kind::Open);
    /// A reflecting wall at rest.
    pub const WALL: Self = Self::of(Kind::Wall);

    const fn of(kind: Kind) -> Self {
        Self(AnyBoundary { kind, is_anchored: false })
    }

    /// Holds this end in place while the rest of a moving mesh follows the fluid. Upkeep then
    /// brings cells to where the fluid enters, and takes them from where it leaves.
    #[must_use]
    pub fn anchored(self) -> Self {
        Self(AnyBoundary { is_anchored: !self.0.is_wall(), ..self.0 })
    }

    /// A free surface under the outer `pressure(t)`, which may be 0. It needs a moving mesh.
    pub fn free_surface(pressure: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Kind::Surface(Pressure::Given(Arc::new(pressure))))
    }

    /// A wall that moves at `velocity(t)`. It needs a moving mesh.
    pub fn piston(velocity: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Kind::Piston(Arc::new(velocity)))
    }

    /// The conserved state `state(x, t)` on the boundary and beyond it. The scheme keeps its full
    /// order if that continues the solution smoothly.
    pub fn dirichlet(state: impl Fn(f64, f64) -> State<N> + Send + Sync + 'static) -> Self {
        Self::of(Kind::Dirichlet(field(state)))
    }

    /// Like [`dirichlet`](Self::dirichlet), but the flux through the end is exactly that of `state`,
    /// whatever lies inside. It suits a supersonic inflow, and it reflects any wave that reaches it.
    pub fn inflow(state: impl Fn(f64, f64) -> State<N> + Send + Sync + 'static) -> Self {
        Self::of(Kind::Inflow(field(state)))
    }

    /// An end that stays in place, and on which each of `residuals(state, t)` is 0. The waves that leave supply the
    /// rest of the conserved state, and entering waves that are left over carry nothing in.
    ///
    /// A condition that no entering wave can carry, as at a supersonic outlet, is dropped; see
    /// [`StepReport::has_dropped`](crate::StepReport::has_dropped).
    ///
    /// ```
    /// // A river's discharge rises to 0.18.
    /// let upstream = aleweno::Boundary::<2>::given(|q, t| [q[1] - 0.18 * t.min(1.0)]);
    /// ```
    pub fn given<const K: usize>(
        residuals: impl Fn(&State<N>, f64) -> [f64; K] + Send + Sync + 'static,
    ) -> Self {
        const { assert!(0 < K && K <= N, "an end takes from one condition to one for each variable") };
        let residuals = move |q: &[f64; N], t| padded(&residuals(&State::from(*q), t));
        Self::under(Conditions::new(K, residuals))
    }

    /// An end for a system with [diffusion](crate::System::diffusion), on which each of `residuals(state, slopes, t)` is 0. It
    /// gives a flux, or an exchange with the outside. No wave carries anything in.
    pub fn given_slopes<const K: usize>(
        residuals: impl Fn(&State<N>, &State<N>, f64) -> [f64; K] + Send + Sync + 'static,
    ) -> Self {
        const { assert!(0 < K && K <= N, "an end takes from one condition to one for each variable") };
        let all = move |[q, slopes]: [&[f64; N]; 2], t| {
            padded(&residuals(&State::from(*q), &State::from(*slopes), t))
        };
        Self::under(Conditions::new(0, |_, _| [0.0; N]).with_slopes(all))
    }

    pub(crate) fn under(conditions: Conditions<N>) -> Self {
        Self::of(Kind::Given(conditions.0)).anchored()
    }

    /// The name of the kind of condition.
    pub fn name(&self) -> &'static str {
        self.0.name()
    }
}

impl<const N: usize> fmt::Debug for Boundary<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
