//! The faces of a [rim](crate::solver::features::VacuumBoundary).
//!
//! The density falls to 0 there like a power of the depth, which no polynomial follows, and first order takes the fall of
//! the pressure for a jump that drives the gas off. But whatever holds the gas, its pressure is linear in the mass above.
//! So these cells take a Lagrangian step of second order in that mass.

use crate::basis::Basis;
use crate::kernels::Interval;
use crate::kernels::reconstruct::limiter::limited_slope;
use crate::scalar::{AnyState, Fluid};
use crate::solver::face_flow::AnyFlow;
use crate::solver::features::{RIM, SelfGravity};
use crate::solver::mesh::outward;
use crate::solver::step::Step;

/// The greatest power of the depth that the mass may be: that of a polytrope of index 5, whose radius has no bound.
const STEEPEST: f64 = 6.0;
/// The last cell's pressure falls to the outer one, unless that is this many times steeper than below. With 1, each
/// truncation error drives a free expansion, and a ball of index 3 swells by 5 % in a period.
const LEEWAY: f64 = 1.1;

pub struct Rim {
    side: usize,
    count: usize,
    /// The flux and the velocity of each face from the surface down: the solution's, and an equilibrium's.
    faces: [[Option<(AnyState, f64)>; RIM + 1]; 2],
    /// Their cells.
    layers: [[Layer; RIM]; 2],
}

/// One of the cells below the surface. Its velocity points outwards.
#[derive(Clone, Copy, Default)]
struct Layer {
    momentum: usize,
    density: f64,
    width: f64,
    sound: f64,
    pressure: f64,
    velocity: f64,
    /// The pressure's slope by the mass, outwards.
    gradient: f64,
    /// The mean pressure is that below this share of the cell's mass, and the mean velocity that above this share of its width.
    lean: f64,
    /// The mass above is this power of the depth, which at the cell's top is this many of its widths.
    power: f64,
    top: f64,
}

/// A layer's pressure and velocity on one of its faces, in the middle of the step.
#[derive(Clone, Copy, Default)]
struct Trace {
    layer: Layer,
    pressure: f64,
    velocity: f64,
}

impl Layer {
    fn of(step: &Step, side: usize, depth: usize) -> Self {
        let index = step.cells.inward(side, depth);
        let (q, place) = (step.cells.state(index), (step.cells.centre(index), step.interval.start));
        let (fluid, (slow, fast)) =
            (Fluid::near(step.system, q, place), step.system.wave_speeds(q));
        Self {
            momentum: fluid.momentum,
            density: fluid.density,
            width: step.cells.widths[index],
            sound: 0.5 * (fast - slow),
            pressure: fluid.pressure(q),
            velocity: outward(side) * fluid.velocity(q),
            gradient: 0.0,
            lean: 0.5,
            power: 1.0,
            top: 0.0,
        }
    }

    fn mass(&self) -> f64 {
        self.density * self.width
    }
}

impl Rim {
    /// The last `count` cells on the left (0) or the right `side`, if there are any.
    pub fn of(step: &Step, side: usize, count: usize) -> Option<Self> {
        let outer = |step: &Step| step.boundaries[side].pressure(step.interval.at(0.5));
        let on_surface = outer(step).filter(|_| count > 0)?;
        let mut rim = Self { side, count, faces: Default::default(), layers: Default::default() };
        let mut found = traces(step, (side, on_surface), count);
        rim.layers[0] = std::array::from_fn(|depth| found[2 * depth].layer);
        if let (Some(steady), Some(equilibrium)) = (step.steady(), step.equilibrium) {
            // The equilibrium's error is taken off the traces, and in proportion to their pressure. As a force on the cell
            // it would do work that the heat cannot bear.
            let own = traces(&steady, (side, outer(&steady)?), count);
            rim.layers[1] = std::array::from_fn(|depth| own[2 * depth].layer);
            for depth in 0..=count {
                let x = steady.cells.positions[rim.face_at(step, depth)];
                let (q, average) = (equilibrium.at(x), own[2 * depth].layer);
                // On the surface itself it may be a vacuum.
                let (exact, flow) = if depth == 0 {
                    (outer(&steady)?, average.velocity)
                } else {
                    let fluid = Fluid::near(step.system, &q, (x, 0.0));
                    (fluid.pressure(&q), outward(side) * fluid.velocity(&q))
                };
                for at in (2 * depth).saturating_sub(1)..=2 * depth {
                    let ratio = found[at].layer.pressure / own[at].layer.pressure;
                    found[at].pressure =
                        (found[at].pressure - own[at].pressure * ratio) + exact * ratio;
                    found[at].velocity -= own[at].velocity - flow;
                }
                rim.faces[1][depth] = Some(rim.flux(&steady, depth, (exact, flow)));
            }
        }
        for depth in 0..=count {
            let met = match depth {
                0 => (on_surface, surface_velocity(step, side, &found[0], on_surface)),
                _ => meet(&found[2 * depth], &found[2 * depth - 1]),
            };
            rim.faces[0][depth] = Some(rim.flux(step, depth, met));
        }
        Some(rim)
    }

    fn face_at(&self, step: &Step, depth: usize) -> usize {
        step.cells.inward(self.side, depth) + self.side
    }

    /// The flux and the velocity of the face at this `depth`, which has this pressure and outward velocity.
    fn flux(&self, step: &Step, depth: usize, (pressure, velocity): (f64, f64)) -> (AnyState, f64) {
        let (q, velocity) =
            (step.cells.state(step.cells.inward(self.side, depth)), outward(self.side) * velocity);
        let place = (step.cells.positions[self.face_at(step, depth)], step.interval.at(0.5));
        (Fluid::near(step.system, q, place).flux_under(q, (pressure, velocity)), velocity)
    }

    pub fn holds(&self, step: &Step, index: usize) -> bool {
        index.abs_diff(step.cells.inward(self.side, 0)) < self.count
    }

    /// What the mean source of the cell at `index` has beyond that of its mean state. In the last cell, the mean of
    /// `rho^2` is a third more than the square of the mean.
    pub fn excess_source(&self, step: &Step, index: usize) -> Option<AnyState> {
        let Layer { density, width, pressure, gradient, lean, power, top, .. } = self.layers
            [usize::from(step.is_steady)][index.abs_diff(step.cells.inward(self.side, 0))];
        let (q, x, time) =
            (step.cells.state(index), step.cells.centre(index), step.interval.at(0.5));
        let (fluid, rule, mut excess) = (
            Fluid::near(step.system, q, (x, time)),
            Basis::of_degree(2),
            -step.system.source(q, x, time)?,
        );
        let shares = fluid.work_shares(q);
        let points = || rule.nodes().iter().zip(rule.weights());
        let (mass, slope) =
            (|xi: f64| (top + xi).powf(power), |xi: f64| (top + xi).powf(power - 1.0));
        let mean: f64 = points().map(|(&xi, weight)| slope(xi) * weight).sum();
        for (&xi, &weight) in points() {
            let above = (mass(xi) - mass(0.0)) / (mass(1.0) - mass(0.0));
            let state = fluid.squeezed(
                [q, &shares],
                slope(xi) / mean,
                pressure + gradient * density * width * (lean - above),
            );
            let place = x + outward(self.side) * (0.5 - xi) * width;
            excess.add_scaled(
                &step
                    .system
                    .source(&state, place, time)
                    .filter(|_| step.system.is_valid(&state))?,
                weight,
            );
        }
        excess.iter().all(|rate| rate.is_finite()).then_some(excess)
    }

    /// What passes a `face` in this `step`, the solution's or the equilibrium's, if the face is one of the rim's.
    pub fn face(&self, step: &Step, face: usize) -> Option<AnyFlow> {
        let depth = face.abs_diff(step.cells.boundary_face(self.side));
        let (mut flux, velocity) = self.faces[usize::from(step.is_steady)].get(depth)?.clone()?;
        let cells = step.cells;
        let [outer, inner] = [0, 1].map(|k| cells.inward(self.side, depth.saturating_sub(1) + k));
        let mut sides =
            if depth == 0 { [cells.state(outer); 2] } else { cells.sides(face) }.map(AnyState::of);
        // A frozen variable follows the line through the two nearest cells.
        for &v in &step.system.declared().frozen {
            let slope = (cells.state(inner)[v] - cells.state(outer)[v])
                / (cells.centre(inner) - cells.centre(outer));
            let value =
                cells.state(outer)[v] + slope * (cells.positions[face] - cells.centre(outer));
            (sides[0][v], sides[1][v]) = (value, value);
            flux[v] = -velocity * (value + 0.5 * slope * velocity * step.interval.dt);
        }
        let sample = AnyFlow::new(step.system, [&sides[0], &sides[1]], (flux, velocity));
        Some(AnyFlow::mean(
            &[&sample],
            step.settings.geometry,
            step.cells.positions[face],
            step.interval.dt,
        ))
    }
}

fn minmod(a: f64, b: f64) -> f64 {
    a.min(b).max(0.0) + a.max(b).min(0.0)
}

/// Takes the mass above each depth for a power of that depth, so that a polytrope of any index is at rest. A lean is 1/2 in
/// uniform gas, and `1 / (n + 2)` in the last cell of a polytrope of index `n`.
fn find_leans(layers: &mut [Layer]) {
    let (mut mass, mut depth) = (layers[0].mass(), layers[0].width);
    for k in 1..layers.len() {
        let (gain, reach) = (layers[k].mass() / mass, layers[k].width / depth);
        let power = (gain.ln_1p() / reach.ln_1p()).clamp(1.0, STEEPEST);
        let gain = (power * reach.ln_1p()).exp_m1();
        layers[k].lean = ((gain + reach + gain * reach) / ((power + 1.0) * reach) - 1.0) / gain;
        (layers[k].power, layers[k].top) = (power, reach.recip());
        if k == 1 {
            (layers[0].lean, layers[0].power) = ((power + 1.0).recip(), power);
        }
        (mass, depth) = (mass + layers[k].mass(), depth + layers[k].width);
    }
}

/// The outer and the inner trace of each of `count` cells below the `outer` pressure, and of the next.
fn traces(step: &Step, (side, outer): (usize, f64), count: usize) -> [Trace; 2 * RIM + 2] {
    let (mut layers, mut traces) = ([Layer::default(); RIM + 2], [Trace::default(); 2 * RIM + 2]);
    (0..count + 2).for_each(|depth| layers[depth] = Layer::of(step, side, depth));
    find_leans(&mut layers[..count + 2]);
    let slopes = |depth: usize| {
        let (outer, inner) = (layers[depth], layers[depth + 1]);
        let mass = (1.0 - outer.lean) * outer.mass() + inner.lean * inner.mass();
        let distance = outer.lean * outer.width + (1.0 - inner.lean) * inner.width;
        ((outer.pressure - inner.pressure) / mass, (outer.velocity - inner.velocity) / distance)
    };
    let (half, geometry) = (0.5 * step.interval.dt, step.settings.geometry);
    for (depth, &layer) in layers[..=count].iter().enumerate() {
        let above = match depth {
            0 => ((outer - layer.pressure) / (layer.lean * layer.mass()), slopes(1).1),
            _ => slopes(depth - 1),
        };
        let (below, stretching) = (slopes(depth).0, minmod(above.1, slopes(depth).1));
        let gradient = if depth == 0 {
            minmod(above.0, LEEWAY * below)
        } else {
            limited_slope(above.0, below)
        };
        let index = step.cells.inward(side, depth);
        let velocity =
            outward(side) * velocity_halfway(step, index, &layer, -outward(side) * gradient);
        let (x, drift) = (step.cells.centre(index), outward(side) * layer.velocity * half);
        let swelling = stretching * half + (geometry.area(x + drift) / geometry.area(x) - 1.0);
        let cooling = (-swelling * layer.density * layer.sound * layer.sound / layer.pressure)
            .clamp(-0.5, 0.5);
        let offsets = [(layer.lean, 1.0 - layer.lean), (layer.lean - 1.0, -layer.lean)];
        for (trace, (in_mass, offset)) in traces[2 * depth..].iter_mut().zip(offsets) {
            let pressure = (layer.pressure + in_mass * gradient * layer.mass()) * (1.0 + cooling);
            *trace = Trace {
                layer: Layer { gradient, ..layer },
                pressure,
                velocity: velocity + offset * stretching * layer.width,
            };
        }
    }
    traces
}

/// The velocity of the cell at `index` in the middle of the step, under its sources and the pressure's `acceleration`.
fn velocity_halfway(step: &Step, index: usize, layer: &Layer, acceleration: f64) -> f64 {
    let (Step { system, cells, interval, .. }, half) = (*step, 0.5 * step.interval.dt);
    let (q, x) = (cells.state(index), cells.centre(index));
    let mut source = system.or_zeros(system.explicit_source(q, x, interval.start));
    source[layer.momentum] += layer.density * acceleration;
    if let Some(gravity) = step.features.get::<SelfGravity>() {
        source += &system.weight(q, gravity.acceleration(step, index, x));
    }
    let (first, last) =
        (cells.interior().start.max(index - 1), (cells.interior().end - 1).min(index + 1));
    if let Some(product) =
        system.product(q, &AnyState::difference(cells.state(last), cells.state(first)))
    {
        source.add_scaled(&product, (cells.centre(first) - cells.centre(last)).recip());
    }
    let mut moved = AnyState::moved(q, &source, half);
    if system.declared().stiff.contains(&layer.momentum) {
        moved = system
            .galerkin_step([&moved, q], x, Interval { dt: half, ..interval }, 1)
            .unwrap_or(moved);
    }
    system.mesh_velocity(&moved, x, interval.start).unwrap_or(0.0)
}

/// The `trace`'s excess over the `outer` pressure accelerates the surface as a sound wave would. As it nears the cell's whole
/// excess, the velocity tends to that of the full rarefaction, which is the escape speed at most.
fn surface_velocity(step: &Step, side: usize, trace: &Trace, outer: f64) -> f64 {
    let Layer { density, sound, pressure, velocity, .. } = trace.layer;
    let surface = step.system.free_surface(
        step.cells.state(step.cells.inward(side, 0)),
        outer,
        outward(side),
    );
    let (whole, excess) = (pressure - outer, trace.pressure - outer);
    let share = if whole == 0.0 { 0.0 } else { (excess / whole).clamp(0.0, 1.0) };
    let beyond = surface
        .map_or(0.0, |full| outward(side) * full.velocity - velocity - whole / (density * sound));
    trace.velocity + excess / (density * sound) + share * share * beyond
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
