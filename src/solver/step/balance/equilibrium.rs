//! A given steady state, as the present mesh sees it.

use super::jump_faces::{find_pins, pinned_faces};
use super::profile::Profile;
use crate::error::{Error, unsupported_unless};
use crate::geometry::Geometry;
use crate::kernels::flux::signal_speed;
use crate::samples::{SAMPLED_CELLS, Sampler, Samples};
use crate::simd::MAX_LANES;
use crate::solver::ends::Field;
use crate::solver::step::gravity::Enclosed;
use crate::solver::step::sweep::pieces;
use crate::solver::{Boundary, Cells, Settings};
use crate::system::{Fluid, State, System, is_valid};
use crate::systems::weight;
use std::{ops::Range, sync::Arc};

/// The share of its terms that a steady state may leave unbalanced, as rounded constants do.
const TOLERANCE: f64 = 1e-3;
/// The same across a jump with products, whose path is a matter of choice.
const PATH_TOLERANCE: f64 = 0.1;

/// The arrays are indexed like the cells, ghost cells included.
pub struct Equilibrium<const N: usize> {
    pub state: Field<N>,
    /// The same on rows of positions.
    pub sampler: Arc<Sampler<'static>>,
    samples: Samples,
    pub ends: [Boundary<N>; 2],
    pub averages: Vec<[f64; N]>,
    pub profile: Profile,
    /// Its own mesh, which is the solution's but for the pinned faces, or for the `extent`.
    pub positions: Vec<f64>,
    pub widths: Vec<f64>,
    /// The left edge and the width for which each cell was computed.
    places: Vec<[f64; 2]>,
    /// The places of its jumps, and the faces that now stand for them.
    pins: Vec<f64>,
    pub pinned: Vec<usize>,
    /// The ends that its mesh keeps, if it has no values beyond one of them.
    pub extent: Option<[f64; 2]>,
    order: usize,
    is_checked: bool,
}

impl<const N: usize> Equilibrium<N> {
    pub fn new(
        state: Field<N>,
        sampler: Arc<Sampler<'static>>,
        settings: &Settings,
        length: usize,
    ) -> Self {
        let mut equilibrium = Self {
            state,
            sampler,
            samples: Samples::new(settings.geometry, N),
            ends: [Boundary::HOST; 2],
            averages: Vec::new(),
            profile: Profile::new(settings.isa, settings.order, N),
            positions: Vec::new(),
            widths: Vec::new(),
            places: Vec::new(),
            pins: Vec::new(),
            pinned: Vec::new(),
            extent: None,
            order: settings.order,
            is_checked: false,
        };
        equilibrium.resize(length);
        equilibrium
    }

    pub fn resize(&mut self, length: usize) {
        self.averages.resize(length, [0.0; N]);
        self.profile.resize(length);
        self.positions.resize(length, 0.0);
        self.widths.resize(length, 0.0);
        self.places.clear();
        self.places.resize(length, [f64::NAN; 2]);
    }

    pub fn average(&self, geometry: Geometry, left: f64, width: f64) -> State<N> {
        geometry.average(left, width, |x| (self.state)(x, 0.0))
    }

    /// Computes the cells that have moved, and fills the ghost cells as the `ends` do theirs.
    pub fn follow<S: System<N>>(
        &mut self,
        system: &S,
        settings: &Settings,
        ends: &[Boundary<N>; 2],
        cells: &Cells<N>,
    ) -> Result<(), Error> {
        let (ghosts, length, geometry) = (self.order, cells.states.len(), settings.geometry);
        if !self.is_checked {
            self.adopt(system, settings, ends, cells)?;
        }
        let [first, last] =
            ends.each_ref().map(|end| if end.is_host() || end.is_periodic() { 0 } else { ghosts });
        self.pin(system, cells, ends, settings.moving());
        for run in pieces(first..length - last, SAMPLED_CELLS) {
            let (lefts, widths) = (&self.positions[run.clone()], &self.widths[run.clone()]);
            let places = lefts.iter().zip(widths).map(|(&left, &width)| [left, width]);
            if places.clone().eq(self.places[run.clone()].iter().copied()) {
                continue;
            }
            self.samples.take(lefts, widths, &*self.sampler);
            let place = |index: usize| [self.positions[index], self.widths[index]];
            self.profile.set((&self.samples, geometry), run.clone(), &place);
            let spoilt =
                run.end..self.places.len().min(run.start + run.len().next_multiple_of(MAX_LANES));
            self.places[spoilt].fill([f64::NAN; 2]);
            let (means, mut is_physical) =
                (std::array::from_fn::<_, N, _>(|v| self.samples.means(v)), true);
            for (cell, average) in self.averages[run.clone()].iter_mut().enumerate() {
                *average = std::array::from_fn(|v| means[v][cell]);
                is_physical &= is_valid(system, average);
            }
            unsupported_unless(
                is_physical,
                "the equilibrium is not physical everywhere on the mesh",
            )
            .inspect_err(|_| self.places[run.clone()].fill([f64::NAN; 2]))?;
            self.places[run].iter_mut().zip(places).for_each(|(old, new)| *old = new);
        }
        let mut own = Cells {
            states: &mut self.averages[..length],
            widths: &mut self.widths[..length],
            positions: &mut self.positions[..length],
        };
        for (side, filled) in [0..first, length - last..length].into_iter().enumerate() {
            self.ends[side].fill(system, &mut own, side, (ghosts, geometry), 0.0)?;
            self.profile.flatten(filled.clone());
            self.places[filled].fill([f64::NAN; 2]);
        }
        Ok(())
    }

    /// The cells that lie in the domain: those of this row, and those that a host fills.
    fn domain(&self, ends: &[Boundary<N>; 2], cells: &Cells<N>) -> Range<usize> {
        let [first, last] = ends.each_ref().map(|end| if end.is_host() { 0 } else { self.order });
        first..cells.states.len() - last
    }

    /// Copies the mesh, and moves the face that is nearest to each pin onto it.
    fn pin<S: System<N>>(
        &mut self,
        system: &S,
        cells: &Cells<N>,
        ends: &[Boundary<N>; 2],
        moving: bool,
    ) {
        self.positions[..cells.states.len()].copy_from_slice(cells.positions);
        self.widths[..cells.states.len()].copy_from_slice(cells.widths);
        if let Some(extent) = self.extent {
            let interior = self.domain(ends, cells);
            let last = interior.end - 1;
            let now = [cells.positions[interior.start], cells.positions[last] + cells.widths[last]];
            let strain = ((now[1] - extent[1]) - (now[0] - extent[0])) / (now[1] - now[0]);
            for index in interior {
                self.positions[index] -=
                    (now[0] - extent[0]) + strain * (cells.positions[index] - now[0]);
                self.widths[index] -= strain * cells.widths[index];
            }
        }
        self.pinned.clear();
        for (face, pin) in pinned_faces(&self.pins, cells, self.domain(ends, cells)) {
            let flows =
                || system.mesh_velocity(&(self.state)(pin, 0.0).into(), pin, 0.0) != Some(0.0);
            if flows() && moving || self.pinned.last() == Some(&face) {
                continue;
            }
            self.pinned.push(face);
            let shift = pin - self.positions[face];
            self.positions[face] = pin;
            self.widths[face - 1] += shift;
            self.widths[face] -= shift;
        }
    }

    /// Makes the steady ends, and checks the state. One that is not steady would be held up in silence.
    fn adopt<S: System<N>>(
        &mut self,
        system: &S,
        settings: &Settings,
        ends: &[Boundary<N>; 2],
        cells: &Cells<N>,
    ) -> Result<(), Error> {
        let geometry = settings.geometry;
        let interior = self.order..cells.states.len() - self.order;
        let (first, last) = (interior.start, interior.end - 1);
        let edges = [cells.positions[first], cells.positions[last] + cells.widths[last]];
        let inside = [edges[0] + 1e-9 * cells.widths[first], edges[1] - 1e-9 * cells.widths[last]];
        if ends[0].is_periodic() {
            let [left, right] = inside.map(|x| (self.state)(x, 0.0));
            let agree = (left - right).amax() <= 1e-6 * left.amax();
            unsupported_unless(agree, "the ends are periodic, but the equilibrium is not")?;
        }
        let mass = |index: usize, share: f64| {
            let (left, width) = (cells.positions[index], share * cells.widths[index]);
            self.average(geometry, left, width)[0] * geometry.volume(left, width)
        };
        let mut enclosed = Enclosed::default();
        if settings.pull.is_some() {
            enclosed.sum((geometry, self.order), ends, cells, &|index| {
                if interior.contains(&index) { mass(index, 1.0) } else { 0.0 }
            });
        }
        // Each cell's middle, and each inner edge, where a jump may lie.
        let points = interior.flat_map(|index| [0.0, 0.5].map(|xi| (index, xi))).skip(1);
        let budgets = points.map(|(index, xi)| {
            let (x, width) =
                (cells.positions[index] + xi * cells.widths[index], cells.widths[index]);
            let pull = settings.pull.map_or(0.0, |pull| {
                -pull * (enclosed.before(index) + mass(index, xi)) / geometry.area(x)
            });
            self.budget(system, geometry, (x, pull), 1e-3 * width.min(cells.widths[index - 1]))
        });
        let largest =
            budgets.clone().fold(State::<N>::zeros(), |most, budget| most.sup(&budget.size));
        for Budget { position, sum, size, slack } in budgets {
            if let Some(variable) = (0..N).find(|&v| sum[v].abs() > slack[v] + 1e-6 * largest[v]) {
                let imbalance = sum[variable].abs() / size[variable];
                return Err(Error::NotSteady { position, variable, imbalance });
            }
        }
        let mut meets_vacuum = false;
        for side in 0..2 {
            // On the end itself a formula may be 0 / 0, or a vacuum.
            let has_state = is_valid::<_, f64, N>(system, &(self.state)(edges[side], 0.0).into());
            let x = if has_state { edges[side] } else { inside[side] };
            self.ends[side] = ends[side].steady(system, &self.state, x)?;
            let density =
                |x: f64| Fluid::near(system, &(self.state)(x, 0.0).into(), (x, 0.0)).density;
            let cell = [first, last][side];
            let is_surface = ends[side].pressure(0.0).is_some();
            meets_vacuum |= is_surface
                && density(x) < 0.01 * density(cells.positions[cell] + 0.5 * cells.widths[cell]);
        }
        self.pins = find_pins(&self.state, cells, self.domain(ends, cells));
        self.pinned.reserve(self.pins.len());
        let is_whole = self.pins.is_empty() && !ends.iter().any(Boundary::is_host);
        self.extent = (meets_vacuum && is_whole).then_some(edges);
        self.is_checked = true;
        Ok(())
    }

    /// The law's terms, integrated from `x - reach` to `x + reach`, where self-gravity has this `pull`.
    fn budget<S: System<N>>(
        &self,
        system: &S,
        geometry: Geometry,
        (x, pull): (f64, f64),
        reach: f64,
    ) -> Budget<N> {
        let sides = [x - reach, x + reach].map(|x| (x, <[f64; N]>::from((self.state)(x, 0.0))));
        let [left, right] = sides.map(|(_, q)| State::from(system.flux(&q)));
        let vector = |values: Option<[f64; N]>| State::from(values.unwrap_or([0.0; N]));
        let product = vector(system.jump_product(&sides[0].1, &sides[1].1));
        let (mut sum, mut size) = (right - left + product, (right - left).abs() + product.abs());
        // If the terms jump, the quadrature does not know where.
        let mut doubt = State::zeros();
        for (x, q) in sides {
            let mut terms = [
                -vector(system.source(&q, x, 0.0)) - State::from(weight(&q, pull)),
                State::zeros(),
            ];
            if geometry.is_radial() {
                terms[1] = (State::from(system.flux(&q)) - vector(system.pressure_flux(&q)))
                    * (geometry.power() / x);
            }
            sum += (terms[0] + terms[1]) * reach;
            doubt = (terms[0] + terms[1]) * reach - doubt;
            size += (terms[0].abs() + terms[1].abs()) * reach;
        }
        let [before, after] = sides.map(|(_, q)| State::from(q));
        let has_path = (after - before).amax() > 1e-2 * before.amax() && product.amax() > 0.0;
        let mut slack = size * if has_path { PATH_TOLERANCE } else { TOLERANCE }
            + left.abs() * 1e-13
            + doubt.abs();
        // The two sides lie a little apart, so the path between them may creep.
        let creep = TOLERANCE * signal_speed(system.wave_speeds(&sides[0].1), 0.0);
        for v in (0..N).filter(|&v| product[v] != 0.0) {
            slack[v] += creep * (after[v] - before[v]).abs();
        }
        Budget { position: x, sum, size, slack }
    }
}

struct Budget<const N: usize> {
    position: f64,
    sum: State<N>,
    /// The sum of the terms' sizes, and how much of it may be left.
    size: State<N>,
    slack: State<N>,
}
