//! Face fluxes over a tile.

use super::loops::{blocks, lanes_at, mask_at, shares_kernels, takes_stand_in};
use super::{Row, Tile, load, store};
use crate::basis::{MAX_ORDER, TABLES};
use crate::geometry::Geometry;
use crate::kernels::Interval;
use crate::kernels::face_flow::FaceFlow;
use crate::kernels::faint::Faint;
use crate::kernels::flux::{Evaluated, Face, Motion, Opacity, Riemann, numerical_flux};
use crate::kernels::standing::has_frozen;
use crate::kernels::waves;
use crate::simd::{Mask, Vector, vectorized};
use crate::solver::scheme::Settings;
use crate::system::{NodalFunction, Slope, System, WithStandIn, is_strong};
use bytemuck::Zeroable;
use std::marker::PhantomData;

pub type FluxStage<S, const N: usize> = fn(&S, &mut Tile<N>, Interval, &Settings);

pub fn flux_stage<S: System<N>, L: Vector, const N: usize>(settings: &Settings) -> FluxStage<S, N> {
    if const { takes_stand_in::<S, L, N>() } && settings.has_stand_in {
        |system, tile, interval, settings| {
            system.stand_in(None, ByStandIn::<L, N>(tile, interval, settings, PhantomData));
        }
    } else {
        own_stage::<S, L, N>(settings)
    }
}

struct ByStandIn<'a, L, const N: usize>(&'a mut Tile<N>, Interval, &'a Settings, PhantomData<L>);

impl<L: Vector, const N: usize> WithStandIn<N> for ByStandIn<'_, L, N> {
    fn run<S: System<N>>(self, system: &S, _: Option<&Slope>) {
        own_stage::<S, L, N>(self.2)(system, self.0, self.1, self.2);
    }
}

/// Where the physics is cheap, each flux and each mesh gets a kernel of its own.
fn own_stage<S: System<N>, L: Vector, const N: usize>(settings: &Settings) -> FluxStage<S, N> {
    if const { shares_kernels::<S, L, N>() } || (const { S::RADIAL } && settings.has_terms()) {
        |system, tile, interval, settings| {
            let terms = (const { S::RADIAL || S::PRODUCTS } && settings.has_terms())
                .then_some(settings.geometry);
            let scheme = (settings.riemann(), settings.moving());
            vectorized!(flux_tile::<S, L, N>(system, tile, interval, scheme, terms))
        }
    } else if settings.moving() {
        plain_stage::<S, L, N, true>(settings.riemann())
    } else {
        plain_stage::<S, L, N, false>(settings.riemann())
    }
}

fn plain_stage<S: System<N>, L: Vector, const N: usize, const MOVING: bool>(
    riemann: Riemann,
) -> FluxStage<S, N> {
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

/// Both sides of a face at every time, from one call of each function that is given at run time.
struct AtOnce<L, const N: usize> {
    /// Rows of `count` sides.
    fluxes: [[L; MAX_ORDER]; N],
    speeds: [L; 2 * MAX_ORDER],
    count: usize,
}

impl<L: Vector, const N: usize> AtOnce<L, N> {
    #[inline(always)]
    fn of<S: System<N>>(system: &S, tile: &Tile<N>, cell: usize, with_speeds: bool) -> Self {
        let (count, x) = (2 * tile.traces.len(), [L::zeroed(); MAX_ORDER]);
        let (mut states, mut all) =
            ([x; N], Self { fluxes: [x; N], speeds: [x[0]; 2 * MAX_ORDER], count });
        let (q, x) = (states.as_flattened_mut(), &x[..count]);
        for (point, traces) in tile.traces.iter().enumerate() {
            for v in 0..N {
                q[v * count + 2 * point] = traces[1][v].load(cell, 0);
                q[v * count + 2 * point + 1] = traces[0][v].load(cell, 1);
            }
        }
        system.at_nodes(NodalFunction::Flux, q, x, 0.0, all.fluxes.as_flattened_mut());
        if with_speeds && !system.at_nodes(NodalFunction::Speeds, q, x, 0.0, &mut all.speeds) {
            for index in 0..count {
                let q = load(&tile.traces[index / 2][1 - index % 2], cell, index as isize % 2);
                (all.speeds[index], all.speeds[count + index]) = system.wave_speeds(&q);
            }
        }
        all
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
    tile: &mut Tile<N>,
    interval: Interval,
    (riemann, moving): (Riemann, bool),
    terms: Option<Geometry>,
) {
    let times = tile.traces.len().min(MAX_ORDER / 2);
    let (rule, motion) =
        (&TABLES[times - 1], if moving { Motion::Following } else { Motion::Fixed });
    // The spare faces get no jump, so that they ask for no more work than the others.
    for [left, right] in &mut tile.traces {
        for (left, right) in left.iter_mut().zip(right) {
            left.pad_with(tile.count, right[tile.count - 1]);
        }
    }
    let mut faint = 0;
    if const { !S::PRODUCTS && !has_frozen::<S, N>() } && riemann == Riemann::Osher {
        // The usual orders gain from an unrolled loop over the times.
        faint = match times {
            2 if const { !shares_kernels::<S, L, N>() } && terms.is_none() => {
                faint_faces::<S, L, N>(system, tile, interval, (2, moving), terms)
            }
            3 if const { !shares_kernels::<S, L, N>() } => {
                faint_faces::<S, L, N>(system, tile, interval, (3, moving), terms)
            }
            _ => faint_faces::<S, L, N>(system, tile, interval, (times, moving), terms),
        };
    }
    let mut samples = [FaceFlow::<L, N>::zeroed(); MAX_ORDER / 2];
    let terms = if const { S::RADIAL || S::PRODUCTS } { terms } else { None };
    for cell in blocks::<L>(tile.count - 1) {
        if lanes_at::<L>(!faint, cell) == 0 {
            continue;
        }
        let (traces, shifts) = (&tile.traces[..times], &tile.shifts[..times]);
        let edge: L = tile.positions.load(cell, 1);
        let (mut mean_flux, mut mean_velocity) = ([L::zeroed(); N], L::zeroed());
        let opacity = opacity::<S, L, N>(system, tile, cell, interval);
        // Finding the waves is dear, and once in a step keeps the order.
        let damps_once = const { S::NUMERICAL_WAVES }
            && riemann == Riemann::NumericalOsher
            && opacity.is_none()
            && system.frozen().is_empty();
        let riemann = if damps_once { Riemann::Central } else { riemann };
        let mut at_once = None;
        if const { S::RUN_TIME } {
            at_once = Some(AtOnce::of(system, tile, cell, !damps_once));
        }
        let mut velocities = [L::zeroed(); MAX_ORDER / 2];
        for g in 0..times {
            let (shifts, time) = (moving.then_some(&shifts[g]), interval.at(rule.nodes[g]));
            let face = face_at(&traces[g], shifts, cell, (edge, time));
            let mut sides = None;
            if const { S::RUN_TIME }
                && let Some(at_once) = &at_once
            {
                sides = Some([at_once.side(2 * g), at_once.side(2 * g + 1)]);
            }
            let (flux, velocity) = numerical_flux(system, riemann, motion, opacity, &face, sides);
            velocities[g] = velocity;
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
            let dissipation = mean_dissipation(system, traces, cell, &velocities);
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
                tile.set_face_flow(cell, &mean);
            }
        }
        if lanes_at::<L>(faint, cell) != 0 {
            let is_faint = mask_at::<L>(faint, cell);
            for v in 0..N {
                mean_flux[v] = L::select(is_faint, tile.fluxes[v].load(cell, 0), mean_flux[v]);
            }
            mean_velocity = L::select(is_faint, tile.velocities.load(cell, 0), mean_velocity);
        }
        store(&mut tile.fluxes, cell, &mean_flux);
        tile.velocities.store(cell, if moving { mean_velocity } else { L::zeroed() });
    }
    for (term, [left, right]) in S::SOURCE_FLUXES.iter().zip(&tile.source_fluxes) {
        let fluxes = &mut tile.fluxes[term.variable];
        for cell in blocks::<L>(tile.count - 1) {
            let sum = right.load::<L>(cell, 0) + left.load::<L>(cell, 1);
            fluxes.store(cell, sum.mul_add(L::splat(0.5), fluxes.load(cell, 0)));
        }
    }
}

/// Gives each face its [`Faint`] flux and velocity, and returns a bit for each where those hold.
#[inline(always)]
fn faint_faces<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &mut Tile<N>,
    interval: Interval,
    (times, moving): (usize, bool),
    terms: Option<Geometry>,
) -> u64 {
    let (rule, mut found) = (&TABLES[times - 1], 0);
    let mut samples = [FaceFlow::<L, N>::zeroed(); MAX_ORDER / 2];
    let terms = if const { S::RADIAL } { terms } else { None };
    let (traces, shifts) = (&tile.traces[..times], &tile.shifts[..times]);
    for cell in blocks::<L>(tile.count - 1) {
        if opacity::<S, L, N>(system, tile, cell, interval).is_some() {
            continue;
        }
        let edge: L = tile.positions.load(cell, 1);
        let faint = Faint::of(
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
        let Some(Faint { lanes, central: mut flux, damping, mut velocity }) = faint else {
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
        store(&mut tile.fluxes, cell, &flux);
        tile.velocities.store(cell, if moving { velocity } else { L::zeroed() });
        found |= u64::from(lanes.bits()) << cell;
    }
    found
}

/// The faces right of `cell` at one time. They start at `edge`, and may have moved by their `shifts`.
#[inline(always)]
fn face_at<L: Vector, const N: usize>(
    [lefts, rights]: &[[Row; N]; 2],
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

/// That of the faces right of `cell`, for the whole step.
#[inline(always)]
fn opacity<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    tile: &Tile<N>,
    cell: usize,
    interval: Interval,
) -> Option<Opacity<L>> {
    let face = face_at(&tile.traces[0], None, cell, (tile.positions.load(cell, 1), interval.start));
    Opacity::of(system, &face, tile.widths.load::<L>(cell, 0).min(tile.widths.load(cell, 1)))
}

/// The mean over the step of Osher's dissipation on the faces right of `cell`. That of the mean states keeps the order,
/// but a strong jump changes too much during the step.
#[inline(always)]
fn mean_dissipation<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    traces: &[[[Row; N]; 2]],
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
    let mut dissipation = waves::dissipation(system, [&left, &right], velocity, None);
    let strong = is_strong(system, [&left, &right]);
    if traces.len() > 1 && strong.any() {
        for (g, traces) in traces.iter().enumerate() {
            let sides = [&load(&traces[1], cell, 0), &load(&traces[0], cell, 1)];
            let own = waves::dissipation(system, sides, velocities[g], None);
            for v in 0..N {
                sum[v] += own[v] * weights[g];
                dissipation[v] = L::select(strong, sum[v], dissipation[v]);
            }
        }
    }
    dissipation
}
