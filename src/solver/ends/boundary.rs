//! Boundary conditions: the ghost cells beyond an end, and the state outside its face.

use super::exit::{is_cliff, outward, without_leaving_shock};
use crate::basis::Basis;
use crate::error::{Error, require_finite, require_non_negative, unsupported_unless};
use crate::geometry::Geometry;
use crate::kernels::face_flow::{FaceFlow, JUMP};
use crate::kernels::flux::{Face, Motion, Riemann};
use crate::solver::mesh::Cells;
use crate::system::{State, System};
use std::{fmt, sync::Arc};

/// The condition at one end of the domain. On a moving mesh, walls and
/// [`anchored`](Self::anchored) ends stay where they are, pistons move as given, and every other
/// end moves with the mesh.
#[derive(Clone)]
pub struct Boundary<const N: usize> {
    kind: Kind<N>,
    anchored: bool,
}

type Signal = Arc<dyn Fn(f64) -> f64 + Send + Sync>;
pub type Field<const N: usize> = Arc<dyn Fn(f64, f64) -> State<N> + Send + Sync>;

#[derive(Clone)]
enum Kind<const N: usize> {
    Host,
    Periodic,
    Outflow,
    Open,
    Wall,
    Piston(Signal),
    Surface(Signal),
    Dirichlet(Field<N>),
    Inflow(Field<N>),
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
        };
        Boundary { kind, anchored: self.anchored }
    }

    pub(crate) fn is_host(&self) -> bool {
        matches!(self.kind, Kind::Host)
    }

    pub(crate) fn is_periodic(&self) -> bool {
        matches!(self.kind, Kind::Periodic)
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
                Kind::Piston(_) => "a piston needs a moving (Lagrangian) mesh",
                Kind::Surface(_) => "a free surface needs a moving (Lagrangian) mesh",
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

    /// The velocity of a wall or a piston.
    fn velocity(&self, time: f64) -> Option<f64> {
        match &self.kind {
            Kind::Wall => Some(0.0),
            Kind::Piston(velocity) => Some(velocity(time)),
            _ => None,
        }
    }

    /// Whether the condition is a function of time.
    pub(crate) fn is_driven(&self) -> bool {
        self.rules_face() && !matches!(self.kind, Kind::Wall)
    }

    /// That function, at the end's position `x`.
    pub(crate) fn signal(&self, x: f64, time: f64) -> [f64; N] {
        match &self.kind {
            Kind::Piston(signal) | Kind::Surface(signal) => [signal(time); N],
            Kind::Dirichlet(state) | Kind::Inflow(state) => state(x, time).into(),
            _ => [0.0; N],
        }
    }

    /// The state that faces the `inner` one across the left (`side` 0) or the right end, at `x`.
    pub(crate) fn outer_state<S: System<N>>(
        &self,
        system: &S,
        inner: &[f64; N],
        side: usize,
        x: f64,
        time: f64,
    ) -> Result<[f64; N], Error> {
        match (&self.kind, self.velocity(time)) {
            (Kind::Dirichlet(state) | Kind::Inflow(state), _) => Ok(state(x, time).into()),
            (Kind::Surface(pressure), _) => {
                let pressure = require_non_negative("the pressure on the surface", pressure(time))?;
                let reason = "this system does not supply a free surface";
                let surface = system.free_surface(inner, pressure, outward(side));
                Ok(surface.ok_or(Error::Unsupported { reason })?.image)
            }
            (_, Some(velocity)) => {
                require_finite("the piston's velocity", velocity)?;
                system.reflect(inner, velocity).ok_or(Error::Unsupported {
                    reason: "this system does not supply a reflection for this wall or piston",
                })
            }
            _ => Ok(*inner),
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
            Kind::Surface(_) => match system.pressure_flux(&there) {
                Some(flux) => {
                    let pressure = flux.into_iter().fold(0.0, f64::max);
                    Kind::Surface(Arc::new(move |_| pressure))
                }
                None => Kind::Inflow(state.clone()),
            },
            Kind::Dirichlet(_) => Kind::Dirichlet(state.clone()),
            Kind::Inflow(_) => Kind::Inflow(state.clone()),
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

    /// What passes the face on the left (`side` 0) or the right end.
    pub(crate) fn flux<S: System<N>>(
        &self,
        system: &S,
        (riemann, mut motion): (Riemann, Motion<f64>),
        side: usize,
        Face { left, right, position, time }: Face<f64, N>,
        width: f64,
    ) -> FaceFlow<f64, N> {
        let traces = [left, right];
        let (mut outer, mut inner) = (traces[side], traces[1 - side]);
        let follows = !self.anchored && !matches!(motion, Motion::Fixed);
        let mut is_held = false;
        match &self.kind {
            Kind::Surface(pressure) => {
                let surface = system.free_surface(&inner, pressure(time), outward(side));
                let (flux, velocity) =
                    surface.map_or(([f64::NAN; N], 0.0), |found| (found.flux, found.velocity));
                return FaceFlow { flux, velocity, face_jump: [left, right, [0.0; N]] };
            }
            Kind::Dirichlet(state) if follows => {
                outer = without_leaving_shock(
                    system,
                    inner,
                    state(position, time).into(),
                    outward(side),
                );
            }
            Kind::Dirichlet(state) | Kind::Inflow(state) => {
                outer = state(position, time).into();
                // Where no wave can leave, the given state holds on the face.
                is_held = matches!(self.kind, Kind::Inflow(_))
                    || match side {
                        0 => system.riemann_speeds(&outer, &inner).0 >= 0.0,
                        _ => system.riemann_speeds(&inner, &outer).1 <= 0.0,
                    };
                inner = if is_held { outer } else { inner };
            }
            _ => {}
        }
        if let Some(velocity) = self.velocity(time) {
            outer = system.reflect(&inner, velocity).unwrap_or([f64::NAN; N]);
            motion = Motion::Given(velocity);
        } else if !follows {
            motion = Motion::Fixed;
        }
        let (left, right) = if side == 0 { (outer, inner) } else { (inner, outer) };
        let face = Face { left, right, position, time };
        let mut face_flow = FaceFlow::single(system, (riemann, motion), &face, width);
        if S::PRODUCTS && is_held {
            // The face holds the given state, so the whole jump lies inside.
            let (left, right) = if side == 0 { (outer, traces[1]) } else { (traces[0], outer) };
            let flow = (face_flow.flux, face_flow.velocity);
            face_flow = FaceFlow::new(system, &Face { left, right, ..face }, flow);
            face_flow.face_jump[JUMP] = face_flow.face_jump[JUMP].map(|jump| 2.0 * jump);
        }
        face_flow
    }

    /// Fills the `ghosts` cells at the left (`side` 0) or the right end.
    pub(crate) fn fill<S: System<N>>(
        &self,
        system: &S,
        cells: &mut Cells<N>,
        side: usize,
        (ghosts, geometry): (usize, Geometry),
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
            if let Kind::Dirichlet(_) | Kind::Inflow(_) = self.kind {
                // A wave that meets the given state squeezes the last cells. Wide ghost cells let
                // the guard against slivers see that, and move the end outwards.
                let nearest = (ghosts..length - ghosts).take(4);
                width = nearest.map(|index| cells.widths[at(index)]).fold(0.0, f64::max);
            }
            let position =
                cells.positions[inner] + if side == 0 { -width } else { cells.widths[inner] };
            (cells.widths[ghost], cells.positions[ghost]) = (width, position);
            cells.states[ghost] = match &self.kind {
                Kind::Dirichlet(state) | Kind::Inflow(state) => geometry
                    .average_by(Basis::of_degree(ghosts - 1), position, width, |x| state(x, time))
                    .into(),
                Kind::Outflow | Kind::Open => cells.states[at(ghosts)],
                _ => self.outer_state(system, &cells.states[mirror], side, position, time)?,
            };
        }
        Ok(())
    }

    /// Takes a shock that has left a moving mesh out of the ghost cells of a given state. Beside
    /// that lasting jump, the last cell would be limited to a slope that feeds incoming waves.
    pub(crate) fn hide_leaving_shock<S: System<N>>(
        &self,
        system: &S,
        cells: &mut Cells<N>,
        side: usize,
        ghosts: usize,
    ) {
        if self.anchored || !matches!(self.kind, Kind::Dirichlet(_)) {
            return;
        }
        let length = cells.states.len();
        let at = |index: usize| if side == 0 { index } else { length - 1 - index };
        let [outer, last, inner] = [ghosts - 1, ghosts, ghosts + 1].map(|k| cells.states[at(k)]);
        if is_cliff(system, [inner, last, outer], outward(side)) {
            let middle = without_leaving_shock(system, last, outer, outward(side));
            if middle != outer {
                (0..ghosts).for_each(|ghost| cells.states[at(ghost)] = middle);
            }
        }
    }
}

impl<const N: usize> fmt::Debug for Boundary<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
