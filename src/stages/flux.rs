//! Face fluxes over a tile.

use super::loops::{blocks, lanes_at, mask_at, shares_kernels};
use super::row::{Row, fixed_mut, load, store};
use super::tile::Tile;
use crate::basis::{MAX_ORDER, TABLES};
use crate::geometry::Geometry;
use crate::kernels::Interval;
use crate::kernels::face_flow::FaceFlow;
use crate::kernels::flux::{
    Evaluated, Face, Motion, Opacity, Riemann, numerical_dissipation, numerical_flux,
};
use crate::kernels::shore::may_dry;
use crate::kernels::standing::has_frozen;
use crate::kernels::weak_jump::WeakJump;
use crate::scheme::Settings;
use crate::simd::{Mask, Vector, vectorized};
use crate::system::{Declared, Internals, NodalFunction, System, is_strong};
use bytemuck::Zeroable;

pub type FluxStage<S> = fn(&S, &mut Tile, Interval, &Settings);

/// Where the physics is cheap, each flux and each mesh gets a kernel of its own.
pub fn flux_stage<S: System<N>, L: Vector, const N: usize>(settings: &Settings) -> FluxStage<S> {
    if const { shares_kernels::<S, L, N>() } || (const { S::RADIAL } && settings.has_terms()) {
        |system, tile, interval, settings| {
            let terms = (const { S::RADIAL || S::PRODUCTS } && settings.has_terms())
                .then_some(settings.geometry);
            let scheme = (settings.riemann, settings.moving());
            vectorized!(flux_tile::<S, L, N>(system, tile, interval, scheme, terms))
        }
    } else if settings.moving() {
        plain_stage::<S, L, N, true>(settings.riemann)
    } else {
        plain_stage::<S, L, N, false>(settings.riemann)
    }
}

fn plain_stage<S: System<N>, L: Vector, const N: usize, const MOVING: bool>(
    riemann: Riemann,
) -> FluxStage<S> {
    macro_rules! stage {
        ($riemann:expr) => {
            |system, tile, interval, _| {
                vectorized!(flux_tile::<S, L, N>(system, tile, interval, ($riemann, MOVING), None))
            }
        };
    }
    match riemann {
        Riemann::NumericalOsher if const { S::NUMERICAL_WAVES } => stage!(Riemann::NumericalOsher),
        Riemann::Osher => stage!(Riemann::Osher),
        Riemann::Hllc => stage!(Riemann::Hllc),
        _ => stage!(Riemann::Rusanov),
    }
}

/// The rows of the left and the right face of each cell at one time.
type Traces<const N: usize> = [[Row; N]; 2];

/// Both sides of a face at every time, from one call of each function that is given at run time.
#[derive(Zeroable)]
#[zeroable(bound = "L: Zeroable")]
struct AtOnce<L, const N: usize> {
    /// Rows of `count` sides.
    states: [[L; MAX_ORDER]; N],
    fluxes: [[L; MAX_ORDER]; N],
    speeds: [L; 2 * MAX_ORDER],
    count: usize,
}

impl<L: Vector, const N: usize> AtOnce<L, N> {
    #[inline(always)]
    fn evaluate<S: System<N>>(
        &mut self,
        system: &S,
        traces: &[Traces<N>],
        cell: usize,
        with_speeds: bool,
    ) {
        let (count, x) = (2 * traces.len(), &[L::zeroed(); MAX_ORDER][..2 * traces.len()]);
        let q = self.states.as_flattened_mut();
        self.count = count;
        for (point, traces) in traces.iter().enumerate() {
            for v in 0..N {
                q[v * count + 2 * point] = traces[1][v].load(cell, 0);
                q[v * count + 2 * point + 1] = traces[0][v].load(cell, 1);
            }
        }
        system.internals().at_nodes(NodalFunction::Flux, q, x, 0.0, self.fluxes.as_flattened_mut());
        if with_speeds
            && !system.internals().at_nodes(NodalFunction::Speeds, q, x, 0.0, &mut self.speeds)
        {
            for index in 0..count {
                let q = load(&traces[index / 2][1 - index % 2], cell, index as isize % 2);
                (self.speeds[index], self.speeds[count + index]) = system.wave_speeds(&q);
            }
        }
    }

    #[inline(always)]
    fn side(&self, index: usize) -> Evaluated<L, N> {
        let mut flux = [L::zeroed(); N];
        for v in 0..N {
            flux[v] = self.fluxes.as_flattened()[v * self.count + index];
        }
        Evaluated { flux, speeds: (self.speeds[index], self.speeds[self.count + index]) }
    }
}

/// The means over the step of the flux and the velocity of each inner face. Where curvature or products
/// act, `terms` holds the geometry, and each face gets a whole [`FaceFlow`].
#[inline(always)]
fn flux_tile<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile,
    interval: Interval,
    (riemann, moving): (Riemann, bool),
    terms: Option<Geometry>,
) {
    let times = tile.times().min(MAX_ORDER / 2);
    let traces = &mut tile.traces.as_chunks_mut::<N>().0.as_chunks_mut::<2>().0[..times];
    let (rule, motion) =
        (&TABLES[times - 1], if moving { Motion::Following } else { Motion::Fixed });
    // The spare faces get no jump, so that they ask for no more work than the others.
    for [left, right] in traces.iter_mut() {
        for (left, right) in left.iter_mut().zip(right) {
            left.pad_with(tile.count, right[tile.count - 1]);
        }
    }
    let (places, velocities) = ([&tile.positions, &tile.widths], &mut tile.velocities);
    let (fluxes, shifts) = (fixed_mut::<N>(&mut tile.fluxes), &tile.shifts[..times]);
    let (faces @ Faces { traces, .. }, mut weak) =
        (Faces { count: tile.count - 1, traces, shifts, places }, 0);
    if const { !S::PRODUCTS && !has_frozen::<S, N>() } && riemann == Riemann::Osher {
        // The usual orders gain from an unrolled loop over the times.
        weak = match times {
            2 if const { !shares_kernels::<S, L, N>() } && terms.is_none() => {
                weak_faces::<S, L, N>(
                    system,
                    faces,
                    (fluxes, velocities),
                    interval,
                    (2, moving),
                    terms,
                )
            }
            3 if const { !shares_kernels::<S, L, N>() } => weak_faces::<S, L, N>(
                system,
                faces,
                (fluxes, velocities),
                interval,
                (3, moving),
                terms,
            ),
            _ => weak_faces::<S, L, N>(
                system,
                faces,
                (fluxes, velocities),
                interval,
                (times, moving),
                terms,
            ),
        };
    }
    let mut at_once = AtOnce::<L, N>::zeroed();
    // The shores get a flux of their own.
    let shores = if const { may_dry::<S, N>() } { tile.shores } else { 0 };
    let mut samples = [FaceFlow::<L, N>::zeroed(); MAX_ORDER / 2];
    let terms = if const { S::RADIAL || S::PRODUCTS } { terms } else { None };
    for cell in blocks::<L>(tile.count - 1) {
        if lanes_at::<L>(!(weak | shores), cell) == 0 {
            continue;
        }
        let edge: L = places[0].load(cell, 1);
        let (mut mean_flux, mut mean_velocity) = ([L::zeroed(); N], L::zeroed());
        let opacity = faces.opacity::<S, L>(system, cell, interval);
        // Finding the waves is expensive, and once in a step keeps the order.
        let damps_once =
            const { S::NUMERICAL_WAVES } && riemann == Riemann::NumericalOsher && opacity.is_none();
        let riemann = if damps_once { Riemann::Central } else { riemann };
        if const { S::RUN_TIME } {
            at_once.evaluate(system, traces, cell, !damps_once);
        }
        let mut at_times = [L::zeroed(); MAX_ORDER / 2];
        for g in 0..times {
            let (shifts, time) = (moving.then_some(&shifts[g]), interval.at(rule.nodes[g]));
            let face = face_at(&traces[g], shifts, cell, (edge, time));
            let mut sides = None;
            if const { S::RUN_TIME } {
                sides = Some([at_once.side(2 * g), at_once.side(2 * g + 1)]);
            }
            let (flux, velocity) = numerical_flux(system, riemann, motion, opacity, &face, sides);
            at_times[g] = velocity;
            if terms.is_some() {
                samples[g] = FaceFlow::new(system, &face, (flux, velocity));
            } else {
                let weight = L::splat(rule.weights[g]);
                for v in 0..N {
                    mean_flux[v] = flux[v].mul_add(weight, mean_flux[v]);
                }
                mean_velocity = velocity.mul_add(weight, mean_velocity);
            }
        }
        if const { S::NUMERICAL_WAVES } && damps_once {
            let dissipation = mean_dissipation(system, traces, cell, &at_times);
            for v in 0..N {
                mean_flux[v] -= dissipation[v] * 0.5;
                if terms.is_some() {
                    for sample in &mut samples {
                        sample.flux[v] -= dissipation[v] * 0.5;
                    }
                }
            }
        }
        if const { S::RADIAL || S::PRODUCTS }
            && let Some(geometry) = terms
        {
            let mean = FaceFlow::mean(&samples[..times], geometry, edge, interval.dt);
            (mean_flux, mean_velocity) = (mean.flux, mean.velocity);
            if const { S::PRODUCTS } {
                for (rows, part) in tile.face_jumps.iter_mut().zip(&mean.face_jump) {
                    if let Some(rows) = rows.first_chunk_mut() {
                        store(rows, cell, part);
                    }
                }
            }
        }
        if lanes_at::<L>(weak, cell) != 0 {
            let is_weak = mask_at::<L>(weak, cell);
            for v in 0..N {
                mean_flux[v] = L::select(is_weak, fluxes[v].load(cell, 0), mean_flux[v]);
            }
            mean_velocity = L::select(is_weak, velocities.load(cell, 0), mean_velocity);
        }
        store(fluxes, cell, &mean_flux);
        velocities.store(cell, if moving { mean_velocity } else { L::zeroed() });
    }
    for (term, [left, right]) in S::SOURCE_FLUXES.iter().zip(&tile.source_fluxes) {
        let fluxes = &mut fluxes[term.variable];
        for cell in blocks::<L>(tile.count - 1) {
            let sum = right.load::<L>(cell, 0) + left.load::<L>(cell, 1);
            fluxes.store(cell, sum.mul_add(L::splat(0.5), fluxes.load(cell, 0)));
        }
    }
}

/// Gives each face its [`WeakJump`] flux and velocity, and returns a bit for each where those hold.
#[inline(always)]
fn weak_faces<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    faces: Faces<N>,
    (fluxes, velocities): (&mut [Row; N], &mut Row),
    interval: Interval,
    (times, moving): (usize, bool),
    terms: Option<Geometry>,
) -> u64 {
    let (rule, mut found) = (&TABLES[times - 1], 0);
    let mut samples = [FaceFlow::<L, N>::zeroed(); MAX_ORDER / 2];
    let terms = if const { S::RADIAL } { terms } else { None };
    let (traces, shifts) = (&faces.traces[..times], &faces.shifts[..times]);
    for cell in blocks::<L>(faces.count) {
        if faces.opacity::<S, L>(system, cell, interval).is_some() {
            continue;
        }
        let edge: L = faces.places[0].load(cell, 1);
        let weak = WeakJump::of(
            system,
            (times, moving),
            #[inline(always)]
            |g| {
                let (shifts, time) = (moving.then_some(&shifts[g]), interval.at(rule.nodes[g]));
                face_at(&traces[g], shifts, cell, (edge, time))
            },
            #[inline(always)]
            |g, flux, velocity| {
                if terms.is_some() {
                    (samples[g].flux, samples[g].velocity) = (flux, velocity);
                }
            },
        );
        let Some(WeakJump { lanes, central: mut flux, damping, mut velocity }) = weak else {
            continue;
        };
        for v in 0..N {
            flux[v] -= damping[v];
        }
        if let Some(geometry) = terms {
            for g in 0..times {
                for v in 0..N {
                    samples[g].flux[v] -= damping[v];
                }
            }
            FaceFlow { flux, velocity, .. } =
                FaceFlow::mean(&samples[..times], geometry, edge, interval.dt);
        }
        store(fluxes, cell, &flux);
        velocities.store(cell, if moving { velocity } else { L::zeroed() });
        found |= u64::from(lanes.bits()) << cell;
    }
    found
}

/// The faces right of `cell` at one time. They start at `edge`, and may have moved by their `shifts`.
#[inline(always)]
fn face_at<L: Vector, const N: usize>(
    [lefts, rights]: &Traces<N>,
    shifts: Option<&[Row; 2]>,
    cell: usize,
    (edge, time): (L, f64),
) -> Face<L, N> {
    let position = match shifts {
        Some([left, right]) => {
            (right.load::<L>(cell, 0) + left.load::<L>(cell, 1)).mul_add(L::splat(0.5), edge)
        }
        None => edge,
    };
    Face { left: load(rights, cell, 0), right: load(lefts, cell, 1), position, time }
}

/// The input of a tile's inner faces.
#[derive(Clone, Copy)]
struct Faces<'a, const N: usize> {
    count: usize,
    traces: &'a [Traces<N>],
    shifts: &'a [[Row; 2]],
    /// The cells' left edges and widths.
    places: [&'a Row; 2],
}

impl<const N: usize> Faces<'_, N> {
    /// The opacity of the faces right of `cell`, for the whole step.
    #[inline(always)]
    fn opacity<S: System<N>, L: Vector>(
        &self,
        system: &S,
        cell: usize,
        interval: Interval,
    ) -> Option<Opacity<L>> {
        let [positions, widths] = self.places;
        let face = face_at(&self.traces[0], None, cell, (positions.load(cell, 1), interval.start));
        Opacity::of(system, &face, widths.load::<L>(cell, 0).min(widths.load(cell, 1)))
    }
}

/// The mean over the step of Osher's dissipation on the faces right of `cell`. The dissipation of the mean states keeps the order,
/// but a strong jump changes too much during the step.
#[inline(always)]
fn mean_dissipation<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    traces: &[Traces<N>],
    cell: usize,
    velocities: &[L; MAX_ORDER / 2],
) -> [L; N] {
    let ([mut left, mut right, mut sum], mut velocity) = ([[L::zeroed(); N]; 3], L::zeroed());
    let weights = &TABLES[traces.len() - 1].weights;
    for (g, traces) in traces.iter().enumerate() {
        let weight = L::splat(weights[g]);
        for v in 0..N {
            left[v] = traces[1][v].load::<L>(cell, 0).mul_add(weight, left[v]);
            right[v] = traces[0][v].load::<L>(cell, 1).mul_add(weight, right[v]);
        }
        velocity = velocities[g].mul_add(weight, velocity);
    }
    let mut dissipation = numerical_dissipation(system, [&left, &right], velocity);
    let strong = is_strong(system, [&left, &right]);
    if traces.len() > 1 && strong.any() {
        for (g, traces) in traces.iter().enumerate() {
            let sides = [&load(&traces[1], cell, 0), &load(&traces[0], cell, 1)];
            let own = numerical_dissipation(system, sides, velocities[g]);
            for v in 0..N {
                sum[v] += own[v] * weights[g];
                dissipation[v] = L::select(strong, sum[v], dissipation[v]);
            }
        }
    }
    dissipation
}
