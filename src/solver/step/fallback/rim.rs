//! The rim of a gas: its last cells before a surface at which next to no pressure is left.
//!
//! The density falls to 0 there like a power of the depth, which no polynomial follows, and first order takes the fall of
//! the pressure for a jump that drives the gas off. But whatever holds the gas, its pressure is linear in the mass above.
//! So these cells take a Lagrangian step of second order in that mass.

use super::Fallback;
use crate::kernels::face_flow::FaceFlow;
use crate::kernels::flux::Face;
use crate::solver::Cells;
use crate::solver::ends::{HalfRiemann, outward};
use crate::solver::step::method::{Method, Pass};
use crate::system::{Fluid, State, System};
use std::ops::Range;

/// The cells of a rim.
const DEPTH: usize = 6;
/// There is one if the pressure rises to this multiple of the surface's within as many cells,
const STEEP: usize = 4;
/// and if the last cell's is at least this share of its stiffness. In a liquid it is far less.
const GASEOUS: f64 = 0.125;

/// A cell of a rim. Its velocity points outwards.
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
    fn mass(&self) -> f64 {
        self.density * self.width
    }
}

fn minmod(a: f64, b: f64) -> f64 {
    a.min(b).max(0.0) + a.max(b).min(0.0)
}

impl<S: System<N>, const N: usize> Method<S, N> {
    /// The cells of the rim at each end, if it has one.
    #[inline]
    pub fn rims(&self, cells: &Cells<N>, time: f64) -> [Range<usize>; 2] {
        [0, 1].map(|end| {
            self.boundaries[end]
                .pressure(time)
                .map_or(0..0, |outer| self.rim(cells, end, outer, time))
        })
    }

    #[inline(never)]
    fn rim(&self, cells: &Cells<N>, end: usize, outer: f64, time: f64) -> Range<usize> {
        let (Self { system, .. }, (last, x)) = (self, self.end_of(cells, end));
        let index = |depth: usize| if end == 0 { last + depth } else { last - depth };
        let layer = |depth: usize| self.layer(cells, index(depth), (end, x, time), Pass::Solution);
        let Layer { density, sound, pressure, .. } = layer(0);
        let is_gas = pressure > GASEOUS * density * sound * sound;
        if !is_gas || !system.frozen().is_empty() || !system.stiff().is_empty() {
            return 0..0;
        }
        // Its inner face reads two more cells, and two rims must not meet.
        let room = (cells.states.len() - 2 * self.ghosts()).saturating_sub(2);
        let is_joined = |&depth: &usize| {
            !system.is_interface(&cells.states[index(depth)], &cells.states[index(depth + 1)])
        };
        let depth = (0..DEPTH.min(room / 2)).take_while(is_joined).count();
        let is_steep =
            (0..depth.min(STEEP)).any(|depth| STEEP as f64 * outer < layer(depth).pressure);
        let depth = if is_steep { depth } else { 0 };
        if end == 0 { last..last + depth } else { last + 1 - depth..last + 1 }
    }

    fn layer(
        &self,
        cells: &Cells<N>,
        index: usize,
        (end, x, time): (usize, f64, f64),
        pass: Pass,
    ) -> Layer {
        let q = &self.states(cells, pass)[index];
        let (fluid, (slow, fast)) =
            (Fluid::near(&self.system, q, (x, time)), self.system.wave_speeds(q));
        Layer {
            density: fluid.density,
            width: self.place(cells, index, pass).1,
            sound: 0.5 * (fast - slow),
            pressure: fluid.pressure(q),
            velocity: outward(end) * fluid.velocity(q),
        }
    }
}

impl<S: System<N>, const N: usize> Fallback<'_, S, N> {
    pub fn is_in_rim(&self, index: usize) -> bool {
        self.rims.iter().any(|rim| rim.contains(&index))
    }

    /// What passes a `face`, if it is one of a rim.
    pub fn rim_face(&self, face: usize, pass: Pass) -> Option<FaceFlow<f64, N>> {
        let end = self
            .rims
            .iter()
            .position(|rim| !rim.is_empty() && (rim.start..=rim.end).contains(&face))?;
        let depth = if end == 0 { face - self.rims[0].start } else { self.rims[1].end - face };
        let (system, states, time) =
            (&self.method.system, self.method.states(self.cells, pass), self.interval.at(0.5));
        let (q, position) = (&states[face - end], self.method.place(self.cells, face, pass).0);
        let outer = self.method.boundary(end, pass).pressure(time)?;
        let below = self.balanced_trace(end, depth, face, pass)?;
        let (pressure, velocity) = match depth.checked_sub(1) {
            Some(depth) => meet(&below, &self.balanced_trace(end, depth, face, pass)?),
            None => {
                // What the slope does not account for drives the surface on: all of it, up to the escape speed.
                let Layer { density, sound, pressure, velocity, .. } = below.layer;
                let full = system
                    .free_surface(q, outer, outward(end))
                    .map(|surface| outward(end) * surface.velocity - velocity);
                let (whole, excess) = (pressure - outer, below.pressure - outer);
                let share = if whole == 0.0 { 0.0 } else { (excess / whole).clamp(0.0, 1.0) };
                let beyond = full.map_or(0.0, |full| full - whole / (density * sound));
                (outer, below.velocity + excess / (density * sound) + share * share * beyond)
            }
        };
        let velocity = outward(end) * velocity;
        let flux = comoving_flux(
            &Fluid::near(system, q, (position, time)),
            system,
            q,
            (pressure, velocity),
        );
        let (left, right) = if depth == 0 { (*q, *q) } else { (states[face - 1], states[face]) };
        let sample = FaceFlow::new(system, &Face { left, right, position, time }, (flux, velocity));
        Some(FaceFlow::mean(&[sample], self.method.settings.geometry, position, self.interval.dt))
    }

    /// The trace of the cell at this `depth` on one of its faces. An equilibrium's own error is taken off here, since as
    /// a force on the cell it would do work that the heat cannot bear.
    fn balanced_trace(&self, end: usize, depth: usize, face: usize, pass: Pass) -> Option<Trace> {
        let outer = |pass| self.method.boundary(end, pass).pressure(self.interval.at(0.5));
        let surface = [self.rims[0].start, self.rims[1].end][end];
        let side = if face.abs_diff(surface) == depth { 1.0 } else { -1.0 };
        let mut trace = self.trace((end, outer(pass)?), depth, side, pass);
        if let Some(equilibrium) = &self.method.equilibrium {
            let (x, on_surface) = (equilibrium.positions[face], outer(Pass::Equilibrium)?);
            let (q, steady) = (
                (equilibrium.state)(x, 0.0).into(),
                self.trace((end, on_surface), depth, side, Pass::Equilibrium),
            );
            let exact = if face == surface {
                on_surface
            } else {
                Fluid::near(&self.method.system, &q, (x, 0.0)).pressure(&q)
            };
            trace.pressure = (trace.pressure - steady.pressure) + exact;
            trace.velocity -= steady.velocity;
        }
        Some(trace)
    }

    /// The trace on the outer (`side` 1) or the inner (-1) face of the cell at this `depth` below the `outer` pressure.
    fn trace(&self, (end, outer): (usize, f64), depth: usize, side: f64, pass: Pass) -> Trace {
        let (Self { method, cells, interval, .. }, half) = (self, 0.5 * self.interval.dt);
        let index = |depth: usize| {
            if end == 0 { self.rims[0].start + depth } else { self.rims[1].end - 1 - depth }
        };
        let centre = |depth: usize| {
            let (left, width) = method.place(cells, index(depth), pass);
            left + 0.5 * width
        };
        let at = |depth: usize| {
            method.layer(cells, index(depth), (end, centre(depth), interval.start), pass)
        };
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

        let (q, x) = (State::from(method.states(cells, pass)[index(depth)]), centre(depth));
        let source = method.system.source(&q.into(), x, interval.start).unwrap_or([0.0; N]);
        let source = State::from(source) + method.own_weight(cells, (index(depth), pass), x, &q);
        let pulled = method.system.mesh_velocity(&(q + source * half).into(), x, interval.start);
        let (geometry, drift) = (method.settings.geometry, outward(end) * layer.velocity * half);
        let swelling = stretching * half + (geometry.area(x + drift) / geometry.area(x) - 1.0);
        let cooling = (-swelling * layer.density * layer.sound * layer.sound / layer.pressure)
            .clamp(-0.5, 0.5);
        Trace {
            layer,
            pressure: (layer.pressure + 0.5 * side * gradient * layer.mass()) * (1.0 + cooling),
            velocity: outward(end) * pulled.unwrap_or(0.0) - half * gradient
                + 0.5 * side * stretching * layer.width,
        }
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
fn comoving_flux<S: System<N>, const N: usize>(
    fluid: &Fluid<S, N>,
    system: &S,
    q: &[f64; N],
    (pressure, velocity): (f64, f64),
) -> [f64; N] {
    let surface = |q: &[f64; N]| system.free_surface(q, pressure, 1.0);
    // Two reflections are a change of frame.
    let boosted = |gain: f64| system.reflect(&system.reflect(q, 0.0)?, 0.5 * gain);
    if let Some(moved) = surface(q).and_then(|own| surface(&boosted(velocity - own.velocity)?)) {
        return moved.flux;
    }
    // The flux is linear in the pressure, which may be too low for any state.
    let own = fluid.pressure(q);
    let [low, high] = [own, 1.25 * own].map(|pressure| {
        let residuals = &|q: &[f64; N]| {
            std::array::from_fn(|i| {
                if i == 0 { fluid.pressure(q) - pressure } else { fluid.velocity(q) - velocity }
            })
        };
        let (held, _) =
            HalfRiemann { system, inner: q, residuals, outward: 1.0, stays: false }.solve(2);
        State::from(fluid.comoving_flux(&held))
    });
    low.lerp(&high, 4.0 * (pressure / own - 1.0)).into()
}
