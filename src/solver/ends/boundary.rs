//! Boundary conditions: the ghost cells beyond an end, and the state outside its face.

use crate::basis::Basis;
use crate::error::{Error, require_finite, unsupported_unless};
use crate::solver::Cells;
use crate::system::{State, System};
use std::{fmt, sync::Arc};

/// The condition at one end of the domain. On a moving mesh, walls stay where they are, pistons
/// move as given, and every other end moves with the mesh.
#[derive(Clone)]
pub struct Boundary<const N: usize>(Kind<N>);

type Field<const N: usize> = Arc<dyn Fn(f64, f64) -> State<N> + Send + Sync>;

#[derive(Clone)]
enum Kind<const N: usize> {
    Host,
    Periodic,
    Outflow,
    Wall,
    Piston(Arc<dyn Fn(f64) -> f64 + Send + Sync>),
    Dirichlet(Field<N>),
    Inflow(Field<N>),
}

impl<const N: usize> Boundary<N> {
    /// The caller of a [`Stepper`](crate::Stepper) fills the ghost cells.
    pub const HOST: Self = Self(Kind::Host);
    /// The domain wraps around. Both ends must say so.
    pub const PERIODIC: Self = Self(Kind::Periodic);
    /// The last cell's state continues outside.
    pub const OUTFLOW: Self = Self(Kind::Outflow);
    /// A reflecting wall at rest.
    pub const WALL: Self = Self(Kind::Wall);

    /// A wall that moves at `velocity(t)`. It needs a moving mesh.
    pub fn piston(velocity: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Kind::Piston(Arc::new(velocity)))
    }

    /// The conserved state `state(x, t)` on the boundary and beyond it. The scheme keeps its full
    /// order if that continues the solution smoothly.
    pub fn dirichlet(state: impl Fn(f64, f64) -> State<N> + Send + Sync + 'static) -> Self {
        Self(Kind::Dirichlet(Arc::new(state)))
    }

    /// Like [`dirichlet`](Self::dirichlet), but the flux through the end is exactly that of `state`,
    /// whatever lies inside. It suits a supersonic inflow, and it reflects any wave that reaches it.
    pub fn inflow(state: impl Fn(f64, f64) -> State<N> + Send + Sync + 'static) -> Self {
        Self(Kind::Inflow(Arc::new(state)))
    }

    /// The name of the kind of condition.
    pub fn name(&self) -> &'static str {
        match self.0 {
            Kind::Host => "host",
            Kind::Periodic => "periodic",
            Kind::Outflow => "outflow",
            Kind::Wall => "wall",
            Kind::Piston(_) => "piston",
            Kind::Dirichlet(_) => "dirichlet",
            Kind::Inflow(_) => "inflow",
        }
    }

    pub(crate) fn is_host(&self) -> bool {
        matches!(self.0, Kind::Host)
    }

    pub(crate) fn is_periodic(&self) -> bool {
        matches!(self.0, Kind::Periodic)
    }

    /// Whether the face takes its outer state from the condition, and not from the ghost cell.
    pub(crate) fn rules_face(&self) -> bool {
        matches!(self.0, Kind::Wall | Kind::Piston(_) | Kind::Dirichlet(_) | Kind::Inflow(_))
    }

    pub(crate) fn check_pair([left, right]: &[Self; 2], moving: bool) -> Result<(), Error> {
        unsupported_unless(
            left.is_periodic() == right.is_periodic(),
            "a periodic boundary needs the other end to be periodic too",
        )?;
        unsupported_unless(
            moving || ![left, right].iter().any(|end| matches!(end.0, Kind::Piston(_))),
            "a piston needs a moving (Lagrangian) mesh",
        )
    }

    /// The velocity of a wall or a piston.
    pub(crate) fn velocity(&self, time: f64) -> Option<f64> {
        match &self.0 {
            Kind::Wall => Some(0.0),
            Kind::Piston(velocity) => Some(velocity(time)),
            _ => None,
        }
    }

    /// The states outside and inside a face that this condition rules.
    pub(crate) fn face_states<S: System<N>>(
        &self,
        system: &S,
        inner: [f64; N],
        x: f64,
        time: f64,
    ) -> [[f64; N]; 2] {
        match &self.0 {
            Kind::Dirichlet(state) => [state(x, time).into(), inner],
            Kind::Inflow(state) => [state(x, time).into(); 2],
            _ => [
                self.velocity(time)
                    .and_then(|u| system.reflect(&inner, u))
                    .unwrap_or([f64::NAN; N]),
                inner,
            ],
        }
    }

    /// Fills the `ghosts` cells at the left (`side` 0) or the right end.
    pub(crate) fn fill<S: System<N>>(
        &self,
        system: &S,
        cells: &mut Cells<N>,
        side: usize,
        ghosts: usize,
        time: f64,
    ) -> Result<(), Error> {
        if self.is_host() {
            return Ok(());
        }
        let length = cells.states.len();
        // Indices counted inwards from the outermost ghost cell.
        let at = |index: usize| if side == 0 { index } else { length - 1 - index };
        for depth in 0..ghosts {
            let (ghost, mirror) = (at(ghosts - 1 - depth), at(ghosts + depth));
            if self.is_periodic() {
                // The position is copied too, so both ends compute the very same flux.
                let image = at(length - 1 - ghosts - depth);
                cells.states[ghost] = cells.states[image];
                (cells.widths[ghost], cells.positions[ghost]) =
                    (cells.widths[image], cells.positions[image]);
                continue;
            }
            let (inner, mut width) = (at(ghosts - depth), cells.widths[mirror]);
            if let Kind::Dirichlet(_) | Kind::Inflow(_) = self.0 {
                // A wave that meets the given state squeezes the last cells. Wide ghost cells let
                // the guard against slivers see that, and move the end outwards.
                let nearest = (ghosts..length - ghosts).take(4);
                width = nearest.map(|index| cells.widths[at(index)]).fold(0.0, f64::max);
            }
            let position =
                cells.positions[inner] + if side == 0 { -width } else { cells.widths[inner] };
            (cells.widths[ghost], cells.positions[ghost]) = (width, position);
            cells.states[ghost] = match (&self.0, self.velocity(time)) {
                (Kind::Dirichlet(state) | Kind::Inflow(state), _) => {
                    Basis::of_degree(ghosts - 1).average(position, width, |x| state(x, time)).into()
                }
                (_, Some(velocity)) => {
                    require_finite("the piston's velocity", velocity)?;
                    system.reflect(&cells.states[mirror], velocity).ok_or(Error::Unsupported {
                        reason: "this system does not supply a reflection for this wall or piston",
                    })?
                }
                _ => cells.states[at(ghosts)],
            };
        }
        Ok(())
    }
}

impl<const N: usize> fmt::Debug for Boundary<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
