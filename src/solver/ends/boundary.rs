//! The kinds of boundary condition.

use crate::error::{Error, require_non_negative, unsupported_unless};
use crate::system::{Fluid, State, System};
use std::{fmt, sync::Arc};

/// The condition at one end of the domain. On a moving mesh, walls, [`given`](Self::given) and
/// [`anchored`](Self::anchored) ends stay where they are, pistons move as given, and every other
/// end moves with the mesh.
#[derive(Clone)]
pub struct Boundary<const N: usize> {
    pub(super) kind: Kind<N>,
    pub(super) anchored: bool,
}

type Signal = Arc<dyn Fn(f64) -> f64 + Send + Sync>;
pub type Field<const N: usize> = Arc<dyn Fn(f64, f64) -> State<N> + Send + Sync>;
type Residuals<const N: usize> = Arc<dyn Fn(&[f64; N], f64) -> [f64; N] + Send + Sync>;
type Sloped<const N: usize> = Arc<dyn Fn([&[f64; N]; 2], f64) -> [f64; N] + Send + Sync>;

/// What a given end asks of the state on it.
#[derive(Clone)]
pub struct Conditions<const N: usize> {
    pub(super) count: usize,
    pub(super) residuals: Residuals<N>,
    /// Those conditions and more, which read the slopes too, for the diffusion.
    sloped: Option<Sloped<N>>,
}

impl<const N: usize> Conditions<N> {
    /// The first `count` of `residuals(state, t)` must be 0, and the others always are.
    pub fn new(count: usize, residuals: Residuals<N>) -> Self {
        Self { count, residuals, sloped: None }
    }

    /// The same, where the diffusion meets `all([state, slopes], t)`.
    pub fn with_slopes(self, all: Sloped<N>) -> Self {
        Self { sloped: Some(all), ..self }
    }
}

#[derive(Clone)]
pub(super) enum Kind<const N: usize> {
    Host,
    Periodic,
    Outflow,
    Open,
    Wall,
    Piston(Signal),
    Surface(Signal),
    Dirichlet(Field<N>),
    Inflow(Field<N>),
    Given(Conditions<N>),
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

    const fn of(kind: Kind<N>) -> Self {
        Self { kind, anchored: false }
    }

    /// The same end, held in place while the rest of a moving mesh follows the fluid. Upkeep then
    /// brings cells to where the fluid enters, and takes them from where it leaves.
    #[must_use]
    pub fn anchored(self) -> Self {
        Self { anchored: !matches!(self.kind, Kind::Wall), ..self }
    }

    /// A free surface under the outer `pressure(t)`, which may be 0. It needs a moving mesh.
    pub fn free_surface(pressure: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Kind::Surface(Arc::new(pressure)))
    }

    /// A wall that moves at `velocity(t)`. It needs a moving mesh.
    pub fn piston(velocity: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::of(Kind::Piston(Arc::new(velocity)))
    }

    /// The conserved state `state(x, t)` on the boundary and beyond it. The scheme keeps its full
    /// order if that continues the solution smoothly.
    pub fn dirichlet(state: impl Fn(f64, f64) -> State<N> + Send + Sync + 'static) -> Self {
        Self::of(Kind::Dirichlet(Arc::new(state)))
    }

    /// Like [`dirichlet`](Self::dirichlet), but the flux through the end is exactly that of `state`,
    /// whatever lies inside. It suits a supersonic inflow, and it reflects any wave that reaches it.
    pub fn inflow(state: impl Fn(f64, f64) -> State<N> + Send + Sync + 'static) -> Self {
        Self::of(Kind::Inflow(Arc::new(state)))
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
        let residuals = move |q: &[f64; N], t| resized(&residuals(&State::from(*q), t));
        Self::under(Conditions::new(K, Arc::new(residuals)))
    }

    /// An end for a system with [diffusion](System::diffusion), on which each of `residuals(state, slopes, t)` is 0. It
    /// gives a flux, or an exchange with the outside. No wave carries anything in.
    pub fn given_slopes<const K: usize>(
        residuals: impl Fn(&State<N>, &State<N>, f64) -> [f64; K] + Send + Sync + 'static,
    ) -> Self {
        const { assert!(0 < K && K <= N, "an end takes from one condition to one for each variable") };
        let all = move |[q, slopes]: [&[f64; N]; 2], t| {
            resized(&residuals(&State::from(*q), &State::from(*slopes), t))
        };
        Self::under(Conditions::new(0, Arc::new(|_, _| [0.0; N])).with_slopes(Arc::new(all)))
    }

    /// All conditions of a given end, at a state with these slopes.
    pub(crate) fn residuals(&self, q: &State<N>, slopes: &State<N>, time: f64) -> State<N> {
        match &self.kind {
            Kind::Given(Conditions { sloped: Some(all), .. }) => {
                all([&q.data.0[0], &slopes.data.0[0]], time).into()
            }
            Kind::Given(given) => (given.residuals)(&q.data.0[0], time).into(),
            _ => State::zeros(),
        }
    }

    pub(crate) fn under(conditions: Conditions<N>) -> Self {
        Self::of(Kind::Given(conditions)).anchored()
    }

    /// The name of the kind of condition.
    pub fn name(&self) -> &'static str {
        match self.kind {
            Kind::Host => "host",
            Kind::Periodic => "periodic",
            Kind::Outflow => "outflow",
            Kind::Open => "open",
            Kind::Surface(_) => "pressure",
            Kind::Wall => "wall",
            Kind::Piston(_) => "piston",
            Kind::Dirichlet(_) => "dirichlet",
            Kind::Inflow(_) => "inflow",
            Kind::Given(_) => "given",
        }
    }

    /// The same condition on the first `M` variables.
    #[cfg(any(feature = "cli", feature = "ffi"))]
    pub(crate) fn first<const M: usize>(self) -> Boundary<M> {
        let cut =
            |state: Field<N>| -> Field<M> { Arc::new(move |x, t| state(x, t).fixed_resize(0.0)) };
        let kind = match self.kind {
            Kind::Host => Kind::Host,
            Kind::Periodic => Kind::Periodic,
            Kind::Outflow => Kind::Outflow,
            Kind::Open => Kind::Open,
            Kind::Wall => Kind::Wall,
            Kind::Piston(velocity) => Kind::Piston(velocity),
            Kind::Surface(pressure) => Kind::Surface(pressure),
            Kind::Dirichlet(state) => Kind::Dirichlet(cut(state)),
            Kind::Inflow(state) => Kind::Inflow(cut(state)),
            Kind::Given(Conditions { count, residuals, sloped }) => {
                let residuals =
                    Arc::new(move |q: &[f64; M], t| resized(&residuals(&resized(q), t)));
                let sloped = sloped.map(|all| -> Sloped<M> {
                    Arc::new(move |[q, slopes], t| {
                        resized(&all([&resized(q), &resized(slopes)], t))
                    })
                });
                Kind::Given(Conditions { count, residuals, sloped })
            }
        };
        Boundary { kind, anchored: self.anchored }
    }

    pub(crate) fn is_host(&self) -> bool {
        matches!(self.kind, Kind::Host)
    }

    pub(crate) fn is_periodic(&self) -> bool {
        matches!(self.kind, Kind::Periodic)
    }

    pub(crate) fn is_wall(&self) -> bool {
        matches!(self.kind, Kind::Wall)
    }

    pub(crate) fn is_mirror(&self) -> bool {
        matches!(self.kind, Kind::Wall | Kind::Piston(_))
    }

    pub(crate) fn is_given(&self) -> bool {
        matches!(self.kind, Kind::Given(_))
    }

    /// Whether the ghost cells never continue a smooth solution.
    pub(crate) fn is_barrier(&self) -> bool {
        matches!(self.kind, Kind::Piston(_) | Kind::Surface(_) | Kind::Given(_))
    }

    /// The pressure on a free surface.
    pub(crate) fn pressure(&self, time: f64) -> Option<f64> {
        if let Kind::Surface(pressure) = &self.kind { Some(pressure(time)) } else { None }
    }

    pub(crate) fn is_anchored(&self) -> bool {
        self.anchored
    }

    /// Whether the face takes its outer state from the condition, and not from the ghost cell.
    pub(crate) fn rules_face(&self) -> bool {
        !matches!(self.kind, Kind::Host | Kind::Periodic | Kind::Outflow | Kind::Open)
    }

    /// Whether a shock that reaches this end is let out at once.
    pub(crate) fn releases_shocks(&self, moving: bool) -> bool {
        match self.kind {
            Kind::Open => true,
            Kind::Outflow | Kind::Dirichlet(_) => moving,
            _ => false,
        }
    }

    pub(crate) fn check_pair([left, right]: &[Self; 2], moving: bool) -> Result<(), Error> {
        unsupported_unless(
            left.is_periodic() == right.is_periodic(),
            "a periodic boundary needs the other end to be periodic too",
        )?;
        unsupported_unless(
            !left.is_periodic() || left.anchored == right.anchored,
            "periodic ends are one face, so both must be anchored or neither",
        )?;
        for end in [left, right] {
            let needs_motion = match end.kind {
                Kind::Piston(_) => {
                    "a piston needs a moving (Lagrangian) mesh, and so a system with a velocity"
                }
                Kind::Surface(_) => {
                    "a free surface needs a moving (Lagrangian) mesh, and so a system with a velocity"
                }
                _ => continue,
            };
            unsupported_unless(moving, needs_motion)?;
            unsupported_unless(
                !end.anchored,
                "a piston or a free surface moves, and cannot be anchored",
            )?;
        }
        Ok(())
    }

    /// Whether the condition is a function of time.
    pub(crate) fn is_driven(&self) -> bool {
        self.rules_face() && !matches!(self.kind, Kind::Wall)
    }

    /// That function, at the end's position `x` and beside the `inner` state.
    pub(crate) fn signal(&self, inner: &[f64; N], x: f64, time: f64) -> [f64; N] {
        match &self.kind {
            Kind::Piston(signal) | Kind::Surface(signal) => [signal(time); N],
            Kind::Dirichlet(state) | Kind::Inflow(state) => state(x, time).into(),
            _ => self.residuals(&State::from(*inner), &State::zeros(), time).into(),
        }
    }

    /// What this end is to an equilibrium that meets it at `x`: the same kind, with nothing that drives.
    pub(crate) fn steady<S: System<N>>(
        &self,
        system: &S,
        state: &Field<N>,
        x: f64,
    ) -> Result<Self, Error> {
        let there: [f64; N] = state(x, 0.0).into();
        let kind = match &self.kind {
            Kind::Wall | Kind::Piston(_) => {
                let image = State::from(system.reflect(&there, 0.0).unwrap_or(there));
                let is_at_rest = (image - State::from(there)).amax() <= 1e-10 * image.amax();
                unsupported_unless(is_at_rest, "the equilibrium flows through a wall")?;
                Kind::Wall
            }
            Kind::Surface(_) if S::RUN_TIME || system.pressure_flux(&there).is_some() => {
                let pressure = Fluid::near(system, &there, (x, 0.0)).pressure(&there).max(0.0);
                Kind::Surface(Arc::new(move |_| pressure))
            }
            Kind::Given(Conditions { count, residuals, .. }) => {
                let (own, residuals) = (State::from(residuals(&there, 0.0)), residuals.clone());
                let residuals =
                    move |q: &[f64; N], _| (State::from(residuals(q, 0.0)) - own).into();
                Kind::Given(Conditions::new(*count, Arc::new(residuals)))
            }
            Kind::Dirichlet(_) => Kind::Dirichlet(state.clone()),
            Kind::Inflow(_) | Kind::Surface(_) => Kind::Inflow(state.clone()),
            other => other.clone(),
        };
        Ok(Self { kind, ..*self })
    }

    /// Checks that the left end can lie at the radius `x`.
    pub(crate) fn check_radius(&self, x: f64) -> Result<(), Error> {
        unsupported_unless(!self.is_periodic(), "radial geometry cannot be periodic")?;
        require_non_negative("in radial geometry, the domain's left end", x)?;
        let holds = x > 0.0 || matches!(self.kind, Kind::Wall | Kind::Host);
        unsupported_unless(
            holds,
            "in radial geometry the end at x = 0 is the centre, and must be a wall",
        )
    }
}

/// The first `M` of these `values`, followed by zeros.
fn resized<const M: usize>(values: &[f64]) -> [f64; M] {
    std::array::from_fn(|v| values.get(v).copied().unwrap_or(0.0))
}

impl<const N: usize> fmt::Debug for Boundary<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
