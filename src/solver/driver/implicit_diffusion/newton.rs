//! Newton's method for one implicit stage, `V (Q - base) = dt (A G)_x`, with `G` from the two averages beside each face.
//!
//! `G` is the mean along the straight path between them, as in Kirchhoff's transform. At the middle state alone, a conductivity of
//! `T^6` would let a ninth of the heat into a cold cell.

use super::banded::Banded;
use crate::basis::Basis;
use crate::geometry::Geometry;
use crate::scalar::{AnyState, NUDGE, ScalarSystem};
use crate::solver::boundary::Site;
use crate::solver::features::diffusion::{Inner, boundary_diffusion, distance};
use crate::solver::mesh::pieces;
use crate::solver::step::Step;
use crate::stages::{CAPACITY, Points};
use std::ops::Range;

const ITERATIONS: usize = 24;
/// The share of a variable's size below which a change is the last.
const SETTLED: f64 = 1e-9;

#[derive(Clone, Copy)]
pub struct Stage<'a> {
    step: &'a Step<'a>,
    time: f64,
    dt: f64,
    variables: usize,
    is_ring: bool,
}

impl<'a> Stage<'a> {
    pub fn new(step: &'a Step<'a>, time: f64, dt: f64) -> Self {
        Self {
            step,
            time,
            dt,
            variables: step.system.declared().variables,
            is_ring: step.boundaries[0].continues(),
        }
    }
}

/// All arrays leave the ghost cells out.
#[derive(Default)]
pub struct Newton {
    stride: usize,
    pub states: Vec<f64>,
    pub volumes: Vec<f64>,
    /// `A G` on each face, at the solution.
    pub fluxes: Vec<f64>,
    /// The left edge and the width.
    places: Vec<[f64; 2]>,
    bases: Vec<f64>,
    /// The largest size of each variable.
    sizes: Vec<f64>,
    equations: Banded,
}

/// One side of a cell: the cell's first equation, and what `G` and the stress along that face are multiplied by.
#[derive(Clone, Copy, Default)]
struct Side {
    row: usize,
    across: f64,
    along: f64,
}

impl Side {
    fn gain(self, flux: f64, stress: f64) -> f64 {
        self.across * flux - self.along * stress
    }
}

impl Newton {
    /// Takes the first guess.
    pub fn start(&mut self, system: &dyn ScalarSystem, states: &[f64]) {
        self.stride = system.declared().stride;
        states.clone_into(&mut self.states);
        states.clone_into(&mut self.bases);
        self.volumes.resize(states.len() / self.stride, 0.0);
        self.places.resize(self.volumes.len(), [0.0; 2]);
        self.fluxes.resize(states.len() + self.stride, 0.0);
        self.sizes.clear();
        self.sizes.extend(
            system
                .sizes(&states[..self.stride])
                .iter()
                .map(|&size| if size.is_finite() { size } else { 0.0 }),
        );
    }

    fn at(&self, cell: usize) -> Range<usize> {
        cell * self.stride..(cell + 1) * self.stride
    }

    /// Sets a cell's place, volume and base. The base gets this `carried` multiple of what the last solve added.
    pub fn set(
        &mut self,
        cell: usize,
        (place, volume): ([f64; 2], f64),
        base: impl Iterator<Item = f64>,
        carried: f64,
    ) {
        let (at, share) = (self.at(cell), carried * self.volumes[cell] / volume);
        for ((last, state), base) in
            self.bases[at.clone()].iter_mut().zip(&self.states[at]).zip(base)
        {
            *last = if carried > 0.0 { base + (state - *last) * share } else { base };
        }
        (self.places[cell], self.volumes[cell]) = (place, volume);
    }

    /// Fails with the cell that settles least.
    pub fn solve(&mut self, stage: &Stage, points: &mut Points) -> Result<(), usize> {
        let (mut worst, mut trial) = ((0.0, 0), AnyState::zeros(self.stride));
        for _ in 0..ITERATIONS {
            for (state, base) in
                self.states.chunks_exact(self.stride).zip(self.bases.chunks_exact(self.stride))
            {
                for (size, (state, base)) in
                    self.sizes[..stage.variables].iter_mut().zip(state.iter().zip(base))
                {
                    *size = size.max(state.abs()).max(base.abs());
                }
            }
            self.assemble(stage, points, true);
            self.equations.solve();
            worst = (0.0, 0);
            for cell in 0..self.volumes.len() {
                let size = self.improve(stage, cell, &mut trial).ok_or(cell)?;
                worst = if size > worst.0 { (size, cell) } else { worst };
            }
            if worst.0 < SETTLED {
                self.assemble(stage, points, false);
                return Ok(());
            }
        }
        Err(worst.1)
    }

    /// Gives a cell as much of its change as leaves it sound. Returns the change's relative size, if that is finite.
    fn improve(&mut self, stage: &Stage, cell: usize, trial: &mut [f64]) -> Option<f64> {
        let (system, at, place) =
            (stage.step.system, self.at(cell), (self.places[cell][0], stage.time));
        let change = &self.equations.values[self.row(stage, cell)..][..stage.variables];
        let state = &mut self.states[at.clone()];
        if !change.iter().sum::<f64>().is_finite() {
            return None;
        }
        // A root or a power has no value beyond 0.
        let is_defined = |q: &[f64]| {
            let found = system.curved_diffusion(q, &system.zeros(), place, Geometry::Planar);
            found.is_none_or(|[flux, _]| flux.iter().all(|g| g.is_finite()))
        };
        let mut share = 1.0;
        for _ in 0..8 {
            let mut keeps_signs = true;
            for ((new, &old), change) in trial.iter_mut().zip(&*state).zip(change) {
                *new = old + change * share;
                keeps_signs &= (*new < 0.0) == (old < 0.0);
            }
            if system.is_valid(trial) && (keeps_signs || is_defined(trial)) {
                state.iter_mut().zip(&*trial).for_each(|(state, &new)| *state = new);
                break;
            }
            share *= 0.5;
        }
        let mut most = 0.0_f64;
        for (((value, &base), size), change) in
            state.iter_mut().zip(&self.bases[at]).zip(&self.sizes).zip(change)
        {
            // Ahead of a front, the rounding of the elimination would leave a sign.
            if base >= 0.0 && (-f64::EPSILON * size..0.0).contains(value) {
                *value = 0.0;
            }
            most = most.max(change.abs() / (size + f64::MIN_POSITIVE));
        }
        Some(most)
    }

    /// The first of a cell's equations. A ring is folded in half, which keeps its two ends within the band.
    fn row(&self, stage: &Stage, cell: usize) -> usize {
        stage.variables
            * if stage.is_ring { (2 * cell).min(2 * (self.volumes.len() - cell) - 1) } else { cell }
    }

    /// The left (0) or the right `side` of a `cell`.
    fn side(&self, stage: &Stage, cell: usize, side: usize) -> Side {
        let (geometry, [left, width]) = (stage.step.settings.geometry, self.places[cell]);
        let areas = [geometry.area(left), geometry.area(left + width)];
        Side {
            row: self.row(stage, cell),
            across: stage.dt * [-areas[0], areas[1]][side],
            along: 0.5 * stage.dt * (areas[1] - areas[0]),
        }
    }

    /// Finds the fluxes, and if it is to `linearize`, the equations for the change.
    fn assemble(&mut self, stage: &Stage, points: &mut Points, linearize: bool) {
        let (count, Stage { variables, is_ring, .. }) = (self.volumes.len(), *stage);
        self.equations.clear(count * variables, (2 + usize::from(is_ring)) * variables - 1);
        for cell in 0..count {
            let (first, volume) = (self.row(stage, cell), self.volumes[cell]);
            for (row, entry) in (first..first + variables).zip(self.at(cell)) {
                self.equations.add(row, row, volume);
                self.equations.values[row] = (self.bases[entry] - self.states[entry]) * volume;
            }
        }
        for faces in pieces(usize::from(!is_ring)..count, CAPACITY) {
            self.fluxes[faces.start * self.stride..faces.end * self.stride].fill(0.0);
            for &along in Basis::of_degree(1).nodes() {
                let sides = &self.add_faces(stage, points, faces.clone(), along)[..faces.len()];
                if linearize {
                    self.add_slopes(stage, points, sides, along);
                }
            }
        }
        if is_ring {
            self.fluxes.copy_within(..self.stride, count * self.stride);
        } else {
            (0..2).for_each(|side| self.add_boundary(stage, side, linearize));
        }
    }

    /// The change of variable `v` from this `value` by which its derivatives are taken.
    fn nudge(&self, value: f64, v: usize) -> f64 {
        let size = value.abs().max(1e-6 * self.sizes[v]);
        NUDGE * if size > 0.0 { size } else { 1.0 }
    }

    /// Adds half of `G` on these `faces`, at this share `along` the path, to the right side. Returns the sides of the two cells at each.
    fn add_faces(
        &mut self,
        stage: &Stage,
        points: &mut Points,
        faces: Range<usize>,
        along: f64,
    ) -> [[Side; 2]; CAPACITY] {
        let (geometry, mut sides) =
            (stage.step.settings.geometry, [[Side::default(); 2]; CAPACITY]);
        let half = Stage { dt: 0.5 * stage.dt, ..*stage };
        for (point, face) in faces.clone().enumerate() {
            let before = face.checked_sub(1).unwrap_or(self.volumes.len() - 1);
            let width = distance(geometry, self.places[before], self.places[face]);
            (points.x[point], points.width[point]) = (self.places[face][0], width);
            sides[point] = [self.side(&half, before, 1), self.side(&half, face, 0)];
            let states = self.states[self.at(before)].iter().zip(&self.states[self.at(face)]);
            for ((q, slope), (left, right)) in
                points.q.iter_mut().zip(&mut points.slope).zip(states)
            {
                (q[point], slope[point]) =
                    (left * (1.0 - along) + right * along, (right - left) / width);
            }
        }
        points.close(faces.len());
        stage.step.stages.diffuse(points, stage.time);
        std::mem::swap(&mut points.found, &mut points.before);
        let [fluxes, stresses] = &points.before;
        for (v, (flux, stress)) in fluxes.iter().zip(stresses).take(stage.variables).enumerate() {
            for (point, face) in faces.clone().enumerate() {
                self.fluxes[face * self.stride + v] +=
                    0.5 * flux[point] * geometry.area(points.x[point]);
                sides[point].iter().for_each(|side| {
                    self.equations.values[side.row + v] += side.gain(flux[point], stress[point])
                });
            }
        }
        sides
    }

    /// Adds the derivatives of `G` at the `points` to the matrix.
    fn add_slopes(&mut self, stage: &Stage, points: &mut Points, sides: &[[Side; 2]], along: f64) {
        // By the mean and by the slope, since the differences by each side's state would have to cancel.
        for (by, is_slope) in (0..stage.variables).flat_map(|v| [(v, false), (v, true)]) {
            let (mut nudges, mut shares) = ([0.0; CAPACITY], [[0.0; 2]; CAPACITY]);
            for point in 0..sides.len() {
                let (nudge, width) = (self.nudge(points.q[by][point], by), points.width[point]);
                nudges[point] = if is_slope {
                    nudge / width + NUDGE * points.slope[by][point].abs()
                } else {
                    nudge
                };
                let [left, right] =
                    if is_slope { [-1.0 / width, 1.0 / width] } else { [1.0 - along, along] };
                shares[point] = [left / nudges[point], right / nudges[point]];
            }
            let row = &mut [&mut points.q, &mut points.slope][usize::from(is_slope)][by];
            let kept = row.clone();
            (0..sides.len()).for_each(|point| row[point] += nudges[point]);
            stage.step.stages.diffuse(points, stage.time);
            [&mut points.q, &mut points.slope][usize::from(is_slope)][by] = kept;
            for v in 0..stage.variables {
                let [[flux, stress], [old_flux, old_stress]] =
                    [&points.found, &points.before].map(|[flux, stress]| [&flux[v], &stress[v]]);
                for (point, (pair, shares)) in sides.iter().zip(shares).enumerate() {
                    let (flux, stress) =
                        (flux[point] - old_flux[point], stress[point] - old_stress[point]);
                    for (moved, share) in pair.iter().zip(shares) {
                        pair.iter().for_each(|side| {
                            self.equations.add(
                                side.row + v,
                                moved.row + by,
                                -side.gain(flux * share, stress * share),
                            )
                        });
                    }
                }
            }
        }
    }

    fn add_boundary(&mut self, stage: &Stage, end: usize, linearize: bool) {
        let (cell, geometry) = (end * (self.volumes.len() - 1), stage.step.settings.geometry);
        let (q, place @ [left, width]) =
            (AnyState::of(&self.states[self.at(cell)]), self.places[cell]);
        let (site, side) = (
            Site { side: end, x: left + end as f64 * width, time: stage.time },
            self.side(stage, cell, end),
        );
        let at = |q: &[f64]| {
            boundary_diffusion(stage.step, &Inner::of_average(geometry, q, place, end), site)
        };
        let [flux, stress] = at(&q);
        for v in 0..stage.variables {
            self.fluxes[(cell + end) * self.stride + v] = flux[v] * geometry.area(site.x);
            self.equations.values[side.row + v] += side.gain(flux[v], stress[v]);
        }
        for by in (0..stage.variables).filter(|_| linearize) {
            let (mut moved, nudge) =
                (q.clone(), NUDGE * self.sizes[by].max(self.nudge(q[by], by) / NUDGE));
            moved[by] += nudge;
            let [new_flux, new_stress] = at(&moved);
            for v in 0..stage.variables {
                let gain =
                    side.gain((new_flux[v] - flux[v]) / nudge, (new_stress[v] - stress[v]) / nudge);
                self.equations.add(side.row + v, side.row + by, -gain);
            }
        }
    }
}
