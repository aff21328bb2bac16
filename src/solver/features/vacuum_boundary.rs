//! The last cells of a gas before a surface at which next to no pressure is left.
//!
//! The density falls to 0 there like a power of the depth, which no polynomial follows, and first order takes the fall of
//! the pressure for a jump that drives the gas off. But whatever holds the gas, its pressure is linear in the mass above.
//! So these cells take a Lagrangian step of second order in that mass.

use super::self_gravity::SelfGravity;
use crate::error::Error;
use crate::scalar::{AnyState, Fluid, ScalarSystem};
use crate::solver::boundary::HalfRiemann;
use crate::solver::face_flow::AnyFlow;
use crate::solver::mesh::outward;
use crate::solver::step::{Feature, Step, Workspace};
use crate::stages::Tile;
use std::ops::Range;

/// The cells below the surface that take this treatment.
const DEPTH: usize = 6;
/// A surface borders a vacuum if the pressure rises to this multiple of its own within as many cells.
const STEEP: usize = 4;
/// A gas's pressure is at least this share of its stiffness `rho c^2`. In a liquid it is far less.
const GASEOUS: f64 = 0.125;

#[derive(Default)]
pub struct VacuumBoundary {
    /// The cells at each boundary in the present step. The fallback updates them, with the faces that are found here.
    cells: [Range<usize>; 2],
}

/// One of the cells below the surface. Its velocity points outwards.
#[derive(Clone, Copy)]
struct Layer {
    density: f64,
    width: f64,
    sound: f64,
    pressure: f64,
    velocity: f64,
}

/// A layer's pressure and velocity on one of its faces, in the middle of the step.
struct Trace {
    layer: Layer,
    pressure: f64,
    velocity: f64,
}

impl Layer {
    /// The cell at this `depth` below the boundary on this `side`, as a fluid at `x`.
    fn of(step: &Step, side: usize, depth: usize, x: f64) -> Self {
        let index = step.cells.inward(side, depth);
        let q = step.cells.state(index);
        let (fluid, (slow, fast)) =
            (Fluid::near(step.system, q, (x, step.interval.start)), step.system.wave_speeds(q));
        Self {
            density: fluid.density,
            width: step.cells.widths[index],
            sound: 0.5 * (fast - slow),
            pressure: fluid.pressure(q),
            velocity: outward(side) * fluid.velocity(q),
        }
    }

    fn mass(&self) -> f64 {
        self.density * self.width
    }
}

fn minmod(a: f64, b: f64) -> f64 {
    a.min(b).max(0.0) + a.max(b).min(0.0)
}

impl Feature for VacuumBoundary {
    fn after_sweep(
        &mut self,
        step: &Step,
        _: &mut Tile,
        work: &mut Workspace,
    ) -> Result<(), Error> {
        *self = Self::of(step);
        self.cells.clone().into_iter().flatten().for_each(|index| work.trouble(index));
        Ok(())
    }
}

impl VacuumBoundary {
    /// Finds the cells at each boundary that borders a vacuum.
    pub fn of(step: &Step) -> Self {
        let cells = |side: usize| {
            let (face, depth) = (step.cells.boundary_face(side), depth_at(step, side));
            if side == 0 { face..face + depth } else { face - depth..face }
        };
        Self { cells: [cells(0), cells(1)] }
    }

    pub fn holds(&self, index: usize) -> bool {
        self.cells.iter().any(|cells| cells.contains(&index))
    }

    /// What passes a `face` in this `step`, the solution's or an equilibrium's, if the face is one of these cells'.
    pub fn face(&self, step: &Step, face: usize) -> Option<AnyFlow> {
        let side = self
            .cells
            .iter()
            .position(|cells| !cells.is_empty() && (cells.start..=cells.end).contains(&face))?;
        let (system, time, depth) =
            (step.system, step.interval.at(0.5), face.abs_diff(step.cells.boundary_face(side)));
        let (q, position) = (step.cells.state(face - side), step.cells.positions[face]);
        let (outer, below) =
            (step.boundaries[side].pressure(time)?, balanced_trace(step, side, depth, face)?);
        let (pressure, velocity) = match depth.checked_sub(1) {
            Some(depth) => meet(&below, &balanced_trace(step, side, depth, face)?),
            None => {
                // The trace's excess over the outer pressure accelerates the surface as a sound wave would. As it nears the
                // cell's whole excess, the velocity tends to that of the full rarefaction, which is the escape speed at most.
                let Layer { density, sound, pressure, velocity, .. } = below.layer;
                let full = system
                    .free_surface(q, outer, outward(side))
                    .map(|surface| outward(side) * surface.velocity - velocity);
                let (whole, excess) = (pressure - outer, below.pressure - outer);
                let share = if whole == 0.0 { 0.0 } else { (excess / whole).clamp(0.0, 1.0) };
                let beyond = full.map_or(0.0, |full| full - whole / (density * sound));
                (outer, below.velocity + excess / (density * sound) + share * share * beyond)
            }
        };
        let velocity = outward(side) * velocity;
        let flux = comoving_flux(
            &Fluid::near(system, q, (position, time)),
            system,
            q,
            (pressure, velocity),
        );
        let sample = AnyFlow::new(
            system,
            if depth == 0 { [q; 2] } else { step.cells.sides(face) },
            (flux, velocity),
        );
        Some(AnyFlow::mean(&[&sample], step.settings.geometry, position, step.interval.dt))
    }
}

/// How many cells take this treatment at the boundary on this `side`.
fn depth_at(step: &Step, side: usize) -> usize {
    let Some(outer) = step.boundaries[side].pressure(step.interval.start) else { return 0 };
    let (Step { system, cells, .. }, declared) = (step, step.system.declared());
    let layer = |depth: usize| Layer::of(step, side, depth, cells.boundary_position(side));
    let Layer { density, sound, pressure, .. } = layer(0);
    let is_gas = pressure > GASEOUS * density * sound * sound;
    if !is_gas || !declared.frozen.is_empty() || !declared.stiff.is_empty() {
        return 0;
    }
    // The innermost face reads two more cells, and the cells of the two boundaries must not meet.
    let room = cells.interior().len().saturating_sub(2);
    let state = |depth: usize| cells.state(cells.inward(side, depth));
    let depth = (0..DEPTH.min(room / 2))
        .take_while(|&depth| !system.is_interface(state(depth), state(depth + 1)))
        .count();
    let is_steep = (0..depth.min(STEEP)).any(|depth| STEEP as f64 * outer < layer(depth).pressure);
    if is_steep { depth } else { 0 }
}

/// The trace of the cell at this `depth` on one of its faces. An equilibrium's own error is taken off here, since as
/// a force on the cell it would do work that the heat cannot bear.
fn balanced_trace(step: &Step, side: usize, depth: usize, face: usize) -> Option<Trace> {
    let outer = |step: &Step| step.boundaries[side].pressure(step.interval.at(0.5));
    let surface = step.cells.boundary_face(side);
    let direction = if face.abs_diff(surface) == depth { 1.0 } else { -1.0 };
    let mut found = trace(step, (side, outer(step)?), depth, direction);
    if let (Some(equilibrium), Some(own)) = (step.equilibrium, step.steady_at_first_order()) {
        let (x, on_surface) = (equilibrium.cells(step.cells).positions[face], outer(&own)?);
        let (q, steady) = (equilibrium.at(x), trace(&own, (side, on_surface), depth, direction));
        let exact = if face == surface {
            on_surface
        } else {
            Fluid::near(step.system, &q, (x, 0.0)).pressure(&q)
        };
        found.pressure = (found.pressure - steady.pressure) + exact;
        found.velocity -= steady.velocity;
    }
    Some(found)
}

/// The trace on the outer (`direction` 1) or the inner (-1) face of the cell at this `depth` below the `outer` pressure.
fn trace(step: &Step, (side, outer): (usize, f64), depth: usize, direction: f64) -> Trace {
    let (Step { system, cells, interval, .. }, half) = (*step, 0.5 * step.interval.dt);
    let at = |depth: usize| Layer::of(step, side, depth, cells.centre(cells.inward(side, depth)));
    let slopes = |inner: Layer, outer: Layer| {
        let by_mass = (outer.pressure - inner.pressure) / inner.mass().midpoint(outer.mass());
        (by_mass, (outer.velocity - inner.velocity) / inner.width.midpoint(outer.width))
    };
    let (layer, next) = (at(depth), at(depth + 1));
    let above = match depth {
        0 => ((outer - layer.pressure) / (0.5 * layer.mass()), slopes(at(2), next).1),
        _ => slopes(layer, at(depth - 1)),
    };
    let below = slopes(next, layer);
    let (gradient, stretching) = (minmod(above.0, below.0), minmod(above.1, below.1));

    let index = cells.inward(side, depth);
    let (q, x) = (cells.state(index), cells.centre(index));
    let mut source = system.or_zeros(system.source(q, x, interval.start));
    if let Some(gravity) = step.features.get::<SelfGravity>() {
        source += &system.weight(q, gravity.acceleration(step, index, x));
    }
    let accelerated = system.mesh_velocity(&AnyState::moved(q, &source, half), x, interval.start);
    let (geometry, drift) = (step.settings.geometry, outward(side) * layer.velocity * half);
    let swelling = stretching * half + (geometry.area(x + drift) / geometry.area(x) - 1.0);
    let cooling =
        (-swelling * layer.density * layer.sound * layer.sound / layer.pressure).clamp(-0.5, 0.5);
    Trace {
        layer,
        pressure: (layer.pressure + 0.5 * direction * gradient * layer.mass()) * (1.0 + cooling),
        velocity: outward(side) * accelerated.unwrap_or(0.0) - half * gradient
            + 0.5 * direction * stretching * layer.width,
    }
}

/// The pressure and the velocity between two traces, by Dukowicz's solver: a shock is faster than sound by its jump.
fn meet(inner: &Trace, outer: &Trace) -> (f64, f64) {
    let closing = inner.velocity - outer.velocity;
    let [a, b] =
        [inner, outer].map(|Trace { layer, .. }| layer.density * (layer.sound + closing.max(0.0)));
    let pressure = (b * inner.pressure + a * outer.pressure + a * b * closing) / (a + b);
    (
        pressure.max(0.0),
        (a * inner.velocity + b * outer.velocity + inner.pressure - outer.pressure) / (a + b),
    )
}

/// What passes a face in the fluid of `q` that has this pressure and moves with it at this velocity.
fn comoving_flux(
    fluid: &Fluid,
    system: &dyn ScalarSystem,
    q: &[f64],
    (pressure, velocity): (f64, f64),
) -> AnyState {
    let surface = |q: &[f64]| system.free_surface(q, pressure, 1.0);
    // Two reflections are a change of frame.
    let boosted = |gain: f64| system.reflect(&system.reflect(q, 0.0)?, 0.5 * gain);
    if let Some(moved) = surface(q).and_then(|own| surface(&boosted(velocity - own.velocity)?)) {
        return moved.flux;
    }
    // The flux is linear in the pressure, which may be too low for any state.
    let own = fluid.pressure(q);
    let flux_under = |pressure: f64| {
        let residuals = &|q: &[f64]| {
            AnyState::of(&[fluid.pressure(q) - pressure, fluid.velocity(q) - velocity])
        };
        fluid.comoving_flux(
            &HalfRiemann { system, inner: q, residuals, count: 2, outward: 1.0, stays: false }
                .solve()
                .0,
        )
    };
    AnyState::between(&flux_under(own), &flux_under(1.25 * own), 4.0 * (pressure / own - 1.0))
}
