//! What diffuses through an end.
//!
//! The state on it differs from the inner one by some `change`, which adds `change / reach` to the slope. On a given end
//! that change meets the conditions, and stops each flux that they do not drive.

use super::centroid;
use crate::geometry::Geometry;
use crate::solver::Cells;
use crate::solver::ends::{Outer, Site, outward};
use crate::solver::step::method::Method;
use crate::system::{State, System, is_valid, sizes};

const ITERATIONS: usize = 40;
/// The share of a variable's size by which differences are taken.
const NUDGE: f64 = 1e-7;
/// The share of a gradient that must lie outside the span of those before it, for it to count.
const INDEPENDENT: f64 = 1e-4;

/// The multiple of a state's size from which a condition is far off.
const FAR: f64 = 100.0;

/// The solution on the inner side of an end.
pub struct Inner<const N: usize> {
    pub q: State<N>,
    pub slope: State<N>,
    pub reach: f64,
}

pub struct EndState<const N: usize> {
    q: State<N>,
    pub slope: State<N>,
    /// The variables whose flux is 0.
    is_shut: [bool; N],
    /// Whether it meets all that is given.
    holds: bool,
}

impl<const N: usize> Inner<N> {
    /// That of the cell at an end, with this left edge and width.
    pub fn of_average(
        geometry: Geometry,
        q: [f64; N],
        [left, width]: [f64; 2],
        side: usize,
    ) -> Self {
        let reach = if geometry.is_radial() {
            (left + side as f64 * width - centroid(geometry, left, width)).abs()
        } else {
            0.5 * width
        };
        Self { q: q.into(), slope: State::zeros(), reach }
    }

    fn changed(&self, change: State<N>, side: usize) -> EndState<N> {
        let slope = self.slope + change * (outward(side) / self.reach);
        EndState { q: self.q + change, slope, is_shut: [false; N], holds: true }
    }
}

impl<const N: usize> EndState<N> {
    /// The state that conducts.
    pub fn middle(&self, inner: &Inner<N>) -> [f64; N] {
        ((self.q + inner.q) * 0.5).into()
    }
}

/// The shortest vector that meets linear conditions, which come one by one.
struct Shortest<const N: usize> {
    vector: State<N>,
    basis: [State<N>; N],
    rank: usize,
}

impl<const N: usize> Shortest<N> {
    fn new() -> Self {
        Self { vector: State::zeros(), basis: [State::zeros(); N], rank: 0 }
    }

    /// Asks that `gradient . vector = target`, unless the conditions before have fixed that. Returns whether they had not.
    fn ask(&mut self, gradient: State<N>, target: f64) -> bool {
        let (size, mut rest) = (gradient.amax(), gradient / gradient.amax());
        self.basis[..self.rank].iter().for_each(|unit| rest -= unit * unit.dot(&rest));
        let is_new = self.rank < N && rest.norm() > INDEPENDENT;
        if is_new {
            self.vector +=
                rest * ((target - gradient.dot(&self.vector)) / (size * rest.norm_squared()));
            (self.basis[self.rank], self.rank) = (rest.normalize(), self.rank + 1);
        }
        is_new
    }
}

/// The values of a function, and their gradients in these `units`. A faint state is no measure of what is asked of it.
fn linearize<const N: usize>(
    function: &dyn Fn(State<N>) -> State<N>,
    at: State<N>,
    units: &State<N>,
    variables: usize,
) -> (State<N>, [State<N>; N]) {
    let (values, mut gradients) = (function(at), [State::<N>::zeros(); N]);
    let mut is_found = [false; N];
    for nudge in [1.0, 1e4, 1e8, 1e12].map(|factor| factor * NUDGE) {
        for by in 0..variables {
            let moved = |nudge: f64| {
                function(
                    at + units
                        .map_with_location(|v, _, unit| if v == by { nudge * unit } else { 0.0 }),
                )
            };
            // Over a long nudge, a square would pass for a slope.
            let (ahead, behind) =
                (moved(nudge), if nudge > NUDGE { moved(-nudge) } else { State::repeat(f64::NAN) });
            for of in (0..variables).filter(|&of| !is_found[of]) {
                let changes = [0.5 * (ahead[of] - behind[of]), ahead[of] - values[of]];
                gradients[of][by] =
                    changes.into_iter().find(|change| change.is_finite()).unwrap_or(0.0) / nudge;
            }
        }
        is_found = std::array::from_fn(|of| {
            is_found[of] || gradients[of].amax() * nudge >= 1e-10 * values[of].abs()
        });
        if is_found[..variables].iter().all(|&is_found| is_found) {
            break;
        }
    }
    (values, gradients)
}

impl<S: System<N>, const N: usize> Method<S, N> {
    /// `G` on an end, and the stress along it.
    #[inline(never)]
    pub fn end_diffusion(&self, inner: &Inner<N>, site: Site) -> [[f64; N]; 2] {
        let Some(end) = self.end_state(inner, site) else { return [[0.0; N]; 2] };
        let mut found = self.diffusion_at(&end, inner, site);
        (0..N).filter(|&v| end.is_shut[v]).for_each(|v| found[0][v] = 0.0);
        found
    }

    /// Whether the diffusion holds all that is given at an end.
    pub(in crate::solver::step) fn diffusion_holds(&self, cells: &Cells<N>, side: usize) -> bool {
        let (inner, site) = self.last_cell(cells, side, self.time);
        self.settings.diffuses && self.end_state(&inner, site).is_some_and(|end| end.holds)
    }

    fn diffusion_at(&self, end: &EndState<N>, inner: &Inner<N>, site: Site) -> [[f64; N]; 2] {
        // A wall's own velocity does the work of its stress.
        let q =
            if self.boundaries[site.side].is_mirror() { end.q.into() } else { end.middle(inner) };
        let found = self.system.curved_diffusion(
            &q,
            &end.slope.into(),
            (site.x, site.time),
            self.settings.geometry,
        );
        found.unwrap_or([[0.0; N]; 2])
    }

    /// Nothing passes an end that has none, such as a free surface.
    #[inline(never)]
    pub fn end_state(&self, inner: &Inner<N>, site: Site) -> Option<EndState<N>> {
        let boundary = &self.boundaries[site.side];
        if boundary.is_given() {
            return Some(
                self.meet(inner, site, &|end| boundary.residuals(&end.q, &end.slope, site.time)),
            );
        }
        if boundary.pressure(site.time).is_some() {
            return None;
        }
        if !boundary.rules_face() {
            return Some(EndState {
                slope: State::zeros(),
                ..inner.changed(State::zeros(), site.side)
            });
        }
        let outer = |q: State<N>| boundary.outer(&self.system, &q.into(), site).ok();
        let (beyond, is_held) = outer(inner.q)
            .map(|outer| (State::from(outer.state()), matches!(outer, Outer::Held(..))))?;
        if !boundary.is_mirror() {
            return Some(inner.changed(beyond - inner.q, site.side));
        }
        if is_held {
            let velocity = |q: &State<N>| {
                self.system.mesh_velocity(&(*q).into(), site.x, site.time).unwrap_or(0.0)
            };
            return Some(self.meet(inner, site, &|end| {
                State::from_fn(|v, _| f64::from(v == 0) * (velocity(&end.q) - velocity(&beyond)))
            }));
        }
        // The image's slope is the image of the slope, reversed.
        let step = 0.1 * inner.reach;
        let reversed = (beyond - State::from(outer(inner.q + inner.slope * step)?.state())) / step;
        let mut end = inner.changed((beyond - inner.q) * 0.5, site.side);
        end.slope += (reversed - inner.slope) * 0.5;
        Some(end)
    }

    /// Newton's method for the state at which the `residuals` are 0. It leaves the densities as they are, since those do not diffuse.
    fn meet(
        &self,
        inner: &Inner<N>,
        site: Site,
        residuals: &dyn Fn(&EndState<N>) -> State<N>,
    ) -> EndState<N> {
        let (system, variables) = (&self.system, self.system.variables());
        let has_others = system.densities().len() + system.frozen().len() < variables;
        let stays = |v: usize| {
            system.frozen().contains(&v) || (has_others && system.densities().contains(&v))
        };
        let movable = State::<N>::from_fn(|v, _| f64::from(!stays(v)));
        let (own, mut change) = (State::from(sizes(system, &inner.q.into())), State::<N>::zeros());
        let (mut is_shut, mut holds) = ([false; N], false);
        for iteration in 0..ITERATIONS {
            let units = (own + change.abs())
                .map(|size| if size > 1e-200 && size.is_finite() { size } else { 1.0 });
            let end = inner.changed(change, site.side);
            let (misses, conditions) = linearize(
                &|change| residuals(&inner.changed(change, site.side)),
                change,
                &units,
                variables,
            );
            let tilted = |tilt: State<N>| EndState {
                slope: end.slope + tilt * (outward(site.side) / inner.reach),
                ..end
            };
            let (fluxes, drives) = linearize(
                &|tilt| {
                    self.diffusion_at(&tilted(tilt), &Inner { q: end.q, ..*inner }, site)[0].into()
                },
                State::zeros(),
                &units,
                variables,
            );

            // A stress comes before the flux of energy, which holds its work.
            let mut rows: [usize; N] = std::array::from_fn(|v| v);
            rows.sort_unstable_by_key(|&v| {
                (drives[v].iter().filter(|&&entry| entry != 0.0).count(), v)
            });
            let (mut span, mut step) = (Shortest::new(), Shortest::new());
            conditions.iter().for_each(|&condition| _ = span.ask(condition, 0.0));
            // Far from what is asked, as in cold gas at a hot plate, the gradients are too rough to tell which fluxes it drives.
            let is_far = |k: usize| misses[k].abs() > FAR * conditions[k].amax();
            let waits = 2 * iteration < ITERATIONS && (0..variables).any(is_far);
            for v in rows.into_iter().filter(|_| !waits) {
                is_shut[v] = span.ask(drives[v], 0.0);
                if is_shut[v] {
                    step.ask(drives[v].component_mul(&movable), -fluxes[v]);
                }
            }
            holds = true;
            for k in 0..variables {
                holds &= step.ask(conditions[k].component_mul(&movable), -misses[k])
                    || conditions[k].amax() == 0.0;
            }
            let mut tries = (0..ITERATIONS).map(|halvings| {
                change + step.vector.component_mul(&units) * 0.5_f64.powi(halvings as i32)
            });
            change =
                tries.find(|change| is_valid(system, &(inner.q + change).into())).unwrap_or(change);
            if !waits && step.vector.amax() < 1e-13 {
                break;
            }
        }
        EndState { is_shut, holds, ..inner.changed(change, site.side) }
    }
}
