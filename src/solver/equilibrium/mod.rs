//! A given steady state, as the present mesh sees it.

mod jumps;
mod profile;
mod steadiness;

pub use jumps::MARGIN;

use super::boundary::{AnyBoundary, Field, Kind, Pressure};
use super::enclosed_mass::EnclosedMass;
use super::mesh::{CellsMut, CellsRef, outward, pieces};
use super::shapes::Shapes;
use crate::basis::Basis;
use crate::error::{Error, unsupported_unless};
use crate::geometry::Geometry;
use crate::samples::{SAMPLED_CELLS, Sampler, Samples};
use crate::scalar::{AnyState, Fluid, ScalarSystem};
use crate::scheme::Settings;
use crate::simd::MAX_LANES;
use jumps::{find_pins, nearest_face};
use profile::Profile;
use std::{ops::Range, sync::Arc};
use steadiness::Budget;

/// The arrays are indexed like the cells, ghost cells included.
pub struct Equilibrium {
    state: Field,
    /// The state on rows of positions.
    pub sampler: Arc<Sampler<'static>>,
    samples: Samples,
    pub boundaries: [AnyBoundary; 2],
    averages: Vec<f64>,
    profile: Profile,
    /// The equilibrium's own mesh, which is the solution's but for the pinned faces, or for the `extent`.
    positions: Vec<f64>,
    widths: Vec<f64>,
    /// The left edge and the width for which each cell was computed.
    places: Vec<[f64; 2]>,
    /// The places of its jumps, and the faces that now stand for them.
    pins: Vec<f64>,
    pub pinned: Vec<usize>,
    /// The ends that its mesh keeps under a free surface, beyond which it may have no values.
    extent: Option<[f64; 2]>,
    stride: usize,
    geometry: Geometry,
    is_checked: bool,
}

impl Equilibrium {
    /// Without a `sampler`, the `state` is called for each position.
    pub fn new(
        state: Field,
        sampler: Option<Arc<Sampler<'static>>>,
        settings: &Settings,
        stride: usize,
    ) -> Self {
        let field = state.clone();
        let one_by_one = move |x: &[f64], out: &mut [f64]| {
            for (point, &at) in x.iter().enumerate() {
                field(at, 0.0, stride)
                    .iter()
                    .enumerate()
                    .for_each(|(v, &q)| out[v * x.len() + point] = q);
            }
        };
        Self {
            state,
            sampler: sampler.unwrap_or_else(|| Arc::new(one_by_one)),
            samples: Samples::new(settings.geometry, stride),
            boundaries: [AnyBoundary::HOST; 2],
            averages: Vec::new(),
            profile: Profile::new(settings.isa, settings.order, stride),
            positions: Vec::new(),
            widths: Vec::new(),
            places: Vec::new(),
            pins: Vec::new(),
            pinned: Vec::new(),
            extent: None,
            stride,
            geometry: settings.geometry,
            is_checked: false,
        }
    }

    /// Makes room for this `length` of cells, and forgets their values.
    pub fn resize(&mut self, length: usize) {
        self.averages.resize(length * self.stride, 0.0);
        self.profile.resize(length);
        self.positions.resize(length, 0.0);
        self.widths.resize(length, 0.0);
        self.places.clear();
        self.places.resize(length, [f64::NAN; 2]);
    }

    pub fn at(&self, x: f64) -> AnyState {
        (self.state)(x, 0.0, self.stride)
    }

    /// The mean from `left` to `left + width`.
    pub fn mean(&self, left: f64, width: f64) -> AnyState {
        self.geometry.average_by(Basis::FINEST, left, width, |x| self.at(x))
    }

    /// The average of the cell at `index`.
    pub fn average(&self, index: usize) -> &[f64] {
        &self.averages[index * self.stride..][..self.stride]
    }

    pub fn shapes(&self) -> &Shapes {
        &self.profile.shapes
    }

    /// The equilibrium's own cells, as many as the `solution` has.
    pub fn cells(&self, solution: CellsRef) -> CellsRef<'_> {
        let (stride, length) = (self.stride, solution.len());
        let (widths, positions) = (&self.widths[..length], &self.positions[..length]);
        CellsRef {
            stride,
            ghosts: solution.ghosts,
            states: &self.averages[..length * stride],
            widths,
            positions,
        }
    }

    /// Computes the cells that have moved, and fills the ghost cells as the `boundaries` do theirs.
    pub fn follow(
        &mut self,
        system: &dyn ScalarSystem,
        settings: &Settings,
        boundaries: &[AnyBoundary; 2],
        cells: CellsRef,
    ) -> Result<(), Error> {
        unsupported_unless(
            system.declared().dry.is_none(),
            "a system that may run dry takes no equilibrium; over its bed, a lake stays at rest without one",
        )?;
        if !self.is_checked {
            self.check_steadiness(system, settings, boundaries, cells)?;
            self.adopt_boundaries(system, boundaries, cells)?;
        }
        let (length, stride) = (cells.len(), self.stride);
        let [first, last] = boundaries
            .each_ref()
            .map(|boundary| if boundary.continues() { 0 } else { cells.ghosts });
        self.pin(system, cells, domain(boundaries, cells), settings.moving());
        pieces(first..length - last, SAMPLED_CELLS).try_for_each(|run| self.sample(system, run))?;
        let (widths, positions) = (&mut self.widths[..length], &mut self.positions[..length]);
        let mut own = CellsMut {
            stride,
            ghosts: cells.ghosts,
            states: &mut self.averages[..length * stride],
            widths,
            positions,
        };
        for (side, filled) in [0..first, length - last..length].into_iter().enumerate() {
            if boundaries[side].is_surface() {
                let x =
                    inside(own.view(), side, &|x| system.is_valid(&(self.state)(x, 0.0, stride)));
                let q = (self.state)(x, 0.0, stride);
                let pressure = Fluid::near(system, &q, (x, 0.0)).pressure(&q).max(0.0);
                self.boundaries[side].kind = Kind::Surface(Pressure::Steady(pressure));
            }
            self.boundaries[side].fill(system, &mut own, side, self.geometry, 0.0)?;
            self.profile.shapes.rows_mut(filled.clone()).for_each(|row| row.fill(0.0));
            self.places[filled].fill([f64::NAN; 2]);
        }
        Ok(())
    }

    /// Computes a `run` of cells, unless they are where they were.
    fn sample(&mut self, system: &dyn ScalarSystem, run: Range<usize>) -> Result<(), Error> {
        let (lefts, widths) = (&self.positions[run.clone()], &self.widths[run.clone()]);
        let places = lefts.iter().zip(widths).map(|(&left, &width)| [left, width]);
        if places.clone().eq(self.places[run.clone()].iter().copied()) {
            return Ok(());
        }
        self.samples.take(lefts, widths, &*self.sampler);
        let place = |index: usize| [self.positions[index], self.widths[index]];
        self.profile.set((&self.samples, self.geometry), run.clone(), &place);
        let spoilt =
            run.end..self.places.len().min(run.start + run.len().next_multiple_of(MAX_LANES));
        self.places[spoilt].fill([f64::NAN; 2]);
        let averages = &mut self.averages[run.start * self.stride..run.end * self.stride];
        for v in 0..self.stride {
            let entries = averages[v..].iter_mut().step_by(self.stride);
            entries.zip(self.samples.means(v)).for_each(|(entry, &mean)| *entry = mean);
        }
        if !system.are_valid(averages) {
            self.places[run].fill([f64::NAN; 2]);
            return Err(Error::Unsupported {
                reason: "the equilibrium is not physical everywhere on the mesh",
            });
        }
        self.places[run].iter_mut().zip(places).for_each(|(old, new)| *old = new);
        Ok(())
    }

    /// Copies the mesh, and moves the face that is nearest to each pin onto it.
    fn pin(
        &mut self,
        system: &dyn ScalarSystem,
        cells: CellsRef,
        domain: Range<usize>,
        moving: bool,
    ) {
        self.positions[..cells.len()].copy_from_slice(cells.positions);
        self.widths[..cells.len()].copy_from_slice(cells.widths);
        if let Some(extent) = self.extent {
            let last = domain.end - 1;
            let now = [cells.positions[domain.start], cells.positions[last] + cells.widths[last]];
            let strain = ((now[1] - extent[1]) - (now[0] - extent[0])) / (now[1] - now[0]);
            for index in domain.clone() {
                self.positions[index] -=
                    (now[0] - extent[0]) + strain * (cells.positions[index] - now[0]);
                self.widths[index] -= strain * cells.widths[index];
            }
        }
        self.pinned.clear();
        for &pin in &self.pins {
            let Some(face) = nearest_face(pin, &self.positions, &self.widths, domain.clone())
            else {
                continue;
            };
            let flows = system.mesh_velocity(&self.at(pin), pin, 0.0) != Some(0.0);
            if flows && moving || self.pinned.last() == Some(&face) {
                continue;
            }
            self.pinned.push(face);
            let shift = pin - self.positions[face];
            self.positions[face] = pin;
            self.widths[face - 1] += shift;
            self.widths[face] -= shift;
        }
    }

    fn check_steadiness(
        &self,
        system: &dyn ScalarSystem,
        settings: &Settings,
        boundaries: &[AnyBoundary; 2],
        cells: CellsRef,
    ) -> Result<(), Error> {
        let (geometry, interior) = (self.geometry, cells.interior());
        if boundaries[0].is_periodic() {
            let [left, right] = [0, 1].map(|side| self.at(inside(cells, side, &|_| false)));
            let agree = system.are_alike([&left, &right], 1e-6);
            unsupported_unless(agree, "the ends are periodic, but the equilibrium is not")?;
        }
        let mass = |index: usize, share: f64| {
            let (left, width) = (cells.positions[index], share * cells.widths[index]);
            self.mean(left, width)[system.declared().roles.mass] * geometry.volume(left, width)
        };
        let mut enclosed = EnclosedMass::default();
        if settings.four_pi_g.is_some() {
            enclosed.sum(geometry, boundaries, cells, |index| {
                if interior.contains(&index) { mass(index, 1.0) } else { 0.0 }
            });
        }
        // Each cell's middle, and each inner edge, where a jump may lie.
        let budgets = (2 * interior.start + 1..2 * interior.end).map(|point| {
            let (index, xi) = (point / 2, 0.5 * (point % 2) as f64);
            let (x, width) =
                (cells.positions[index] + xi * cells.widths[index], cells.widths[index]);
            let acceleration = |four_pi_g: f64| {
                -four_pi_g * (enclosed.before(index) + mass(index, xi)) / geometry.area(x)
            };
            let reach = 1e-3 * width.min(cells.widths[index - 1]);
            Budget::of(
                system,
                &|x| self.at(x),
                geometry,
                (x, settings.four_pi_g.map(acceleration)),
                reach,
            )
        });
        Budget::check(system, budgets)
    }

    /// Makes its own boundaries from the solution's, and finds its jumps.
    fn adopt_boundaries(
        &mut self,
        system: &dyn ScalarSystem,
        boundaries: &[AnyBoundary; 2],
        cells: CellsRef,
    ) -> Result<(), Error> {
        let mut is_free = false;
        for side in 0..2 {
            let x = inside(cells, side, &|x| system.is_valid(&self.at(x)));
            self.boundaries[side] = boundaries[side].steady(system, &self.state, x)?;
            is_free |= boundaries[side].is_surface()
                && system.mesh_velocity(&self.at(x), x, 0.0) == Some(0.0);
        }
        self.pins = find_pins(&|x| self.at(x), cells, domain(boundaries, cells));
        self.pinned.reserve(self.pins.len());
        let is_whole = !boundaries.iter().any(AnyBoundary::is_host);
        self.extent =
            (is_free && is_whole).then(|| [0, 1].map(|side| cells.boundary_position(side)));
        self.is_checked = true;
        Ok(())
    }
}

/// The left (0) or the right boundary, or a place just inside unless the equilibrium `holds` there. A formula may be 0 / 0, or a vacuum.
fn inside(cells: CellsRef, side: usize, holds: &dyn Fn(f64) -> bool) -> f64 {
    let x = cells.boundary_position(side);
    if holds(x) { x } else { x - outward(side) * 1e-9 * cells.widths[cells.inward(side, 0)] }
}

/// The cells that lie in the domain: those of this row, and those that a host fills.
fn domain(boundaries: &[AnyBoundary; 2], cells: CellsRef) -> Range<usize> {
    let [first, last] =
        boundaries.each_ref().map(|boundary| if boundary.is_host() { 0 } else { cells.ghosts });
    first..cells.len() - last
}
