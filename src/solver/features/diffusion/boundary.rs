//! What diffuses through a boundary.
//!
//! The state on it differs from the inner one by some `change`, which adds `change / reach` to the slope. On a given boundary
//! that change meets the conditions, and stops each flux that they do not drive.

use crate::geometry::Geometry;
use crate::kernels::ROOM;
use crate::scalar::{AnyMatrix, AnyState, NUDGE, dot, largest};
use crate::solver::boundary::Site;
use crate::solver::mesh::outward;
use crate::solver::step::Step;
use crate::system::indices;

const ITERATIONS: usize = 40;
/// The share of a gradient that must lie outside the span of those before it, for it to count. With 0, round-off does.
const INDEPENDENT: f64 = 1e-4;

/// The multiple of a state's size from which a condition is far off.
const FAR: f64 = 100.0;

/// The solution on the inner side of a boundary.
pub struct Inner {
    pub q: AnyState,
    pub slope: AnyState,
    pub reach: f64,
}

pub struct BoundaryState {
    pub q: AnyState,
    pub slope: AnyState,
    /// The variables whose flux is 0. A system with diffusion has no more.
    is_shut: [bool; ROOM],
    /// Whether it meets all that is given.
    pub holds: bool,
}

impl Inner {
    /// The average `q` of the cell at a boundary, which has this left edge and width.
    pub fn of_average(geometry: Geometry, q: &[f64], [left, width]: [f64; 2], side: usize) -> Self {
        let reach = match geometry.is_radial() {
            true => (left + side as f64 * width - geometry.centroid(left, width)).abs(),
            false => 0.5 * width,
        };
        Self { q: AnyState::of(q), slope: AnyState::zeros(q.len()), reach }
    }

    fn changed(&self, change: &[f64], side: usize) -> BoundaryState {
        let slope = AnyState::moved(&self.slope, change, outward(side) / self.reach);
        BoundaryState { q: self.q.clone() + change, slope, is_shut: [false; ROOM], holds: true }
    }
}

/// The shortest vector that meets linear conditions, which come one by one.
struct Shortest {
    vector: AnyState,
    basis: AnyMatrix,
    rank: usize,
}

impl Shortest {
    fn new(size: usize) -> Self {
        Self { vector: AnyState::zeros(size), basis: AnyMatrix::zeros(size, size), rank: 0 }
    }

    /// Asks that `gradient . vector = target`, unless the conditions before have fixed that. Returns whether they had not.
    fn ask(&mut self, gradient: &[f64], target: f64) -> bool {
        let size = largest(gradient);
        let mut rest = AnyState::of(gradient) / size;
        for k in 0..self.rank {
            let overlap = dot(&self.basis[k], &rest);
            rest.add_scaled(&self.basis[k], -overlap);
        }
        let square = dot(&rest, &rest);
        let is_new = self.rank < gradient.len() && square.sqrt() > INDEPENDENT;
        if is_new {
            let missing = target - dot(gradient, &self.vector);
            self.vector.add_scaled(&rest, missing / (size * square));
            self.basis[self.rank].copy_from_slice(&(rest / square.sqrt()));
            self.rank += 1;
        }
        is_new
    }
}

/// The values of a function, and their gradients in these `units`. A state near 0 is no measure of what is asked of it, so
/// the nudge grows until each value feels it.
fn linearize(
    function: &dyn Fn(&[f64]) -> AnyState,
    at: &[f64],
    units: &[f64],
    variables: usize,
) -> (AnyState, AnyMatrix) {
    let (values, mut gradients, mut is_found) =
        (function(at), AnyMatrix::zeros(at.len(), at.len()), [false; ROOM]);
    for nudge in [1.0, 1e4, 1e8, 1e12].map(|factor| factor * NUDGE) {
        for by in 0..variables {
            let moved = |nudge: f64| {
                function(&AnyState::from_fn(at.len(), |v| {
                    at[v] + if v == by { nudge * units[v] } else { 0.0 }
                }))
            };
            // Over a long nudge, a square would pass for a slope.
            let (ahead, behind) = (moved(nudge), (nudge > NUDGE).then(|| moved(-nudge)));
            for of in (0..variables).filter(|&of| !is_found[of]) {
                let central = behind.as_ref().map(|behind| 0.5 * (ahead[of] - behind[of]));
                let mut changes = central.into_iter().chain([ahead[of] - values[of]]);
                gradients[of][by] =
                    changes.find(|change| change.is_finite()).unwrap_or(0.0) / nudge;
            }
        }
        (0..variables).for_each(|of| {
            is_found[of] |= largest(&gradients[of]) * nudge >= 1e-10 * values[of].abs()
        });
        if is_found[..variables].iter().all(|&is_found| is_found) {
            break;
        }
    }
    (values, gradients)
}

/// `G` on a boundary, and the stress along it.
pub fn boundary_diffusion(step: &Step, inner: &Inner, site: Site) -> [AnyState; 2] {
    let Some(state) = boundary_state(step, inner, site) else {
        return [step.system.zeros(), step.system.zeros()];
    };
    let mut found = diffusion_between(step, [&state.q, &inner.q], &state.slope, site);
    found[0]
        .iter_mut()
        .zip(state.is_shut)
        .filter(|(_, is_shut)| *is_shut)
        .for_each(|(flux, _)| *flux = 0.0);
    found
}

/// The diffusion between the state on a boundary and the inner one.
fn diffusion_between(
    step: &Step,
    [own, inner]: [&[f64]; 2],
    slope: &[f64],
    site: Site,
) -> [AnyState; 2] {
    // A wall's own velocity does the work of its stress.
    let q = if step.boundaries[site.side].is_mirror() {
        AnyState::of(own)
    } else {
        AnyState::mean(own, inner)
    };
    let found =
        step.system.curved_diffusion(&q, slope, (site.x, site.time), step.settings.geometry);
    found.unwrap_or_else(|| [step.system.zeros(), step.system.zeros()])
}

/// The state on a boundary. Nothing passes one that has none, such as a free surface.
pub fn boundary_state(step: &Step, inner: &Inner, site: Site) -> Option<BoundaryState> {
    let (system, boundary) = (step.system, &step.boundaries[site.side]);
    if boundary.is_given() {
        return Some(meet(step, inner, site, &|state| {
            boundary.residuals(&state.q, &state.slope, site.time)
        }));
    }
    if boundary.is_surface() {
        return None;
    }
    if !boundary.rules_face() {
        return Some(BoundaryState {
            slope: system.zeros(),
            ..inner.changed(&system.zeros(), site.side)
        });
    }
    let outer = boundary.outer(system, &inner.q, site).ok()?;
    let change = AnyState::difference(&outer.state, &inner.q);
    if !boundary.is_mirror() {
        return Some(inner.changed(&change, site.side));
    }
    if outer.is_on_face {
        let velocity = |q: &[f64]| system.mesh_velocity(q, site.x, site.time).unwrap_or(0.0);
        let residuals = |state: &BoundaryState| {
            AnyState::resized(&[velocity(&state.q) - velocity(&outer.state)], state.q.len())
        };
        return Some(meet(step, inner, site, &residuals));
    }
    // The image's slope is the image of the slope, reversed.
    let distance = 0.1 * inner.reach;
    let farther =
        boundary.outer(system, &AnyState::moved(&inner.q, &inner.slope, distance), site).ok()?;
    let mut state = inner.changed(&(change * 0.5), site.side);
    state.slope.add_scaled(&((outer.state - farther.state) / distance - &inner.slope), 0.5);
    Some(state)
}

/// Newton's method for the state at which the `residuals` are 0. It leaves the densities as they are, since those do not diffuse.
fn meet(
    step: &Step,
    inner: &Inner,
    site: Site,
    residuals: &dyn Fn(&BoundaryState) -> AnyState,
) -> BoundaryState {
    let (system, declared) = (step.system, step.system.declared());
    let (variables, stride) = (declared.variables, declared.stride);
    let has_others = declared.densities.len() + declared.frozen.len() < variables;
    let stays =
        |v: usize| declared.frozen.contains(&v) || (has_others && declared.densities.contains(&v));
    let movable =
        |gradient: &[f64]| AnyState::from_fn(stride, |v| gradient[v] * f64::from(!stays(v)));
    let (own, mut change) = (system.sizes(&inner.q), system.zeros());
    let (mut is_shut, mut holds) = ([false; ROOM], false);
    for iteration in 0..ITERATIONS {
        let unit = |size: f64| if size > 1e-200 && size.is_finite() { size } else { 1.0 };
        let (units, state) = (
            AnyState::from_fn(stride, |v| unit(own[v] + change[v].abs())),
            inner.changed(&change, site.side),
        );
        let (misses, conditions) = linearize(
            &|change| residuals(&inner.changed(change, site.side)),
            &change,
            &units,
            variables,
        );
        let flux = |steepening: &[f64]| {
            let slope = AnyState::moved(&state.slope, steepening, outward(site.side) / inner.reach);
            let [flux, _] = diffusion_between(step, [&state.q, &state.q], &slope, site);
            flux
        };
        let (fluxes, drives) = linearize(&flux, &system.zeros(), &units, variables);

        // A stress comes before the flux of energy, which holds its work.
        let rows = &mut indices::<ROOM>()[..stride];
        rows.sort_unstable_by_key(|&v| {
            (drives[v].iter().filter(|&&entry| entry != 0.0).count(), v)
        });
        let (mut span, mut newton) = (Shortest::new(stride), Shortest::new(stride));
        (0..stride).for_each(|k| _ = span.ask(&conditions[k], 0.0));
        // Far from what is asked, as in cold gas at a hot plate, the gradients are too rough to tell which fluxes it drives.
        let is_far = |k: usize| misses[k].abs() > FAR * largest(&conditions[k]);
        let waits = 2 * iteration < ITERATIONS && (0..variables).any(is_far);
        for &v in rows.iter().filter(|_| !waits) {
            is_shut[v] = span.ask(&drives[v], 0.0);
            if is_shut[v] {
                newton.ask(&movable(&drives[v]), -fluxes[v]);
            }
        }
        holds = true;
        for k in 0..variables {
            holds &=
                newton.ask(&movable(&conditions[k]), -misses[k]) || largest(&conditions[k]) == 0.0;
        }
        let whole = newton.vector.clone().zip_map(&units, |share, unit| share * unit);
        let mut tries = (0..ITERATIONS)
            .map(|halvings| AnyState::moved(&change, &whole, 0.5_f64.powi(halvings as i32)));
        if let Some(next) = tries.find(|change| system.is_valid(&(inner.q.clone() + change))) {
            change = next;
        }
        if !waits && largest(&newton.vector) < 1e-13 {
            break;
        }
    }
    BoundaryState { is_shut, holds, ..inner.changed(&change, site.side) }
}
