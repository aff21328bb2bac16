//! A system as the predictors see it: its functions on whole rows of nodes.
//!
//! A predictor over a concrete [`Law`] has the physics inlined. One over `dyn Law` serves every system
//! of up to [`ROOM`](super::ROOM) variables, and calls physics that serves every degree. The build then grows with
//! the sum of the systems and the degrees, not with their product.

use super::newton::{Accuracy, Sheet};
use super::node_rows::{each_variable, gather, has_groups, scatter, takes_pair};
use super::standing::has_frozen;
use super::{Interval, flags};
use crate::basis::MAX_ORDER;
use crate::eigen::apply;
use crate::geometry::Geometry;
use crate::simd::{Group, Mask, Several, Vector, vectorized};
use crate::system::{Declared, Internals, NodalFunction, Roles, SourceFlux, System};

/// What a system declares.
#[derive(Clone, Copy)]
pub struct Outline<'a> {
    pub variables: usize,
    pub stiff: &'a [usize],
    pub frozen: &'a [usize],
    pub roles: Roles,
    pub source_fluxes: &'static [SourceFlux],
    pub has_source: bool,
    /// For each variable, whether the source that is not stiff may act on it.
    pub driven: &'a [bool],
}

/// The [`driven`](Outline::driven) variables of a system that has a source.
#[inline(always)]
pub fn driven<S: System<N>, const N: usize>(system: &S) -> [bool; N] {
    let mut driven = const { flags::<N>(S::UNDRIVEN) };
    for driven in &mut driven {
        *driven = !*driven;
    }
    for &v in system.stiff() {
        driven[v] = false;
    }
    driven
}

/// Some states at one time. `q` holds a row for each variable, as long as `x`.
#[derive(Clone, Copy)]
pub struct Nodes<'a, L> {
    pub q: &'a [L],
    pub x: &'a [L],
    pub time: f64,
}

/// Results are laid out like the states.
pub trait Law<L: Vector> {
    /// `F - V q`. On a moving mesh, `velocity` comes with each node's share of the system's, and gets `V`.
    fn flux(&self, nodes: &Nodes<L>, flux: &mut [L], velocity: Option<&mut [L]>);
    /// The source, which counts in the driven variables alone.
    fn source(&self, nodes: &Nodes<L>, source: &mut [L]);
    fn pressure(&self, nodes: &Nodes<L>, pressure: &mut [L]);
    /// Adds `factor B slopes` to `sum`.
    fn add_product(&self, nodes: &Nodes<L>, slopes: &[L], factor: L, sum: &mut [L]);
    /// Replaces `slopes` by `(dF/dQ + B) slopes`, in a system with frozen variables.
    fn apply_jacobian(&self, nodes: &Nodes<L>, slopes: &mut [L]);
    /// Takes `G` off the first rows, and the stress along the shells off the second, unless they are empty.
    fn diffuse(&self, nodes: &Nodes<L>, slopes: &[L], geometry: Geometry, from: [&mut [L]; 2]);
    fn admits(&self, nodes: &Nodes<L>) -> L::Mask;
    /// See [`Sheet::solve`].
    fn solve(
        &self,
        sheet: &mut Sheet<L>,
        interval: Interval,
        accuracy: Accuracy,
        active: L::Mask,
    ) -> L::Mask;
}

/// The law of a system, for a caller into which it is `INLINED`, or for any other.
pub struct SystemLaw<'a, S, const N: usize, const INLINED: bool>(pub &'a S);

/// A method's body. It takes the instruction set from its caller, or else asks for it.
macro_rules! body {
    ($($body:tt)*) => {
        if const { INLINED } { $($body)* } else { vectorized!($($body)*) }
    };
}

/// Calls a function that is given at run time. What it leaves unwritten is 0.
#[inline(always)]
fn call<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    function: NodalFunction,
    nodes: &Nodes<L>,
    out: &mut [L],
) {
    let length = out.len().min(system.variables() * nodes.x.len());
    out[..length].fill(L::zeroed());
    system.internals().at_nodes(function, nodes.q, nodes.x, nodes.time, out);
}

/// Calls a function of the states and their `slopes` that is given at run time, and returns whether there is one.
#[inline(always)]
fn call_with_slopes<S: System<N>, L: Vector, const N: usize>(
    system: &S,
    function: NodalFunction,
    (nodes, slopes): (&Nodes<L>, &[L]),
    out: &mut [[L; MAX_ORDER]; N],
) -> bool {
    let (length, mut both) =
        (system.variables() * nodes.x.len(), [[[L::zeroed(); MAX_ORDER]; N]; 2]);
    let both = both.as_flattened_mut().as_flattened_mut();
    both[..length].copy_from_slice(&nodes.q[..length]);
    both[length..][..length].copy_from_slice(&slopes[..length]);
    system.internals().at_nodes(function, both, nodes.x, 0.0, out.as_flattened_mut())
}

/// [`Law::flux`], on the nodes of a `G` from `k` on. Returns their count.
#[inline(always)]
fn group_flux<S: System<N>, L: Vector, G: Group<L>, const N: usize>(
    system: &S,
    (&Nodes { q, x, time }, k): (&Nodes<L>, usize),
    flux: &mut [L],
    velocity: &mut Option<&mut [L]>,
) -> usize {
    let state = gather(q, x.len(), k);
    let (mut found, own) = system.flux_and_mesh_velocity(&state, G::gather(x, k), time);
    if let Some(velocity) = velocity {
        let own = own.unwrap_or(G::zeroed()) * G::gather(velocity, k);
        each_variable::<N>(
            #[inline(always)]
            |v| found[v] = (-own).mul_add(state[v], found[v]),
        );
        own.scatter(velocity, k);
    }
    scatter(&found, flux, x.len(), k);
    G::NODES
}

impl<S: System<N>, L: Vector, const N: usize, const INLINED: bool> Law<L>
    for SystemLaw<'_, S, N, INLINED>
{
    #[inline(always)]
    fn flux(&self, nodes: &Nodes<L>, flux: &mut [L], velocity: Option<&mut [L]>) {
        body! {
            let (system, &Nodes { q, x, time }) = (self.0, nodes);
            if const { S::RUN_TIME } {
                call(system, NodalFunction::Flux, nodes, flux);
                let Some(velocity) = velocity else { return };
                let own = &mut [L::zeroed(); MAX_ORDER][..x.len()];
                system.internals().at_nodes(NodalFunction::Velocity, q, x, time, own);
                for k in 0..x.len() {
                    velocity[k] *= own[k];
                    for v in 0..system.variables() {
                        let at = v * x.len() + k;
                        flux[at] = (-velocity[k]).mul_add(q[at], flux[at]);
                    }
                }
            } else if const { has_groups::<S, L, N>() } {
                let (mut k, velocity) = (0, &mut { velocity });
                while k < x.len() {
                    k += match takes_pair(x.len() - k) {
                        true => group_flux::<S, L, Several<L, 2>, N>(system, (nodes, k), flux, velocity),
                        false => group_flux::<S, L, Several<L, 3>, N>(system, (nodes, k), flux, velocity),
                    };
                }
            } else {
                let velocity = &mut { velocity };
                for k in 0..x.len() {
                    group_flux::<S, L, L, N>(system, (nodes, k), flux, velocity);
                }
            }
        }
    }

    #[inline(always)]
    fn source(&self, nodes: &Nodes<L>, source: &mut [L]) {
        body! {
            let (system, &Nodes { q, x, time }) = (self.0, nodes);
            if const { S::RUN_TIME } {
                call(system, NodalFunction::Source, nodes, source);
            } else {
                let driven = driven(system);
                for k in 0..x.len() {
                    let Some(found) = system.explicit_source::<L>(&gather(q, x.len(), k), x[k], time) else { return };
                    for v in 0..N {
                        if driven[v] {
                            source[v * x.len() + k] = found[v];
                        }
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn pressure(&self, nodes: &Nodes<L>, pressure: &mut [L]) {
        body! {
            let (system, count) = (self.0, nodes.x.len());
            if const { S::RUN_TIME } {
                call(system, NodalFunction::Pressure, nodes, pressure);
            } else if const { S::RADIAL } {
                for k in 0..count {
                    let found = system.pressure_flux::<L>(&gather(nodes.q, count, k));
                    scatter(&found.unwrap_or([L::zeroed(); N]), pressure, count, k);
                }
            }
        }
    }

    #[inline(always)]
    fn add_product(&self, nodes: &Nodes<L>, slopes: &[L], factor: L, sum: &mut [L]) {
        body! {
            let (system, count) = (self.0, nodes.x.len());
            if const { S::RUN_TIME } {
                let products = &mut [[L::zeroed(); MAX_ORDER]; N];
                call_with_slopes(system, NodalFunction::Product, (nodes, slopes), products);
                for (sum, product) in sum.iter_mut().zip(&products.as_flattened()[..system.variables() * count]) {
                    *sum = factor.mul_add(*product, *sum);
                }
            } else if const { S::PRODUCTS } {
                for k in 0..count {
                    let Some(product) = system.product::<L>(&gather(nodes.q, count, k), &gather(slopes, count, k)) else { return };
                    for v in 0..N {
                        sum[v * count + k] = factor.mul_add(product[v], sum[v * count + k]);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn apply_jacobian(&self, nodes: &Nodes<L>, slopes: &mut [L]) {
        body! {
            let (system, count) = (self.0, nodes.x.len());
            if const { S::RUN_TIME } {
                let (images, length) = (&mut [[L::zeroed(); MAX_ORDER]; N], system.variables() * count);
                if call_with_slopes(system, NodalFunction::JacobianProduct, (nodes, slopes), images) {
                    return slopes[..length].copy_from_slice(&images.as_flattened()[..length]);
                }
            }
            if const { S::PRODUCTS && has_frozen::<S, N>() } {
                for k in 0..count {
                    let jacobian = system.jacobian::<L>(&gather(nodes.q, count, k));
                    let image = apply(&jacobian, &gather(slopes, count, k), system.variables());
                    scatter(&image, slopes, count, k);
                }
            }
        }
    }

    #[inline(always)]
    fn diffuse(&self, nodes: &Nodes<L>, slopes: &[L], geometry: Geometry, mut from: [&mut [L]; 2]) {
        body! {
            let (system, &Nodes { q, x, time }, count) = (self.0, nodes, nodes.x.len());
            if const { S::DIFFUSIVE } {
                for k in 0..count {
                    let Some(found) = system.curved_diffusion::<L>(&gather(q, count, k), &gather(slopes, count, k), (x[k], time), geometry) else { return };
                    for (rows, found) in from.iter_mut().zip(&found).filter(|(rows, _)| !rows.is_empty()) {
                        for v in 0..system.variables() {
                            rows[v * count + k] -= found[v];
                        }
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn admits(&self, nodes: &Nodes<L>) -> L::Mask {
        body! {
            let (system, count) = (self.0, nodes.x.len());
            let mut valid = L::Mask::splat(true);
            if const { S::RUN_TIME } {
                let margins = &mut [L::zeroed(); MAX_ORDER][..count];
                if system.internals().at_nodes(NodalFunction::Margin, nodes.q, nodes.x, 0.0, margins) {
                    for margin in margins {
                        valid = valid & margin.positive();
                    }
                }
            } else {
                for k in 0..count {
                    valid = valid & system.admissible::<L>(&gather(nodes.q, count, k));
                }
            }
            valid
        }
    }

    #[inline(always)]
    fn solve(
        &self,
        sheet: &mut Sheet<L>,
        interval: Interval,
        accuracy: Accuracy,
        active: L::Mask,
    ) -> L::Mask {
        if const { S::STIFF.is_empty() } {
            active
        } else {
            sheet.solve(self.0, interval, accuracy, active)
        }
    }
}
