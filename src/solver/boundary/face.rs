//! The face on a boundary: the state beyond it, and what passes it.

use super::half_riemann::{HalfRiemann, Residuals};
use super::leaving_shock::without_leaving_shock;
use super::{AnyBoundary, Kind, Site};
use crate::error::{Error, require_finite, require_non_negative, unsupported_unless};
use crate::kernels::face_flow::JUMP;
use crate::kernels::flux::{Motion, Riemann};
use crate::scalar::{AnyFace, AnyState, Fluid, ScalarSystem};
use crate::solver::face_flow::AnyFlow;
use crate::solver::mesh::outward;

/// What a boundary sets against an inner state.
pub struct Outer {
    pub state: AnyState,
    /// Whether that is the state on the face itself, and not the other side of a Riemann problem.
    pub is_on_face: bool,
    /// Whether it meets all that was asked.
    pub holds: bool,
}

impl Outer {
    fn image(state: AnyState) -> Self {
        Self { state, is_on_face: false, holds: true }
    }
}

impl AnyBoundary {
    /// A system that has no piston or free surface of its own gets them from its waves.
    pub fn outer(
        &self,
        system: &dyn ScalarSystem,
        inner: &[f64],
        Site { side, x, time }: Site,
    ) -> Result<Outer, Error> {
        let hold = |count: usize, residuals: Residuals| {
            let (outward, stays) = (outward(side), self.is_anchored);
            let (state, is_met) =
                HalfRiemann { system, inner, residuals, count, outward, stays }.solve();
            Outer { state, is_on_face: true, holds: is_met || !stays }
        };
        let (has_plain_waves, stride) = (system.declared().has_plain_waves, inner.len());
        Ok(match &self.kind {
            Kind::Dirichlet(state) | Kind::Inflow(state) => Outer::image(state(x, time, stride)),
            Kind::Given(given) => hold(given.count, &|q| (given.residuals)([q, &[]], time)),
            Kind::Surface(pressure) => {
                let pressure =
                    require_non_negative("the pressure on the surface", pressure.at(time))?;
                if let Some(surface) = system.free_surface(inner, pressure, outward(side)) {
                    return Ok(Outer::image(surface.image));
                }
                unsupported_unless(has_plain_waves, "this system does not supply a free surface")?;
                let fluid = Fluid::near(system, inner, (x, time));
                hold(1, &|q| AnyState::repeat(1, fluid.pressure(q) - pressure))
            }
            Kind::Piston(velocity) => {
                let velocity = require_finite("the piston's velocity", velocity(time))?;
                if let Some(image) = system.reflect(inner, velocity) {
                    return Ok(Outer::image(image));
                }
                unsupported_unless(
                    has_plain_waves,
                    "this system does not supply a reflection in a piston",
                )?;
                hold(1, &|q| {
                    AnyState::repeat(
                        1,
                        system.mesh_velocity(q, x, time).unwrap_or(f64::NAN) - velocity,
                    )
                })
            }
            Kind::Wall => Outer::image(system.reflect(inner, 0.0).ok_or(Error::Unsupported {
                reason: "this system does not supply a reflection, which a wall needs",
            })?),
            _ => Outer::image(AnyState::of(inner)),
        })
    }

    /// See [`HalfRiemann::free_wave_slope`].
    pub fn free_wave_slope(
        &self,
        system: &dyn ScalarSystem,
        inner: &[f64],
        drift: &[f64],
        side: usize,
        time: f64,
    ) -> Option<AnyState> {
        let Kind::Given(given) = &self.kind else { return None };
        let residuals = &|q: &[f64]| (given.residuals)([q, &[]], time);
        HalfRiemann {
            system,
            inner,
            residuals,
            count: given.count,
            outward: outward(side),
            stays: true,
        }
        .free_wave_slope(drift)
    }

    /// What passes the `face` on the left (`side` 0) or the right boundary.
    pub fn flux(
        &self,
        system: &dyn ScalarSystem,
        (riemann, motion): (Riemann, Motion<f64>),
        side: usize,
        face: AnyFace,
        width: f64,
    ) -> AnyFlow {
        let (ghost, inner, time) = (face.sides[side], face.sides[1 - side], face.time);
        if let Kind::Surface(pressure) = &self.kind
            && let Some(surface) = system.free_surface(inner, pressure.at(time), outward(side))
        {
            return AnyFlow::without_product(system, [inner; 2], (surface.flux, surface.velocity));
        }
        let site = Site { side, x: face.position, time };
        let follows = !self.is_anchored && !matches!(motion, Motion::Fixed);
        let Outer { state: mut outer, mut is_on_face, .. } = match self.rules_face() {
            true => self
                .outer(system, inner, site)
                .unwrap_or_else(|_| Outer::image(AnyState::repeat(inner.len(), f64::NAN))),
            false => Outer::image(AnyState::of(ghost)),
        };
        match &self.kind {
            Kind::Dirichlet(_) if follows => {
                outer = without_leaving_shock(system, inner, outer, (site, width))
            }
            // Where no wave can leave, the given state holds on the face.
            Kind::Dirichlet(_) if side == 0 => {
                is_on_face = system.riemann_speeds(&outer, inner).0 >= 0.0
            }
            Kind::Dirichlet(_) => is_on_face = system.riemann_speeds(inner, &outer).1 <= 0.0,
            Kind::Inflow(_) => is_on_face = true,
            _ => {}
        }
        let motion = match &self.kind {
            Kind::Wall => Motion::Given(0.0),
            Kind::Piston(velocity) => Motion::Given(velocity(time)),
            Kind::Surface(_) => Motion::Following,
            _ if follows => motion,
            _ => Motion::Fixed,
        };
        let sides = if side == 0 { [&*outer, inner] } else { [inner, &*outer] };
        if !is_on_face
            && follows
            && self.is_dirichlet()
            && !matches!(riemann, Riemann::Rusanov | Riemann::Positive)
        {
            // The jump to a given state lasts. A face that missed its contact would drain the last cell.
            return AnyFlow::at_contact(system, riemann, AnyFace { sides, ..face }, width);
        } else if !is_on_face {
            return AnyFlow::solve(system, (riemann, motion), AnyFace { sides, ..face }, width);
        }
        let AnyFlow { flux, velocity, .. } = AnyFlow::solve(
            system,
            (riemann, motion),
            AnyFace { sides: [&*outer; 2], ..face },
            width,
        );
        // The face holds the given state, so the whole jump lies inside.
        let mut flow = AnyFlow::new(system, sides, (flux, velocity));
        flow.face_jump
            .iter_mut()
            .for_each(|parts| parts[JUMP].iter_mut().for_each(|jump| *jump *= 2.0));
        flow
    }
}
