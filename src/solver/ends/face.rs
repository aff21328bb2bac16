//! The face on an end: the state beyond it, and what passes it.

use super::boundary::{Boundary, Kind};
use super::exit::{outward, without_leaving_shock};
use super::given::{HalfRiemann, Residuals};
use crate::error::{Error, require_finite, require_non_negative, unsupported_unless};
use crate::kernels::face_flow::{FaceFlow, JUMP};
use crate::kernels::flux::{Face, Motion, Riemann};
use crate::system::{Fluid, State, System};

/// An end's side, left (0) or right, its position and the time.
#[derive(Clone, Copy)]
pub struct Site {
    pub side: usize,
    pub x: f64,
    pub time: f64,
}

/// What an end sets against an inner state.
pub enum Outer<const N: usize> {
    /// The other side of a Riemann problem.
    Image([f64; N]),
    /// The state on the face itself, and whether it meets all that was asked.
    Held([f64; N], bool),
}

impl<const N: usize> Outer<N> {
    pub fn state(&self) -> [f64; N] {
        let (Self::Image(q) | Self::Held(q, _)) = self;
        *q
    }
}

impl<const N: usize> Boundary<N> {
    /// A system that has no piston or free surface of its own gets them from its waves.
    pub(crate) fn outer<S: System<N>>(
        &self,
        system: &S,
        inner: &[f64; N],
        Site { side, x, time }: Site,
    ) -> Result<Outer<N>, Error> {
        let hold = |count: usize, residuals: Residuals<N>| {
            let (outward, stays) = (outward(side), self.anchored);
            let (q, is_met) = HalfRiemann { system, inner, residuals, outward, stays }.solve(count);
            Outer::Held(q, is_met || !stays)
        };
        // The stiff source of a plasma or of radiation leaves other waves than the flux has.
        let has_plain_waves = S::NUMERICAL_WAVES || S::STIFF.is_empty();
        Ok(match &self.kind {
            Kind::Dirichlet(state) | Kind::Inflow(state) => Outer::Image(state(x, time).into()),
            Kind::Given(given) => hold(given.count, &|q| (given.residuals)(q, time)),
            Kind::Surface(pressure) => {
                let pressure = require_non_negative("the pressure on the surface", pressure(time))?;
                if let Some(surface) = system.free_surface(inner, pressure, outward(side)) {
                    return Ok(Outer::Image(surface.image));
                }
                unsupported_unless(has_plain_waves, "this system does not supply a free surface")?;
                let fluid = Fluid::near(system, inner, (x, time));
                hold(1, &|q| [fluid.pressure(q) - pressure; N])
            }
            Kind::Piston(velocity) => {
                let velocity = require_finite("the piston's velocity", velocity(time))?;
                if let Some(image) = system.reflect(inner, velocity) {
                    return Ok(Outer::Image(image));
                }
                unsupported_unless(
                    has_plain_waves,
                    "this system does not supply a reflection in a piston",
                )?;
                hold(1, &|q| [system.mesh_velocity(q, x, time).unwrap_or(f64::NAN) - velocity; N])
            }
            Kind::Wall => Outer::Image(system.reflect(inner, 0.0).ok_or(Error::Unsupported {
                reason: "this system does not supply a reflection, which a wall needs",
            })?),
            _ => Outer::Image(*inner),
        })
    }

    /// See [`HalfRiemann::idle_slope`].
    pub(crate) fn idle_slope<S: System<N>>(
        &self,
        system: &S,
        inner: &[f64; N],
        drift: &[f64; N],
        side: usize,
        time: f64,
    ) -> Option<State<N>> {
        let Kind::Given(given) = &self.kind else { return None };
        let residuals = &|q: &[f64; N]| (given.residuals)(q, time);
        HalfRiemann { system, inner, residuals, outward: outward(side), stays: true }
            .idle_slope(given.count, drift)
    }

    /// What passes the face on the left (`side` 0) or the right end.
    pub(crate) fn flux<S: System<N>>(
        &self,
        system: &S,
        (riemann, motion): (Riemann, Motion<f64>),
        side: usize,
        Face { left, right, position, time }: Face<f64, N>,
        width: f64,
    ) -> FaceFlow<f64, N> {
        let (traces, site) = ([left, right], Site { side, x: position, time });
        let (ghost, inner) = (traces[side], traces[1 - side]);
        if let Kind::Surface(pressure) = &self.kind
            && let Some(surface) = system.free_surface(&inner, pressure(time), outward(side))
        {
            let face_jump = [inner, inner, [0.0; N]];
            return FaceFlow { flux: surface.flux, velocity: surface.velocity, face_jump };
        }
        let follows = !self.anchored && !matches!(motion, Motion::Fixed);
        let outer = match self.rules_face() {
            true => self.outer(system, &inner, site).unwrap_or(Outer::Image([f64::NAN; N])),
            false => Outer::Image(ghost),
        };
        let (mut is_held, mut outer) = (matches!(outer, Outer::Held(..)), outer.state());
        match &self.kind {
            Kind::Dirichlet(_) if follows => {
                outer = without_leaving_shock(system, inner, outer, outward(side));
            }
            // Where no wave can leave, the given state holds on the face.
            Kind::Dirichlet(_) if side == 0 => {
                is_held = system.riemann_speeds(&outer, &inner).0 >= 0.0
            }
            Kind::Dirichlet(_) => is_held = system.riemann_speeds(&inner, &outer).1 <= 0.0,
            Kind::Inflow(_) => is_held = true,
            _ => {}
        }
        let motion = match &self.kind {
            Kind::Wall => Motion::Given(0.0),
            Kind::Piston(velocity) => Motion::Given(velocity(time)),
            Kind::Surface(_) => Motion::Following,
            _ if follows => motion,
            _ => Motion::Fixed,
        };
        let face = |inner| {
            let (left, right) = if side == 0 { (outer, inner) } else { (inner, outer) };
            Face { left, right, position, time }
        };
        let own = face(if is_held { outer } else { inner });
        let mut face_flow = FaceFlow::single(system, (riemann, motion), &own, width);
        if S::PRODUCTS && is_held {
            // The face holds the given state, so the whole jump lies inside.
            face_flow = FaceFlow::new(system, &face(inner), (face_flow.flux, face_flow.velocity));
            face_flow.face_jump[JUMP] = face_flow.face_jump[JUMP].map(|jump| 2.0 * jump);
        }
        face_flow
    }
}
