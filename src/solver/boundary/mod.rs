//! The two boundaries of the domain: their kinds here, and in the other files their ghost cells and their fluxes.

mod face;
mod ghosts;
mod half_riemann;
mod hugoniot;
pub mod leaving_shock;
mod spectrum;

use crate::error::{Error, require_non_negative, unsupported_unless};
use crate::scalar::{AnyState, ScalarSystem};
use std::sync::Arc;

type Signal = Arc<dyn Fn(f64) -> f64 + Send + Sync>;
/// `field(x, t, stride)` is a state of that many numbers.
pub type Field = Arc<dyn Fn(f64, f64, usize) -> AnyState + Send + Sync>;
/// From a state, its slopes and the time: the values of the conditions, followed by zeros up to the state's length.
type Residuals = Arc<dyn Fn([&[f64]; 2], f64) -> AnyState + Send + Sync>;

/// A boundary's side, left (0) or right, its position and the time.
#[derive(Clone, Copy)]
pub struct Site {
    pub side: usize,
    pub x: f64,
    pub time: f64,
}

/// What a given boundary asks of the state on it.
#[derive(Clone)]
pub struct GivenValues {
    /// The count of the conditions that waves carry in, and their residuals. These read no slopes.
    pub count: usize,
    pub residuals: Residuals,
    /// Those conditions and more, which may read the slopes, for the diffusion.
    pub with_slopes: Option<Residuals>,
}

/// The pressure on a free surface. An equilibrium bears its own, wherever the surface has gone.
#[derive(Clone)]
pub enum Pressure {
    Given(Signal),
    Steady(f64),
}

impl Pressure {
    fn at(&self, time: f64) -> f64 {
        match self {
            Self::Given(signal) => signal(time),
            Self::Steady(pressure) => *pressure,
        }
    }
}

/// See [`Boundary`](crate::Boundary) for what each means.
#[derive(Clone)]
pub enum Kind {
    Host,
    Periodic,
    Outflow,
    Open,
    Wall,
    Piston(Signal),
    Surface(Pressure),
    Dirichlet(Field),
    Inflow(Field),
    Given(GivenValues),
}

/// A [`Boundary`](crate::Boundary) for any count of variables.
#[derive(Clone)]
pub struct AnyBoundary {
    pub kind: Kind,
    /// Whether it stays in place while the mesh moves.
    pub is_anchored: bool,
}

impl AnyBoundary {
    pub const HOST: Self = Self { kind: Kind::Host, is_anchored: false };

    /// All conditions of a given boundary, at a state with these slopes.
    pub fn residuals(&self, q: &[f64], slopes: &[f64], time: f64) -> AnyState {
        match &self.kind {
            Kind::Given(given) => {
                given.with_slopes.as_ref().unwrap_or(&given.residuals)([q, slopes], time)
            }
            _ => AnyState::zeros(q.len()),
        }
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

    pub fn is_host(&self) -> bool {
        matches!(self.kind, Kind::Host)
    }

    pub fn is_periodic(&self) -> bool {
        matches!(self.kind, Kind::Periodic)
    }

    pub fn is_wall(&self) -> bool {
        matches!(self.kind, Kind::Wall)
    }

    pub fn is_mirror(&self) -> bool {
        matches!(self.kind, Kind::Wall | Kind::Piston(_))
    }

    pub fn is_surface(&self) -> bool {
        matches!(self.kind, Kind::Surface(_))
    }

    pub fn is_dirichlet(&self) -> bool {
        matches!(self.kind, Kind::Dirichlet(_))
    }

    pub fn is_given(&self) -> bool {
        matches!(self.kind, Kind::Given(_))
    }

    /// Whether the ghost cells never continue a smooth solution.
    pub fn breaks_smoothness(&self) -> bool {
        matches!(self.kind, Kind::Piston(_) | Kind::Surface(_) | Kind::Given(_))
    }

    /// The pressure on a free surface.
    pub fn pressure(&self, time: f64) -> Option<f64> {
        if let Kind::Surface(pressure) = &self.kind { Some(pressure.at(time)) } else { None }
    }

    /// Whether the solution goes on beyond it, in another row or at the domain's other end.
    pub fn continues(&self) -> bool {
        self.is_host() || self.is_periodic()
    }

    /// Whether the face takes its outer state from the condition, and not from the ghost cell.
    pub fn rules_face(&self) -> bool {
        !matches!(self.kind, Kind::Host | Kind::Periodic | Kind::Outflow | Kind::Open)
    }

    /// Whether a shock that reaches this end is let out at once.
    pub fn releases_shocks(&self, moving: bool) -> bool {
        match self.kind {
            Kind::Open => true,
            Kind::Outflow | Kind::Dirichlet(_) => moving,
            _ => false,
        }
    }

    pub fn check_pair([left, right]: &[Self; 2], moving: bool) -> Result<(), Error> {
        unsupported_unless(
            left.is_periodic() == right.is_periodic(),
            "a periodic boundary needs the other end to be periodic too",
        )?;
        unsupported_unless(
            !left.is_periodic() || left.is_anchored == right.is_anchored,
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
                !end.is_anchored,
                "a piston or a free surface moves, and cannot be anchored",
            )?;
        }
        Ok(())
    }

    /// Whether the condition is a function of time.
    pub fn depends_on_time(&self) -> bool {
        self.rules_face() && !matches!(self.kind, Kind::Wall)
    }

    /// The condition's function of time, at the boundary's position `x` and beside the `inner` state.
    pub fn signal(&self, inner: &[f64], x: f64, time: f64) -> AnyState {
        match &self.kind {
            Kind::Piston(velocity) => AnyState::repeat(inner.len(), velocity(time)),
            Kind::Surface(pressure) => AnyState::repeat(inner.len(), pressure.at(time)),
            Kind::Dirichlet(state) | Kind::Inflow(state) => state(x, time, inner.len()),
            _ => self.residuals(inner, &AnyState::zeros(inner.len()), time),
        }
    }

    /// What this boundary is to an equilibrium that meets it at `x`: the same kind, with nothing that depends on time.
    pub fn steady(&self, system: &dyn ScalarSystem, state: &Field, x: f64) -> Result<Self, Error> {
        let there = &state(x, 0.0, system.declared().stride);
        let kind = match &self.kind {
            Kind::Wall | Kind::Piston(_) => {
                let image = system.reflect(there, 0.0).unwrap_or_else(|| there.clone());
                unsupported_unless(
                    system.are_alike([there, &image], 1e-10),
                    "the equilibrium flows through a wall",
                )?;
                Kind::Wall
            }
            Kind::Given(GivenValues { count, residuals, .. }) => {
                let (own, residuals) = (residuals([there, &[]], 0.0).to_vec(), residuals.clone());
                let residuals = Arc::new(move |q: [&[f64]; 2], _| residuals(q, 0.0) - &own);
                Kind::Given(GivenValues { count: *count, residuals, with_slopes: None })
            }
            Kind::Dirichlet(_) => Kind::Dirichlet(state.clone()),
            Kind::Inflow(_) => Kind::Inflow(state.clone()),
            other => other.clone(),
        };
        Ok(Self { kind, ..*self })
    }

    /// Checks that the left end can lie at the radius `x`.
    pub fn check_radius(&self, x: f64) -> Result<(), Error> {
        unsupported_unless(!self.is_periodic(), "radial geometry cannot be periodic")?;
        require_non_negative("in radial geometry, the domain's left end", x)?;
        let holds = x > 0.0 || matches!(self.kind, Kind::Wall | Kind::Host);
        unsupported_unless(
            holds,
            "in radial geometry the end at x = 0 is the centre, and must be a wall",
        )
    }
}
