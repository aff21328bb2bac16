//! Face fluxes over a tile.

use super::loops::{blocks, shares_kernels, takes_stand_in};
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
    let mut samples = None;
    if const { S::RADIAL || S::PRODUCTS } && terms.is_some() {
        samples = Some([FaceFlow::<L, N>::zeroed(); MAX_ORDER / 2]);
    }
    for cell in blocks::<L>(tile.count - 1) {
        let (traces, shifts) = (&tile.traces[..times], &tile.shifts[..times]);
        let edge: L = tile.positions.load(cell, 1);
        let (mut mean_flux, mut mean_velocity) = ([L::zeroed(); N], L::zeroed());
        let (left, right) = (load(&traces[0][1], cell, 0), load(&traces[0][0], cell, 1));
        let width = tile.widths.load::<L>(cell, 0).min(tile.widths.load(cell, 1));
        let opacity =
            Opacity::of(system, &Face { left, right, position: edge, time: interval.start }, width);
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
        let face_at = std::convert::identity(
            #[inline(always)]
            |g: usize| {
                let shift = shifts[g][1].load::<L>(cell, 0) + shifts[g][0].load::<L>(cell, 1);
                Face {
                    left: load(&traces[g][1], cell, 0),
                    right: load(&traces[g][0], cell, 1),
                    position: if moving { shift.mul_add(L::splat(0.5), edge) } else { edge },
                    time: interval.at(rule.nodes[g]),
                }
            },
        );
        let (mut faint, mut is_faint) = (None, L::Mask::splat(false));
        if const { !S::PRODUCTS && !has_frozen::<S, N>() }
            && riemann == Riemann::Osher
            && opacity.is_none()
        {
            faint = Faint::of(
                system,
                (times, moving),
                face_at,
                #[inline(always)]
                |g, flux, velocity| {
                    if let Some(samples) = &mut samples {
                        (samples[g].flux, samples[g].velocity) = (flux, velocity);
                    }
                },
            );
        }
        if let Some(faint) = &faint {
            is_faint = faint.lanes;
            for sample in samples.iter_mut().flatten() {
                for v in 0..N {
                    sample.flux[v] -= faint.damping[v];
                }
            }
        }
        let mut velocities = [L::zeroed(); MAX_ORDER / 2];
        for g in 0..if faint.is_some() && is_faint.all() { 0 } else { times } {
            let face = face_at(g);
            let mut sides = None;
            if const { S::RUN_TIME }
                && let Some(at_once) = &at_once
            {
                sides = Some([at_once.side(2 * g), at_once.side(2 * g + 1)]);
            }
            let (mut flux, mut velocity) =
                numerical_flux(system, riemann, motion, opacity, &face, sides);
            velocities[g] = velocity;
            if const { S::RADIAL || S::PRODUCTS }
                && let Some(samples) = &mut samples
            {
                if faint.is_some() {
                    flux = select(is_faint, &samples[g].flux, flux);
                    velocity = L::select(is_faint, samples[g].velocity, velocity);
                }
                samples[g] = FaceFlow::new(system, &face, (flux, velocity));
            } else {
                let weight = L::splat(rule.weights[g]);
                for v in 0..N {
                    mean_flux[v] = flux[v].mul_add(weight, mean_flux[v]);
                }
                mean_velocity = velocity.mul_add(weight, mean_velocity);
            }
        }
        if let Some(Faint { lanes, mut central, damping, velocity }) = faint {
            for v in 0..N {
                central[v] -= damping[v];
            }
            mean_flux = select(lanes, &central, mean_flux);
            mean_velocity = L::select(lanes, velocity, mean_velocity);
        }
        if const { S::NUMERICAL_WAVES } && damps_once {
            let dissipation = mean_dissipation(system, traces, cell, &velocities);
            for v in 0..N {
                mean_flux[v] -= dissipation[v] * 0.5;
                for sample in samples.iter_mut().flatten() {
                    sample.flux[v] -= dissipation[v] * 0.5;
                }
            }
        }
        if const { S::RADIAL || S::PRODUCTS }
            && let (Some(samples), Some(geometry)) = (&samples, terms)
        {
            let mean = FaceFlow::mean(&samples[..times], geometry, edge, interval.dt);
            (mean_flux, mean_velocity) = (mean.flux, mean.velocity);
            if const { S::PRODUCTS } {
                tile.set_face_flow(cell, &mean);
            }
        }
        for (index, term) in S::SOURCE_FLUXES.iter().enumerate() {
            let [left, right] = &tile.source_fluxes[index];
            let sum = right.load::<L>(cell, 0) + left.load::<L>(cell, 1);
            mean_flux[term.variable] = sum.mul_add(L::splat(0.5), mean_flux[term.variable]);
        }
        store(&mut tile.fluxes, cell, &mean_flux);
        tile.velocities.store(cell, if moving { mean_velocity } else { L::zeroed() });
    }
}

#[inline(always)]
fn select<L: Vector, const N: usize>(mask: L::Mask, yes: &[L; N], mut no: [L; N]) -> [L; N] {
    for v in 0..N {
        no[v] = L::select(mask, yes[v], no[v]);
    }
    no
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
